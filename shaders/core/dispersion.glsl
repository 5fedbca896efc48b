// The dominant wavelengths of the Rec. 709 primaries, in nm.
const vec3 CHANNEL_NM = vec3(611.0, 549.0, 464.0);

// Cauchy's n = A + B / nm^2, through ior at the d line. The Abbe number is (n_d - 1) / (n_F - n_C).
float dispersed(float ior, float abbe, float nm) {
    float f_to_c = 1.0 / (486.13 * 486.13) - 1.0 / (656.27 * 656.27);
    float shift = (1.0 / (nm * nm) - 1.0 / (587.56 * 587.56)) / (f_to_c * max(abbe, 1.0));
    float spread = ior >= 1.0 ? ior + (ior - 1.0) * shift : ior / (1.0 + (1.0 - ior) * shift);
    return abbe > 0.0 ? spread : ior;
}

// Two approximations of a BSSRDF's radial profile R(r): the power that leaves a half-space through a
// unit area at a distance r from a thin beam, over the power that enters.

#include "core/math.glsl"

// What one point source at a height z sends through the surface.
float monopole_flux(float r, float z, float attenuation) {
    float d = sqrt(r * r + z * z);
    return z * (attenuation * d + 1.0) * exp(-attenuation * d) / (4.0 * PI * d * d * d);
}

// The classical dipole (Jensen et al. 2001, "A Practical Model for Subsurface Light Transport"): a
// source one reduced mean free path down, and its negative image above the surface.
float dipole_profile(float r, float extinction, float albedo, float anisotropy, float ior) {
    float absorption = extinction * (1.0 - albedo);
    float reduced = extinction * (1.0 - albedo * anisotropy);
    float attenuation = sqrt(3.0 * absorption * reduced);
    float reflected = -1.440 / (ior * ior) + 0.710 / ior + 0.668 + 0.0636 * ior; // diffusely, inside
    float depth = 1.0 / reduced;
    float height = depth * (1.0 + 4.0 / 3.0 * (1.0 + reflected) / max(1.0 - reflected, 1e-3));
    float flux = monopole_flux(r, depth, attenuation) + monopole_flux(r, height, attenuation);
    return (1.0 - absorption / reduced) * flux;
}

// Normalised diffusion (Christensen and Burley 2015, "Approximate Reflectance Profiles for Efficient
// Subsurface Scattering"), which integrates to `reflectance`. Its width is their fit for a beam
// along the normal.
float burley_profile(float r, float mean_free_path, float reflectance) {
    float apart = abs(reflectance - 0.8);
    float d = mean_free_path / (1.85 - reflectance + 7.0 * apart * apart * apart);
    return reflectance * (exp(-r / d) + exp(-r / (3.0 * d))) / (8.0 * PI * d * r);
}

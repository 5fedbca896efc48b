// What a spectral render tells the material about the sample in hand. A pass sees these names with
// the prefix `brdf_`. As they start, the three channels are red, green and blue.

vec3 lobelab_nm = vec3(611.0, 549.0, 464.0); // the wavelength of each channel
vec3 lobelab_red = vec3(1.0, 0.0, 0.0);      // the spectra of red and of blue there
vec3 lobelab_blue = vec3(0.0, 0.0, 1.0);
float lobelab_row = 0.0;                     // in the tables of render/spectral.py

// A colour's spectrum at those wavelengths. Green's is what red and blue leave of 1.
vec3 lobelab_uplifted(vec3 rgb) {
    return rgb.r * lobelab_red + rgb.g * max(1.0 - lobelab_red - lobelab_blue, 0.0) + rgb.b * lobelab_blue;
}

// The same for a parameter, which rounding must not take past its limits. A grey stays exact.
vec3 lobelab_parameter(vec3 rgb) {
    vec3 spectrum = rgb.g + (rgb.r - rgb.g) * lobelab_red + (rgb.b - rgb.g) * lobelab_blue;
    return clamp(spectrum, min(rgb.r, min(rgb.g, rgb.b)), max(rgb.r, max(rgb.g, rgb.b)));
}

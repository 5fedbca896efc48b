// In a spectral render the three channels of a path are three wavelengths; see docs/spectral.md.
// In RGB these functions change nothing.

#if spectral
uniform sampler2D wavelength_draws; // evenly likely: a row of the next, a weight, a shift in nm
uniform sampler2D wavelength_sets;  // a row for each set of three; see render/wavelengths.py

mat3 channel_colors = mat3(1.0); // what each channel adds to the film

vec4 set_texel(float column) {
    return textureLod(wavelength_sets, vec2((column + 0.5) / 5.0, brdf_lobelab_row), 0.0);
}

void use_wavelengths(vec3 drawn) {
    brdf_lobelab_row = drawn.x;
    vec4 first = set_texel(0.0), second = set_texel(1.0), third = set_texel(2.0);
    channel_colors = mat3(first.rgb, second.rgb, third.rgb) * drawn.y;
    brdf_lobelab_nm = vec3(first.w, second.w, third.w) + drawn.z;
    brdf_lobelab_red = set_texel(3.0).xyz;
    brdf_lobelab_blue = set_texel(4.0).xyz;
}

void draw_wavelengths(float u) { use_wavelengths(textureLod(wavelength_draws, vec2(u, 0.5), 0.0).xyz); }

// The RGB of a light or of the floor, at the path's wavelengths.
vec3 uplifted(vec3 rgb) { return brdf_lobelab_uplifted(rgb); }

// From the light at those wavelengths to RGB.
vec3 on_film(vec3 light) { return channel_colors * light; }
#else
void draw_wavelengths(float u) {}

vec3 uplifted(vec3 rgb) { return rgb; }

vec3 on_film(vec3 light) { return light; }
#endif

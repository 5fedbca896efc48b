// The thin film of KHR_materials_iridescence: two orders of Airy's sum, with Schlick's Fresnel at
// both faces and no polarisation. fresnel/thin_film is the fuller form.
// @cite Belcour and Barla 2017, "A Practical Extension to Microfacet Theory for the Modeling of
//   Varying Iridescence"

#include "core/optics.glsl"
#include "core/schlick_reflectance.glsl"
#include "core/spectrum.glsl"

#if spectral
vec3 fringe_color(float path, vec3 signs) { return signs * cos(2.0 * PI * fract(path / wavelengths())); }
#else
// The Fourier transform of the eye's sensitivity, in Rec. 709, at a path difference in nm. It is that
// of Gaussians over wavenumber: for X, Y, Z and the second peak of X.
vec3 fringe_color(float path, vec3 signs) {
    vec4 rate = vec4(1.0562034e-2, 1.1280202e-2, 1.3875786e-2, 1.4073707e-2);
    vec4 fade = vec4(1.7085470e-7, 3.6733088e-7, 2.6103525e-7, 1.7876617e-7);
    vec4 area = vec4(0.84659007, 1.0002219, 1.0011225, 0.15386833);
    vec4 bands = area * signs.xyzx * cos(rate * path) * exp(-fade * path * path);
    vec3 xyz = vec3(bands.x + bands.w, bands.yz);
    return vec3(
        dot(xyz, vec3(3.2404542, -1.5371385, -0.4985314)),
        dot(xyz, vec3(-0.9692660, 1.8760108, 0.0415560)),
        dot(xyz, vec3(0.0556434, -0.2040259, 1.0572252)));
}
#endif

// The result is capped at 1, which the specification leaves out, so that no base gets a negative share.
vec3 iridescent_fresnel(float c, vec3 f0, float film_ior, float film_thickness) {
    float inside = sqrt((film_ior - 1.0) * (film_ior + 1.0) + c * c) / film_ior;
    vec3 under = f0_to_ior(f0 + 0.0001);
    vec3 r_top = schlick_reflectance(ior_to_f0(vec3(film_ior), vec3(0.0)), c);
    vec3 r_under = schlick_reflectance(ior_to_f0(under / film_ior, vec3(0.0)), inside);
    vec3 trip = clamp(r_top * r_under, vec3(1e-5), vec3(0.9999));
    vec3 returning = (1.0 - r_top) * (1.0 - r_top) * r_under / (1.0 - trip);

    // The phase shifts of a round trip add up to half a turn over a denser base, and else to a whole.
    vec3 signs = 1.0 - 2.0 * step(vec3(film_ior), under);
    float path = 2.0 * film_ior * film_thickness * inside;
    vec3 fringes = sqrt(trip) * fringe_color(path, signs) + trip * fringe_color(2.0 * path, vec3(1.0));
    vec3 total = r_top + returning + 2.0 * (returning - (1.0 - r_top)) * fringes;
    return clamp(total, vec3(0.0), vec3(1.0));
}

// @title Blinn-Phong
// @category Classic highlights
// @keywords half vector, shininess, OpenGL, fixed function
// @about Phong's highlight measured at the half vector, so that it stretches at grazing angles. Four
//   times Phong's exponent gives about the same size. Not physical, on purpose.
// @cite Blinn 1977, "Models of Light Reflection for Computer Synthesized Pictures"
// @means specular as peak_brightness, exponent as blinn_exponent
// @param color albedo = 0.08, 0.2, 0.5 [0, 1]: The colour of the diffuse base.
// @param color specular = 0.5 [0, 1]: The brightness of the highlight's centre.
// @param float exponent = 160 [0, 100000] hard [0, 1000000] log: Higher is a smaller highlight.
// @param choice power = exact [exact, schlick]: x^n, or Schlick's cheaper x / (n - n x + x).
// @breaks reciprocal: The highlight is divided by the light's cosine alone.
// @breaks conserving: The highlight does not dim as the light sinks, and is added to the base.
// @symbols $\rho$ albedo, $k_s$ specular, $s$ exponent
// @formula $f = \frac{\rho}{\pi} + \frac{k_s \, (n \cdot h)^s}{\pi \, (n \cdot l)}$ if power ==
//   exact
// @formula $f = \frac{\rho}{\pi} + \frac{k_s}{\pi \, (n \cdot l)} \, \frac{x}{s - s x + x}$ if
//   power == schlick
// @formula $x = n \cdot h$ if power == schlick

#include "core/lambert_base.glsl"
#include "core/phong_lobe.glsl"

// Blinn's shading has no cosine on the highlight, so as a BRDF it is divided by one.
vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return p.specular * phong_lobe(polar_versine(normalize(wi + wo)), p.exponent) / (PI * wi.z);
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return bsdf_diffuse(p, wi, wo) + bsdf_specular(p, wi, wo);
}

float highlight_probability(Params p) {
    return lobe_probability(mean(p.specular) * 8.0 / (p.exponent + 4.0), mean(p.albedo));
}

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    if (u.z >= highlight_probability(p)) { return cosine_sample(u.xy); }
    return reflect(-wo, phong_lobe_sample(p.exponent, u.xy));
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    vec3 h = normalize(wi + wo);
    float highlight = reflected_pdf(phong_lobe_pdf(polar_versine(h), p.exponent), wo, h);
    return over_base_pdf(wi, highlight, highlight_probability(p));
}

// @title Modified Phong
// @category Classic highlights
// @keywords normalised Phong, shininess
// @about Phong's lobe made physical: reciprocal, and scaled so that a smaller highlight is brighter.
// @cite Lafortune and Willems 1994, "Using the Modified Phong Reflectance Model"
// @means specular as f0, exponent as phong_exponent
// @param color albedo = 0.08, 0.2, 0.5 [0, 1]: The colour of the diffuse base.
// @param color specular = 0.05 [0, 1]: The fraction that the highlight reflects at normal incidence.
// @param float exponent = 40 [0, 100000] hard [0, 1000000] log: Higher is a smaller highlight.
// @claims reciprocal, conserving
// @breaks conserving if albedo + specular > 1: The base and the highlight are simply added.
// @symbols $\rho$ albedo, $k_s$ specular, $s$ exponent
// @formula $f = \frac{\rho}{\pi} + k_s \frac{s + 2}{2 \pi} \max(0, m \cdot l)^s$
// @formula $m = 2 \, (n \cdot v) \, n - v$: The mirror direction.

#include "core/lambert_base.glsl"

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    float lobe = cos_power(versine_between(mirrored(wi), wo), p.exponent);
    return p.specular * (p.exponent + 2.0) / (2.0 * PI) * lobe;
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return bsdf_diffuse(p, wi, wo) + bsdf_specular(p, wi, wo);
}

float highlight_probability(Params p) { return lobe_probability(mean(p.specular), mean(p.albedo)); }

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    if (u.z >= highlight_probability(p)) { return cosine_sample(u.xy); }
    return to_world(mirrored(wo), cos_power_sample(p.exponent, u.xy));
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    float highlight = cos_power_pdf(versine_between(mirrored(wi), wo), p.exponent);
    return over_base_pdf(wi, highlight, highlight_probability(p));
}

// @title Ashikhmin-Shirley
// @category Classic highlights
// @keywords anisotropic Phong, brushed, FresnelBlend
// @about An anisotropic Phong highlight with Schlick's Fresnel, over a base that dims towards
//   grazing angles by as much as the highlight can gain there.
// @cite Ashikhmin and Shirley 2000, "An Anisotropic Phong BRDF Model"
// @means specular as f0, exponent as blinn_exponent
// @param color albedo = 0.08, 0.2, 0.5 [0, 1]: The colour of the diffuse base.
// @param color specular = 0.05 [0, 1]: The fraction that the highlight reflects at normal incidence.
// @param pair exponent = 30, 300 [0, 100000] hard [0, 1000000] log: Along the tangent and across it;
//   higher is a narrower highlight.
// @claims reciprocal, conserving
// @symbols $\rho$ albedo, $F_0$ specular, $s$ exponent
// @factor $\frac{1}{4 \, (v \cdot h) \max(n \cdot l, n \cdot v)}$
// @formula $f = \frac{D \, F}{4 \, (v \cdot h) \max(n \cdot l, n \cdot v)} + f_d$
// @formula $D = \frac{s + 1}{2 \pi} (n \cdot h)^s$ if isotropic
// @formula $D = \frac{\sqrt{(s_x + 1)(s_y + 1)}}{2 \pi} (n \cdot h)^p$ if !isotropic
// @formula $p = s_x \cos^2\phi_h + s_y \sin^2\phi_h$ if !isotropic
// @formula $F = F_0 + (1 - F_0)(1 - v \cdot h)^5$
// @formula $f_d = \frac{28 \rho}{23 \pi} (1 - F_0) \, T(l) \, T(v)$
// @formula $T(w) = 1 - \left(1 - \frac{n \cdot w}{2}\right)^5$

#include "core/sampling.glsl"
#include "core/schlick_reflectance.glsl"

// The distribution of half vectors. It integrates to 1 without a cosine.
float half_density(vec3 h, vec2 exponent) {
    float lobe = cos_power(polar_versine(h), square(projected_alpha(h, sqrt(exponent))));
    return sqrt((exponent.x + 1.0) * (exponent.y + 1.0)) / (2.0 * PI) * lobe;
}

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    float c = half_cosine(wi, wo);
    float lobe = half_density(normalize(wi + wo), p.exponent) / (4.0 * c * max(wi.z, wo.z));
    return schlick_reflectance(p.specular, c) * lobe;
}

float reaching_base(float cosine) { return 1.0 - pow5(1.0 - 0.5 * cosine); }

// 23 / 28 is the cosine-weighted mean of reaching_base.
vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    float shape = 28.0 / (23.0 * PI) * reaching_base(wi.z) * reaching_base(wo.z);
    return p.albedo * (1.0 - p.specular) * shape;
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return bsdf_diffuse(p, wi, wo) + bsdf_specular(p, wi, wo);
}

vec3 bsdf_d(Params p, vec3 wi, vec3 wo) {
    return above_surface(wi, wo) ? vec3(half_density(normalize(wi + wo), p.exponent)) : vec3(0.0);
}

vec3 bsdf_f(Params p, vec3 wi, vec3 wo) {
    return above_surface(wi, wo) ? schlick_reflectance(p.specular, half_cosine(wi, wo)) : vec3(0.0);
}

vec3 bsdf_factor(Params p, vec3 wi, vec3 wo) {
    return vec3(0.25 / (half_cosine(wi, wo) * max(wi.z, wo.z)));
}

float highlight_probability(Params p, vec3 wo) {
    float base = mean(p.albedo * (1.0 - p.specular)) * reaching_base(wo.z);
    return lobe_probability(mean(schlick_reflectance(p.specular, wo.z)), base);
}

// The half vector's azimuth first, then the power of the cosine along it.
vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    if (wo.z <= HORIZON || u.z >= highlight_probability(p, wo)) { return cosine_sample(u.xy); }
    vec2 stretched = unit_circle(u.y) / sqrt(p.exponent + 1.0);
    float versine = one_minus_exp(-dot(stretched, stretched) * log_one_minus(u.x));
    return reflect(-wo, from_versine(versine, normalize(stretched)));
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    float highlight = half_density(normalize(wi + wo), p.exponent) / (4.0 * half_cosine(wi, wo));
    return over_base_pdf(wi, highlight, highlight_probability(p, wo));
}

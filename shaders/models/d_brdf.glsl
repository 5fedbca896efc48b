// @title Distribution-based BRDF
// @category Microfacet and wave optics
// @keywords GGX, satin, fabric
// @about Any distribution of half vectors, times Fresnel, over ci + co - ci co. That smooth
//   denominator stands in for masking, so the distribution can be read off a measurement of
//   backscatter. The paper tabulates it; here it is a quarter of the chosen D, which makes a smooth
//   surface of scale 1 reflect `specular` head on.
// @cite Ashikhmin and Premoze 2007, "Distribution-based BRDFs"
// @means specular as f0
// @param color albedo = 0.3, 0.03, 0.06 [0, 1]: The colour of the diffuse base.
// @param color specular = 0.06 [0, 1]: The Fresnel reflectance at normal incidence.
// @param rgb scale = 1 [0, 4]: The paper's constant c, which scales the highlight at every angle.
// @param pair roughness = 0.4 [0, 1]: Perceptual roughness along the tangent and across it; alpha
//   is its square.
// @param term ndf = ndf/ggx: The distribution of half vectors. It shapes the highlight.
// @claims reciprocal, conserving
// @breaks conserving if albedo + scale > 1: The base and the highlight are simply added.
// @symbols $\rho$ albedo, $F_0$ specular, $C$ scale, $r$ roughness
// @factor $\frac{C}{4 \, (n \cdot l)(n \cdot v)}$
// @formula $f = \frac{\rho}{\pi} + \frac{C \, D \, G \, F}{4 \, (n \cdot l)(n \cdot v)}$
// @formula $G = \frac{(n \cdot l)(n \cdot v)}{n \cdot l + n \cdot v - (n \cdot l)(n \cdot v)}$
// @formula $F = F_0 + (1 - F_0)(1 - v \cdot h)^5$
// @formula $\alpha = r^2$ if isotropic
// @formula $\alpha_x = r_x^2$ if !isotropic
// @formula $\alpha_y = r_y^2$ if !isotropic

#include "core/lambert_base.glsl"
#include "core/schlick_reflectance.glsl"

float denominator(vec3 wi, vec3 wo) { return wi.z + wo.z - wi.z * wo.z; }

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    float d = NDF(normalize(wi + wo), roughness_to_alpha(p.roughness));
    vec3 f = schlick_reflectance(p.specular, half_cosine(wi, wo));
    return p.scale * f * d / (4.0 * denominator(wi, wo));
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return bsdf_diffuse(p, wi, wo) + bsdf_specular(p, wi, wo);
}

vec3 bsdf_d(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return vec3(NDF(normalize(wi + wo), roughness_to_alpha(p.roughness)));
}

// The masking term that would give a microfacet model the same denominator.
vec3 bsdf_g(Params p, vec3 wi, vec3 wo) {
    return above_surface(wi, wo) ? vec3(wi.z * wo.z / denominator(wi, wo)) : vec3(0.0);
}

vec3 bsdf_f(Params p, vec3 wi, vec3 wo) {
    return above_surface(wi, wo) ? schlick_reflectance(p.specular, half_cosine(wi, wo)) : vec3(0.0);
}

vec3 bsdf_factor(Params p, vec3 wi, vec3 wo) { return p.scale / (4.0 * wi.z * wo.z); }

// That masking term is cos / (2 - cos) in the mirror direction.
float highlight_probability(Params p, vec3 wo) {
    float mirror = mean(p.scale * schlick_reflectance(p.specular, wo.z)) * wo.z / (2.0 - wo.z);
    return lobe_probability(mirror, mean(p.albedo));
}

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    if (wo.z <= HORIZON || u.z >= highlight_probability(p, wo)) { return cosine_sample(u.xy); }
    return reflect(-wo, NDF_sample(wo, roughness_to_alpha(p.roughness), u.xy));
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    vec3 h = normalize(wi + wo);
    float highlight = reflected_pdf(NDF_pdf(wo, h, roughness_to_alpha(p.roughness)), wo, h);
    return over_base_pdf(wi, highlight, highlight_probability(p, wo));
}

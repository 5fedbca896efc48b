// @title glTF metallic-roughness
// @category Engines and film
// @keywords PBR, metalness, Cook-Torrance, GGX, Unreal, Unity, three.js, real time
// @about The core material of glTF 2.0: GGX with height-correlated Smith masking and Schlick's
//   Fresnel, blended between a metal and a dielectric of index 1.5 over a Lambertian base.
// @cite Khronos Group, "glTF 2.0 Specification", appendix B
// @means base_color as albedo
// @param color base_color = 0.6, 0.12, 0.04 [0, 1]: The diffuse colour of a dielectric, or the
//   reflectance of a metal at normal incidence.
// @param float metallic = 0 [0, 1]: 0 is a dielectric and 1 a metal.
// @param float roughness = 0.4 [0, 1]: Perceptual roughness; alpha is its square.
// @claims reciprocal, conserving
// @breaks conserving if metallic < 1: The base is dimmed by the Fresnel term of the half vector,
//   which is far less than the highlight takes at grazing angles.
// @symbols $C$ base_color, $m$ metallic, $r$ roughness
// @formula $f = \frac{D \, G \, F}{4 \, (n \cdot l)(n \cdot v)} + f_d$
// @formula $f_d = (1 - m)(1 - S(0.04)) \, \frac{C}{\pi}$
// @formula $D = \frac{\alpha^2}{\pi \left((n \cdot h)^2 (\alpha^2 - 1) + 1\right)^2}$
// @formula $G = \frac{1}{1 + \Lambda(l) + \Lambda(v)}$
// @formula $\Lambda(w) = \frac{\sqrt{1 + \alpha^2 \tan^2\theta_w} - 1}{2}$
// @formula $F = (1 - m) \, S(0.04) + m \, S(C)$
// @formula $S(F_0) = F_0 + (1 - F_0)(1 - v \cdot h)^5$
// @formula $\alpha = r^2$

#include "ndf/ggx.glsl"

const float GLTF_DIELECTRIC_F0 = 0.04;

vec3 gltf_fresnel(Params p, float c) {
    vec3 f0 = (1.0 - p.metallic) * GLTF_DIELECTRIC_F0 + p.metallic * p.base_color;
    return mix(f0, vec3(1.0), pow5(1.0 - min(c, 1.0)));
}

vec3 bsdf_d(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return vec3(ndf_ggx(normalize(wi + wo), roughness_to_alpha(vec2(p.roughness))));
}

vec3 bsdf_g(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    vec2 alpha = roughness_to_alpha(vec2(p.roughness));
    return vec3(1.0 / (1.0 + ndf_ggx_lambda(wi, alpha) + ndf_ggx_lambda(wo, alpha)));
}

vec3 bsdf_f(Params p, vec3 wi, vec3 wo) {
    return above_surface(wi, wo) ? gltf_fresnel(p, half_cosine(wi, wo)) : vec3(0.0);
}

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return bsdf_f(p, wi, wo) * bsdf_d(p, wi, wo) * bsdf_g(p, wi, wo) / (4.0 * wi.z * wo.z);
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    float passed = (1.0 - GLTF_DIELECTRIC_F0) * (1.0 - pow5(1.0 - half_cosine(wi, wo)));
    return (1.0 - p.metallic) * passed * p.base_color / PI;
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return bsdf_diffuse(p, wi, wo) + bsdf_specular(p, wi, wo);
}

float highlight_chance(Params p, vec3 wo) {
    return lobe_chance(mean(gltf_fresnel(p, wo.z)), (1.0 - p.metallic) * mean(p.base_color));
}

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    if (wo.z <= HORIZON || u.z >= highlight_chance(p, wo)) { return cosine_sample(u.xy); }
    return reflect(-wo, ndf_ggx_sample(wo, roughness_to_alpha(vec2(p.roughness)), u.xy));
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    vec3 h = normalize(wi + wo);
    float half_pdf = ndf_ggx_pdf(wo, h, roughness_to_alpha(vec2(p.roughness)));
    return over_base_pdf(wi, reflected_pdf(half_pdf, wo, h), highlight_chance(p, wo));
}

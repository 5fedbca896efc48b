// @title GGX
// @alias trowbridge_reitz
// @about The normals of an ellipsoid: a sharp peak with a long tail. Anisotropic. Draws visible
//   normals.
// @cite Walter et al. 2007, "Microfacet Models for Refraction through Rough Surfaces"
// @claims normalized, projected_area
// @formula $D = \frac{\alpha^2}{\pi \left((n \cdot h)^2 (\alpha^2 - 1) + 1\right)^2}$ if isotropic
// @formula $D = \frac{1}{\pi \alpha_x \alpha_y \left(h_x^2 / \alpha_x^2 + h_y^2 / \alpha_y^2 +
//   h_z^2\right)^2}$ if !isotropic
// @formula $\Lambda(w) = \frac{\sqrt{1 + \alpha^2 \tan^2\theta_w} - 1}{2}$ if isotropic
// @formula $\Lambda(w) = \frac{\sqrt{1 + \alpha_w^2 \tan^2\theta_w} - 1}{2}$ if !isotropic
// @formula $\kappa(w) = \alpha / 2$ if isotropic
// @formula $\kappa(w) = \alpha_w / 2$ if !isotropic
// @formula $\alpha_w = \sqrt{\alpha_x^2 \cos^2\phi_w + \alpha_y^2 \sin^2\phi_w}$ if !isotropic

#include "core/sampling.glsl"

// Uses h.xy rather than 1 - h.z^2, which cancels in float32 at low roughness.
float ndf_ggx(vec3 h, vec2 alpha) {
    vec3 s = vec3(h.xy / alpha, h.z);
    return h.z > 0.0 ? 1.0 / (PI * alpha.x * alpha.y * square(dot(s, s))) : 0.0;
}

float ndf_ggx_lambda(vec3 w, vec2 alpha) {
    vec2 s = alpha * w.xy;
    return 0.5 * sqrt(1.0 + dot(s, s) / square(max(abs(w.z), HORIZON))) - 0.5;
}

// The constant of Schlick's masking term (Karis 2013).
float ndf_ggx_kappa(vec3 w, vec2 alpha) { return 0.5 * projected_alpha(w, alpha); }

// A normal visible from wo. Stretched to unit roughness the microsurface is a hemisphere, whose
// reflections fill a spherical cap evenly (Dupuy and Benyoub 2023).
vec3 ndf_ggx_sample(vec3 wo, vec2 alpha, vec2 u) {
    vec3 view = normalize(vec3(alpha * wo.xy, wo.z));
    vec3 m = view + from_versine(u.x * (1.0 + view.z), unit_circle(u.y));
    return normalize(vec3(alpha * m.xy, max(m.z, 1e-12)));
}

float ndf_ggx_pdf(vec3 wo, vec3 h, vec2 alpha) {
    float visible_area = max(wo.z, HORIZON) * (1.0 + ndf_ggx_lambda(wo, alpha));
    return ndf_ggx(h, alpha) * max(dot(wo, h), 0.0) / visible_area;
}

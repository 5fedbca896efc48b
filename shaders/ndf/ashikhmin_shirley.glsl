// @title Ashikhmin-Shirley distribution
// @about The anisotropic power of the cosine, with an exponent 2 / alpha^2 - 2 along each axis.
// @cite Ashikhmin and Shirley 2000, "An Anisotropic Phong BRDF Model"
// @claims normalized
// @breaks conserving if roughness > 0.4 && (masking == smith || masking == smith_separable): The
//   borrowed Lambda hides too few of its steep facets.
// @breaks projected_area: It borrows Beckmann's Lambda.
// @formula $D = \frac{(n \cdot h)^{2 / \alpha^2 - 2}}{\pi \alpha^2}$ if isotropic
// @formula $D = \frac{(n \cdot h)^s}{\pi \alpha_x \alpha_y}$ if !isotropic
// @formula $s = \frac{2 \cos^2\phi_h}{\alpha_x^2} + \frac{2 \sin^2\phi_h}{\alpha_y^2} - 2$ if
//   !isotropic
// @formula $\Lambda(w) = \frac{\exp(-a^2)}{2 a \sqrt{\pi}} - \frac{\mathrm{erfc}(a)}{2}$: Borrowed
//   from Beckmann's distribution.
// @formula $a = \frac{1}{\alpha \, |\tan\theta_w|}$ if isotropic
// @formula $a = \frac{1}{\alpha_w |\tan\theta_w|}$ if !isotropic
// @formula $\kappa(w) = \sqrt{2 / \pi} \, \alpha$ if isotropic
// @formula $\kappa(w) = \sqrt{2 / \pi} \, \alpha_w$ if !isotropic
// @formula $\alpha_w = \sqrt{\alpha_x^2 \cos^2\phi_w + \alpha_y^2 \sin^2\phi_w}$ if !isotropic

#include "ndf/beckmann.glsl"

// The factor sqrt((ex + 2)(ey + 2)) / (2 pi) is written in terms of alpha.
float ndf_ashikhmin_shirley(vec3 h, vec2 alpha) {
    float e = 2.0 * square(projected_alpha(h, 1.0 / alpha)) - 2.0;
    return h.z > 0.0 ? cos_power(polar_versine(h), e) / (PI * alpha.x * alpha.y) : 0.0;
}

// A normal in proportion to D * cos: first the azimuth, then the power of the cosine along it.
vec3 ndf_ashikhmin_shirley_sample(vec3 wo, vec2 alpha, vec2 u) {
    vec2 stretched = alpha * unit_circle(u.y);
    float versine = one_minus_exp(-0.5 * dot(stretched, stretched) * log_one_minus(u.x));
    return from_versine(versine, normalize(stretched));
}

float ndf_ashikhmin_shirley_pdf(vec3 wo, vec3 h, vec2 alpha) {
    return ndf_ashikhmin_shirley(h, alpha) * max(h.z, 0.0);
}

// Masking borrows Beckmann's Lambda and Schlick's constant.
float ndf_ashikhmin_shirley_lambda(vec3 w, vec2 alpha) {
    return ndf_beckmann_lambda(w, alpha);
}

float ndf_ashikhmin_shirley_kappa(vec3 w, vec2 alpha) {
    return ndf_beckmann_kappa(w, alpha);
}

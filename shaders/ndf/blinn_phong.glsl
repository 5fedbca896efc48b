// @title Blinn-Phong distribution
// @about A power of the cosine, with exponent 2 / alpha^2 - 2. Isotropic: a pair of roughnesses
//   acts as its geometric mean.
// @cite Blinn 1977, "Models of Light Reflection for Computer Synthesized Pictures"
// @claims normalized
// @breaks conserving if roughness > 0.4 && (masking == smith || masking == smith_separable): The
//   borrowed Lambda hides too few of its steep facets.
// @breaks projected_area: It borrows Beckmann's Lambda.
// @formula $D = \frac{s + 2}{2 \pi} (n \cdot h)^s$
// @formula $s = 2 / \alpha^2 - 2$
// @formula $\Lambda(w) = \frac{\exp(-a^2)}{2 a \sqrt{\pi}} - \frac{\mathrm{erfc}(a)}{2}$: Borrowed
//   from Beckmann's distribution.
// @formula $a = \frac{1}{\alpha \, |\tan\theta_w|}$
// @formula $\kappa(w) = \sqrt{2 / \pi} \, \alpha$
// @formula $\alpha = \sqrt{\alpha_x \alpha_y}$ if !isotropic

#include "ndf/beckmann.glsl"

float blinn_phong_exponent(vec2 alpha) { return 2.0 / (alpha.x * alpha.y) - 2.0; }

float ndf_blinn_phong(vec3 h, vec2 alpha) {
    float e = blinn_phong_exponent(alpha);
    return h.z > 0.0 ? (e + 2.0) / (2.0 * PI) * cos_power(polar_versine(h), e) : 0.0;
}

// A normal in proportion to D * cos.
vec3 ndf_blinn_phong_sample(vec3 wo, vec2 alpha, vec2 u) {
    return cos_power_sample(blinn_phong_exponent(alpha) + 1.0, u);
}

float ndf_blinn_phong_pdf(vec3 wo, vec3 h, vec2 alpha) {
    return ndf_blinn_phong(h, alpha) * max(h.z, 0.0);
}

// Masking borrows Beckmann's Lambda and Schlick's constant.
float ndf_blinn_phong_lambda(vec3 w, vec2 alpha) {
    return ndf_beckmann_lambda(w, vec2(isotropic_alpha(alpha)));
}

float ndf_blinn_phong_kappa(vec3 w, vec2 alpha) {
    return ndf_beckmann_kappa(w, vec2(isotropic_alpha(alpha)));
}

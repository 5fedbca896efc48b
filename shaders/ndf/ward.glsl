// @title Ward's distribution
// @about Beckmann's without the 1 / cos^4. It keeps its historical form and is not normalised: its
//   projected area is 0.698 at alpha = 0.5. Anisotropic.
// @cite Ward 1992, "Measuring and Modeling Anisotropic Reflection"
// @param switch normalize = false: Scale the distribution to a projected area of 1.
// @claims normalized
// @breaks normalized if !normalize: The historical form drops a factor that matters when rough.
// @breaks projected_area: It borrows Beckmann's Lambda.
// @formula $D = \frac{\exp(-\tan^2\theta_h / \alpha^2)}{\pi \alpha^2}$ if isotropic && !normalize
// @formula $D = \frac{\exp(-q)}{\pi \alpha_x \alpha_y}$ if !isotropic && !normalize
// @formula $D = \frac{\exp(-\tan^2\theta_h / \alpha^2)}{\pi \alpha^2 A}$ if isotropic && normalize
// @formula $D = \frac{\exp(-q)}{\pi \alpha_x \alpha_y A}$ if !isotropic && normalize
// @formula $q = \frac{h_x^2 / \alpha_x^2 + h_y^2 / \alpha_y^2}{h_z^2}$ if !isotropic
// @formula $A = \int_0^\infty \frac{t \exp(-t)}{1 + t \alpha^2} \, \mathrm{d}t$ if isotropic &&
//   normalize: The projected area.
// @formula $A = \int_0^\infty \frac{t \exp(-t)}{\sqrt{(1 + t \alpha_x^2)(1 + t \alpha_y^2)}} \,
//   \mathrm{d}t$ if !isotropic && normalize: The projected area.
// @formula $\Lambda(w) = \frac{\exp(-a^2)}{2 a \sqrt{\pi}} - \frac{\mathrm{erfc}(a)}{2}$: Borrowed
//   from Beckmann's distribution.
// @formula $a = \frac{1}{\alpha \, |\tan\theta_w|}$ if isotropic
// @formula $a = \frac{1}{\alpha_w |\tan\theta_w|}$ if !isotropic
// @formula $\kappa(w) = \sqrt{2 / \pi} \, \alpha$ if isotropic
// @formula $\kappa(w) = \sqrt{2 / \pi} \, \alpha_w$ if !isotropic
// @formula $\alpha_w = \sqrt{\alpha_x^2 \cos^2\phi_w + \alpha_y^2 \sin^2\phi_w}$ if !isotropic

#include "ndf/beckmann.glsl"

// The projected area is the integral of t exp(-t) / sqrt((1 + t ax^2)(1 + t ay^2)) over t > 0.
// The trapezoid rule in log t gives it within 5e-5.
float ward_projected_area(vec2 alpha) {
    float area = 0.0;
    for (int i = 0; i < 16; i++) {
        float t = exp(0.55 * float(i) - 5.5);
        vec2 spread = 1.0 + t * alpha * alpha;
        area += 0.55 * t * t * exp(-t) / sqrt(spread.x * spread.y);
    }
    return area;
}

float ndf_ward(vec3 h, vec2 alpha) {
    if (h.z <= HORIZON) { return 0.0; }
    vec2 slope = h.xy / (alpha * h.z);
    float d = exp(-dot(slope, slope)) / (PI * alpha.x * alpha.y);
#if normalize
    return d / ward_projected_area(alpha);
#else
    return d;
#endif
}

// Beckmann's visible normals are a close match.
vec3 ndf_ward_sample(vec3 wo, vec2 alpha, vec2 u) { return ndf_beckmann_sample(wo, alpha, u); }

float ndf_ward_pdf(vec3 wo, vec3 h, vec2 alpha) { return ndf_beckmann_pdf(wo, h, alpha); }

// Masking borrows Beckmann's Lambda and Schlick's constant.
float ndf_ward_lambda(vec3 w, vec2 alpha) {
    return ndf_beckmann_lambda(w, alpha);
}

float ndf_ward_kappa(vec3 w, vec2 alpha) {
    return ndf_beckmann_kappa(w, alpha);
}

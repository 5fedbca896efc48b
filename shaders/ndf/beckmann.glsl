// @title Beckmann
// @about Gaussian slopes: a soft peak with a short tail. Anisotropic. Draws visible normals.
// @cite Beckmann and Spizzichino 1963, "The Scattering of Electromagnetic Waves from Rough Surfaces"
// @claims normalized, projected_area
// @formula $D = \frac{\exp(-\tan^2\theta_h / \alpha^2)}{\pi \alpha^2 \cos^4\theta_h}$ if isotropic
// @formula $D = \frac{\exp(-q)}{\pi \alpha_x \alpha_y \cos^4\theta_h}$ if !isotropic
// @formula $q = \frac{h_x^2 / \alpha_x^2 + h_y^2 / \alpha_y^2}{h_z^2}$ if !isotropic
// @formula $\Lambda(w) = \frac{\exp(-a^2)}{2 a \sqrt{\pi}} - \frac{\mathrm{erfc}(a)}{2}$
// @formula $a = \frac{1}{\alpha \, |\tan\theta_w|}$ if isotropic
// @formula $a = \frac{1}{\alpha_w |\tan\theta_w|}$ if !isotropic
// @formula $\kappa(w) = \sqrt{2 / \pi} \, \alpha$ if isotropic
// @formula $\kappa(w) = \sqrt{2 / \pi} \, \alpha_w$ if !isotropic
// @formula $\alpha_w = \sqrt{\alpha_x^2 \cos^2\phi_w + \alpha_y^2 \sin^2\phi_w}$ if !isotropic

#include "core/sampling.glsl"

float ndf_beckmann(vec3 h, vec2 alpha) {
    if (h.z <= HORIZON) { return 0.0; }
    vec2 slope = h.xy / (alpha * h.z);
    return exp(-dot(slope, slope)) / square(h.z * h.z) / (PI * alpha.x * alpha.y);
}

// Smith's Lambda for Gaussian slopes, with the error function rather than the usual rational fit.
float ndf_beckmann_lambda(vec3 w, vec2 alpha) {
    float a = max(abs(w.z), HORIZON) / max(length(alpha * w.xy), 1e-12);
    return max(0.5 * (exp(-a * a) / (a * sqrt(PI)) - erfc(a)), 0.0);
}

// The constant of Schlick's masking term.
float ndf_beckmann_kappa(vec3 w, vec2 alpha) { return sqrt(2.0 / PI) * projected_alpha(w, alpha); }

// The area of unit-roughness facets with slopes up to x, as seen from the given angle.
float beckmann_visible_area(float x, float cosine, float sine) {
    return cosine * erfc(-x) + sine * exp(-x * x) / sqrt(PI);
}

// Inverts that area at the fraction u (Heitz and d'Eon 2014). Its logarithm is concave, so Newton's
// method climbs without overshooting from the solution for a grazing view, which is the lowest.
float beckmann_visible_slope(float cosine, float sine, float u) {
    float fraction = clamp(u, 1e-6, 1.0 - 1e-6);
    float target = fraction * beckmann_visible_area(cosine / max(sine, 1e-6), cosine, sine);
    float x = -sqrt(-log(fraction));
    for (int i = 0; i < 16; i++) {
        float area = beckmann_visible_area(x, cosine, sine);
        float shortfall = log(target / area);
        if (shortfall < 1e-5) { break; }
        x += shortfall * area / max(2.0 / sqrt(PI) * (cosine - x * sine) * exp(-x * x), 1e-6);
    }
    return x;
}

// A normal visible from wo: its slopes along and across the view are independent.
vec3 ndf_beckmann_sample(vec3 wo, vec2 alpha, vec2 u) {
    vec3 view = normalize(vec3(alpha * wo.xy, max(wo.z, HORIZON)));
    float sine = length(view.xy);
    vec2 along = sine > 1e-12 ? view.xy / sine : vec2(1.0, 0.0);
    vec2 slope = along * beckmann_visible_slope(view.z, sine, u.x)
        + vec2(-along.y, along.x) * beckmann_visible_slope(1.0, 0.0, u.y);
    return normalize(vec3(-alpha * slope, 1.0));
}

float ndf_beckmann_pdf(vec3 wo, vec3 h, vec2 alpha) {
    float visible_area = max(wo.z, HORIZON) * (1.0 + ndf_beckmann_lambda(wo, alpha));
    return ndf_beckmann(h, alpha) * max(dot(wo, h), 0.0) / visible_area;
}

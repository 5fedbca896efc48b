// @title Blend of scales
// @about A weighted sum of one distribution at up to three widths, for a surface that is rough at
//   several scales: a sharp highlight in a haze. Anisotropic. Draws visible normals.
// @cite Cook and Torrance 1982, "A Reflectance Model for Computer Graphics"
// @param term base = ndf/beckmann [beckmann, ggx]: The distribution that is blended.
// @param triple scales = 1, 0.5, 0.2 [0.01, 1] log: The alpha of each of the three parts, as a fraction
//   of the model's.
// @param triple weights = 0.6, 0.3, 0.1 [0, 1]: The area of each part. They are scaled to sum to 1, and
//   count as equal if all are 0.
// @claims normalized, projected_area
// @symbols $s$ scales, $p$ weights
// @formula $D = \sum_{j=1}^{3} \frac{p_j}{P} B(s_j)$
// @formula $P = p_1 + p_2 + p_3$
// @formula $B(t) = \frac{\exp(-u / (t^2 h_z^2))}{\pi t^2 \alpha_x \alpha_y h_z^4}$ if base ==
//   beckmann: Beckmann's, t times as wide.
// @formula $B(t) = \frac{1}{\pi t^2 \alpha_x \alpha_y (u / t^2 + h_z^2)^2}$ if base == ggx: GGX, t
//   times as wide.
// @formula $u = h_x^2 / \alpha_x^2 + h_y^2 / \alpha_y^2$
// @formula $\Lambda(w) = \sum_{j=1}^{3} \frac{p_j}{P} L\left(\frac{1}{s_j \alpha_w
//   |\tan\theta_w|}\right)$
// @formula $L(a) = \frac{\exp(-a^2)}{2 a \sqrt{\pi}} - \frac{\mathrm{erfc}(a)}{2}$ if base ==
//   beckmann
// @formula $L(a) = \frac{\sqrt{1 + 1 / a^2} - 1}{2}$ if base == ggx
// @formula $\kappa(w) = \sqrt{2 / \pi} \, \alpha_w \sum_{j=1}^{3} \frac{p_j}{P} s_j$ if base ==
//   beckmann
// @formula $\kappa(w) = \frac{\alpha_w}{2} \sum_{j=1}^{3} \frac{p_j}{P} s_j$ if base == ggx
// @formula $\alpha_w = \sqrt{\alpha_x^2 \cos^2\phi_w + \alpha_y^2 \sin^2\phi_w}$ if !isotropic
// @formula $\alpha_w = \alpha$ if isotropic
// @formula $\alpha_x = \alpha$ if isotropic
// @formula $\alpha_y = \alpha$ if isotropic

#include "core/sampling.glsl"
#include "core/subinterval.glsl"

vec3 blend_shares(vec3 amounts) {
    float total = amounts.x + amounts.y + amounts.z;
    return total > 1e-30 ? amounts / total : vec3(1.0 / 3.0);
}

// Each part keeps the floor that alpha has.
vec2 blend_alpha(vec2 alpha, float fraction) { return max(alpha * fraction, vec2(1e-4)); }

float ndf_blend(vec3 h, vec2 alpha, vec3 scales, vec3 weights) {
    vec3 parts = vec3(
        BASE(h, blend_alpha(alpha, scales.x)),
        BASE(h, blend_alpha(alpha, scales.y)),
        BASE(h, blend_alpha(alpha, scales.z)));
    return dot(blend_shares(weights), parts);
}

vec3 blend_lambdas(vec3 w, vec2 alpha, vec3 fractions) {
    return vec3(
        BASE_lambda(w, blend_alpha(alpha, fractions.x)),
        BASE_lambda(w, blend_alpha(alpha, fractions.y)),
        BASE_lambda(w, blend_alpha(alpha, fractions.z)));
}

// Lambda is the projected area of the facets that face away, so it is linear in the distribution.
float ndf_blend_lambda(vec3 w, vec2 alpha, vec3 scales, vec3 weights) {
    return dot(blend_shares(weights), blend_lambdas(w, alpha, scales));
}

// Schlick's constant stands for the growth of Lambda at grazing angles, so it blends likewise.
float ndf_blend_kappa(vec3 w, vec2 alpha, vec3 scales, vec3 weights) {
    vec3 parts = vec3(
        BASE_kappa(w, blend_alpha(alpha, scales.x)),
        BASE_kappa(w, blend_alpha(alpha, scales.y)),
        BASE_kappa(w, blend_alpha(alpha, scales.z)));
    return dot(blend_shares(weights), parts);
}

// Chooses a part by the area that it shows to wo, then one of that part's visible normals.
vec3 ndf_blend_sample(vec3 wo, vec2 alpha, vec2 u, vec3 scales, vec3 weights) {
    vec3 probabilities = blend_shares(blend_shares(weights) * (1.0 + blend_lambdas(wo, alpha, scales)));
    vec3 starts = vec3(0.0, probabilities.x, 1.0 - probabilities.z);
    vec3 chosen = vec3(1.0, 0.0, 0.0);
    if (u.x >= starts.y) { chosen = u.x < starts.z ? vec3(0.0, 1.0, 0.0) : vec3(0.0, 0.0, 1.0); }
    float again = within_interval(u.x, dot(chosen, starts), dot(chosen, probabilities));
    return BASE_sample(wo, blend_alpha(alpha, dot(chosen, scales)), vec2(again, u.y));
}

float ndf_blend_pdf(vec3 wo, vec3 h, vec2 alpha, vec3 scales, vec3 weights) {
    float visible_area = max(wo.z, HORIZON) * (1.0 + ndf_blend_lambda(wo, alpha, scales, weights));
    return ndf_blend(h, alpha, scales, weights) * max(dot(wo, h), 0.0) / visible_area;
}

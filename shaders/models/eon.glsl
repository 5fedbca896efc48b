// @title Energy-preserving Oren-Nayar
// @category Diffuse
// @keywords rough diffuse, matte, OpenPBR, clay
// @about A rough matte surface that loses no light: Fujii's form of Oren-Nayar, plus a lobe that
//   returns what would bounce between the facets. White stays white at any roughness, and colours
//   deepen. It uses the paper's exact albedo, not its polynomial fit.
// @cite Portsmouth, Kutz and Hill 2024, "EON: A Practical Energy-Preserving Rough Diffuse BRDF"
// @means roughness as diffuse_roughness
// @param color albedo = 0.7, 0.45, 0.3 [0, 1]: The fraction of the light that one bounce reflects.
// @param float roughness = 0.7 [0, 1]: The paper's r, which is not squared; 0 is Lambert.
// @claims reciprocal, conserving
// @symbols $\rho$ albedo, $r$ roughness
// @formula $f = f_1 + f_m$: The first bounce, and the later ones.
// @formula $f_1 = \frac{\rho}{\pi} A \left(1 + r \frac{s}{t}\right)$
// @formula $f_m = \frac{\rho_m}{\pi} \, \frac{(1 - E(\theta_l))(1 - E(\theta_v))}{1 - \bar{E}}$ if
//   roughness > 0
// @formula $f_m = 0$ if roughness == 0
// @formula $s = l \cdot v - (n \cdot l)(n \cdot v)$
// @formula $t = [s > 0] \max(n \cdot l, n \cdot v) + [s \leq 0]$: A bracket is 1 where it holds, or
//   else 0.
// @formula $A = \frac{1}{1 + \left(\frac{1}{2} - \frac{2}{3 \pi}\right) r}$
// @formula $\rho_m = \frac{\rho^2 \bar{E}}{1 - \rho \, (1 - \bar{E})}$
// @formula $E(x) = A \left(1 + r \, g(x) / \pi\right)$: The albedo of one bounce off white.
// @formula $g(x) = \sin x \, (x - \sin x \cos x) + \frac{2}{3} \left(\tan x \, (1 - \sin^3 x) -
//   \sin x\right)$
// @formula $\bar{E} = A \left(1 + \left(\frac{2}{3} - \frac{28}{15 \pi}\right) r\right)$

#include "core/broad_lobes.glsl"
#include "core/eon.glsl"

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return above_surface(wi, wo) ? eon_value(p.albedo, p.roughness, wi, wo) : vec3(0.0);
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) { return bsdf_eval(p, wi, wo); }

// The paper's sampler: a clipped, linearly transformed cosine, and a share of uniform draws.
struct EonLobe {
    vec3 axis;
    Warp warp;
    vec2 along; // the azimuth of wo, which is x for the axis and the warp
    float uniform_probability;
};

EonLobe eon_lobe(float r, vec3 wo) {
    float m = clamp(wo.z, 0.0, 1.0);
    float a = 1.0 + r * (0.303392 + m * (0.111709 * m - 0.518982) + r * (0.335918 * m - 0.276266));
    float b = r * (1.15859 * m - 1.16407 + r * (0.150815 - 0.150105 * m)) / (m * m * m - 1.43545);
    float c = 1.0 + r * (0.20013 + m * (0.261777 * m - 0.506373));
    float d = r * (0.540852 + m * (0.475392 * m - 1.01625)) / (m * (m + 0.0725628) - 1.0743);
    float share = 0.162925 + m * (m * (0.538233 - 0.290822 * m) - 0.372058);

    // Its matrix has the rows (a 0 b), (0 c 0), (d 0 1): a tilt, and then a warp.
    float k = 1.0 / sqrt(1.0 + d * d);
    Warp warp = Warp(vec2(k * k * (a - b * d), k * c), k * k * (a * d + b));
    float sine = length(wo.xy);
    vec2 along = sine > 1e-12 ? wo.xy / sine : vec2(1.0, 0.0);
    return EonLobe(vec3(-d * k, 0.0, k), warp, along, pow(r, 0.1) * share);
}

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    EonLobe lobe = eon_lobe(p.roughness, wo);
    if (u.z < lobe.uniform_probability) { return uniform_sample(u.xy); }
    vec3 w = warped(lobe.warp, leaning_sample(lobe.axis, u.xy));
    return vec3(w.x * lobe.along + w.y * vec2(-lobe.along.y, lobe.along.x), w.z);
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    EonLobe lobe = eon_lobe(p.roughness, wo);
    vec2 across = vec2(-lobe.along.y, lobe.along.x);
    vec4 w = unwarped(lobe.warp, vec3(dot(wi.xy, lobe.along), dot(wi.xy, across), wi.z));
    return mix(leaning_pdf(lobe.axis, w.xyz) * w.w, UNIFORM_PDF, lobe.uniform_probability);
}

// @title Coated diffuse
// @category Layers, cloth and skin
// @keywords clear coat, glaze, varnish, lacquer, smooth plastic, ceramic
// @about A Lambertian base under a smooth, clear coat, like glazed pottery. Light that the coat
//   reflects back down meets the base again, which deepens the colour; a white base loses nothing.
// @cite Saunderson 1942, "Calculation of the Color of Pigmented Plastics"
// @param color albedo = 0.7, 0.15, 0.1 [0, 1]: The colour of the base, as it is under the coat.
// @param rgb ior = 1.5 [0.01, 10] hard [0.01, 100] log: The coat's index of refraction, inside over
//   outside.
// @claims reciprocal, conserving
// @symbols $\rho$ albedo, $\eta$ ior
// @formula $f = F(n \cdot v) \frac{\delta(l - m)}{n \cdot l} + f_d$
// @formula $f_d = \frac{\rho}{\pi} \, \frac{(1 - F(n \cdot l))(1 - F(n \cdot v))}{\eta^2 (1 - \rho
//   R)}$
// @formula $R = 1 - \frac{2}{\eta^2} \int_0^1 (1 - F(c)) \, c \, \mathrm{d}c$: The share of the
//   base's light that the coat sends back down.
// @formula $F(c) = \frac{|c - b|^2}{2 \, |c + b|^2} + \frac{|\eta^2 c - b|^2}{2 \, |\eta^2 c +
//   b|^2}$
// @formula $b = \sqrt{\eta^2 - 1 + c^2}$
// @formula $m = 2 \, (n \cdot v) \, n - v$: The mirror direction. δ is Dirac's, a perfectly sharp
//   lobe.

#include "core/dielectric.glsl"
#include "core/dirac.glsl"

// The cosine-weighted mean of F, on the way into an index n >= 1 (Walsh 1926). The last two terms
// cancel as n nears 1, where the first term of the series takes over.
float diffuse_reflectance(float n) {
    if (n < 1.002) { return (n - 1.0) / 3.0; }
    float n2 = n * n;
    float sum = n2 + 1.0;
    float difference = (n - 1.0) * (n + 1.0);
    float log_n = -log_one_minus((n - 1.0) / n);
    return 0.5 + (n - 1.0) * (3.0 * n + 1.0) / (6.0 * square(n + 1.0))
        + n2 / sum * square(difference / sum) * log_one_minus(2.0 / (n + 1.0))
        - 2.0 * n * n2 * (n2 + 2.0 * n - 1.0) / (sum * sum * difference)
        + 8.0 * square(n2 / sum) * (n2 * n2 + 1.0) / (sum * square(difference)) * log_n;
}

// The share of diffuse light that enters the coat. By reciprocity it is eta^2 (1 - r), where r is
// the share that the coat reflects from inside.
float diffuse_transmittance(float eta) {
    return square(min(eta, 1.0)) * (1.0 - diffuse_reflectance(max(eta, 1.0 / eta)));
}

vec3 coat_transmittance(Params p, vec3 w) { return level_transmittance_rgb(w, p.ior); }

// albedo / (eta^2 (1 - albedo r)): every bounce between the base and the coat.
vec3 base_gain(Params p) {
    vec3 entering = vec3(
        diffuse_transmittance(p.ior.x),
        diffuse_transmittance(p.ior.y),
        diffuse_transmittance(p.ior.z));
    return p.albedo / (p.ior * p.ior * (1.0 - p.albedo) + p.albedo * entering);
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return base_gain(p) / PI * coat_transmittance(p, wi) * coat_transmittance(p, wo);
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) { return bsdf_eval(p, wi, wo); }

int bsdf_dirac_count(Params p) { return 1; }

Dirac bsdf_dirac(Params p, vec3 wo, int lobe) {
    vec3 f = wo.z > HORIZON ? 1.0 - coat_transmittance(p, wo) : vec3(0.0);
    return Dirac(mirrored(wo), f, 1.0);
}

float coat_probability(Params p, vec3 wo) {
    vec3 t = coat_transmittance(p, wo);
    return lobe_probability(mean(1.0 - t), mean(p.albedo * t));
}

// With ior < 1, light enters only within the critical angle. This is its squared sine.
vec3 entry_cone(Params p) { return min(p.ior * p.ior, vec3(1.0)); }

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    vec3 cone = entry_cone(p);
    vec3 within = step(vec3(min(dot(wi.xy, wi.xy), 1.0)), cone);
    return (1.0 - coat_probability(p, wo)) * cosine_pdf(wi) * mean(within / cone);
}

// The base is drawn by the cosine, within the cone of one of the channels.
Sample bsdf_sample(Params p, vec3 wo, vec3 u) {
    if (wo.z <= HORIZON) { return failed_sample(); }
    float probability = coat_probability(p, wo);
    if (u.z < probability) { return dirac_sample(bsdf_dirac(p, wo, 0), probability); }
    vec3 cone = entry_cone(p);
    float channel = 3.0 * (u.z - probability) / (1.0 - probability);
    float sin2 = channel < 1.0 ? cone.x : (channel < 2.0 ? cone.y : cone.z);
    vec3 wi = cosine_sample(vec2(u.x * sin2, u.y));
    return non_delta_sample(wi, bsdf_eval(p, wi, wo), bsdf_pdf(p, wi, wo));
}

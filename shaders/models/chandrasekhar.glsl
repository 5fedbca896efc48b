// @title Chandrasekhar
// @category Diffuse
// @keywords half-space, H function, isotropic scattering, planetary, cloud, particulate, milk
// @about The exact reflection, with every bounce, of a deep layer of particles that scatter evenly.
//   White particles return all the light, yet not as Lambert does.
// @cite Chandrasekhar 1950, "Radiative Transfer"
// @means albedo as particle_albedo
// @param color albedo = 0.98, 0.9, 0.72 [0, 1]: The fraction of the light that one particle scatters.
//   The surface is much darker: 0.9 gives 0.41 from above.
// @claims reciprocal, conserving
// @symbols $w$ albedo
// @formula $f = \frac{w}{4 \pi} \frac{H(n \cdot l) \, H(n \cdot v)}{n \cdot l + n \cdot v}$
// @formula $H(\mu) = \exp\left(-\frac{\mu}{\pi} \int_0^{\pi/2} \frac{\ln(1 - w \, t / \tan t)}{\cos^2 t
//   + \mu^2 \sin^2 t} \, \mathrm{d}t\right)$: What the later bounces multiply the first by.

#include "core/particulate.glsl"

// 1 - atan(x) / x. The series keeps the digits that the difference would lose.
float one_minus_atan_ratio(float x) {
    float s = x * x;
    float series = s * (1.0 / 3.0 - s * (1.0 / 5.0 - s * (1.0 / 7.0 - s * (1.0 / 9.0 - s / 11.0))));
    return x < 0.4 ? series : 1.0 - atan(x) / x;
}

// H(mu.x) H(mu.y). With x = tan t, the kernel 1 - w atan(x) / x is divided by (3 (1 - w) + x^2) / (3 + x^2),
// whose H is known, and which has the same zero when w is 1. What is left is smooth in ln x, so the
// trapezoidal rule is within 1e-4 at a step of 1.
vec3 both_h(vec3 w, vec2 mu) {
    vec3 exponent = vec3(0.0);
    for (int node = -3; node <= 10; node++) {
        float x = exp(float(node));
        vec3 kept = 1.0 - w + w * one_minus_atan_ratio(x);
        vec2 weight = mu * x / (1.0 + mu * mu * x * x);
        exponent -= (weight.x + weight.y) * log(kept * (3.0 + x * x) / (3.0 * (1.0 - w) + x * x));
    }
    vec3 root = sqrt(3.0 * max(1.0 - w, vec3(0.0)));
    vec2 above = 1.0 + sqrt(3.0) * mu;
    return above.x * above.y / ((1.0 + root * mu.x) * (1.0 + root * mu.y)) * exp(exponent / PI);
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return single_scattering(p.albedo, wi.z, wo.z) * both_h(p.albedo, vec2(wi.z, wo.z));
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) { return bsdf_eval(p, wi, wo); }

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) { return particulate_draw(wo, u); }

float bsdf_pdf(Params p, vec3 wi, vec3 wo) { return particulate_pdf(wi, wo); }

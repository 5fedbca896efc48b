// @title Oren-Nayar
// @category Diffuse
// @keywords rough diffuse, matte, moon, clay
// @about A rough matte surface of Lambertian grooves. It is flatter than Lambert and brighter towards
//   the light, like clay or the full moon. The full variant is clamped at 0: above a sigma of 0.68
//   the published formula turns negative, where light and viewer graze from opposite sides.
// @cite Oren and Nayar 1994, "Generalization of Lambert's Reflectance Model"
// @param color albedo = 0.5 [0, 1]: The fraction of the light that one facet reflects.
// @param float sigma = 0.5 [0, 1.5708] in rad: The standard deviation of the facets' angle; 0 is
//   Lambert.
// @param choice variant = qualitative [qualitative, full]: The paper's simple form, or its full
//   one with light bouncing between facets.
// @claims reciprocal, conserving
// @breaks conserving if albedo > 0.95: The fit gains a few percent at grazing angles.
// @symbols $\rho$ albedo, $\sigma$ sigma
// @formula $f = \frac{\rho}{\pi} \left(A + B \max(0, u) \sin a \tan b\right)$ if variant ==
//   qualitative
// @formula $f = \frac{\rho}{\pi} \max(0, L_1 + \rho L_2)$ if variant == full: One bounce, and two.
// @formula $L_1 = A + u \, C_2 \tan b + (1 - |u|) \, C_3 \tan\left(\frac{a + b}{2}\right)$ if
//   variant == full
// @formula $L_2 = \frac{0.17 \sigma^2}{\sigma^2 + 0.13} \left(1 - u \left(\frac{2
//   b}{\pi}\right)^2\right)$ if variant == full
// @formula $A = 1 - \frac{0.5 \sigma^2}{\sigma^2 + 0.33}$
// @formula $B = \frac{0.45 \sigma^2}{\sigma^2 + 0.09}$
// @formula $C_2 = B \left(\sin a - [u < 0] \left(\frac{2 b}{\pi}\right)^3\right)$ if variant ==
//   full: [u < 0] is 1 where that holds, or else 0.
// @formula $C_3 = \frac{0.125 \sigma^2}{\sigma^2 + 0.09} \left(\frac{4 a b}{\pi^2}\right)^2$ if
//   variant == full
// @formula $u = \cos(\phi_l - \phi_v)$
// @formula $a = \max(\theta_l, \theta_v)$
// @formula $b = \min(\theta_l, \theta_v)$

#include "core/sampling.glsl"

#if variant == full
// Direct light plus one bounce between the walls of a groove.
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    vec3 low = wi.z < wo.z ? wi : wo;
    vec3 high = wi.z < wo.z ? wo : wi;
    float a = 2.0 / PI * polar_angle(low); // the paper's alpha and beta, in right angles
    float b = 2.0 / PI * polar_angle(high);
    float sin_a = length(low.xy);
    float sin_b = length(high.xy);
    float cos_phi = clamp(dot(wi.xy, wo.xy) / max(sin_a * sin_b, 1e-12), -1.0, 1.0);

    float s2 = square(p.sigma);
    float c1 = 1.0 - 0.5 * s2 / (s2 + 0.33);
    float c2 = 0.45 * s2 / (s2 + 0.09) * (cos_phi >= 0.0 ? sin_a : sin_a - b * b * b);
    float c3 = 0.125 * s2 / (s2 + 0.09) * square(a * b);
    float tan_mean = (sin_a + sin_b) / (wi.z + wo.z);
    float direct = c1 + cos_phi * c2 * sin_b / high.z + (1.0 - abs(cos_phi)) * c3 * tan_mean;
    float bounced = 0.17 * s2 / (s2 + 0.13) * (1.0 - cos_phi * b * b);

    // The fit dips below zero for grazing forward scattering.
    return p.albedo / PI * max(direct + p.albedo * bounced, vec3(0.0));
}
#else
// cos(phi) sin(theta_max) tan(theta_min) is written without angles.
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    float s2 = square(p.sigma);
    float a = 1.0 - 0.5 * s2 / (s2 + 0.33);
    float b = 0.45 * s2 / (s2 + 0.09);
    return p.albedo / PI * (a + b * max(dot(wi.xy, wo.xy), 0.0) / max(wi.z, wo.z));
}
#endif

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) { return bsdf_eval(p, wi, wo); }

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) { return cosine_sample(u.xy); }

float bsdf_pdf(Params p, vec3 wi, vec3 wo) { return above_surface(wi, wo) ? cosine_pdf(wi) : 0.0; }

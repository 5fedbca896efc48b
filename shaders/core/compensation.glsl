// A broad lobe that gives back the light that one bounce off the microfacets loses. The including
// model declares `roughness`, `ior`, `k`, `ndf`, `masking` and `fresnel`.
// @cite Kulla and Conty 2017, "Revisiting Physically Based Shading at Imageworks"

#include "core/sampling.glsl"
#include "tables/energy_loss.glsl"

// The widths of the distribution, the larger first.
vec2 sorted_alpha(Params p) {
    vec2 alpha = roughness_to_alpha(p.roughness);
#if ndf == blinn_phong || ndf == gaussian
    return vec2(isotropic_alpha(alpha));
#else
    return alpha.x >= alpha.y ? alpha : alpha.yx;
#endif
}

// 1 - E(w), where E is the directional albedo of one bounce with F = 1. The fit is given w as the
// surface stretched to alpha = 1 sees it, in which the rise at grazing angles has a fixed width.
float energy_loss(Params p, vec3 w) {
    vec2 alpha = sorted_alpha(p);
    vec2 along = p.roughness.x >= p.roughness.y ? w.xy : w.yx;
    float z = max(w.z, 0.004 * alpha.x); // where the fit ends
    float spread = length(alpha * along);
    vec3 s = normalize(vec3(alpha * along, z));
    float slope2 = square(spread / z) + square(alpha.x);
#if ndf == ggx
    float envelope = slope2 / (1.0 + slope2);
#else
    float envelope = exp(-0.25 / slope2);
#endif
    vec4 stretched = vec4(s.z, length(s.xy), s.x * s.x, spread);
    return min(envelope * loss_fit(stretched, vec4(alpha, z, along.x * along.x)), 0.9);
}

// The cosine-weighted mean of that loss.
float mean_energy_loss(Params p) {
    vec2 alpha = sorted_alpha(p);
    return square(alpha.x) * mean_loss_fit(vec4(alpha, alpha.y / alpha.x, log(alpha.x) / 9.0));
}

// The cosine-weighted mean of F, by the four-point Gauss-Jacobi rule.
vec3 mean_fresnel(Params p) {
    vec4 cosines = vec4(0.1397599, 0.4164096, 0.7231570, 0.9428958);
    vec4 weights = vec4(0.0623619, 0.2596951, 0.4069291, 0.2710139);
    vec3 sum = vec3(0.0);
    for (int i = 0; i < 4; i++) { sum += weights[i] * FRESNEL(cosines[i], p.ior, p.k); }
    return sum;
}

// The colour sums the second and later bounces, each of which is tinted by the mean of F.
vec3 multiple_scattering(Params p, vec3 wi, vec3 wo) {
    float loss = mean_energy_loss(p);
    vec3 f = mean_fresnel(p);
    vec3 tint = f * f * (1.0 - loss) / (1.0 - f * loss);
    return tint * (energy_loss(p, wi) * energy_loss(p, wo) / (PI * loss));
}

// The share of the highlight's draws that go to this lobe.
float multiple_chance(Params p, vec3 wo) {
    return energy_loss(p, wo) * mix(0.25, 1.0, mean(FRESNEL(wo.z, p.ior, p.k)));
}

// At low roughness the lobe hugs the horizon, where drawing by the cosine would rarely find it.
#if ndf == ggx
// So draw in proportion to cos / (cos^2 + alpha^2).
vec3 multiple_draw(Params p, vec3 wo, vec2 u) {
    float a2 = square(sorted_alpha(p).x);
    float z2 = clamp(a2 * (pow(1.0 + 1.0 / a2, u.x) - 1.0), 0.0, 1.0);
    return vec3(sqrt(1.0 - z2) * unit_circle(u.y), sqrt(z2));
}

float multiple_pdf(Params p, vec3 wi, vec3 wo) {
    float a2 = square(sorted_alpha(p).x);
    return cosine_pdf(wi) / ((wi.z * wi.z + a2) * log(1.0 + 1.0 / a2));
}
#else
// So draw in proportion to cos / (cos^2 + 2 alpha^2)^2.
vec3 multiple_draw(Params p, vec3 wo, vec2 u) {
    float b2 = 2.0 * square(sorted_alpha(p).x);
    float z2 = min(b2 * u.x / (1.0 - u.x + b2), 1.0);
    return vec3(sqrt(1.0 - z2) * unit_circle(u.y), sqrt(z2));
}

float multiple_pdf(Params p, vec3 wi, vec3 wo) {
    float b2 = 2.0 * square(sorted_alpha(p).x);
    return cosine_pdf(wi) * b2 * (1.0 + b2) / square(wi.z * wi.z + b2);
}
#endif

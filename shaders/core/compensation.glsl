// A broad lobe that gives back the light that one bounce off the microfacets loses. The including
// model declares `roughness`, `ior`, `k`, `ndf`, `masking` and `fresnel`.

#include "core/facet_loss.glsl"
#include "core/facet_widths.glsl"

float energy_loss(Params p, vec3 w) { return facet_loss(sorted_axes(p, w), sorted_alpha(p)); }

float mean_energy_loss(Params p) { return mean_facet_loss(sorted_alpha(p)); }

// The cosine-weighted mean of F, by the four-point Gauss-Jacobi rule.
vec3 mean_fresnel(Params p) {
    vec4 cosines = vec4(0.1397599, 0.4164096, 0.7231570, 0.9428958);
    vec4 weights = vec4(0.0623619, 0.2596951, 0.4069291, 0.2710139);
    vec3 sum = vec3(0.0);
    for (int i = 0; i < 4; i++) { sum += weights[i] * FRESNEL(cosines[i], p.ior, p.k); }
    return sum;
}

vec3 multiple_scattering(Params p, vec3 wi, vec3 wo) {
    float loss = mean_energy_loss(p);
    vec3 tint = later_bounces_tint(mean_fresnel(p), loss);
    return tint * (energy_loss(p, wi) * energy_loss(p, wo) / (PI * loss));
}

// The share of the highlight's draws that go to this lobe.
float multiple_probability(Params p, vec3 wo) {
    return energy_loss(p, wo) * mix(0.25, 1.0, mean(FRESNEL(wo.z, p.ior, p.k)));
}

// At low roughness the lobe hugs the horizon, where drawing by the cosine would rarely find it.
#if ndf == ggx
vec3 multiple_draw(Params p, vec3 wo, vec2 u) { return low_lobe_draw(sorted_alpha(p).x, u); }

float multiple_pdf(Params p, vec3 wi, vec3 wo) { return low_lobe_pdf(wi, sorted_alpha(p).x); }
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

// Former name of multiple_probability.
float multiple_chance(Params p, vec3 wo) { return multiple_probability(p, wo); }

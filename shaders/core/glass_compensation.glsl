// Rough glass's later bounces as a broad lobe on both sides. The viewer is above the surface, and
// eta is the index beyond it over the viewer's. The including model declares `roughness`, `ndf` and
// `masking`.

#include "core/facet_widths.glsl"
#include "core/glass_loss.glsl"

// The nearest index that the fits cover.
float fitted_eta(float eta) { return eta > 1.0 ? clamp(eta, 1.002, 10.0) : clamp(eta, 0.1, 1.0 / 1.002); }

float later_bounces(Params p, vec3 wi, vec3 wo, float eta) {
    float near = fitted_eta(eta);
    float f = glass_later_bounces(sorted_axes(p, wi), sorted_axes(p, wo), sorted_alpha(p), near);
    return f * (1.0 + near * near) / (1.0 + eta * eta); // reciprocity needs the true index here
}

// The share of the draws that go to this lobe. The rest lose as many again to the wrong side.
float later_probability(Params p, vec3 wo, float eta) {
    return min(glass_loss(sorted_axes(p, wo), sorted_alpha(p), fitted_eta(eta)), 0.9);
}

// The denser side gets more of the lobe, by its squared index and by its greater loss.
float crossing_probability(float eta) { return clamp(1.0 - 1.0 / (1.0 + square(eta * eta)), 0.04, 0.96); }

vec3 later_draw(Params p, vec3 wo, float eta, vec3 u) {
    vec3 wi = low_lobe_draw(sorted_alpha(p).x, u.xy);
    return u.z < crossing_probability(eta) ? -wi : wi;
}

float later_pdf(Params p, vec3 wi, vec3 wo, float eta) {
    float side = wi.z < 0.0 ? crossing_probability(eta) : 1.0 - crossing_probability(eta);
    return side * low_lobe_pdf(abs(wi), sorted_alpha(p).x);
}

#include "core/geometry.glsl"

// A drawn direction. A failed draw has zero weight and zero pdf.
struct Sample {
    vec3 wi;
    vec3 weight; // f * |cos| / pdf
    float pdf;   // per solid angle, or the probability of choosing the lobe when delta is set
    bool delta;  // drawn from a delta lobe
};

// One delta lobe, as seen from wo.
struct Dirac {
    vec3 wi;
    vec3 weight; // radiance leaving along wo over radiance arriving along wi
    float eta;   // the index on the side of wi over that on the side of wo; 1 for a reflection
};

// The sample for a direction drawn from a non-delta lobe, given the value and density there.
Sample non_delta_sample(vec3 wi, vec3 f, float pdf) {
    if (pdf > 1e-30) { return Sample(wi, f * (abs(wi.z) / pdf), pdf, false); }
    return Sample(wi, vec3(0.0), 0.0, false);
}

// How often to draw from the first of two lobes, given roughly how much each reflects.
// Neither falls below a tenth unless the second is black, so a poor guess costs little.
float lobe_probability(float first, float second) {
    return second > 0.0 ? clamp(first / (first + second), 0.1, 0.9) : 1.0;
}

// A direction with density proportional to the cosine, from two numbers in [0, 1).
vec3 cosine_sample(vec2 u) { return vec3(sqrt(u.x) * unit_circle(u.y), sqrt(1.0 - u.x)); }

// The density of cosine_sample.
float cosine_pdf(vec3 w) { return max(w.z, 0.0) / PI; }

// A direction around the z axis with density proportional to cos^n.
vec3 cos_power_sample(float n, vec2 u) {
    return from_versine(one_minus_exp(-log_one_minus(u.x) / (n + 1.0)), unit_circle(u.y));
}

// The density of cos_power_sample, from 1 - cos.
float cos_power_pdf(float versine, float n) {
    return (n + 1.0) / (2.0 * PI) * cos_power(versine, n);
}

// Turns a density of half vectors into the density of the directions that they reflect.
float reflected_pdf(float half_pdf, vec3 wo, vec3 h) {
    return half_pdf / (4.0 * max(dot(wo, h), HORIZON));
}

// The density of drawing from the highlight with the given probability, and otherwise by the cosine.
float over_base_pdf(vec3 wi, float highlight_pdf, float probability) {
    return probability * highlight_pdf + (1.0 - probability) * cosine_pdf(wi);
}

// Former name of non_delta_sample.
Sample smooth_sample(vec3 wi, vec3 f, float pdf) { return non_delta_sample(wi, f, pdf); }

// Former name of lobe_probability.
float lobe_chance(float first, float second) { return lobe_probability(first, second); }

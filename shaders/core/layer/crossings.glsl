// The ways through a face, each as one direction in the gap. A delta lobe is exactly that. A rough
// lobe goes where a level boundary would send it, and blurs what lies beyond.

#include "core/layer/probes.glsl"

// A facet turns an oblique ray further than a normal one. One factor for all keeps the value reciprocal.
const float OBLIQUE_DEFLECTION = 1.25;

struct Crossing {
    vec3 w;     // from the far face back towards the near one
    vec3 power; // the share that passes
    float eta;
    vec2 blur;  // as the alpha of a mirror that would spread the ray as much; 0 for a delta lobe
};

bool is_rough(Crossing crossing) { return crossing.blur.x > 0.0; }

// The share of GGX's slopes in a disc. They are a stereographic image of the sphere, so it is a cap.
float slopes_in_disc(float alpha, float offset, float radius) {
    float x = alpha * alpha + offset * offset - radius * radius;
    return 0.5 - 0.5 * x / sqrt(x * x + max(square(2.0 * alpha * radius), 1e-30));
}

// What a GGX boundary transmits from its rarer side: Fresnel's term at a cosine that the visible
// facets raise. It is fitted for n from 1.2 to 8 and alpha up to 1, and is within 0.08.
float rough_transmittance(float c, float alpha, float n) {
    float tilt = alpha / (0.499 + 1.502 * alpha);
    float facing = min(c + (1.0 - c) * tilt * tilt / (tilt + 1.829 * c), 1.0);
    float tan2 = (1.0 - c * c) / ((n - 1.0) * (n + 1.0) + facing * facing);
    float shadowed = alpha * alpha * c / (c + 0.031 * alpha) * (0.421 * tan2 + 0.450 * (1.0 - 1.0 / n));
    return (1.0 - fresnel_dielectric(facing, n)) / (1.0 + max(shadowed, 0.0));
}

int frosted_bands(Frosting frosting) {
    if (largest_of(frosting.share) == 0.0) { return 0; }
    return abs(frosting.eta.x - frosting.eta.y) + abs(frosting.eta.y - frosting.eta.z) < 1e-5 ? 1 : 3;
}

Crossing rough_crossing(Frosting frosting, vec3 w, int band) {
    float eta = dot(frosting.eta, channel_mask(band));
    vec3 share = frosting.share * (frosted_bands(frosting) == 1 ? vec3(1.0) : channel_mask(band));
    float sin2 = dot(w.xy, w.xy);
    float beyond = refracted_cosine(w.z, sin2, eta);
    if (beyond <= HORIZON) { return Crossing(NORMAL_AXIS, vec3(0.0), eta, vec2(1.0)); }
    bool from_rarer = eta > 1.0 || is_sheet(eta);
    float alpha = projected_alpha(w, frosting.alpha);
    float passed = rough_transmittance(from_rarer ? w.z : beyond, alpha, contrast_of(eta));
    if (is_sheet(eta)) { // one that diffuses, at a width of 0.5, passes as much from every direction
        passed = mix(passed, level_transmittance(NORMAL_AXIS, 1.5), min(4.0 * alpha * alpha, 1.0));
    } else if (!from_rarer) { // facets beyond the critical angle reflect totally
        float widest = max(frosting.alpha.x, frosting.alpha.y);
        passed *= slopes_in_disc(widest, sqrt(sin2) / w.z, eta / sqrt(1.0 - eta * eta));
    }
    vec2 oblique = frosting.alpha * (is_sheet(eta) ? 1.0 : OBLIQUE_DEFLECTION);
    vec2 blur = clamp(0.5 * deflection(eta) * oblique, vec2(1e-5), vec2(1.0));
    return Crossing(vec3(w.xy / eta, beyond), share * passed, eta, blur);
}

int crossing_count(Params p, Face face, Frosting frosting) {
    return face_dirac_count(p, face) + frosted_bands(frosting);
}

// w points away from the face, on the outside. A lobe that reflects has no power.
Crossing crossing_at(Params p, Face face, Frosting frosting, vec3 w, int index) {
    int band = index - face_dirac_count(p, face);
    if (band >= 0) { return rough_crossing(frosting, w, band); }
    Dirac lobe = face_dirac(p, face, w, index);
    if (lobe.wi.z >= -HORIZON) { return Crossing(NORMAL_AXIS, vec3(0.0), 1.0, vec2(0.0)); }
    return Crossing(-lobe.wi, lobe.weight * square(lobe.eta), lobe.eta, vec2(0.0));
}

// The width of one lobe convolved with another. GGX's long tails put it between the sum of the
// widths and that of the variances.
vec2 convolved(vec2 a, vec2 b) {
    vec2 sum = max(a * sqrt(a) + b * sqrt(b), vec2(1e-9));
    return min(pow(sum, vec2(2.0 / 3.0)), vec2(1.0));
}

// The share of a highlight that stays above the far face, but outside the cone that can escape.
float trapped_share(Crossing crossing, vec2 alpha) {
    float eta = max(crossing.eta, 1.0);
    float offset = length(crossing.w.xy) / (1.0 + crossing.w.z); // tangents of half the angles
    float radius = 1.0 / (eta + sqrt(eta * eta - 1.0));
    float albedo = mix(ggx_albedo(alpha), oblique_ggx_albedo(alpha), dot(crossing.w.xy, crossing.w.xy));
    return max(albedo - slopes_in_disc(0.5 * (alpha.x + alpha.y), offset, radius), 0.0);
}

// The same for the finish's highlight and mirror together, as blurred on the way in and out.
vec3 trapped_gloss(Finish finish, Crossing crossing) {
    vec2 blur = convolved(crossing.blur, crossing.blur);
    vec3 trapped = finish.gloss * finish.tail * trapped_share(crossing, convolved(finish.alpha, blur));
    return is_rough(crossing) ? trapped + finish.mirror * trapped_share(crossing, blur) : trapped;
}

// The sampler of a layer's non-delta light. A walk's own density cannot be computed, so directions
// are drawn from lobes that resemble the layer's, whose density can.

#include "core/layer/crossings.glsl"
#include "core/subinterval.glsl"
#include "ndf/ggx.glsl"

// The share of the draws that covers what the probes missed, by the cosine and around a highlight.
const float DEFENSIVE_SHARE = 0.06;

struct Mixture {
    vec4 probabilities; // the near face's highlight, the far face's, slopes of every scale, the cosine
    vec2 near_alpha;
    vec2 far_alpha;
    float finest; // the squared slope at which the third lobe stops sharpening
    vec3 cone;    // for each channel, the squared sine within which light can enter
    float light;  // roughly how much there is
#if base_transmits
    float through; // the probability of a direction on the other side, which comes before the others
    vec3 axis;
    float spread;  // a squared slope around that axis
#endif
};

Mixture mixture_of(Params p, Face face, Frosting frosting, Finish finish, vec3 wo) {
    Crossing strongest = Crossing(NORMAL_AXIS, vec3(0.0), 1.0, vec2(0.0));
    vec3 sharp = vec3(0.0); // what enters by delta lobes, and by the others
    vec3 rough = vec3(0.0);
    vec3 cone = vec3(1.0);
    for (int i = 0; i < crossing_count(p, face, frosting); i++) {
        Crossing crossing = crossing_at(p, face, frosting, wo, i);
        sharp += is_rough(crossing) ? vec3(0.0) : crossing.power;
        rough += is_rough(crossing) ? crossing.power : vec3(0.0);
        cone = min(cone, max(step(crossing.power, vec3(0.0)), vec3(square(crossing.eta))));
        if (mean(crossing.power) > mean(strongest.power)) { strongest = crossing; }
    }
    vec3 passing = gap_transmittance(p, strongest.w.z);
    vec3 both_ways = (sharp + rough) * passing * passing;
    vec3 trapped = trapped_gloss(finish, strongest);
    float glossy = mean(both_ways * max(finish.gloss * ggx_albedo(finish.alpha) - trapped, vec3(0.0)));
    float blurred = mean(rough * passing * passing * finish.mirror);
    float diffuse = 0.7 * mean(both_ways * (finish.diffuse + trapped));
    float coat = max(mean(frosting.share - rough), 0.0);

    // Refraction magnifies the angles in the gap.
    vec2 blur = convolved(strongest.blur, strongest.blur);
    float magnified = strongest.eta * strongest.w.z / max(wo.z, 0.02);
    vec2 far_alpha = magnified * (glossy >= blurred ? convolved(finish.alpha, blur) : blur);

    Mixture mixture;
    mixture.near_alpha = max(frosting.alpha, vec2(1e-4));
    mixture.far_alpha = clamp(far_alpha, vec2(1e-4), vec2(1.0));
    vec2 narrowest = min(mixture.near_alpha, mixture.far_alpha);
    narrowest = blurred > 0.0 ? min(narrowest, magnified * blur) : narrowest;
    mixture.finest = max(square(min(narrowest.x, narrowest.y)), 1e-8);
    mixture.cone = cone;
    mixture.light = coat + glossy + blurred + diffuse + 1e-3;
    mixture.probabilities = vec4(coat, glossy + blurred, 0.0, diffuse + 1e-3) / mixture.light;
    mixture.probabilities *= 1.0 - 2.0 * DEFENSIVE_SHARE;
    mixture.probabilities += vec4(0.0, 0.0, DEFENSIVE_SHARE, DEFENSIVE_SHARE);
#if base_transmits
    Face lit = Face(!face.is_base, -face.side);
    Frosting beyond = frosting_of(p, lit);
    DiracSums clear = dirac_sums(p, lit, NORMAL_AXIS);
    float through = mean(passing * ((sharp + rough) * beyond.share + rough * clear.power));
    mixture.light += through;
    mixture.through = clamp(through / mixture.light, DEFENSIVE_SHARE, 1.0 - DEFENSIVE_SHARE);

    bool is_clear = mean(clear.power) > mean(beyond.share);
    float eta = is_clear ? sqrt(mean(clear.power) / max(mean(clear.radiance), 1e-20)) : beyond.eta.y;
    vec2 across = -eta * strongest.w.xy;
    across *= 0.98 / max(length(across), 0.98);
    mixture.axis = vec3(across, -sqrt(1.0 - dot(across, across)));
    vec2 second = is_clear ? vec2(0.0) : 0.5 * deflection(eta) * beyond.alpha;
    vec2 width = 2.0 * eta * convolved(strongest.blur, second);
    mixture.spread = clamp(width.x * width.y * strongest.w.z / -mixture.axis.z, 1e-8, 1.0);
#endif
    return mixture;
}

// Slopes up to 1, with as many in each octave above the finest.
vec3 every_scale_sample(float finest, vec2 u) {
    float slope2 = finest * (pow(1.0 + 1.0 / finest, u.x) - 1.0);
    return normalize(vec3(sqrt(max(slope2, 0.0)) * unit_circle(u.y), 1.0));
}

float every_scale_pdf(float finest, float sin2, float c) {
    if (c <= 0.0 || sin2 > c * c) { return 0.0; }
    return 1.0 / (PI * c * (sin2 + finest * c * c) * log(1.0 + 1.0 / finest));
}

#if base_transmits
// Half from a lobe of GGX's shape around the axis, a quarter at every scale, a quarter by the cosine.
vec3 through_draw(Mixture mixture, vec3 u) {
    if (u.z < 0.25) { return upside_down(cosine_sample(u.xy)); }
    vec3 w = normalize(vec3(sqrt(mixture.spread * u.x) * unit_circle(u.y), sqrt(1.0 - u.x)));
    return normalize(to_world(mixture.axis, u.z < 0.5 ? every_scale_sample(mixture.spread, u.xy) : w));
}

float through_pdf(Mixture mixture, vec3 wi) {
    float versine = versine_between(wi, mixture.axis);
    float c = 1.0 - versine;
    float sin2 = versine * (2.0 - versine);
    float lobe = mixture.spread * max(c, 0.0) / (PI * square(sin2 + mixture.spread * c * c));
    return 0.5 * lobe + 0.25 * (every_scale_pdf(mixture.spread, sin2, c) + cosine_pdf(upside_down(wi)));
}
#endif

vec3 mixture_draw(Mixture mixture, vec3 wo, vec3 u) {
    float choice = u.z;
#if base_transmits
    if (choice < mixture.through) { return through_draw(mixture, vec3(u.xy, choice / mixture.through)); }
    choice = within_interval(choice, mixture.through, 1.0 - mixture.through);
#endif
    vec4 probabilities = mixture.probabilities;
    if (choice < probabilities.w) { // within the cone of one of the channels, or anywhere
        int channel = int(4.0 * choice / probabilities.w);
        float cone = channel < 3 ? dot(mixture.cone, channel_mask(channel)) : 1.0;
        return cosine_sample(vec2(u.x * cone, u.y));
    }
    choice -= probabilities.w;
    vec2 alpha = choice < probabilities.z + probabilities.x ? mixture.near_alpha : mixture.far_alpha;
    vec3 h = choice < probabilities.z ? every_scale_sample(mixture.finest, u.xy)
                                      : ndf_ggx_sample(wo, alpha, u.xy);
    return reflected(wo, h);
}

// A highlight's draw that falls below the horizon is a failed one.
float mixture_pdf(Mixture mixture, vec3 wi, vec3 wo) {
    float pdf = 0.0;
    if (wi.z > HORIZON) {
        vec3 h = normalize(wi + wo);
        vec3 half_pdfs = vec3(
            ndf_ggx_pdf(wo, h, mixture.near_alpha),
            ndf_ggx_pdf(wo, h, mixture.far_alpha),
            every_scale_pdf(mixture.finest, dot(h.xy, h.xy), h.z));
        vec3 within = step(vec3(min(dot(wi.xy, wi.xy), 1.0)), mixture.cone);
        pdf = reflected_pdf(dot(mixture.probabilities.xyz, half_pdfs), wo, h)
            + mixture.probabilities.w * cosine_pdf(wi) * (0.25 + 0.75 * mean(within / mixture.cone));
    }
#if base_transmits
    pdf = (1.0 - mixture.through) * pdf + mixture.through * through_pdf(mixture, wi);
#endif
    return pdf;
}

// Whether the draw for u is one that mixture_pdf counts.
bool is_counted(Mixture mixture, vec3 wi, vec3 u) {
#if base_transmits
    if (u.z < mixture.through) { return abs(wi.z) > HORIZON; }
#endif
    return wi.z > HORIZON;
}

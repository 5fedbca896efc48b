// What a face is like, found from its values alone: the GGX lobes that match it near the normal.

#include "core/channels.glsl"
#include "core/dielectric.glsl"
#include "core/layer/faces.glsl"

const vec3 NORMAL_AXIS = vec3(0.0, 0.0, 1.0);

// At this many widths from its peak, a Gaussian has fallen as far as GGX has. A width that is read
// there is right for both.
const float MATCHING_SLOPE = 1.585;
const float STEEPEST_PROBE = 0.7; // further out, masking and Fresnel's term hide the distribution
const int WIDTH_PROBES = 6;       // along x and y in turn

// The search for a lobe's width along both axes.
struct WidthSearch {
    vec2 alpha;
    vec2 slope; // where to look next
};

// A lobe with this peak density of slopes is no wider than this, or it would gain energy.
WidthSearch new_search(float peak) {
    float widest = 1.0 / sqrt(PI * max(peak, 1.0 / PI));
    return WidthSearch(vec2(widest), vec2(min(widest, STEEPEST_PROBE)));
}

vec2 probe_axis(int turn) { return turn % 2 == 0 ? vec2(1.0, 0.0) : vec2(0.0, 1.0); }

// GGX's density of slopes falls to (1 + slope^2 / alpha^2)^-2 of its peak. The exponent 0.57 damps
// the search so that it converges on a Gaussian too.
WidthSearch narrowed(WidthSearch search, vec2 axis, float share_of_peak) {
    float slope = dot(search.slope, axis);
    float fall = 1.0 / sqrt(max(share_of_peak, 1e-12)) - 1.0;
    float alpha = clamp(slope / sqrt(max(fall, 1e-3)), 1e-5, 1.0);
    float next = slope * max(pow(MATCHING_SLOPE * alpha / slope, 0.57), 0.3);
    return WidthSearch(
        search.alpha * axis.yx + alpha * axis,
        search.slope * axis.yx + min(next, STEEPEST_PROBE) * axis);
}

float largest_of(vec3 v) { return max(v.x, max(v.y, v.z)); }

// The non-delta transmission of a face, as that of rough glass.
struct Frosting {
    vec3 share; // of what such glass would transmit
    vec3 eta;   // the index of the gap over that outside; 1 for a thin sheet
    vec2 alpha;
    vec3 backing; // a thin sheet's diffuse reflectance, seen from the gap
};

bool is_sheet(float eta) { return abs(eta - 1.0) < 5e-5; }

// The index that sets the Fresnel term, from the rarer side. A sheet is taken for common glass.
float contrast_of(float eta) { return is_sheet(eta) ? 1.5 : max(eta, 1.0 / eta); }

// The angle by which a facet turns a ray in the gap, over its own tilt.
float deflection(float eta) { return is_sheet(eta) ? 2.0 : abs(1.0 - 1.0 / eta); }

// Light that comes along the normal from the rarer side, and meets a facet of the given slope: its
// direction beyond, and in .w what turns f there into the density of slopes (Walter et al. 2007,
// eq. 21).
vec4 refraction_probe(vec2 slope, float eta) {
    if (is_sheet(eta)) {
        vec3 bent = normalize(vec3(2.0 * slope, -1.0));
        return vec4(bent, 4.0 * square(square(bent.z)) / level_transmittance(NORMAL_AXIS, 1.5));
    }
    float n = contrast_of(eta);
    vec3 h = normalize(vec3(slope, 1.0));
    vec3 w = refracted(NORMAL_AXIS, h, n);
    float beyond = -dot(w, h);
    float spread = square((n - 1.0) * (n + 1.0) / (h.z + n * beyond)); // (n beyond - h.z)^2
    float passed = fresnel_transmittance(h.z, beyond, n);
    return vec4(w, -w.z * spread * h.z * h.z * h.z / (beyond * passed));
}

// The first two turns look straight through from either side, which by reciprocity gives the index.
// The last looks at the face from the gap. One loop has them all, so that the face's code is
// compiled once.
Frosting frosting_of(Params p, Face face) {
    Frosting found = Frosting(vec3(0.0), vec3(1.0), vec2(1.0), vec3(0.0));
    WidthSearch search = new_search(1.0);
    vec3 entering = vec3(0.0);
    vec3 peak = vec3(0.0);
    vec3 channel = channel_mask(1);
    float eta = 1.0;
    int turns = 1;
    for (int turn = 0; turn < turns; turn++) {
        vec2 axis = probe_axis(turn);
        vec4 probe = refraction_probe(turn < 2 ? vec2(0.0) : search.slope * axis, eta);
        float side = turn == 1 || (eta < 1.0 && !is_sheet(eta)) ? -1.0 : 1.0;
        bool is_last = turn == 2 + WIDTH_PROBES;
        vec3 wi = is_last ? vec3(0.6, 0.0, -0.8) : vec3(probe.xy, side * probe.z);
        vec3 f = face_eval(p, face, wi, is_last ? wi : side * NORMAL_AXIS);
        if (turn == 0) {
            entering = f;
            turns = largest_of(f) > 0.0 ? 3 + WIDTH_PROBES : 1;
        } else if (turn == 1) {
            for (int i = 0; i < 3; i++) {
                vec3 mask = channel_mask(i);
                vec2 both = vec2(dot(entering, mask), dot(f, mask));
                float index = min(both.x, both.y) > 1e-20 ? sqrt(both.y / both.x) : 1.0;
                found.eta += (index - 1.0) * mask;
                peak += mask * min(both.x, both.y) * refraction_probe(vec2(0.0), index).w;
                channel = dot(peak, mask) > 1.5 * dot(peak, channel) ? mask : channel;
            }
            eta = dot(found.eta, channel);
            search = new_search(dot(peak, channel));
        } else if (is_last) {
            found.backing = is_sheet(eta) ? PI * f : vec3(0.0);
        } else {
            search = narrowed(search, axis, dot(f, channel) * probe.w / max(dot(peak, channel), 1e-30));
        }
    }
    found.alpha = search.alpha;
    found.share = min(PI * search.alpha.x * search.alpha.y * peak, vec3(1.0));
    return found;
}

// The reflection of a face: a diffuse part, a highlight and a mirror.
struct Finish {
    vec3 diffuse;  // its albedo
    vec3 frontal;  // pi times its value near the normal
    vec3 pedestal; // the value that is taken for diffuse, in a model that does not give its parts
    vec3 gloss;    // the highlight's reflectance
    vec2 alpha;
    float tail;    // the highlight's tail over GGX's, up to 1
    vec3 mirror;
};

// GGX's albedo for light along the normal, within 0.01.
float ggx_albedo(vec2 alpha) { return 1.0 / (1.0 + 2.2 * pow(0.5 * dot(alpha, alpha), 1.15)); }

// Its mean over the oblique directions, roughly.
float oblique_ggx_albedo(vec2 alpha) {
    return min(1.0 / (1.0 + 1.3 * pow(0.5 * dot(alpha, alpha), 0.7)), ggx_albedo(alpha) + 0.1);
}

// With the light behind the viewer, the half vector is the view and Fresnel's term is constant.
// The turns look far from the highlight, at the diffuse part, at the peak, at its flanks, and at
// its tail.
Finish finish_of(Params p, Face face) {
    vec3 mirror = dirac_sums(p, face, NORMAL_AXIS).reflectance;
    Finish found = Finish(vec3(0.0), vec3(0.0), vec3(0.0), vec3(0.0), vec2(1.0), 1.0, mirror);
    WidthSearch search = new_search(1.0);
    vec3 peak = vec3(0.0);
    int turns = 3;
    for (int turn = 0; turn < turns; turn++) {
        vec2 axis = probe_axis(turn);
        bool is_last = turn == 3 + WIDTH_PROBES;
        vec2 slope = turn < 2 ? vec2(1.2247449) : (turn == 2 ? vec2(0.0) : search.slope * axis);
        slope = is_last ? min(2.5 * search.alpha, vec2(1.5)) * axis : slope;
        vec3 wi = normalize(vec3(slope, 1.0));
        vec3 wo = turn == 1 ? NORMAL_AXIS : wi;
        FaceParts parts = face_parts(p, face, wi, wo);
        vec3 whole = parts.whole;
        vec3 diffuse = parts.diffuse;
        vec3 rest = max(whole * 0.99999 - diffuse - found.pedestal, vec3(0.0));
        float unmasked = sqrt(1.0 + square(length(search.alpha * slope)));
        float share = 4.0 * mean(rest) * square(wi.z * wi.z * wi.z) * unmasked / max(mean(peak), 1e-30);
        if (turn == 0) {
            found.pedestal = max(rest - parts.specular, vec3(0.0));
        } else if (turn == 1) {
            found.pedestal = min(found.pedestal, max(whole - diffuse, vec3(0.0)));
            found.diffuse = PI * (diffuse + found.pedestal);
        } else if (turn == 2) {
            found.frontal = max(PI * min(diffuse + found.pedestal, whole), found.diffuse);
            peak = 4.0 * rest;
            search = new_search(largest_of(peak));
            turns = largest_of(peak) > 1e-4 ? 4 + WIDTH_PROBES : 3;
        } else if (is_last) {
            found.tail = min(share * square(1.0 + square(length(slope / search.alpha))), 1.0);
        } else {
            search = narrowed(search, axis, share);
        }
    }
    found.alpha = search.alpha;
    found.diffuse = min(found.diffuse, max(1.0 - mirror, vec3(0.0)));
    vec3 room = max(1.0 - mirror - found.diffuse, vec3(0.0)) / ggx_albedo(search.alpha);
    found.gloss = min(PI * search.alpha.x * search.alpha.y * peak, min(room, vec3(1.0)));
    return found;
}

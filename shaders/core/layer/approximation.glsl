// A layer's value without noise. The first bounce is the far face's own value along the refracted
// directions, and the later ones are one broad lobe that returns the trapped light. That is exact
// for a smooth top over Lambert. See docs/layers.md.

#include "core/layer/crossings.glsl"
#include "ndf/ggx.glsl"

struct LayerParts {
    vec3 diffuse;
    vec3 specular;
};

// Gauss and Legendre's rule of five points over the cosine: a node, and its weight times 2 cos.
vec2 cosine_node(int i) {
    float offset = i < 2 ? 0.45308992 : (i < 4 ? 0.26923466 : 0.0);
    float weight = i < 2 ? 0.11846344 : (i < 4 ? 0.23931434 : 0.28444444);
    float c = 0.5 + (i % 2 == 0 ? offset : -offset);
    return vec2(c, 2.0 * c * weight);
}

// What becomes of the light in the gap. Each mean is weighted by the cosine there.
struct Cavity {
    vec3 lossless;  // the share that the near face reflects or transmits from inside
    vec3 diffuse;   // the share that the diffuse part sends up and gets back
    vec3 surviving; // the share of the light that does not escape which gets back
    vec3 scale;     // of the lobe of later bounces
};

// The share of the light along a crossing that is back at the far face after its first bounce.
vec3 returned(Cavity cavity, Finish finish, Crossing crossing) {
    return cavity.diffuse + cavity.surviving * trapped_gloss(finish, crossing);
}

// Rough glass loses the light that meets a second facet. This is GGX's mean albedo, within 0.02.
vec3 lossless_share(Params p, Face face, Frosting frosting, vec3 escaping) {
    float alpha2 = 0.5 * dot(frosting.alpha, frosting.alpha);
    float kept = is_sheet(frosting.eta.y) ? 1.0 : 1.0 / (1.0 + 1.5 * pow(alpha2, 0.825));
    vec3 sum = frosting.share * kept + frosting.backing;
    for (int i = 0; i < 2; i++) { // within the cone that can escape, and beyond it
        DiracSums sums = dirac_sums(p, face, i == 0 ? -NORMAL_AXIS : vec3(0.96, 0.0, -0.28));
        sum += (i == 0 ? escaping : 1.0 - escaping) * (sums.reflectance + sums.power);
    }
    return min(sum, vec3(1.0));
}

// The means are integrated on the rarer side, where there is no critical angle to step over.
Cavity cavity_of(Params p, Face face, Frosting frosting, Finish finish) {
    vec3 escaping = vec3(0.0); // with no absorption, that of one way, and that of both ways
    vec3 once = vec3(0.0);
    vec3 twice = vec3(0.0);
    vec3 gloss = vec3(0.0);
    for (int index = 0; index < crossing_count(p, face, frosting); index++) {
        float cone = 1.0; // the squared sine of the critical angle outside
        int nodes = 0;
        for (int i = -1; i < nodes; i++) { // first along the normal, for the index
            vec2 node = i < 0 ? vec2(1.0, 0.0) : cosine_node(i);
            float sin2 = cone * (1.0 - node.x * node.x);
            vec3 w = vec3(vec2(sqrt(0.5 * sin2)), sqrt(1.0 - sin2));
            Crossing crossing = crossing_at(p, face, frosting, w, index);
            if (i < 0) {
                cone = min(square(crossing.eta), 1.0);
                nodes = largest_of(crossing.power) > 0.0 ? 5 : 0;
            }
            vec3 passing = gap_transmittance(p, crossing.w.z);
            vec3 weight = crossing.power * (node.y * cone / square(crossing.eta));
            escaping += weight;
            once += weight * passing;
            twice += weight * passing * passing;
            gloss += weight * passing * trapped_gloss(finish, crossing);
        }
    }
    vec3 round_trip = vec3(0.0);
    for (int i = 0; i < 5; i++) {
        vec2 node = cosine_node(i);
        round_trip += node.y * gap_transmittance(p, 0.5 * node.x);
    }
    vec3 lossless = lossless_share(p, face, frosting, min(escaping, vec3(1.0)));
    vec3 back = max(lossless * round_trip - twice, vec3(0.0));
    vec3 surviving = min(back / max(1.0 - escaping, vec3(1e-3)), vec3(1.0));
    vec3 diffuse = max(finish.diffuse * (back + twice) - finish.frontal * twice, vec3(0.0));

    // With m for `returned`, the later bounces are m(wi) m(wo) over what ends the trapped light's
    // stay: escape, or absorption. Nothing else takes it, so a lossless layer returns it all.
    vec3 specular = finish.gloss * oblique_ggx_albedo(finish.alpha) + finish.mirror;
    vec3 absorbed = max(1.0 - finish.diffuse * (back + once) - specular * surviving, vec3(0.0));
    vec3 ending = diffuse * once + surviving * gloss + back * absorbed;
    return Cavity(lossless, diffuse, surviving, 1.0 / (PI * max(ending, vec3(1e-12))));
}

// A white GGX highlight.
float ggx_lobe(vec3 wi, vec3 wo, vec2 alpha) {
    float masking = 1.0 + ndf_ggx_lambda(wi, alpha) + ndf_ggx_lambda(wo, alpha);
    return ndf_ggx(normalize(wi + wo), alpha) / (4.0 * wi.z * wo.z * masking);
}

// What the near face reflects of a ray in the gap that could have left along a crossing.
vec3 echo_reflectance(Cavity cavity, Crossing crossing) {
    float level = 1.0 - level_transmittance(crossing.w, 1.0 / crossing.eta);
    return clamp(cavity.lossless - crossing.power, vec3(0.0), vec3(level));
}

// Everything that happens in the gap, between a way in and a way out.
LayerParts gap_reflection(Params p, Face face, Finish finish, Cavity cavity, Crossing a, Crossing b) {
    FaceParts parts = face_parts(p, face, a.w, b.w);
    vec3 diffuse = min(parts.diffuse + finish.pedestal, parts.whole);
    vec3 specular = parts.whole - diffuse;
    if (is_rough(a) || is_rough(b)) {
        // As the blur outgrows the highlight, a wider GGX takes its place. What stands well above
        // the matching GGX is another, broader lobe, and stays.
        vec2 blur = convolved(a.blur, b.blur);
        vec2 alpha = convolved(finish.alpha, blur);
        vec3 broad = max(specular - 2.0 * finish.gloss * ggx_lobe(a.w, b.w, finish.alpha), vec3(0.0));
        float kept = min(square(finish.alpha.x * finish.alpha.y / (alpha.x * alpha.y)), 1.0);
        vec3 widened = finish.gloss * ggx_lobe(a.w, b.w, alpha) + broad;
        specular = kept * specular + (1.0 - kept) * widened + finish.mirror * ggx_lobe(a.w, b.w, blur);
    }
    // Fresnel reflections within the cone that can escape keep a highlight's direction.
    vec3 passing = gap_transmittance(p, a.w.z) * gap_transmittance(p, b.w.z);
    vec3 echo = min(echo_reflectance(cavity, a), echo_reflectance(cavity, b));
    specular /= max(1.0 - (finish.gloss + finish.mirror) * passing * echo, vec3(1e-3));
    diffuse += returned(cavity, finish, a) * returned(cavity, finish, b) * cavity.scale;
    vec3 both_ways = a.power * b.power * passing / square(b.eta);
    return LayerParts(both_ways * diffuse, both_ways * specular);
}

bool has_power(Crossing crossing) { return largest_of(crossing.power) > 0.0; }

// Both directions point up, in the frame of the near face.
LayerParts layer_reflection(Params p, Face face, Frosting frosting, Finish finish, vec3 wi, vec3 wo) {
    Cavity cavity = cavity_of(p, face, frosting, finish);
    FaceParts own = face_parts(p, face, wi, wo);
    LayerParts sum = LayerParts(own.diffuse, max(own.whole - own.diffuse, vec3(0.0)));
    int count = crossing_count(p, face, frosting);
    for (int i = 0; i < count; i++) {
        Crossing a = crossing_at(p, face, frosting, wi, i);
        int ways_out = has_power(a) ? count : 0;
        for (int o = 0; o < ways_out; o++) {
            Crossing b = crossing_at(p, face, frosting, wo, o);
            if (largest_of(a.power * b.power) > 0.0) {
                LayerParts parts = gap_reflection(p, other_face(face), finish, cavity, a, b);
                sum.diffuse += parts.diffuse;
                sum.specular += parts.specular;
            }
        }
    }
    return sum;
}

#if base_transmits
// One pass across the gap. Where either face is sharp, the other gives its own value.
vec3 layer_transmission(Params p, Face seen, Frosting frosting, vec3 wi, vec3 wo) {
    Face lit = Face(!seen.is_base, -seen.side);
    Frosting beyond = frosting_of(p, lit);
    vec3 sum = vec3(0.0);
    for (int i = 0; i < crossing_count(p, lit, beyond); i++) {
        Crossing a = crossing_at(p, lit, beyond, upside_down(wi), i);
        vec3 arriving = a.power * gap_transmittance(p, a.w.z);
        sum += is_rough(a) ? vec3(0.0) : arriving * face_eval(p, seen, upside_down(a.w), wo);
        int bands = is_rough(a) ? frosted_bands(frosting) : 0;
        for (int band = 0; band < bands; band++) {
            Crossing b = rough_crossing(frosting, wo, band);
            vec3 passing = sqrt(gap_transmittance(p, a.w.z) * gap_transmittance(p, b.w.z));
            float lobe = ggx_lobe(a.w, b.w, convolved(a.blur, b.blur));
            sum += a.power * b.power * passing * (lobe / square(b.eta));
        }
    }
    for (int o = 0; o < face_dirac_count(p, seen); o++) {
        Crossing b = crossing_at(p, seen, frosting, wo, o);
        vec3 leaving = b.power * gap_transmittance(p, b.w.z) / square(b.eta);
        sum += leaving * face_eval(p, other_face(seen), wi, b.w);
    }
    return sum;
}
#endif

// In the frame of the near face, where wo points up.
LayerParts approximated(Params p, Face face, Frosting frosting, Finish finish, vec3 wi, vec3 wo) {
    if (above_surface(wi, wo)) { return layer_reflection(p, face, frosting, finish, wi, wo); }
#if base_transmits
    if (above_surface(upside_down(wi), wo)) {
        return LayerParts(vec3(0.0), layer_transmission(p, face, frosting, wi, wo));
    }
#endif
    return LayerParts(vec3(0.0), vec3(0.0));
}

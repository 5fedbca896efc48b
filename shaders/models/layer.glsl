// @title Layer
// @category Layers, cloth and skin
// @keywords clear coat, varnish, lacquer, car paint, wet, stack, slab, position-free Monte Carlo
// @about Any material that transmits, over any other, with a gap between them that may absorb. The
//   gap is the top's inside and the base's outside, so the base's index is relative to the top's.
//   Either may be a layer itself. Delta lobes are summed exactly in both modes, and are taken to
//   reflect in the mirror direction.
// @param choice mode = fast [fast, reference]: A formula without noise, which is exact for a smooth
//   top over Lambert or a mirror; or a random walk between the two (Guo et al. 2018), which is
//   right on average for any pair, up to 128 bounces.
// @param rgb absorption = 0 [0, 5] hard [0, 10000] log: The absorption coefficient of the gap, per
//   unit length. The top's own is added to it.
// @param float thickness = 1 [0, 2] hard [0, 10000]: The depth of the gap. It only scales the
//   absorption: light leaves where it entered.
// @param material top = glass: The upper face, which must transmit.
// @param material base = lambert: What lies under it.
// @takes dirac from top, base
// @takes transmission, interior from base
// @needs transmission from top
// @claims reciprocal, conserving
// @trait stochastic if mode == reference
// @symbols $\sigma_a$ absorption, $d$ thickness, $f_t$ top, $f_b$ base
// @formula $f = f_t + \frac{T(l) \, T(v) \, A(a) \, A(b)}{\eta^2} \left(f_b + f_m\right)$ if mode ==
//   fast: The base is lit along a and seen along b, which are l and v refracted. A rough top widens
//   its highlight.
// @formula $A(w) = \exp(-\sigma_a d / (n \cdot w))$: What is left after crossing the gap.
// @formula $T(w)$ if mode == fast: The top's transmittance.
// @formula $\eta$ if mode == fast: The top's index.
// @formula $f_m$ if mode == fast: The later bounces, as one broad lobe. Over Lambert it is the sum of
//   their geometric series.
// @formula $f = f_t + f_w$ if mode == reference
// @formula $f_w$ if mode == reference: Every path through the gap, each crossing of it dimmed by A,
//   estimated by a random walk.

#include "core/layer/mixture.glsl"

#if mode == fast
#include "core/layer/approximation.glsl"

FaceParts bsdf_layer_parts(Params p, vec3 wi, vec3 wo) {
    Face face = near_face(wo);
    Frosting frosting = frosting_of(p, face);
    Finish finish = finish_of(p, other_face(face));
    LayerParts parts = approximated(p, face, frosting, finish, in_frame(face, wi), in_frame(face, wo));
    return FaceParts(parts.diffuse + parts.specular, parts.diffuse, parts.specular);
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) { return bsdf_layer_parts(p, wi, wo).diffuse; }

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) { return bsdf_layer_parts(p, wi, wo).specular; }

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return bsdf_layer_parts(p, wi, wo).whole; }
#else
#include "core/layer/walk.glsl"

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    Face face = near_face(wo);
    return layer_walk(p, face, in_frame(face, wi), in_frame(face, wo));
}
#endif

// The mirror image, and then each way through one face with each way through the other.
int bsdf_dirac_count(Params p) {
#if base_transmits
    int sharp = top_dirac_count(p.top) + base_dirac_count(p.base);
    return min(sharp, 1) + top_dirac_count(p.top) * base_dirac_count(p.base);
#else
    return min(top_dirac_count(p.top), 1);
#endif
}

Dirac bsdf_dirac(Params p, vec3 wo, int lobe) {
    Face face = near_face(wo);
    vec3 view = in_frame(face, wo);
    Dirac found = Dirac(lobe == 0 ? mirrored(wo) : -wo, vec3(0.0), 1.0);
    int count = view.z > HORIZON ? face_dirac_count(p, face) : 0;
    for (int i = 0; i < count; i++) {
        Dirac entry = face_dirac(p, face, view, i);
        if (entry.wi.z > 0.0) {
            found.weight += lobe == 0 ? entry.weight : vec3(0.0);
        } else if (entry.wi.z < -HORIZON) {
            Echoes inside = echoes(p, face, -entry.wi);
            found.weight += lobe == 0 ? entry.weight * inside.leaving : vec3(0.0);
#if base_transmits
            if (lobe > 0 && (lobe - 1) % count == i) {
                Dirac leaving = face_dirac(p, other_face(face), -entry.wi, (lobe - 1) / count);
                if (leaving.wi.z < 0.0) {
                    vec3 weight = entry.weight * inside.arriving * leaving.weight;
                    found = Dirac(in_frame(face, leaving.wi), weight, entry.eta * leaving.eta);
                }
            }
#endif
        }
    }
    return found;
}

float dirac_power(Dirac lobe) { return mean(lobe.weight) * square(lobe.eta); }

// The power of all the delta lobes together, and the probability of drawing one of them.
vec2 dirac_share(Params p, Mixture mixture, vec3 wo) {
    float power = 0.0;
    for (int i = 0; i < bsdf_dirac_count(p); i++) { power += dirac_power(bsdf_dirac(p, wo, i)); }
    return vec2(power, power > 1e-20 ? lobe_probability(power, mixture.light) : 0.0);
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    Face face = near_face(wo);
    vec3 view = in_frame(face, wo);
    if (view.z <= HORIZON) { return 0.0; }
    Mixture mixture = mixture_of(p, face, frosting_of(p, face), finish_of(p, other_face(face)), view);
    return (1.0 - dirac_share(p, mixture, wo).y) * mixture_pdf(mixture, in_frame(face, wi), view);
}

Sample bsdf_sample(Params p, vec3 wo, vec3 u) {
    Face face = near_face(wo);
    vec3 view = in_frame(face, wo);
    if (view.z <= HORIZON) { return failed_sample(); }
    Frosting frosting = frosting_of(p, face);
    Finish finish = finish_of(p, other_face(face));
    Mixture mixture = mixture_of(p, face, frosting, finish, view);
    vec2 sharp = dirac_share(p, mixture, wo);
    if (u.z < sharp.y) {
        float left = u.z / sharp.y * sharp.x;
        Dirac chosen = Dirac(wo, vec3(0.0), 1.0);
        for (int i = 0; i < bsdf_dirac_count(p) && left >= 0.0; i++) {
            Dirac lobe = bsdf_dirac(p, wo, i);
            if (dirac_power(lobe) > 0.0) { chosen = lobe; }
            left -= dirac_power(lobe);
        }
        return dirac_sample(chosen, sharp.y * dirac_power(chosen) / sharp.x);
    }
    vec3 rest = vec3(u.xy, within_interval(u.z, sharp.y, 1.0 - sharp.y));
    vec3 wi = mixture_draw(mixture, view, rest);
    if (!is_counted(mixture, wi, rest)) { return failed_sample(); }
#if mode == fast
    LayerParts parts = approximated(p, face, frosting, finish, wi, view);
    vec3 f = parts.diffuse + parts.specular;
#else
    vec3 f = layer_walk(p, face, wi, view);
#endif
    return non_delta_sample(in_frame(face, wi), f, (1.0 - sharp.y) * mixture_pdf(mixture, wi, view));
}

// @title Mix
// @category Layers, cloth and skin
// @keywords blend, lerp, combine
// @about A weighted sum of any two materials, as if they covered the surface in fine patches.
// @param float weight = 0.5 [0, 1]: The share of the second material.
// @param material a = gold: The first material.
// @param material b = lambert: The second material.
// @takes dirac, transmission, interior from a, b
// @claims reciprocal, conserving
// @symbols $w$ weight, $f_a$ a, $f_b$ b
// @formula $f = (1 - w) \, f_a + w \, f_b$

#include "core/sampling.glsl"

// Not mix(), whose rounding lets a huge value in one material swamp the other at weight 0 or 1.
vec3 weighted(Params p, vec3 a, vec3 b) { return (1.0 - p.weight) * a + p.weight * b; }

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return weighted(p, a_eval(p.a, wi, wo), b_eval(p.b, wi, wo));
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) {
    return weighted(p, a_diffuse(p.a, wi, wo), b_diffuse(p.b, wi, wo));
}

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    return weighted(p, a_specular(p.a, wi, wo), b_specular(p.b, wi, wo));
}

vec3 bsdf_emission(Params p, vec3 wo) { return mix(a_emission(p.a, wo), b_emission(p.b, wo), p.weight); }

int bsdf_dirac_count(Params p) { return a_dirac_count(p.a) + b_dirac_count(p.b); }

Dirac bsdf_dirac(Params p, vec3 wo, int lobe) {
    if (lobe < a_dirac_count(p.a)) {
        Dirac first = a_dirac(p.a, wo, lobe);
        return Dirac(first.wi, (1.0 - p.weight) * first.weight, first.eta);
    }
    Dirac second = b_dirac(p.b, wo, lobe - a_dirac_count(p.a));
    return Dirac(second.wi, p.weight * second.weight, second.eta);
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    return (1.0 - p.weight) * a_pdf(p.a, wi, wo) + p.weight * b_pdf(p.b, wi, wo);
}

// u.z chooses the material, and is stretched back over [0, 1) to choose the lobe within it.
Sample bsdf_sample(Params p, vec3 wo, vec3 u) {
    bool second = u.z < p.weight;
    float probability = second ? p.weight : 1.0 - p.weight;
    vec3 rest = vec3(u.xy, min((second ? u.z : u.z - p.weight) / probability, 0.99999994));
    Sample drawn;
    if (second) {
        drawn = b_sample(p.b, wo, rest);
    } else {
        drawn = a_sample(p.a, wo, rest);
    }
    if (drawn.delta || drawn.pdf == 0.0) {
        return Sample(drawn.wi, drawn.weight, probability * drawn.pdf, drawn.delta);
    }
    return non_delta_sample(drawn.wi, bsdf_eval(p, drawn.wi, wo), bsdf_pdf(p, drawn.wi, wo));
}

#if a_traces || b_traces
// For the renderer's paths; see core/microsurface.glsl. A part keeps its own weight.
Sample bsdf_trace(Params p, vec3 wo, vec3 u) {
    bool second = u.z < p.weight;
    float probability = second ? p.weight : 1.0 - p.weight;
    vec3 rest = vec3(u.xy, min((second ? u.z : u.z - p.weight) / probability, 0.99999994));
    Sample drawn;
    if (second) {
#if b_traces
        drawn = b_trace(p.b, wo, rest);
#else
        drawn = b_sample(p.b, wo, rest);
#endif
    } else {
#if a_traces
        drawn = a_trace(p.a, wo, rest);
#else
        drawn = a_sample(p.a, wo, rest);
#endif
    }
    bool mixed = !drawn.delta && drawn.pdf > 0.0;
    drawn.pdf = mixed ? bsdf_pdf(p, drawn.wi, wo) : probability * drawn.pdf;
    return drawn;
}
#endif

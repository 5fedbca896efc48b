// Which part of a material some light belongs to. The models above the parts are not asked for
// their shares: the material is evaluated with one part isolated at a time. See passes/part.glsl.

#include "passes/vertex.glsl"

uniform int transparent_parts;
uniform int scattering_parts; // numbered after the transparent ones

// Chooses one interior from a stream of candidates, each in proportion to its mean weight.
struct InteriorReservoir {
    int number;
    vec3 weight;
    vec3 total;
    float u;
};

InteriorReservoir offered(InteriorReservoir reservoir, int number, vec3 weight) {
    if (!(mean(weight) > 0.0)) { return reservoir; }
    vec3 total = reservoir.total + weight;
    float probability = mean(weight) / mean(total);
    if (reservoir.u < probability) {
        return InteriorReservoir(number, weight, total, reservoir.u / probability);
    }
    float rest = (reservoir.u - probability) / max(1.0 - probability, 1e-9);
    return InteriorReservoir(reservoir.number, reservoir.weight, total, rest);
}

float inverse_probability(InteriorReservoir chosen) {
    return mean(chosen.total) / max(mean(chosen.weight), 1e-30);
}

#if several_interiors
// Sets the interior of a path that enters along wi, through a delta lobe or else with lobe = -1.
// Returns the factor on its throughput.
vec3 enter(Vertex v, vec3 wi, int lobe, float u) {
    InteriorReservoir chosen = InteriorReservoir(transparent_parts - 1, vec3(0.0), vec3(0.0), u);
    brdf_lobelab_isolated = true;
    for (int number = 0; number < transparent_parts; number++) {
        brdf_lobelab_interior = number;
        vec3 weight = lobe < 0
            ? COMPONENT(v.params, v.wo, wi)
            : brdf_dirac(v.params, v.wo, lobe).weight;
        chosen = offered(chosen, number, weight);
    }
    brdf_lobelab_isolated = false;
    brdf_lobelab_interior = chosen.number;
    // Light that passes through several parts in turn belongs to none alone: it takes the last.
    if (chosen.total == vec3(0.0)) { return vec3(1.0); }
    return chosen.weight / max(chosen.total, 1e-30) * inverse_probability(chosen);
}
#endif

#if media
// The material's value for a walk of weight 1 through the current interior.
vec3 walk_value(brdf_Params p, vec3 wi, vec3 wo) {
#if own_medium
    return brdf_through_medium(p, wi, wo);
#else
    int number = brdf_lobelab_interior;
    brdf_lobelab_isolated = true;
    vec3 with_part = brdf_eval(p, wi, wo);
    brdf_lobelab_interior = -1;
    vec3 without = brdf_eval(p, wi, wo);
    brdf_lobelab_interior = number;
    brdf_lobelab_isolated = false;
    return max(with_part - without, 0.0) * brdf_walk_scale(p, wi, wo);
#endif
}
#endif

// What a vertex reflects of the light outside, lobe by lobe, and where its path goes on.

#include "passes/direct.glsl"
#include "passes/stream.glsl"

vec3 from_drawn(Vertex v, brdf_Sample drawn) {
    if (!escapes(drawn.wi) || drawn.weight == vec3(0.0)) { return vec3(0.0); }
    return drawn.weight * from_direction(v, drawn.wi, drawn.pdf);
}

vec3 non_delta_light(Vertex v, brdf_Sample drawn, Stream stream, int vertex) {
    return from_sources(v, light_numbers_for(stream, vertex)) + from_drawn(v, drawn);
}

// Where a path goes on inside the object: one of the lobes that point there, by what it would carry.
struct LobeReservoir {
    vec3 arriving; // the path's throughput
    vec3 wi;
    int lobe;      // which delta lobe, or -1 for none
    vec3 leaving;  // the same after the chosen lobe
    float total;   // of the candidates so far
    float u;
};

LobeReservoir empty_reservoir(vec3 throughput, float u) {
    return LobeReservoir(throughput, vec3(0.0, 0.0, -1.0), -1, vec3(0.0), 0.0, u);
}

LobeReservoir updated_reservoir(LobeReservoir reservoir, vec3 wi, int lobe, vec3 weight) {
    vec3 leaving = reservoir.arriving * weight;
    float total = reservoir.total + mean(leaving);
    if (escapes(wi) || !(total > reservoir.total)) { return reservoir; }
    float probability = mean(leaving) / total;
    if (reservoir.u < probability) {
        return LobeReservoir(reservoir.arriving, wi, lobe, leaving, total, reservoir.u / probability);
    }
    float rest = (reservoir.u - probability) / max(1.0 - probability, 1e-9);
    return LobeReservoir(reservoir.arriving, reservoir.wi, reservoir.lobe, reservoir.leaving, total, rest);
}

vec3 emitted(Vertex v) {
#if emissive && component == eval
    return brdf_emission(v.params, v.wo);
#else
    return vec3(0.0);
#endif
}

// Every delta lobe that leaves the object is followed, so that sharp reflections have no noise.
// The vertex's own light has none either, and comes with them.
vec3 dirac_light(Vertex v, inout LobeReservoir reservoir) {
    vec3 sum = emitted(v);
#if dirac && component != diffuse
    for (int i = 0; i < brdf_dirac_count(v.params); i++) {
        brdf_Dirac lobe = dirac_at(v, i);
        if (escapes(lobe.wi) && lobe.weight != vec3(0.0)) {
            sum += lobe.weight * from_direction(v, lobe.wi, 0.0);
        }
        reservoir = updated_reservoir(reservoir, lobe.wi, i, lobe.weight);
    }
#endif
    return sum;
}

// The same where the path ends.
vec3 dirac_light(Vertex v) {
    LobeReservoir unused = empty_reservoir(vec3(0.0), 0.0);
    return dirac_light(v, unused);
}

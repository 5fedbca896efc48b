// What a vertex reflects of the light outside, lobe by lobe, and where its path goes on.

#include "passes/direct.glsl"
#include "passes/stream.glsl"

vec3 from_drawn(Vertex v, brdf_Sample drawn) {
    if (!escapes(drawn.wi) || drawn.weight == vec3(0.0)) { return vec3(0.0); }
    return drawn.weight * from_direction(v, drawn.wi, drawn.pdf);
}

vec3 smooth_light(Vertex v, brdf_Sample drawn, Stream stream, int vertex) {
    return from_sources(v, light_numbers_for(stream, vertex)) + from_drawn(v, drawn);
}

// Where a path goes on inside the object: one of the lobes that point there, by what it would carry.
struct Onward {
    vec3 arriving; // the path's throughput
    vec3 wi;
    int lobe;      // which Dirac lobe, or -1 for none
    vec3 leaving;  // the same after the chosen lobe
    float total;   // of the candidates so far
    float u;
};

Onward no_way_yet(vec3 throughput, float u) {
    return Onward(throughput, vec3(0.0, 0.0, -1.0), -1, vec3(0.0), 0.0, u);
}

Onward considered(Onward so_far, vec3 wi, int lobe, vec3 weight) {
    vec3 leaving = so_far.arriving * weight;
    float total = so_far.total + mean(leaving);
    if (escapes(wi) || !(total > so_far.total)) { return so_far; }
    float chance = mean(leaving) / total;
    if (so_far.u < chance) {
        return Onward(so_far.arriving, wi, lobe, leaving, total, so_far.u / chance);
    }
    float rest = (so_far.u - chance) / max(1.0 - chance, 1e-9);
    return Onward(so_far.arriving, so_far.wi, so_far.lobe, so_far.leaving, total, rest);
}

vec3 emitted(Vertex v) {
#if emissive && component == eval
    return brdf_emission(v.params, v.wo);
#else
    return vec3(0.0);
#endif
}

// Every Dirac lobe that leaves the object is followed, so that sharp reflections have no noise.
// The vertex's own light has none either, and comes with them.
vec3 dirac_light(Vertex v, inout Onward onward) {
    vec3 sum = emitted(v);
#if dirac && component != diffuse
    for (int i = 0; i < brdf_dirac_count(v.params); i++) {
        brdf_Dirac lobe = dirac_at(v, i);
        if (escapes(lobe.wi) && lobe.weight != vec3(0.0)) {
            sum += lobe.weight * from_direction(v, lobe.wi, 0.0);
        }
        onward = considered(onward, lobe.wi, i, lobe.weight);
    }
#endif
    return sum;
}

// The same where the path ends.
vec3 dirac_light(Vertex v) {
    Onward unused = no_way_yet(vec3(0.0), 0.0);
    return dirac_light(v, unused);
}

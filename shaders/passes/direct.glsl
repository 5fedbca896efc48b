// The light that reaches a vertex straight from the environment and the lights, by multiple
// importance sampling of those and of the BSDF (Veach and Guibas 1995).

#include "passes/environment.glsl"
#include "passes/lights.glsl"
#include "passes/vertex.glsl"

uniform sampler2D table_direction; // from passes/light_table.glsl
uniform sampler2D table_radiance;
uniform sampler2D guide;           // from render/guide.py
uniform int tile_size;
uniform int tiles_across;

#if guided
// About how much likelier the guide makes the samples that matter. Looking the true figure up costs
// more than it saves, and an estimate only shifts weight between the two strategies.
const float GUIDE_GAIN = 3.0;

// One of the equal ranges of a random number: its start and its length in the table, in rows.
vec2 guided_range(float index) {
    ivec2 tile = ivec2(gl_FragCoord.xy / float(tile_size));
    return texelFetch(guide, ivec2(index, tile.y * tiles_across + tile.x), 0).xy;
}
#else
const float GUIDE_GAIN = 1.0;

vec2 guided_range(float index) { return vec2(floor(index), 1.0); }
#endif

Arrival sample_environment(float u) {
    vec2 size = vec2(textureSize(table_direction, 0));
    vec2 range = guided_range(u * size.y);
    float place = clamp(range.x + fract(u * size.y) * range.y, 0.0, size.y - 1e-4);
    ivec2 entry = ivec2(fract(place) * size.x, place);
    vec4 direction = texelFetch(table_direction, entry, 0);
    vec3 light = texelFetch(table_radiance, entry, 0).rgb;
    return Arrival(direction.xyz, light * range.y, direction.w * GUIDE_GAIN);
}

// Whether a direction leaves the object. A plane or a mesh has no inside to be caught in.
bool escapes(vec3 wi) {
#if transport == surface
    return true;
#else
    return wi.z > 0.0;
#endif
}

vec3 value_at(Vertex v, vec3 wi) {
#if transport == subsurface
    if (v.emerging) { return brdf_emergence(v.params, wi); }
#endif
    return COMPONENT(v.params, wi, v.wo);
}

float pdf_at(Vertex v, vec3 wi) {
#if transport == subsurface
    if (v.emerging) { return cosine_pdf(wi); }
#endif
    return brdf_pdf(v.params, wi, v.wo);
}

// A draw from the smooth lobes alone; it has no weight where a Dirac lobe was chosen.
brdf_Sample draw_at(Vertex v, vec3 u) {
#if transport == subsurface
    if (v.emerging) {
        vec3 wi = cosine_sample(u.xy);
        return brdf_Sample(wi, PI * value_at(v, wi), cosine_pdf(wi), false);
    }
#endif
    brdf_Sample drawn = brdf_sample(v.params, v.wo, u);
#if component != eval
    drawn.weight = value_at(v, drawn.wi) * abs(drawn.wi.z) / max(drawn.pdf, 1e-30);
#endif
    if (drawn.delta || !(drawn.pdf > 0.0)) { return brdf_Sample(v.wo, vec3(0.0), 1.0, false); }
    return drawn;
}

// The share of a strategy with density `own`: the balance heuristic. A density of 0 stands for
// a direction that no other strategy can find.
float share(float own, float other) { return own > 0.0 ? own / (own + other) : 1.0; }

vec3 from_arrival(Vertex v, Arrival light) {
    vec3 wi = light.direction * v.frame;
    if (!escapes(wi)) { return vec3(0.0); }
    float weight = share(light.pdf, pdf_at(v, wi));
    return value_at(v, wi) * light.radiance_over_pdf * (abs(wi.z) * weight);
}

// The light by way of samples of its sources.
vec3 from_sources(Vertex v, vec3 u) {
    vec3 sum = vec3(0.0);
#if environment
    sum += from_arrival(v, sample_environment(u.z));
#endif
#if lights
    for (int i = 0; i < light_count; i++) { sum += from_arrival(v, sample_light(i, v.position, u.xy)); }
#endif
    return sum;
}

// The light along a direction that the BSDF drew with a density. A Dirac lobe's is given as 0.
vec3 from_direction(Vertex v, vec3 wi, float pdf) {
    vec3 direction = v.frame * wi;
    vec3 sum = vec3(0.0);
#if environment
    vec4 light = env_towards(direction);
    sum += light.rgb * share(pdf, light.w * GUIDE_GAIN);
#endif
#if lights && sized_lights
    for (int i = 0; i < light_count; i++) {
        float density = light_pdf(i, v.position, direction);
        if (density > 0.0) { sum += light_radiance(i) * share(pdf, density); }
    }
#endif
    return sum;
}

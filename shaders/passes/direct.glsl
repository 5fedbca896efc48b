// The light that reaches a vertex straight from the environment and the lights, by multiple
// importance sampling of those and of the BSDF (Veach and Guibas 1995).

#include "passes/environment.glsl"
#include "passes/light_samples.glsl"
#include "passes/spectral.glsl"
#include "passes/vertex.glsl"

#if media || several_interiors
#include "passes/parts.glsl"
#endif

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
#elif media
    if (v.emerging) { return walk_value(v.params, wi, v.wo); }
#endif
#if several_interiors
    // A path may leave by another index than it entered by, and the changes of radiance would not
    // cancel. Swapping the directions leaves both out: it gives the transport of power.
    bool crosses = wi.z * v.wo.z < 0.0;
    return COMPONENT(v.params, crosses ? v.wo : wi, crosses ? wi : v.wo);
#else
    return COMPONENT(v.params, wi, v.wo);
#endif
}

// A term alone is shown as it is, for the first light: no cosine, no intensity.
vec3 term_at(Vertex v) {
    vec3 to_light = light_extent[0].x * light_axis[0] - v.position;
    return value_at(v, normalize(light_extent[0].x > 0.0 ? to_light : light_axis[0]) * v.frame);
}

brdf_Dirac dirac_at(Vertex v, int index) {
    brdf_Dirac lobe = brdf_dirac(v.params, v.wo, index);
#if several_interiors
    lobe.weight *= lobe.eta * lobe.eta;
#endif
    return lobe;
}

float pdf_at(Vertex v, vec3 wi) {
#if transport == subsurface || media
    if (v.emerging) { return cosine_pdf(wi); }
#endif
    return brdf_pdf(v.params, wi, v.wo);
}

// A sample of any lobe. non_delta needs its true density wherever it computes the weight anew.
brdf_Sample sample_at(Vertex v, vec3 u) {
#if component != eval || several_interiors
    return brdf_sample(v.params, v.wo, u);
#else
    return brdf_trace(v.params, v.wo, u);
#endif
}

// A sample of the BSDF, with no weight where a delta lobe was chosen.
brdf_Sample non_delta(Vertex v, brdf_Sample drawn) {
#if component != eval || several_interiors
    drawn.weight = value_at(v, drawn.wi) * abs(drawn.wi.z) / max(drawn.pdf, 1e-30);
#endif
    if (drawn.delta || !(drawn.pdf > 0.0)) { return brdf_Sample(v.wo, vec3(0.0), 1.0, false); }
    return drawn;
}

brdf_Sample draw_at(Vertex v, vec3 u) {
#if transport == subsurface || media
    if (v.emerging) {
        vec3 wi = cosine_sample(u.xy);
        return brdf_Sample(wi, PI * value_at(v, wi), cosine_pdf(wi), false);
    }
#endif
    return non_delta(v, sample_at(v, u));
}

// The share of a strategy with density `own`: the balance heuristic. A density of 0 stands for
// a direction that no other strategy can find.
float mis_weight(float own, float other) { return own > 0.0 ? own / (own + other) : 1.0; }

vec3 from_arrival(Vertex v, LightSample light) {
    vec3 wi = light.direction * v.frame;
    if (!escapes(wi)) { return vec3(0.0); }
    float weight = mis_weight(light.pdf, pdf_at(v, wi));
    return value_at(v, wi) * uplifted(light.radiance_over_pdf) * (abs(wi.z) * weight);
}

vec3 from_lights(Vertex v, vec2 u) {
    vec3 sum = vec3(0.0);
#if lights
    for (int i = 0; i < light_count; i++) { sum += from_arrival(v, sample_light(i, v.position, u)); }
#endif
    return sum;
}

// The light by way of samples of its sources.
vec3 from_sources(Vertex v, vec3 u) {
    vec3 sum = from_lights(v, u.xy);
#if environment
    for (float i = 0.0; i < ENVIRONMENT_SAMPLES; i++) {
        sum += from_arrival(v, sample_environment((i + u.z) / ENVIRONMENT_SAMPLES));
    }
#endif
    return sum;
}

// The environment's RGB at a place that the BSDF drew with a density.
vec3 from_environment(vec2 uv, float pdf) {
    vec3 light = env_at(uv);
    return env_intensity * light * mis_weight(pdf, environment_pdf(env_density(light), env_rank(uv)));
}

// The light along a direction that the BSDF drew with a density. A delta lobe's is given as 0.
vec3 from_direction(Vertex v, vec3 wi, float pdf) {
    vec3 direction = v.frame * wi;
    vec3 sum = vec3(0.0);
#if environment
    // A lookup whose result goes unused should at least not miss the cache.
    sum += from_environment(escapes(wi) ? env_place(direction) : vec2(0.5), pdf);
#endif
#if lights && sized_lights
    for (int i = 0; i < light_count; i++) {
        float density = light_pdf(i, v.position, direction);
        if (density > 0.0) { sum += light_radiance(i) * mis_weight(pdf, density); }
    }
#endif
    return uplifted(sum);
}

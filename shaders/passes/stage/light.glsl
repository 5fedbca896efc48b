// Direct light on the stage: that of passes/direct.glsl, with shadows.
//
// A small source seen in a sharp lobe by way of a matte bounce is a caustic, which paths from the
// camera find too seldom to converge. There the sources are blurred, keeping their power.

#include "passes/lobes.glsl"
#include "passes/stage/rays.glsl"

uniform float core_albedo;
uniform sampler2D env_blurred; // its rows are equal steps of y

// A draft has a pass of its own for what the lights without size give to a path's first vertex.
uniform bool hard_lights_apart;
bool skips_hard_lights = false;

const float SHARP_PDF = 10.0;       // a lobe of this density is half blurred; a matte one has 0.3
const float BLUR_VERSINE = 0.034;   // a blurred light fades out 15 degrees from its direction

// A vertex of a path, on the material or on the core.
struct Shaded {
    Vertex v;
    bool on_core;
    bool diffused; // the path has had a matte bounce
    vec3 lean;     // of the light that leaves a medium here; see lean_at
};

// Moves directions towards `lean`, by about its length times their sine to it. This is the map of stellar
// aberration: it moves light without losing any, and -lean undoes it.
vec3 leaned(vec3 w, vec3 lean) {
#if transport == subsurface || media
    float contraction = sqrt(1.0 - dot(lean, lean));
    return (contraction * w + lean * (1.0 + dot(lean, w) / (1.0 + contraction))) / (1.0 + dot(lean, w));
#else
    return w;
#endif
}

// The factor by which that changes a density, at the direction before the map.
float leaned_density(vec3 w, vec3 lean) {
#if transport == subsurface || media
    return square(1.0 + dot(lean, w)) / (1.0 - dot(lean, lean));
#else
    return 1.0;
#endif
}

// How much of a direction's light is blurred. A density of 0 stands for a delta lobe.
float blurred_part(Shaded at, float pdf) {
    return !at.diffused ? 0.0 : pdf > 0.0 ? pdf / (pdf + SHARP_PDF) : 1.0;
}

// Along a ray that points at the light. A sphere counts from its centre.
float distance_to_light(int i, Ray ray) {
    float range = light_extent[i].x;
    vec3 offset = range * light_axis[i] - ray.origin;
    float to_disc = dot(offset, light_axis[i]) / max(dot(ray.direction, light_axis[i]), 1e-6);
    return range == 0.0 ? FAR : light_extent[i].y > 0.0 && !fills_cone(i) ? to_disc : length(offset);
}

// A normal map can send a ray that leaves the object under its true surface. That is mirrored back.
Ray ray_from(Shaded at, vec3 direction) {
#if bumped && shape == ball
    vec3 n = at.on_core ? at.v.frame[2] : normalize(face_at(at.v.position).normal);
    direction -= 2.0 * min(dot(direction, n), 0.0) * n;
#endif
    return Ray(at.v.position, direction);
}

vec3 from_source(Shaded at, LightSample light, float range) {
    vec3 wi = leaned(light.direction * at.v.frame, -at.lean);
    if (!escapes(wi) || next_hit(ray_from(at, light.direction)).range < range) { return vec3(0.0); }
    vec3 value = at.on_core ? vec3(wi.z > 0.0 ? core_albedo / PI : 0.0) : value_at(at.v, wi);
    float density_ratio = leaned_density(wi, at.lean);
    float pdf = density_ratio * (at.on_core ? cosine_pdf(wi) : pdf_at(at.v, wi));
    float sharp_part = pdf > 0.0 ? 1.0 - blurred_part(at, pdf) : 1.0;
    return value * uplifted(light.radiance_over_pdf) * (density_ratio * abs(wi.z) * mis_weight(light.pdf, pdf) * sharp_part);
}

// The light by way of samples of its sources.
vec3 sampled_sources(Shaded at, vec3 u) {
    vec3 sum = vec3(0.0);
#if environment
    for (float i = 0.0; i < ENVIRONMENT_SAMPLES; i++) {
        sum += from_source(at, sample_environment((i + u.z) / ENVIRONMENT_SAMPLES), FAR);
    }
#endif
#if lights
    for (int i = 0; i < light_count; i++) {
        LightSample light = sample_light(i, at.v.position, u.xy);
        if (skips_hard_lights && light_extent[i].y == 0.0) { light.radiance_over_pdf = vec3(0.0); }
        sum += from_source(at, light, distance_to_light(i, Ray(at.v.position, light.direction)));
    }
#endif
    return sum;
}

// A light without size stays out of delta lobes, as it does off the stage.
vec3 blurred_light(int i, Ray ray, float range, float pdf, vec2 u) {
    LightSample light = sample_light(i, ray.origin, u);
    Ray to_light = Ray(ray.origin, light.direction);
    float free = min(range, or_floor(Hit(NOTHING, FAR), to_light).range);
    if (free < distance_to_light(i, to_light) || pdf + light.pdf == 0.0) { return vec3(0.0); }
    float fade = max(1.0 - versine_between(ray.direction, light.direction) / BLUR_VERSINE, 0.0);
    return light.radiance_over_pdf * (fade / (PI * BLUR_VERSINE));
}

// The sources along a direction that the BSDF drew with a density, up to what the ray hits.
vec3 sources_along(Shaded at, vec3 direction, float pdf, Hit hit, vec2 u) {
    float blur = blurred_part(at, pdf);
    vec3 sum = vec3(0.0);
#if environment
    // A lookup whose result goes unused should at least not miss the cache.
    vec2 uv = hit.kind == NOTHING ? env_place(direction) : vec2(0.5);
    vec3 blurred = env_intensity * textureLod(env_blurred, vec2(uv.x, 0.5 - 0.5 * direction.y), 0.0).rgb;
    if (hit.kind == NOTHING) { sum += mix(from_environment(uv, pdf), blurred, blur); }
#endif
#if lights
    Ray ray = Ray(at.v.position, direction);
    for (int i = 0; i < light_count; i++) {
        sum += blur * blurred_light(i, ray, hit.range, pdf, u);
#if sized_lights
        float density = light_pdf(i, ray.origin, direction);
        if (density > 0.0 && hit.range >= distance_to_light(i, ray)) {
            sum += (1.0 - blur) * light_radiance(i) * mis_weight(pdf, density);
        }
#endif
    }
#endif
    return uplifted(sum);
}

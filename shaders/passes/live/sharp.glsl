// The light that needs no random numbers: the lights' highlights and hard shadows on the object, and
// what its delta lobes mirror and refract.
//
// It is a control variate. The rest, the residual, is a small picture of passes/preview.glsl less
// this at the same places. So what this leaves out or gets wrong is only blurred, never lost.

#include "passes/live/primary.glsl"
#include "passes/stage/floor.glsl"

// The material's brightest lobe; see render/live/lobes.py.
uniform float peak_radius;
uniform float peak_to_albedo;
uniform float pixel_blur;     // that a pixel adds to it on a curved surface, seen head on
uniform float polish;         // how far its reflection counts as sharp light, from 0 to 1
uniform float mirrors_lights; // how far it shows the lights' own outlines

// The radiance of a white floor, which only the sphere shades.
vec3 floor_light_at(vec3 position) {
    vec3 sum = vec3(0.0);
#if environment
    sum += env_intensity * floor_radiance;
#if shape == sphere
    sum *= 1.0 - pow(dot(position, position), -1.5); // less the sphere's form factor
#endif
#endif
#if lights
    for (int i = 0; i < light_count; i++) {
        LightSample light = sample_light(i, position, vec2(0.0));
#if shape == sphere
        if (distance_to_entry(Ray(position, light.direction)) < FAR) { light.radiance_over_pdf = vec3(0.0); }
#endif
        sum += light.radiance_over_pdf * (max(light.direction.y, 0.0) / PI);
    }
#endif
    return sum;
}

// A light with a size acts as a point near the mirror direction (Karis 2013). That gives a GGX lobe
// of radius a a flat top, and this scales it back to its volume. Wide lobes are left to the residual.
LightSample as_point(int i, Vertex v) {
    LightSample light = sample_light(i, v.position, vec2(0.0));
#if sized_lights
    float radius = sqrt(2.0 * light_extent[i].y);
    float shift = square(radius) / (radius + peak_radius);
    vec3 to_mirror = v.frame * vec3(-v.wo.xy, v.wo.z) - light.direction;
    vec3 direction = normalize(light.direction + to_mirror * min(shift / (length(to_mirror) + 1e-9), 1.0));
    float volume = square(peak_radius) + square(shift) + 0.5 * PI * shift * peak_radius;
    float scale = square(peak_radius) / volume * (1.0 - smoothstep(0.12, 0.25, peak_radius)) * (1.0 - mirrors_lights);
    if (radius > 0.0) { light = LightSample(direction, scale * light.radiance_over_pdf, 0.0); }
#endif
    return light;
}

vec3 highlights(Shaded at) {
    vec3 sum = vec3(0.0);
#if lights
    for (int i = 0; i < light_count; i++) {
        LightSample light = as_point(i, at.v);
#if staged
        vec3 value = from_source(at, light, distance_to_light(i, Ray(at.v.position, light.direction)));
#else
        vec3 value = from_arrival(at.v, light);
#endif
#if transport == subsurface
        if (!at.on_core) { value = vec3(0.0); } // its BRDF only stands in for the walk
#endif
        if (light_extent[i].y == 0.0 ? !hard_lights_apart : !at.on_core) { sum += value; }
    }
#endif
    return sum;
}

vec3 radiance_along(Vertex v, vec3 wi) {
    vec3 light = from_direction(v, wi, 0.0);
#if staged
    Ray ray = Ray(v.position, normalize(v.frame * wi));
    Hit hit = next_hit(ray);
    if (hit.kind != NOTHING) { light = vec3(0.0); }
#if ground
    vec3 point = ray.origin + hit.range * ray.direction;
    vec2 footprint = vec2(0.01 * square(1.0 + hit.range));
    if (hit.kind == FLOOR) { light = floor_light_at(point) * floor_albedo(point.xz, footprint); }
#endif
#endif
    return light;
}

#if transport == interior
// What the first face mirrors, and what goes in and straight out again.
vec3 mirrored_light(Vertex entry) {
    Vertex v = entry;
    vec3 sum = vec3(0.0);
    vec3 throughput = vec3(1.0);
    for (int face = 0; face < 2 && throughput != vec3(0.0); face++) {
        brdf_Dirac inwards = brdf_Dirac(vec3(0.0, 0.0, -1.0), vec3(0.0), 1.0);
        brdf_Dirac outwards = brdf_Dirac(vec3(0.0, 0.0, 1.0), vec3(0.0), 1.0);
        for (int i = 0; i < brdf_dirac_count(v.params); i++) {
            brdf_Dirac lobe = dirac_at(v, i);
            if (escapes(lobe.wi) && mean(lobe.weight) > mean(outwards.weight)) { outwards = lobe; }
            if (!escapes(lobe.wi) && mean(lobe.weight) > mean(inwards.weight)) { inwards = lobe; }
        }
        sum += throughput * outwards.weight * radiance_along(v, outwards.wi);
        Ray ray = Ray(v.position, normalize(v.frame * inwards.wi));
        float range = distance_to_exit(ray);
        throughput *= inwards.weight * exp(-range * brdf_absorption(v.params));
        v = vertex_at(surface_at(ray.origin + range * ray.direction, true), -ray.direction, 0.0);
    }
    return sum;
}
#else
vec3 mirrored_light(Vertex v) {
    vec3 sum = vec3(0.0);
    for (int i = 0; i < brdf_dirac_count(v.params); i++) {
        brdf_Dirac lobe = dirac_at(v, i);
        if (escapes(lobe.wi) && lobe.weight != vec3(0.0)) { sum += lobe.weight * radiance_along(v, lobe.wi); }
    }
    return sum;
}
#endif

#if polished
#if shape == plane && !bumped
uniform sampler2D planar_finer; // see render/live/prefiltered.py
uniform sampler2D planar_coarser;
uniform vec2 planar_blend;      // the share of the coarser, and that of both against the environment itself

vec3 blurred_environment(vec3 direction, vec3 normal) {
    vec2 uv = env_place(direction);
    vec2 in_sky = vec2(uv.x, 2.0 * uv.y);
    vec3 blurred = mix(textureLod(planar_finer, in_sky, 0.0).rgb, textureLod(planar_coarser, in_sky, 0.0).rgb, planar_blend.x);
    return env_intensity * mix(env_at(uv), blurred, planar_blend.y);
}
#else
uniform sampler2D env_prefiltered; // see render/live/prefiltered.py
uniform float first_radius;        // of the lobe in its first level

const float MOST_STRETCH = 2.5; // that three lookups span without showing three images

const float FIRST_ROWS = 256.0, LEVELS = 5.0;

// Building mipmaps would take llvmpipe 70 ms, and reading them longer than this does.
vec3 three_taps(vec2 uv, vec2 gap, float level) {
    float rows = FIRST_ROWS * exp2(-level);
    vec3 down = 2.0 * (FIRST_ROWS - rows) + clamp((uv.y + vec3(-gap.y, 0.0, gap.y)) * rows, 0.5, rows - 0.5);
    down /= 2.0 * FIRST_ROWS * (1.0 - exp2(-LEVELS));
    vec3 sides = textureLod(env_prefiltered, vec2(uv.x - gap.x, down.x), 0.0).rgb
               + textureLod(env_prefiltered, vec2(uv.x + gap.x, down.z), 0.0).rgb;
    return 0.5 * textureLod(env_prefiltered, vec2(uv.x, down.y), 0.0).rgb + 0.25 * sides;
}

// A lobe is as long in the plane of incidence as it is head on, and narrower across by the cosine.
vec3 blurred_environment(vec3 direction, vec3 normal) {
    float cosine = dot(direction, normal);
    float wide = length(vec2(peak_radius, pixel_blur / max(cosine, 0.05)));
    float narrow = wide * max(cosine, 1.0 / MOST_STRETCH);
    float spacing = sqrt(max(square(wide) - square(narrow), 0.0) * 1.5); // half the weight is off centre
    vec2 uv = env_place(direction);
    vec2 gap = env_place(direction + spacing * normalize(normal - cosine * direction + 1e-9)) - uv;
    gap.x -= round(gap.x);
    float level = min(log2(max(narrow / first_radius, 1.0)), LEVELS - 1.001);
    vec3 blurred = mix(three_taps(uv, gap, floor(level)), three_taps(uv, gap, floor(level) + 1.0), fract(level));
    return env_intensity * mix(env_at(uv), blurred, min(narrow / first_radius, 1.0));
}
#endif

const float GRAZING_RADII = 2.0;

// A narrow lobe by the split sum (Karis 2013). Its peak times the squared cosine is its albedo but
// for a constant, as D(n) F G / 4 is.
vec3 polished_light(Vertex v) {
    vec3 wi = vec3(-v.wo.xy, v.wo.z);
    Ray ray = Ray(v.position, normalize(v.frame * wi));
    vec3 light = vec3(0.0);
#if environment
    light = blurred_environment(ray.direction, v.frame[2]);
#endif
#if lights && sized_lights
    for (int i = 0; i < light_count; i++) {
        if (light_pdf(i, ray.origin, ray.direction) > 0.0) { light += mirrors_lights * light_radiance(i); }
    }
#endif
#if ground
    float descent = max(-ray.direction.y, 1e-3);
    float range = (ray.origin.y - floor_height) / descent;
    vec3 point = ray.origin + range * ray.direction;
    vec2 footprint = vec2(0.01 * square(1.0 + range) + 2.5 * (peak_radius + pixel_blur / max(wi.z, 0.05)) * range / sqrt(descent));
    // The share of a GGX lobe that lies below the horizon.
    float below = 0.5 - 0.5 * ray.direction.y / length(vec2(ray.direction.y, peak_radius));
    light = mix(light, floor_light_at(point) * floor_albedo(point.xz, footprint), below);
#endif
#if staged && shape == ball
    if (object_hit(ray).kind != NOTHING) { light = vec3(0.0); }
#endif
    // Within a lobe's radius of the horizon, masking takes its peak but hardly its albedo.
    v.wo = normalize(vec3(v.wo.xy, max(v.wo.z, GRAZING_RADII * peak_radius)));
    wi = vec3(-v.wo.xy, v.wo.z);
    return polish * min(value_at(v, wi) * square(wi.z) * peak_to_albedo, 1.0) * light;
}
#endif

// The sharp light at a point, and what tells its residual from its neighbours'.
struct Sharp {
    vec3 light;
    vec3 blurred;  // the part of it that a lobe has blurred
    vec4 features; // the shading normal, and a number for the kind of surface and its other maps
    vec3 albedo;   // as far as a map varies it
};

Sharp sharp_at(PrimaryHit primary) {
    Shaded at = Shaded(vertex_at(primary.surface, -primary.ray.direction, 0.0), false, false, vec3(0.0));
    Sharp sharp = Sharp(vec3(0.0), vec3(0.0), vec4(at.v.frame[2], mapped_numbers(at.v.params)), mapped_color(at.v.params));
#if shape == fibres
    sharp.features.xyz = 0.5 * shell_normal(primary.ray.origin); // a fibre's own turns within a pixel
    sharp.albedo *= fibre_exposure(primary.ray.origin);
    at.v.params = brdf_regularized(at.v.params, 0.6); // or the one offset in each pixel would sparkle
#endif
#if component == d || component == g || component == f
    sharp.light = term_at(at.v);
#else
#if staged && shape == ball
    if (primary.kind == ON_CORE) {
        vec3 n = normalize(primary.ray.origin - CORE.xyz);
        at.v.position = primary.ray.origin;
        at.v.frame = mat3(to_world(n, vec3(1.0, 0.0, 0.0)), to_world(n, vec3(0.0, 1.0, 0.0)), n);
        at.on_core = true;
        sharp = Sharp(vec3(0.0), vec3(0.0), vec4(n, -1.0), vec3(1.0));
    }
#endif
    sharp.light = highlights(at);
#if polished
    if (primary.kind == OBJECT) { sharp.blurred = polished_light(at.v); }
    sharp.light += sharp.blurred;
#endif
#if dirac && component != diffuse
    if (primary.kind == OBJECT) { sharp.light += mirrored_light(at.v); }
#endif
#endif
    return sharp;
}

// The light that needs no random numbers: the lights' highlights and hard shadows on the object, and
// what its Dirac lobes mirror and refract.
//
// It is a control variate. The rest, the residual, is a small picture of passes/preview.glsl less
// this at the same places. So what this leaves out or gets wrong is only blurred, never lost.

#include "passes/live/seen.glsl"
#include "passes/stage/floor.glsl"

// The material's brightest lobe; see render/live/lobes.py.
uniform float peak_radius;
uniform float peak_to_albedo;
uniform float polish; // how far it counts as a mirror, from 0 to 1

// The radiance of a white floor in the open.
vec3 open_floor(vec3 position) {
    vec3 sum = vec3(0.0);
#if environment
    sum += env_intensity * floor_radiance;
#endif
#if lights
    for (int i = 0; i < light_count; i++) {
        Arrival light = sample_light(i, position, vec2(0.0));
        sum += light.radiance_over_pdf * (max(light.direction.y, 0.0) / PI);
    }
#endif
    return sum;
}

// A light with a size acts as a point near the mirror direction (Karis 2013). That gives a GGX lobe
// of radius a a flat top, and this scales it back to its volume. Wide lobes are left to the residual.
Arrival as_point(int i, Vertex v) {
    Arrival light = sample_light(i, v.position, vec2(0.0));
#if sized_lights
    float radius = sqrt(2.0 * light_extent[i].y);
    float shift = square(radius) / (radius + peak_radius);
    vec3 to_mirror = v.frame * vec3(-v.wo.xy, v.wo.z) - light.direction;
    vec3 direction = normalize(light.direction + to_mirror * min(shift / (length(to_mirror) + 1e-9), 1.0));
    float volume = square(peak_radius) + square(shift) + 0.5 * PI * shift * peak_radius;
    float scale = square(peak_radius) / volume * (1.0 - smoothstep(0.12, 0.25, peak_radius)) * (1.0 - polish);
    if (radius > 0.0) { light = Arrival(direction, scale * light.radiance_over_pdf, 0.0); }
#endif
    return light;
}

vec3 highlights(Shaded at) {
    vec3 sum = vec3(0.0);
#if lights
    for (int i = 0; i < light_count; i++) {
        Arrival light = as_point(i, at.v);
#if staged
        vec3 value = from_source(at, light, distance_to_light(i, Ray(at.v.position, light.direction)));
#else
        vec3 value = from_arrival(at.v, light);
#endif
#if transport == subsurface
        if (!at.on_core) { value = vec3(0.0); } // its BRDF only stands in for the walk
#endif
        if (light_extent[i].y == 0.0 || !at.on_core) { sum += value; }
    }
#endif
    return sum;
}

// The floor is taken as if nothing shadowed it.
vec3 seen_along(Vertex v, vec3 wi) {
    vec3 light = from_direction(v, wi, 0.0);
#if staged
    Ray ray = Ray(v.position, normalize(v.frame * wi));
    Hit hit = next_hit(ray);
    if (hit.kind != NOTHING) { light = vec3(0.0); }
#if ground
    vec3 point = ray.origin + hit.range * ray.direction;
    vec2 footprint = vec2(0.01 * square(1.0 + hit.range));
    if (hit.kind == FLOOR) { light = open_floor(point) * floor_albedo(point.xz, footprint); }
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
        sum += throughput * outwards.weight * seen_along(v, outwards.wi);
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
        if (escapes(lobe.wi) && lobe.weight != vec3(0.0)) { sum += lobe.weight * seen_along(v, lobe.wi); }
    }
    return sum;
}
#endif

// A lobe too narrow to blur anything is taken for a mirror. Its peak times the squared cosine is its
// albedo but for a constant, as D(n) F G / 4 is.
vec3 polished_light(Vertex v) {
    vec3 wi = vec3(-v.wo.xy, v.wo.z);
    vec3 albedo = min(value_at(v, wi) * square(wi.z) * peak_to_albedo, 1.0);
    return polish * albedo * seen_along(v, wi);
}

// The sharp light at a point, and what tells its residual from its neighbours'.
struct Sharp {
    vec3 light;
    vec4 features; // the shading normal, and a number for the kind of surface and its other maps
    vec3 albedo;   // as far as a map varies it
};

Sharp sharp_at(Seen seen) {
    Shaded at = Shaded(vertex_at(seen.surface, -seen.ray.direction, 0.0), false, false);
    Sharp sharp = Sharp(vec3(0.0), vec4(at.v.frame[2], mapped_numbers(at.v.params)), mapped_color(at.v.params));
#if component == d || component == g || component == f
    sharp.light = term_at(at.v);
#else
#if staged && shape == ball
    if (seen.kind == ON_CORE) {
        vec3 n = normalize(seen.ray.origin - CORE.xyz);
        at.v.position = seen.ray.origin;
        at.v.frame = mat3(around(n, vec3(1.0, 0.0, 0.0)), around(n, vec3(0.0, 1.0, 0.0)), n);
        at.on_core = true;
        sharp = Sharp(vec3(0.0), vec4(n, -1.0), vec3(1.0));
    }
#endif
    sharp.light = highlights(at);
#if polished
    if (seen.kind == OBJECT) { sharp.light += polished_light(at.v); }
#endif
#if dirac && component != diffuse
    if (seen.kind == OBJECT) { sharp.light += mirrored_light(at.v); }
#endif
#endif
    return sharp;
}

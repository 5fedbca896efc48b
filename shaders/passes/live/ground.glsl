// A draft's background where there is a floor: its pattern and hard shadows, plus its residual enlarged.
// With `probing`, it gives what to take from that residual, and what to divide it by.
// @param choice shape = sphere [sphere, slab, ball, fibres, mesh]
// @param switch ground = true
// @param switch lights = true
// @param switch sized_lights = false
// @param switch probing = false

#include "passes/live/residual.glsl"
#include "passes/stage/floor.glsl"

const float FOOTPRINTS = 2.0;

uniform sampler2D sky;
uniform int sample_count;

layout(location = 0) out vec4 radiance;

// The radiance of a white floor under the lights without size.
vec3 sharp_light(vec3 position) {
    vec3 sum = vec3(0.0);
#if lights
    for (int i = 0; i < light_count; i++) {
        LightSample light = sample_light(i, position, vec2(0.0));
        Ray ray = Ray(position, light.direction);
        if (light_extent[i].y == 0.0 && object_hit(ray).range >= distance_to_light(i, ray)) {
            sum += light.radiance_over_pdf * (max(light.direction.y, 0.0) / PI);
        }
    }
#endif
    return sum;
}

// Whether a camera ray meets the floor, the object aside. It is moved there.
bool moved_to_floor(inout Ray ray) {
    Hit hit = or_floor(Hit(NOTHING, 0.0), ray);
    ray.origin += hit.range * ray.direction;
    return hit.kind == FLOOR && (orthographic || eye.y > floor_height);
}

#if probing
layout(location = 1) out vec4 albedo;

void main() {
    radiance = albedo = vec4(0.0);
    for (int i = 0; i < sample_count; i++) {
        Ray ray = camera_ray(jitter[i]);
        if (moved_to_floor(ray)) {
            vec3 here = floor_albedo(ray.origin.xz, footprint_of(ray));
            radiance.rgb += here * sharp_light(ray.origin);
            albedo.rgb += here;
        }
    }
}
#else
void main() {
    vec2 place = gl_FragCoord.xy / resolution;
    Ray ray = camera_ray(vec2(0.5));
    bool on_floor = moved_to_floor(ray);
    // With one sample, the pattern's own filter has to stand in for the pixel's too.
    vec3 albedo = floor_albedo(ray.origin.xz, FOOTPRINTS * footprint_of(ray));
    vec3 light = albedo * (sharp_light(ray.origin) + residual_at(place));
    radiance = on_floor ? vec4(light, 1.0) : textureLod(sky, place, 0.0);
}
#endif

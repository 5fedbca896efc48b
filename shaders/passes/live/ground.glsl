// A draft's background where there is a floor: its pattern and hard shadows, plus its soft light enlarged.
// With `probing`, it sums the light that reaches a white floor straight from the environment and the
// lights, which no material changes.
// @param choice shape = sphere [sphere, slab, ball, fibres, mesh]
// @param switch ground = true
// @param switch lights = true
// @param switch sized_lights = false
// @param switch environment = false
// @param switch antialiased = false
// @param switch probing = false

#include "passes/live/residual.glsl"
#include "passes/stage/floor.glsl"
#include "passes/stream.glsl"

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
void main() {
    uvec4 key = start_pixel();
    radiance = vec4(0.0);
    for (int i = 0; i < sample_count; i++) {
        Ray ray = camera_ray(jitter[i]);
        if (moved_to_floor(ray)) { radiance += vec4(floor_light(ray.origin, light_numbers_for(Stream(i, key), 0)), 1.0); }
    }
}
#else
layout(location = 1) out vec4 albedo;

void add_sample(vec2 offset, float footprints, vec3 soft) {
    Ray ray = camera_ray(offset);
    if (moved_to_floor(ray)) {
        vec3 here = floor_albedo(ray.origin.xz, footprints * footprint_of(ray));
        radiance += vec4(here * (sharp_light(ray.origin) + soft), 1.0);
        albedo.rgb += here;
    }
}

void main() {
    vec2 place = gl_FragCoord.xy / resolution;
    vec3 soft = expanded(textureLod(residual, place, 0.0).rgb);
    radiance = albedo = vec4(0.0);
#if antialiased
    for (int i = 0; i < sample_count; i++) { add_sample(jitter[i], 1.0, soft); }
    radiance /= float(sample_count);
    albedo /= float(sample_count);
#else
    add_sample(vec2(0.5), 2.0, soft); // the pattern's own filter stands in for the pixel's too
#endif
    radiance += (1.0 - radiance.a) * textureLod(sky, place, 0.0);
}
#endif

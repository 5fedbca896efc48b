// The Lambertian floor. It samples its light directly and the object by its bounds, so it
// needs no multiple importance sampling.

#include "passes/stage/light.glsl"

uniform vec3 ground_albedo;
uniform vec3 ground_contrast; // how far the pattern departs from that, either way

// Directions of equal irradiance, in an order that keeps neighbours together: x and z before the
// environment is turned, and the red and blue parts of the light. See render/stage_light.py.
uniform sampler2D floor_lights;
uniform float floor_radiance; // of a white floor in the open, as the mean of its channels

const float CHECK_WIDTH = 0.4;

#if shape == ball || shape == mesh
const float FLOOR_SAMPLES = 2.0; // its shadow rays cost more than the rest of a sample
#else
const float FLOOR_SAMPLES = 4.0;
#endif

// Checks, averaged over a box of that size. The integral of a square wave is a triangle wave.
vec3 floor_albedo(vec2 place, vec2 footprint) {
    vec2 width = max(footprint / CHECK_WIDTH, 1e-3);
    vec2 low = 0.5 * (place / CHECK_WIDTH - 0.5 * width);
    vec2 wave = 2.0 * (abs(fract(low) - 0.5) - abs(fract(low + 0.5 * width) - 0.5)) / width;
    return ground_albedo + ground_contrast * clamp(wave.x * wave.y, -1.0, 1.0);
}

// About half a pixel, where a camera ray meets the floor. The pixel's own filter does the rest.
vec2 footprint_of(Ray ray) {
    float size = length(lens[1]) / resolution.y * (orthographic ? 1.0 : distance(ray.origin, eye));
    return size * (1.0 + abs(ray.direction.xz / ray.direction.y));
}

// The radiance of a white floor, from the light that reaches it directly.
vec3 floor_light(vec3 position, vec3 u) {
    vec3 sum = vec3(0.0);
#if environment
    vec2 turn = unit_circle(env_turn);
    float rows = float(textureSize(floor_lights, 0).y);
    for (float i = 0.0; i < FLOOR_SAMPLES; i++) {
        float place = min((i + u.z) / FLOOR_SAMPLES, 0.9999999);
        vec4 entry = textureLod(floor_lights, vec2(fract(place * rows), place), 0.0);
        vec2 level = turn.x * entry.xy + turn.y * vec2(entry.y, -entry.x);
        vec3 direction = vec3(level.x, sqrt(max(1.0 - dot(level, level), 0.0)), level.y);
        if (object_hit(Ray(position, direction)).kind == NOTHING) {
            sum += vec3(entry.z, max(3.0 - entry.z - entry.w, 0.0), entry.w);
        }
    }
    sum *= env_intensity * floor_radiance / FLOOR_SAMPLES;
#endif
#if lights
    for (int i = 0; i < light_count; i++) {
        LightSample light = sample_light(i, position, u.xy);
        Ray ray = Ray(position, light.direction);
        if (object_hit(ray).range >= distance_to_light(i, ray)) {
            sum += light.radiance_over_pdf * (max(light.direction.y, 0.0) / PI);
        }
    }
#endif
    return sum;
}

// A direction that may meet the object (xyz), and its cosine over pi times its density (w).
vec4 towards_object(vec3 position, vec2 u) {
    vec3 offset = bounds().xyz - position;
    float sine2 = square(bounds().w) / dot(offset, offset);
    vec2 azimuth = unit_circle(u.y);
    if (sine2 >= 1.0) { return vec4(vec3(sqrt(u.x) * azimuth, sqrt(1.0 - u.x)).xzy, 1.0); }
    float versine = sine2 / (1.0 + sqrt(1.0 - sine2));
    vec3 direction = to_world(normalize(offset), from_versine(u.x * versine, azimuth));
    return vec4(direction, 2.0 * versine * max(direction.y, 0.0));
}

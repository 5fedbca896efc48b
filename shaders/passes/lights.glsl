// Directional, point, disc and sphere lights. They neither shadow nor hide one another.

#include "core/sampling.glsl"

const int MOST_LIGHTS = 8;

uniform int light_count;
uniform vec3 light_axis[MOST_LIGHTS];       // from the origin towards it
uniform vec3 light_irradiance[MOST_LIGHTS]; // at the origin, facing it

// Its distance, or 0 at infinity, and the versine of its angular radius.
uniform vec2 light_extent[MOST_LIGHTS];
uniform float light_is_sphere[MOST_LIGHTS]; // 1 or 0

struct LightSample {
    vec3 direction;
    vec3 radiance_over_pdf;
    float pdf; // per solid angle; 0 for a light without size
};

float squared_sine(float versine) { return versine * (2.0 - versine); }

vec3 light_radiance(int i) { return light_irradiance[i] / (PI * squared_sine(light_extent[i].y)); }

float disc_radius2(int i) {
    return square(light_extent[i].x / (1.0 - light_extent[i].y)) * squared_sine(light_extent[i].y);
}

// A directional or a sphere light fills a cone, whose axis (xyz) and versine (w) this gives.
vec4 light_cone(int i, vec3 position) {
    if (light_extent[i].x == 0.0) { return vec4(light_axis[i], light_extent[i].y); }
    vec3 offset = light_axis[i] - position / light_extent[i].x;
    float nearness = inversesqrt(max(dot(offset, offset), 1e-12));
    float sine2 = min(squared_sine(light_extent[i].y) * nearness * nearness, 1.0);
    return vec4(offset * nearness, sine2 / (1.0 + sqrt(1.0 - sine2)));
}

bool fills_cone(int i) { return light_extent[i].x == 0.0 || light_is_sphere[i] > 0.0; }

LightSample sample_light(int i, vec3 position, vec2 u) {
    float range = light_extent[i].x;
#if sized_lights
    float versine = light_extent[i].y;
#else
    float versine = 0.0;
#endif
    if (range == 0.0 && versine == 0.0) { return LightSample(light_axis[i], light_irradiance[i], 0.0); }
    if (versine > 0.0 && fills_cone(i)) {
        vec4 cone = light_cone(i, position);
        vec3 direction = to_world(cone.xyz, from_versine(u.x * cone.w, unit_circle(u.y)));
        return LightSample(direction, 2.0 * PI * cone.w * light_radiance(i), 0.5 / (PI * cone.w));
    }
    vec3 spot = vec3(versine > 0.0 ? sqrt(u.x * disc_radius2(i)) * unit_circle(u.y) : vec2(0.0), range);
    vec3 offset = to_world(light_axis[i], spot) - position;
    float distance2 = max(dot(offset, offset), 1e-12);
    vec3 direction = offset * inversesqrt(distance2);
    if (versine == 0.0) {
        return LightSample(direction, light_irradiance[i] * range * range / distance2, 0.0);
    }
    float solid_angle = PI * disc_radius2(i) * max(dot(direction, light_axis[i]), 0.0) / distance2;
    return LightSample(direction, light_radiance(i) * solid_angle, 1.0 / max(solid_angle, 1e-12));
}

// The density with which sample_light gives a direction, and 0 if the direction misses the light.
float light_pdf(int i, vec3 position, vec3 direction) {
    float range = light_extent[i].x;
    if (fills_cone(i)) {
        vec4 cone = light_cone(i, position);
        return versine_between(direction, cone.xyz) < cone.w ? 0.5 / (PI * cone.w) : 0.0;
    }
    float facing = dot(direction, light_axis[i]);
    float reach = (range - dot(position, light_axis[i])) / max(facing, 1e-6);
    vec3 spot = position + reach * direction - range * light_axis[i];
    bool hit = facing > 1e-6 && reach > 0.0 && dot(spot, spot) < disc_radius2(i);
    return hit ? reach * reach / (PI * disc_radius2(i) * facing) : 0.0;
}

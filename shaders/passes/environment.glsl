// A latitude-longitude environment, oriented as Mitsuba 3's envmap.

#include "passes/turns.glsl"

uniform sampler2D env_radiance;
uniform float env_turn;      // its rotation about y, in turns
uniform float env_intensity;
uniform vec2 env_importance; // from radiance to sampling density: a threshold and a scale
uniform sampler2D env_ranks;

// The first and last rows lie on the poles.
vec2 node_coordinates(sampler2D image, vec2 uv) {
    float rows = float(textureSize(image, 0).y);
    return vec2(uv.x, (uv.y * (rows - 1.0) + 0.5) / rows);
}

vec3 env_direction(vec2 uv) {
    float phi = 2.0 * PI * (uv.x - env_turn);
    float theta = PI * uv.y;
    return vec3(sin(phi) * sin(theta), cos(theta), -cos(phi) * sin(theta));
}

// The radiance, before env_intensity.
vec3 env_at(vec2 uv) {
    return textureLod(env_radiance, node_coordinates(env_radiance, uv), 0.0).rgb;
}

// About how densely the light table holds a direction, from its radiance, which saves a lookup.
float env_density(vec3 radiance) {
    return max((mean(radiance) - env_importance.x) * env_importance.y, 1e-20);
}

// About how far through the light table it comes, from 0 to 1.
float env_rank(vec2 uv) { return textureLod(env_ranks, uv, 0.0).x; }

vec2 env_place(vec3 d) { return vec2(turns(d.x, -d.z) + env_turn, 2.0 * turns(length(d.xz), d.y)); }

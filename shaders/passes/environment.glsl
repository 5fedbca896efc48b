// A latitude-longitude environment, oriented as Mitsuba 3's envmap.

#include "core/math.glsl"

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

// atan(y, x) in turns, within 3e-7: shorter than the built-in, and defined at the origin.
float turns(float y, float x) {
    float t = min(abs(x), abs(y)) / max(max(abs(x), abs(y)), 1e-30);
    float s = t * t;
    float high = -0.11643287 + s * (0.05265332 - s * 0.0117212);
    float octant = t * (0.99997726 + s * (-0.33262347 + s * (0.19354346 + s * high))) / (2.0 * PI);
    float quadrant = abs(y) > abs(x) ? 0.25 - octant : octant;
    float side = x < 0.0 ? 0.5 - quadrant : quadrant;
    return y < 0.0 ? -side : side;
}

vec2 env_place(vec3 d) { return vec2(turns(d.x, -d.z) + env_turn, 2.0 * turns(length(d.xz), d.y)); }

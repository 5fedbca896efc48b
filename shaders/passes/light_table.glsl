// Turns the places that render/environment_map.py has drawn into light samples: two texels for each
// Entry of passes/light_entries.glsl.

#include "passes/environment.glsl"

uniform sampler2D places;     // in the image, from (0, 0) to (1, 1)
uniform sampler2D importance; // the density with which they were drawn, over that square

out vec4 texel;

void main() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    vec2 uv = texelFetch(places, at / ivec2(2, 1), 0).xy;
    float density = textureLod(importance, node_coordinates(importance, uv), 0.0).x;
    float pdf = density / (2.0 * PI * PI * max(sin(PI * uv.y), 1e-9));
    vec3 light = env_at(uv);
    texel = at.x % 2 == 0
        ? vec4(env_direction(uv), env_density(light))
        : vec4(env_intensity * light / pdf, env_rank(uv));
}

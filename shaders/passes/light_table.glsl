// Turns the places that render/environment_map.py has drawn into light samples.

#include "passes/environment.glsl"

uniform sampler2D places;     // in the image, from (0, 0) to (1, 1)
uniform sampler2D importance; // the density with which they were drawn, over that square

layout(location = 0) out vec4 direction_and_density;
layout(location = 1) out vec4 radiance_over_pdf;

void main() {
    vec2 uv = texelFetch(places, ivec2(gl_FragCoord.xy), 0).xy;
    float density = textureLod(importance, node_coordinates(importance, uv), 0.0).x;
    float pdf = density / (2.0 * PI * PI * max(sin(PI * uv.y), 1e-9));
    vec4 light = env_at(uv);
    direction_and_density = vec4(env_direction(uv), light.w);
    radiance_over_pdf = vec4(light.rgb / pdf, 0.0);
}

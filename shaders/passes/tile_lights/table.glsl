// Draws the light samples of each tile (a row) as its guide asks, and shades its centre with them.
// @param choice shape = sphere [sphere, plane, slab]
// @param choice transport = surface [surface]
// @param choice component = eval [eval, diffuse, specular]
// @param switch environment = true
// @param switch lights = false
// @param switch sized_lights = false
// @param switch dispersive = false
// @param switch bumped = false
// @param switch turned = false
// @param switch media = false
// @param switch several_interiors = false

#include "passes/tile_lights/centre.glsl"

uniform float row_length;
uniform float row_offset; // in [0, 1)

layout(location = 0) out vec4 direction_and_pdf;
layout(location = 1) out vec4 light_and_response;

void main() {
    ivec2 cell = ivec2(gl_FragCoord.xy);
    LightSample light = sample_environment(cell.y, (float(cell.x) + row_offset) / row_length);
    vec3 radiance_over_pdf = ENVIRONMENT_SAMPLES * light.radiance_over_pdf;
    light.radiance_over_pdf = vec3(1.0);
    float response = mean(from_arrival(tile_centre(cell.y), light));
    direction_and_pdf = vec4(light.direction, light.pdf);
    // A value that is not finite at the centre must not spread over the tile.
    light_and_response = vec4(radiance_over_pdf, response > 0.0 && response < 1e20 ? response : 0.0);
}

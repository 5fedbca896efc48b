// Draws the environment's light samples for one batch: a column for each sample, and a row for each
// of many independent sets. Pixels pick a row, so the search is paid once rather than per pixel.

#include "passes/environment.glsl"
#include "passes/random.glsl"

uniform sampler2D row_sums;    // the cumulative share of each row
uniform sampler2D column_sums; // the same within each row
uniform sampler2D importance;  // the density at each node, over the unit square
uniform uvec4 points[MOST_SAMPLES];

layout(location = 0) out vec4 direction_and_density;
layout(location = 1) out vec4 radiance_over_pdf;

// Picks a node by its share, and spreads the rest of u over a tent around it, so that the density is
// the linear interpolation of the nodes'. Returns the node and the offset.
vec2 pick(sampler2D sums, int row, float u) {
    int low = 0;
    int high = textureSize(sums, 0).x - 1;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        if (texelFetch(sums, ivec2(middle, row), 0).x <= u) { low = middle; } else { high = middle; }
    }
    float start = texelFetch(sums, ivec2(low, row), 0).x;
    float rest = clamp((u - start) / (texelFetch(sums, ivec2(high, row), 0).x - start), 0.0, 1.0);
    return vec2(low, rest < 0.5 ? sqrt(2.0 * rest) - 1.0 : 1.0 - sqrt(2.0 - 2.0 * rest));
}

void main() {
    uvec4 mask = hashed(uvec4(uint(gl_FragCoord.y), seed, 7u, 11u));
    vec2 u = to_unit(points[int(gl_FragCoord.x)] ^ mask).xy;
    vec2 nodes = vec2(textureSize(importance, 0));
    vec2 row = pick(row_sums, 0, u.x);
    vec2 column = pick(column_sums, int(row.x), u.y);
    float v = (row.x + row.y) / (nodes.y - 1.0);
    vec2 uv = vec2((column.x + column.y + 0.5) / nodes.x, 1.0 - abs(1.0 - abs(v)));

    float density = textureLod(importance, node_coordinates(importance, uv), 0.0).x;
    vec4 light = env_at(uv);
    direction_and_density = vec4(env_direction(uv), light.w);
    radiance_over_pdf = vec4(light.rgb * (2.0 * PI * PI * max(sin(PI * uv.y), 0.0) / density), 0.0);
}

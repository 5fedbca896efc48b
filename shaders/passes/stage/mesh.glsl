// A mesh as the floor sees it: a grid of unsigned distances, sphere traced (Hart 1996). The camera sees
// its triangles. See render/mesh_field.py.

#include "core/geometry.glsl"
#include "passes/shapes.glsl"

uniform sampler2D field;  // level slices side by side: the distance in cells, and a packed surface
uniform vec4 field_grid;  // the first node, and the size of a cell
uniform vec4 field_nodes; // how many along each axis, and the slices in a row

// In cells. Between two nodes on either side of a face, the interpolated distance is up to a half.
const float FIELD_SKIN = 0.6;
const int MOST_FIELD_STEPS = 96;
const float PACKED_LEVELS = 64.0;

vec2 field_texel(vec2 level_place, float slice) {
    float row = floor((slice + 0.5) / field_nodes.w);
    return vec2(slice - row * field_nodes.w, row) * field_nodes.xz + level_place + 0.5;
}

float field_distance(vec3 node) {
    vec2 texel_size = 1.0 / vec2(textureSize(field, 0));
    float slice = min(floor(node.y), field_nodes.y - 2.0);
    float below = textureLod(field, field_texel(node.xz, slice) * texel_size, 0.0).x;
    float above = textureLod(field, field_texel(node.xz, slice + 1.0) * texel_size, 0.0).x;
    return mix(below, above, node.y - slice);
}

vec3 field_node(vec3 point) { return (point - field_grid.xyz) / field_grid.w; }

// Negative for a ray that misses.
float distance_through_field(Ray ray) {
    vec3 start = field_node(ray.origin);
    vec3 last = field_nodes.xyz - 1.0;
    vec3 inverse = (2.0 * step(0.0, ray.direction) - 1.0) / max(abs(ray.direction), 1e-9);
    vec3 near = min(-start * inverse, (last - start) * inverse);
    vec3 far = max(-start * inverse, (last - start) * inverse);
    float t = max(max(near.x, near.y), max(near.z, 0.0));
    float end = min(far.x, min(far.y, far.z));
    bool hit = false;
    for (int i = 0; i < MOST_FIELD_STEPS && t < end && !hit; i++) {
        float gap = field_distance(clamp(start + t * ray.direction, vec3(0.0), last));
        hit = gap < FIELD_SKIN;
        t += hit ? 0.0 : gap;
    }
    return hit ? t * field_grid.w : -1.0;
}

// Coarsely, which will do for the light that the mesh sends to the floor. The ray ends on the mesh.
Surface field_surface(Ray ray) {
    vec3 node = clamp(round(field_node(ray.origin)), vec3(0.0), field_nodes.xyz - 1.0);
    int bits = int(texelFetch(field, ivec2(field_texel(node.xz, node.y)), 0).y);
    vec4 fractions = (vec4(ivec4(bits, bits >> 6, bits >> 12, bits >> 18) & 63) + 0.5) / PACKED_LEVELS;
    vec2 azimuth = unit_circle(fractions.x);
    vec3 n = vec3(sin(PI * fractions.y) * azimuth, -cos(PI * fractions.y)).xzy;
    n = dot(n, ray.direction) > 0.0 ? -n : n;
    return Surface(true, ray.origin, n, vec3(azimuth.y, 0.0, -azimuth.x), fractions.zw, 1.0);
}

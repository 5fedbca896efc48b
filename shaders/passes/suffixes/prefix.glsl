// A path's first two vertices, which lead to its suffix. See render/suffixes.py.

#include "passes/bounce.glsl"

uniform int suffix_tile_size;
uniform ivec2 suffix_tiles; // across and down

Ray ray_through_centre(ivec2 tile) { return ray_through((vec2(tile) + 0.5) * float(suffix_tile_size)); }

// What a camera ray gets of the radiance that arrives at `start.origin` from along `start.direction`,
// per unit of area there and of solid angle.
vec3 prefix_value(Ray camera, Ray start) {
    Surface entry = first_hit(camera);
    Surface far = surface_at(start.origin, true);
    vec3 chord = far.position - entry.position;
    float length2 = max(dot(chord, chord), 1e-12);
    vec3 direction = chord * inversesqrt(length2);
    Vertex first = vertex_at(entry, -camera.direction, 0.0);
    Vertex second = vertex_at(far, -direction, 0.0);
    vec3 inwards = direction * first.frame;
    vec3 back = start.direction * second.frame;
    vec3 value = value_at(first, inwards) * value_at(second, back);
    value *= exp(-sqrt(length2) * brdf_absorption(first.params));
    bool inside = entry.hit && max(max(inwards.z, back.z), second.wo.z) < 0.0;
    return inside ? value * abs(inwards.z * second.wo.z * back.z / length2) : vec3(0.0);
}

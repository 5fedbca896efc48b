#include "core/geometry.glsl"

// Across a cylinder as a ray sees it, towards the positive offsets.
vec3 cylinder_side(vec3 axis, vec3 direction) {
    vec3 side = cross(axis, direction);
    return length(side) > 1e-6 ? normalize(side) : to_world(axis, vec3(1.0, 0.0, 0.0));
}

// Where a ray meets it at an offset from its axis, in radii.
vec3 cylinder_normal(vec3 axis, vec3 direction, float offset) {
    vec3 side = cylinder_side(axis, direction);
    return sqrt(1.0 - offset * offset) * cross(axis, side) + offset * side;
}

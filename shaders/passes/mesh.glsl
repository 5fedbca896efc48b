// Stores the surface that each pixel sees, for passes/shapes.glsl to read.

#include "core/geometry.glsl"

uniform vec4 viewer; // a position, or with w = 0 a direction

in vec3 at_position;
in vec3 at_normal;
in vec4 at_tangent;
in vec2 at_uv;

layout(location = 0) out vec4 position;
layout(location = 1) out vec4 normal;
layout(location = 2) out vec4 tangent;

void main() {
    // Both sides of a face are its outside, so that open and inside-out meshes show.
    vec3 face = cross(dFdx(at_position), dFdy(at_position));
    float side = dot(face, viewer.xyz - viewer.w * at_position) * dot(face, at_normal) < 0.0 ? -1.0 : 1.0;
    vec3 n = side * normalize(at_normal + vec3(0.0, 1e-12, 0.0));
    vec3 t = at_tangent.xyz - n * dot(n, at_tangent.xyz);
    position = vec4(at_position, at_tangent.w < 0.0 ? -side : side);
    normal = vec4(n, at_uv.x);
    tangent = vec4(dot(t, t) > 1e-12 ? normalize(t) : to_world(n, vec3(1.0, 0.0, 0.0)), at_uv.y);
}

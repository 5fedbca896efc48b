// One of the renderer's subsurface walks for each row. It enters the top of a slab too deep and too
// wide to leave elsewhere, along the normal. The mean free path is 1.
// @param choice shape = slab [slab]

struct brdf_Medium {
    vec3 extinction;
    vec3 albedo;
    float anisotropy;
    float ior;
};

#include "passes/rows.glsl"
#include "passes/walk.glsl"

uniform float albedo;
uniform float anisotropy;
uniform float ior;

// How far from the beam it leaves, or -1 if it is still inside after its last turn; and its weight.
layout(location = 0) out vec4 result;

void main() {
    vec2 row = first_input().xy; // its number, and that as a share of all
    vec3 up = vec3(0.0, 1.0, 0.0);
    Steering steering = steering_for(brdf_Medium(vec3(1.0), vec3(albedo), anisotropy, ior), half_size.y);
    Walk walk = new_walk(steering, Ray(up * half_size.y, -up), up, vec2(0.0, row.y), uvec3(row.x, 1u, 2u));
    for (int turn = 0; turn < MOST_TURNS && !walk.ended; turn++) { take_turn(walk, steering); }
    result = vec4(walk.ended ? length(walk.ray.origin.xz) : -1.0, walk_weight(walk, steering).x, 0.0, 0.0);
}

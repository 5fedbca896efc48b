// The dipole and normalised diffusion, at a distance for each row, in one channel of a medium.

#include "core/diffusion.glsl"
#include "passes/rows.glsl"

uniform float extinction;
uniform float albedo;
uniform float anisotropy;
uniform float ior;
uniform float reflectance; // what the walk returns in all

layout(location = 0) out vec4 result;

void main() {
    float r = first_input().x;
    float reduced_path = 1.0 / (extinction * (1.0 - albedo * anisotropy));
    float dipole = dipole_profile(r, extinction, albedo, anisotropy, ior);
    result = vec4(dipole, burley_profile(r, reduced_path, reflectance), 0.0, 0.0);
}

// The environment as the camera sees it, with nothing in front.
// @param choice shape = plane [plane]

#include "passes/environment.glsl"
#include "passes/shapes.glsl"

out vec4 radiance;

void main() {
    radiance = vec4(env_intensity * env_at(env_place(camera_ray(vec2(0.5)).direction)), 0.0);
}

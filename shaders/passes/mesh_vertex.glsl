// Projects a mesh with the camera of passes/shapes.glsl.

uniform mat4 world_to_clip;

in vec3 position;
in vec3 normal;
in vec4 tangent;
in vec2 uv;

out vec3 at_position;
out vec3 at_normal;
out vec4 at_tangent;
out vec2 at_uv;

void main() {
    at_position = position;
    at_normal = normal;
    at_tangent = tangent;
    at_uv = uv;
    gl_Position = world_to_clip * vec4(position, 1.0);
}

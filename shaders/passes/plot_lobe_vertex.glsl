// Places a plotted lobe, which is seen orthographically.

uniform mat3 to_view; // x is right, y up, and z towards the eye
uniform vec4 frame;   // the centre of the picture, and its half width and height

in vec3 position;
in vec3 normal;

out vec3 at_normal;
out float at_radius;

void main() {
    vec3 seen = to_view * position;
    at_normal = to_view * normal;
    at_radius = length(position);
    // The top row comes first.
    gl_Position = vec4((seen.xy - frame.xy) / frame.zw * vec2(1.0, -1.0), -0.5 * seen.z, 1.0);
}

// Shades a plotted lobe in its material's colour, with a contour at each tick of the scale.

uniform vec4 color;    // sRGB and opacity
uniform vec2 contours; // the radius of one, and their spacing

in vec3 at_normal;
in float at_radius;

layout(location = 0) out vec4 result;

void main() {
    vec3 n = normalize(at_normal + vec3(0.0, 0.0, 1e-12));
    n *= n.z < 0.0 ? -1.0 : 1.0;
    float lit = max(dot(n, vec3(-0.36, 0.6, 0.71)), 0.0);
    float gloss = lit * lit * lit * lit;
    vec3 shade = color.rgb * (0.42 + 0.58 * lit) + 0.14 * gloss * gloss;

    float level = (at_radius - contours.x) / contours.y;
    float pixels = abs(level - round(level)) / max(fwidth(level), 1e-4);
    result = vec4(shade * mix(0.65, 1.0, clamp(pixels - 0.5, 0.0, 1.0)), color.a);
}

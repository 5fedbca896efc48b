// Lays a developed foreground, of any size, over the developed background, inside the silhouette.

uniform sampler2D foreground;
uniform sampler2D background;
uniform sampler2D silhouette;
uniform vec2 pixel_size;

out vec4 color;

void main() {
    vec2 place = gl_FragCoord.xy * pixel_size;
    vec3 front = textureLod(foreground, place, 0.0).rgb;
    vec3 back = textureLod(background, place, 0.0).rgb;
    // Squares are near enough to linear light for the edge's one pixel.
    color = vec4(sqrt(mix(back * back, front * front, textureLod(silhouette, place, 0.0).r)), 1.0);
}

// Goes over from the draft to the refined picture, place by place. Alpha fades the result in.

uniform sampler2D draft;
uniform sampler2D refined;
uniform sampler2D weights; // the refined picture's share, for each tile
uniform vec2 pixel_size;
uniform float fade;

out vec4 color;

void main() {
    vec2 place = gl_FragCoord.xy * pixel_size;
    float share = textureLod(weights, place, 0.0).r;
    color = vec4(mix(textureLod(draft, place, 0.0).rgb, textureLod(refined, place, 0.0).rgb, share), fade);
}

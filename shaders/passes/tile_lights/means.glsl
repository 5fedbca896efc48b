// What the centre of each tile reflects, as the mean over its whole row of light samples.

uniform sampler2D tile_radiances;

out vec4 reflected;

void main() {
    vec2 size = vec2(textureSize(tile_radiances, 0));
    vec3 sum = vec3(0.0);
    for (float x = 0.5; x < size.x; x++) {
        vec4 entry = textureLod(tile_radiances, vec2(x, gl_FragCoord.y) / size, 0.0);
        sum += entry.rgb * entry.a;
    }
    reflected = vec4(sum / size.x, 0.0);
}

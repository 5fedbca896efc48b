// Adds the light that the object throws on the floor to what passes/live/ground.glsl drew.

#include "passes/live/residual.glsl"

uniform sampler2D direct;
uniform sampler2D albedo;

out vec4 radiance;

void main() {
    vec2 place = gl_FragCoord.xy / vec2(textureSize(direct, 0));
    radiance = textureLod(direct, place, 0.0);
    radiance.rgb += textureLod(albedo, place, 0.0).rgb * expanded(textureLod(residual, place, 0.0).rgb);
}

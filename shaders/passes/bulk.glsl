// Material.eval for long arrays. Each pixel takes four pairs, whose twelve floats fill three texels.
// gpu/bulk.py generates `tailored`.

#include "passes/directions.glsl"

uniform brdf_Params material;
uniform sampler2D first;
uniform sampler2D second;

layout(location = 0) out vec4 result[3];

mat4x3 four_vectors(sampler2D rows) {
    vec2 texel = 1.0 / vec2(textureSize(rows, 0));
    vec2 middle = gl_FragCoord.xy * vec2(3.0, 1.0) * texel;
    return mat4x3(
        textureLod(rows, middle - vec2(texel.x, 0.0), 0.0),
        textureLod(rows, middle, 0.0),
        textureLod(rows, middle + vec2(texel.x, 0.0), 0.0));
}

vec3 value(vec3 a, vec3 b) { return checked(COMPONENT(tailored(material), unit(a), unit(b)), a, b); }

void main() {
    mat4x3 a = four_vectors(first);
    mat4x3 b = four_vectors(second);
    mat4x3 f = mat4x3(value(a[0], b[0]), value(a[1], b[1]), value(a[2], b[2]), value(a[3], b[3]));
    result[0] = vec4(f[0], f[1].x);
    result[1] = vec4(f[1].yz, f[2].xy);
    result[2] = vec4(f[2].z, f[3]);
}

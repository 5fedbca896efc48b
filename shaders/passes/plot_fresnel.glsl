// The library's Fresnel curves for one index. The input is a cosine in x, and in y what is wanted:
// 0 for s, 1 for p, 2 for their mean, 3 for Schlick's, 4 for Brewster's angle, 5 for the critical.

#include "fresnel/schlick.glsl"
#include "passes/rows.glsl"

uniform vec3 ior;
uniform vec3 k;

layout(location = 0) out vec4 result;

void main() {
    float c = first_input().x;
    int wanted = int(first_input().y);
    Polarized exact = fresnel_polarized(c, ior, k);
    vec3 value = wanted == 0 ? exact.s : exact.p;
    if (wanted == 2) { value = fresnel_unpolarized(c, ior, k); }
    if (wanted == 3) { value = fresnel_schlick(c, ior, k); }
    if (wanted == 4) {
        value = vec3(brewster_angle(ior.x), brewster_angle(ior.y), brewster_angle(ior.z));
    }
    if (wanted == 5) {
        value = vec3(critical_angle(ior.x), critical_angle(ior.y), critical_angle(ior.z));
    }
    result = vec4(value, 0.0);
}

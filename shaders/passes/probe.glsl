// What one pixel of a picture sees: its directions, and the material's parts for them.
// Each texel of the target is one quantity, in the order of `_QUANTITIES` in analysis/probing/reading.py.
// @param choice shape = sphere [sphere, plane, slab, ball, fibres, mesh]
// @param switch bumped = false
// @param switch turned = false
// @param switch dispersive = false
// @param switch has_d = false
// @param switch has_g = false
// @param switch has_f = false
// @param switch has_factor = false

#include "passes/vertex.glsl"

uniform vec2 pixel;
uniform vec4 light; // a direction (w = 0) or a position (w = 1); with w = -1, the mirror direction

out vec4 result;

void main() {
    Ray ray = ray_through(pixel);
    Surface surface = first_hit(ray);
    Vertex v = vertex_at(surface, -ray.direction, 0.0);
    vec3 wi = light.w < 0.0 ? mirrored(v.wo) : normalize(light.xyz - light.w * v.position) * v.frame;

    int index = int(gl_FragCoord.x);
    vec3 value = vec3(0.0);
    if (index == 0) { value = v.position; }
    if (index == 1) { value = v.frame[2]; }
    if (index == 2) { value = wi; }
    if (index == 3) { value = v.wo; }
    if (index == 4) { value = brdf_eval(v.params, wi, v.wo); }
    if (index == 5) { value = brdf_diffuse(v.params, wi, v.wo); }
    if (index == 6) { value = brdf_specular(v.params, wi, v.wo); }
#if has_d
    if (index == 7) { value = brdf_d(v.params, wi, v.wo); }
#endif
#if has_g
    if (index == 8) { value = brdf_g(v.params, wi, v.wo); }
#endif
#if has_f
    if (index == 9) { value = brdf_f(v.params, wi, v.wo); }
#endif
#if has_factor
    if (index == 10) { value = brdf_factor(v.params, wi, v.wo); }
#else
    if (index == 10) { value = vec3(0.25 / (wi.z * v.wo.z)); }
#endif
    // The weights of the delta lobes that reflect, and of those that pass through.
    for (int i = 0; index > 10 && i < brdf_dirac_count(v.params); i++) {
        brdf_Dirac lobe = brdf_dirac(v.params, v.wo, i);
        if ((lobe.wi.z * v.wo.z > 0.0) == (index == 11)) { value += lobe.weight; }
    }
    result = vec4(value, surface.hit ? 1.0 : 0.0);
}

// @title Cook and Torrance's colour shift
// @about The colour at normal incidence fades to white along the exact curve of the mean index.
// @cite Cook and Torrance 1982, "A Reflectance Model for Computer Graphics"
// @formula $F(c) = F_0 + (1 - F_0) \frac{\max(0, R(c) - R(1))}{1 - R(1)}$
// @formula $F_0 = \frac{(\eta - 1)^2 + k^2}{(\eta + 1)^2 + k^2}$
// @formula $R(c) = \frac{|c - g|^2}{2 \, |c + g|^2} + \frac{|N^2 c - g|^2}{2 \, |N^2 c + g|^2}$
// @formula $g = \sqrt{N^2 - 1 + c^2}$
// @formula $N = \langle \eta \rangle + i \langle k \rangle$: The mean of red, green and blue.

#include "core/optics.glsl"

vec3 fresnel_cook_torrance(float c, vec3 ior, vec3 k) {
    vec3 mean_ior = vec3(mean(ior));
    vec3 mean_k = vec3(mean(k));
    float facing = ior_to_f0(mean_ior, mean_k).x;
    float rise = max(fresnel_unpolarized(c, mean_ior, mean_k).x - facing, 0.0);
    return mix(ior_to_f0(ior, k), vec3(1.0), rise / (1.0 - facing));
}

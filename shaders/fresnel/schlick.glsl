// @title Schlick's Fresnel
// @about A fifth power between the reflectance at normal incidence and 1. It is off by up to 0.036
//   at an index of 1.5, still reflects at grazing angles at an index of 1, and knows nothing of
//   total internal reflection.
// @cite Schlick 1994, "An Inexpensive BRDF Model for Physically-based Rendering"
// @formula $F(c) = F_0 + (1 - F_0)(1 - c)^5$
// @formula $F_0 = \frac{(\eta - 1)^2 + k^2}{(\eta + 1)^2 + k^2}$

#include "core/optics.glsl"

vec3 fresnel_schlick(float c, vec3 ior, vec3 k) {
    return mix(ior_to_f0(ior, k), vec3(1.0), pow5(1.0 - min(c, 1.0)));
}

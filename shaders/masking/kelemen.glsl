// @title Kelemen
// @about A smooth, cheap stand-in for the V-cavity term, whose cosines cancel the BRDF's.
// @cite Kelemen and Szirmay-Kalos 2001, "A Microfacet Based Coupled Specular-Matte BRDF Model"
// @formula $G = \frac{(n \cdot l)(n \cdot v)}{(v \cdot h)^2}$

#include "core/geometry.glsl"

float masking_kelemen(vec3 wi, vec3 wo, vec3 h, vec2 alpha) {
    return wi.z * wo.z / square(max(half_cosine(wi, wo), HORIZON));
}

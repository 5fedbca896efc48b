// @title V-cavity
// @about Each facet is one wall of a symmetric groove. It does not depend on roughness, and has a
//   visible kink.
// @cite Torrance and Sparrow 1967, "Theory for Off-Specular Reflection from Roughened Surfaces"
// @formula $G = \min(1, G_1(l), G_1(v))$
// @formula $G_1(w) = \frac{2 \, (n \cdot h)(n \cdot w)}{w \cdot h}$

#include "core/geometry.glsl"

float masking_v_cavity(vec3 wi, vec3 wo, vec3 h, vec2 alpha) {
    return min(1.0, 2.0 * h.z * min(wi.z, wo.z) / max(half_cosine(wi, wo), HORIZON));
}

// @title Exact Fresnel
// @about Fresnel's equations for a complex index. They cover dielectrics, conductors and total
//   internal reflection, and reflect nothing at an index of 1.
// @cite Born and Wolf, "Principles of Optics"
// @param choice polarization = both [both, s, p]: The light's polarisation at each microfacet;
//   both is unpolarised.
// @formula $F(c) = \frac{R_s + R_p}{2}$ if polarization == both
// @formula $F(c) = R_s$ if polarization == s
// @formula $F(c) = R_p$ if polarization == p
// @formula $R_s = \frac{|c - g|^2}{|c + g|^2}$
// @formula $R_p = \frac{|N^2 c - g|^2}{|N^2 c + g|^2}$
// @formula $g = \sqrt{N^2 - 1 + c^2}$
// @formula $N = \eta + i k$

#include "core/optics.glsl"

vec3 fresnel_exact(float c, vec3 ior, vec3 k) {
#if polarization == s
    return fresnel_polarized(c, ior, k).s;
#elif polarization == p
    return fresnel_polarized(c, ior, k).p;
#else
    return fresnel_unpolarized(c, ior, k);
#endif
}

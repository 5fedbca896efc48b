// @title F82-tint Fresnel
// @about Schlick's curve with the dip that metals show near grazing angles, set by a colour. The
//   index gives only the reflectance at normal incidence. This is the metal of OpenPBR. It is
//   clamped at 0, as a dark tint takes the published curve below that: a tint under 0.34 at an index
//   of 1.5, or under 0.03 on a metal that reflects half the light.
// @cite Kutz, Hasan and Edmondson 2021, "Novel Aspects of the Adobe Standard Material"
// @param color edge_tint = 0.85 [0, 1]: The reflectance at 82 degrees, as a fraction of Schlick's;
//   white is Schlick's curve.
// @symbols $t$ edge_tint
// @formula $F(c) = \max\left(0, S(c) - b \, c \, (1 - c)^6\right)$
// @formula $S(c) = F_0 + (1 - F_0)(1 - c)^5$
// @formula $b = \frac{(1 - t) \, S(1 / 7)}{(1 / 7)(6 / 7)^6}$: 1/7 is the cosine of 82°.
// @formula $F_0 = \frac{(\eta - 1)^2 + k^2}{(\eta + 1)^2 + k^2}$

#include "fresnel/schlick.glsl"

const float F82_COSINE = 1.0 / 7.0; // where the dip is deepest

float f82_dip(float c) { return c * (1.0 - c) * pow5(1.0 - c); }

vec3 fresnel_f82(float c, vec3 ior, vec3 k, vec3 edge_tint) {
    vec3 depth = fresnel_schlick(F82_COSINE, ior, k) * (1.0 - edge_tint);
    float dip = f82_dip(clamp(c, 0.0, 1.0)) / f82_dip(F82_COSINE);
    return max(fresnel_schlick(c, ior, k) - depth * dip, vec3(0.0));
}

// @title Thin glass
// @category Mirrors and glass
// @keywords thin dielectric, window, pane, transparent, bubble
// @about A window pane or a bubble's wall: two smooth, parallel faces, too close together to shift
//   the image and too far apart to interfere. What it does not reflect passes straight through.
// @cite Stokes 1862, "On the Intensity of the Light Reflected from or Transmitted through a Pile of
//   Plates"
// @param rgb ior = 1.5 [0.01, 10] hard [0.01, 100] log: The index of refraction, the sheet's over
//   its surroundings'.
// @claims reciprocal, conserving
// @trait transmits
// @symbols $\eta$ ior
// @formula $f = \frac{R \, \delta(l - m) + (1 - R) \, \delta(l + v)}{|n \cdot l|}$
// @formula $R = \frac{2 F(|n \cdot v|)}{1 + F(|n \cdot v|)}$: The sum of all bounces between the
//   two faces.
// @formula $F(c) = \frac{|c - b|^2}{2 \, |c + b|^2} + \frac{|\eta^2 c - b|^2}{2 \, |\eta^2 c +
//   b|^2}$
// @formula $b = \sqrt{\eta^2 - 1 + c^2}$
// @formula $m = 2 \, (n \cdot v) \, n - v$: The mirror direction. δ is Dirac's, a perfectly sharp
//   lobe.

#include "core/dielectric.glsl"
#include "core/dirac.glsl"

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(0.0); }

float bsdf_pdf(Params p, vec3 wi, vec3 wo) { return 0.0; }

// Every bounce between the faces: R + T^2 R / (1 - R^2), simplified so that R = 1 is no 0 / 0.
vec3 sheet_reflectance(Params p, vec3 wo) {
    vec3 r = 1.0 - level_transmittance_rgb(wo, p.ior);
    return min(2.0 * r / (1.0 + r), vec3(1.0));
}

int bsdf_dirac_count(Params p) { return 2; }

Dirac bsdf_dirac(Params p, vec3 wo, int lobe) {
    vec3 r = sheet_reflectance(p, wo);
    if (lobe == 0) { return Dirac(mirrored(wo), r, 1.0); }
    return Dirac(-wo, 1.0 - r, 1.0);
}

Sample bsdf_sample(Params p, vec3 wo, vec3 u) {
    Dirac lobe = bsdf_dirac(p, wo, u.z < mean(sheet_reflectance(p, wo)) ? 0 : 1);
    return dirac_sample(lobe, mean(lobe.weight));
}

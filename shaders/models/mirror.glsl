// @title Mirror
// @category Mirrors and glass
// @keywords smooth conductor, perfect specular, polished metal, chrome
// @about A perfectly smooth, opaque surface: one sharp reflection, weighted by the Fresnel term.
//   The defaults are close to aluminum; with fresnel=none it reflects everything.
// @cite Born and Wolf, "Principles of Optics"
// @param rgb ior = 1.35, 0.97, 0.62 [0.01, 10] hard [0.01, 100] log: The index of refraction, inside
//   over outside.
// @param rgb k = 7.5, 6.4, 5.3 [0, 20] hard [0, 100] log: The extinction coefficient: 0 for a
//   dielectric, 2 to 8 for a metal.
// @param term fresnel = fresnel/exact: F, the reflectance at each angle.
// @claims reciprocal, conserving
// @symbols $\eta$ ior, $k$ k
// @formula $f = F(n \cdot v) \frac{\delta(l - m)}{n \cdot l}$
// @formula $m = 2 \, (n \cdot v) \, n - v$: The mirror direction. δ is Dirac's, a perfectly sharp
//   lobe.

#include "core/dirac.glsl"

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(0.0); }

float bsdf_pdf(Params p, vec3 wi, vec3 wo) { return 0.0; }

int bsdf_dirac_count(Params p) { return 1; }

Dirac bsdf_dirac(Params p, vec3 wo, int lobe) {
    vec3 f = wo.z > HORIZON ? FRESNEL(min(wo.z, 1.0), p.ior, p.k) : vec3(0.0);
    return Dirac(mirrored(wo), f, 1.0);
}

Sample bsdf_sample(Params p, vec3 wo, vec3 u) {
    return dirac_sample(bsdf_dirac(p, wo, 0), wo.z > HORIZON ? 1.0 : 0.0);
}

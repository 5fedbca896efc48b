// @title Subsurface scattering
// @category Layers, cloth and skin
// @keywords SSS, BSSRDF, random walk, translucent, skin, wax, marble
// @about A cloudy medium under a smooth surface, like wax, skin or marble: light leaves away from
//   where it entered. The sphere, slab and ball show a random walk through it. Everything else (the
//   plane, meshes, plots and eval) sees its BRDF approximation, which is coated_diffuse.
// @cite Kulla and Conty 2017, "Revisiting Physically Based Shading at Imageworks"
// @means anisotropy as mean_cosine
// @param color albedo = 0.93, 0.76, 0.62 [0, 1]: The colour of a thick piece, under its surface.
// @param rgb radius = 0.2, 0.13, 0.1 [0.005, 10] log: The mean free path, per channel; the sphere's
//   radius is 1.
// @param float anisotropy = 0 [-0.9, 0.9]: The mean cosine of one scattering; above 0 is forwards.
// @param rgb ior = 1.4 [1, 3]: The index of refraction. The walk uses the mean of the three.
// @param choice transport = walk [walk, brdf]: Walk through the medium, or use the BRDF everywhere.
// @claims reciprocal, conserving
// @symbols $\rho$ albedo, $d$ radius, $g$ anisotropy, $\eta$ ior
// @formula $f = F(n \cdot v) \frac{\delta(l - m)}{n \cdot l} + f_d$: The BRDF that stands in where
//   there is no walk.
// @formula $f_d = \frac{\rho}{\pi} \, \frac{(1 - F(n \cdot l))(1 - F(n \cdot v))}{\eta^2 (1 - \rho
//   R)}$
// @formula $R = 1 - \frac{2}{\eta^2} \int_0^1 (1 - F(c)) \, c \, \mathrm{d}c$: The share of the
//   base's light that the coat sends back down.
// @formula $F(c) = \frac{|c - b|^2}{2 \, |c + b|^2} + \frac{|\eta^2 c - b|^2}{2 \, |\eta^2 c +
//   b|^2}$
// @formula $b = \sqrt{\eta^2 - 1 + c^2}$
// @formula $m = 2 \, (n \cdot v) \, n - v$: The mirror direction. δ is Dirac's, a perfectly sharp
//   lobe.
// @formula $\sigma_t = 1 / d$ if transport == walk: The walk's extinction coefficient.
// @formula $\rho_1 = \frac{1 - s^2}{1 - g s^2}$ if transport == walk: The albedo of one scattering,
//   which is Henyey and Greenstein's with the mean cosine g.
// @formula $s = 4.09712 + 4.20863 \rho - \sqrt{9.59217 + 41.6808 \rho + 17.7126 \rho^2}$ if
//   transport == walk

#include "models/coated_diffuse.glsl"

#if transport == walk
struct Medium {
    vec3 extinction; // per unit length
    vec3 albedo;     // of one scattering
    float anisotropy;
    float ior;
};

// The fit inverts van de Hulst's relation between the albedos of one scattering and of all.
Medium bsdf_medium(Params p) {
    vec3 a = p.albedo;
    vec3 s = 4.09712 + 4.20863 * a - sqrt(9.59217 + 41.6808 * a + 17.7126 * a * a);
    vec3 single = clamp((1.0 - s * s) / (1.0 - p.anisotropy * s * s), 0.0, 1.0);
    return Medium(1.0 / p.radius, single, p.anisotropy, mean(p.ior));
}

// How light that leaves the medium spreads over directions. Times the cosine, it integrates to 1.
vec3 bsdf_emergence(Params p, vec3 wi) {
    if (wi.z <= HORIZON) { return vec3(0.0); }
    float ior = mean(p.ior);
    return vec3(level_transmittance(wi, ior) / (PI * diffuse_transmittance(ior)));
}
#endif

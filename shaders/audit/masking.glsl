// Masking terms. Each is a G, and known.py derives its visibility. See case.glsl.

#include "audit/case.glsl"
#include "ndf/ggx.glsl"
#include "ndf/beckmann.glsl"
#include "masking/smith.glsl"
#include "masking/smith_separable.glsl"
#include "masking/schlick.glsl"
#include "masking/kelemen.glsl"
#include "masking/v_cavity.glsl"

// [g2; masking/smith; l v width; anisotropic lobe strict] height-correlated Smith
float known_smith(Case c) { return masking_smith(c.wi, c.wo, c.h, c.alpha); }

// [g2; masking/smith_separable; l v width; anisotropic lobe strict] separable Smith
float known_smith_separable(Case c) { return masking_smith_separable(c.wi, c.wo, c.h, c.alpha); }

// [g1; masking/smith_separable; v width; anisotropic strict] Smith's {} for GGX
float known_smith_g1(Case c) { return 1.0 / (1.0 + ndf_ggx_lambda(c.wo, c.alpha)); }

// [lambda; masking/smith; v width; anisotropic strict] Smith's Λ for GGX
float known_ggx_lambda(Case c) { return ndf_ggx_lambda(c.wo, c.alpha); }

// [part; -; v width; anisotropic exact] cos θ (1 + 2Λ), the root in Smith's term for GGX
float known_ggx_root(Case c) { return c.wo.z * (1.0 + 2.0 * known_ggx_lambda(c)); }

// [lambda; masking/smith; v width; anisotropic] Smith's Λ for Beckmann
float known_beckmann_lambda(Case c) { return ndf_beckmann_lambda(c.wo, c.alpha); }

// Walter et al. 2007, eq. 27.
// [lambda; masking/smith; v width; anisotropic] Walter's fit of Smith's Λ for Beckmann
float known_walter_lambda(Case c) {
    float a = c.wo.z / max(length(c.alpha * c.wo.xy), 1e-12);
    return a < 1.6 ? (1.0 + a * (0.396 * a - 1.259)) / (a * (3.535 + 2.181 * a)) : 0.0;
}

// [g1; masking/smith_separable; v width; anisotropic] Smith's {} for Beckmann
float known_beckmann_g1(Case c) { return 1.0 / (1.0 + known_beckmann_lambda(c)); }

// [g2; masking/smith; l v width; lobe] height-correlated Smith {} for Beckmann
float known_beckmann_smith(Case c) {
    return 1.0 / (1.0 + known_beckmann_lambda(c) + ndf_beckmann_lambda(c.wi, c.alpha));
}

// [g2; masking/smith_separable; l v width; lobe] separable Smith {} for Beckmann
float known_beckmann_separable(Case c) {
    return known_beckmann_g1(c) / (1.0 + ndf_beckmann_lambda(c.wi, c.alpha));
}

float schlick_g2(Case c, float k) { return schlick_g1(c.wi.z, k) * schlick_g1(c.wo.z, k); }

// Karis 2013, eq. 4, for analytic lights.
float remapped_kappa(Case c) { return square(case_roughness(c) + 1.0) / 8.0; }

// [g1; masking/schlick; v width] Schlick's {} with k = α/2
float known_schlick_g1(Case c) { return schlick_g1(c.wo.z, ndf_ggx_kappa(c.wo, c.alpha)); }

// [g2; masking/schlick; l v width; lobe] Schlick's {} with k = α/2
float known_schlick_g2(Case c) { return masking_schlick(c.wi, c.wo, c.h, c.alpha); }

// [g1; masking/schlick; v width] Schlick's {} with k = (r + 1)²/8
float known_karis_g1(Case c) { return schlick_g1(c.wo.z, remapped_kappa(c)); }

// [g2; masking/schlick; l v width; lobe] Schlick's {} with k = (r + 1)²/8
float known_karis_g2(Case c) { return schlick_g2(c, remapped_kappa(c)); }

// [g1; masking/schlick; v width] Schlick's {} with k = α √(2/π)
float known_schlick_beckmann_g1(Case c) { return schlick_g1(c.wo.z, ndf_beckmann_kappa(c.wo, c.alpha)); }

// [g2; masking/schlick; l v width; lobe] Schlick's {} with k = α √(2/π)
float known_schlick_beckmann_g2(Case c) { return schlick_g2(c, ndf_beckmann_kappa(c.wo, c.alpha)); }

// [g1; masking/schlick; v width] Schlick's {} with k = α
float known_schlick_wide_g1(Case c) { return schlick_g1(c.wo.z, c.alpha.x); }

// [g2; masking/schlick; l v width; lobe] Schlick's {} with k = α
float known_schlick_wide_g2(Case c) { return schlick_g2(c, c.alpha.x); }

// Burley 2012, section 5.6.
float disney_g1(Case c, vec3 w) {
    return 1.0 / (1.0 + ndf_ggx_lambda(w, vec2(square(0.5 + 0.5 * case_roughness(c)))));
}

// [g1; masking/smith_separable; v width] Smith's {} for GGX with Disney's α = (r + 1)²/4
float known_disney_g1(Case c) { return disney_g1(c, c.wo); }

// [g2; masking/smith_separable; l v width; lobe] separable Smith {} with Disney's α = (r + 1)²/4
float known_disney_g2(Case c) { return disney_g1(c, c.wi) * disney_g1(c, c.wo); }

// Hammon 2017, "PBR Diffuse Lighting for GGX+Smith Microsurfaces".
// [g2; -; l v width; lobe] Hammon's fast height-correlated Smith
float known_hammon(Case c) {
    float product = 2.0 * c.wi.z * c.wo.z;
    return product / mix(product, c.wi.z + c.wo.z, c.alpha.x);
}

// [g2; masking/kelemen; d l? v?; lobe] Kelemen's
float known_kelemen(Case c) { return masking_kelemen(c.wi, c.wo, c.h, c.alpha); }

// Hable 2014, "Optimizing GGX Shaders with dot(L,H)": both cosines are replaced by that one.
// [g2; -; d l? v? width] Hable's
float known_hable(Case c) {
    return c.wi.z * c.wo.z / mix(square(case_cosine(c)), 1.0, square(0.5 * c.alpha.x));
}

// [g2; masking/v_cavity; l v h d; lobe] the V-cavity
float known_v_cavity(Case c) { return masking_v_cavity(c.wi, c.wo, c.h, c.alpha); }

// It cancels the BRDF's denominator. Alone, it could be any product.
// [g2; -; l v; lobe factor] the implicit
float known_implicit(Case c) { return c.wi.z * c.wo.z; }

// Neubelt and Pettineo 2013.
// [g2; -; l v] Neubelt's cloth
float known_neubelt(Case c) { return c.wi.z * c.wo.z / (c.wi.z + c.wo.z - c.wi.z * c.wo.z); }

// Neumann et al. 1999.
// [g2; -; l v; exact] Neumann's
float known_neumann(Case c) { return c.wi.z * c.wo.z / max(c.wi.z, c.wo.z); }

// Estevez and Kulla 2017, table 1.
float charlie_fit(float x, float alpha) {
    float t = square(1.0 - alpha);
    vec4 p = mix(vec4(21.5473, 3.82987, 0.19823, -1.97760), vec4(25.3245, 3.32435, 0.16801, -1.27393), t);
    return p.x / (1.0 + p.y * pow(x, p.z)) + p.w * x + mix(-4.32054, -4.85967, t);
}

float charlie_lambda(float cosine, float alpha) {
    float near = charlie_fit(max(min(cosine, 1.0 - cosine), 1e-20), alpha);
    return exp(cosine < 0.5 ? near : 2.0 * charlie_fit(0.5, alpha) - near);
}

// [lambda; -; v width] Λ for Charlie sheen
float known_charlie_lambda(Case c) { return charlie_lambda(c.wo.z, c.alpha.x); }

// [g2; -; l v width] Charlie sheen's
float known_charlie_g2(Case c) {
    return 1.0 / (1.0 + known_charlie_lambda(c) + charlie_lambda(c.wi.z, c.alpha.x));
}

// Mistake, masking_uncrossed: multiply the root of n·v by n·l, and the root of n·l by n·v
// [g2; -; l v width] height-correlated Smith {} with each root times its own cosine
float known_smith_uncrossed(Case c) {
    float lit = square(c.wi.z) * (1.0 + 2.0 * ndf_ggx_lambda(c.wi, c.alpha));
    return 2.0 * c.wi.z * c.wo.z / (lit + c.wo.z * known_ggx_root(c));
}

// Mistake, wrong_formula: take the square root of cos² θ (1 − α²) + α²
// [g2; -; l v width] height-correlated Smith {} without its square roots
float known_smith_rootless(Case c) {
    float lit = c.wi.z * (1.0 + 2.0 * ndf_ggx_lambda(c.wi, c.alpha));
    return 2.0 * c.wi.z * c.wo.z / (c.wo.z * square(lit) + c.wi.z * square(known_ggx_root(c)));
}

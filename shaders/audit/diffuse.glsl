// Diffuse lobes, for a white surface. See case.glsl.

#include "audit/case.glsl"

// [diffuse; lambert; l?; exact] Lambert
float known_lambert(Case c) { return 1.0 / PI; }

float burley_lobe(Case c, float bias) {
    float f90 = bias + 2.0 * case_roughness(c) * square(case_cosine(c));
    return mix(1.0, f90, pow5(1.0 - c.wi.z)) * mix(1.0, f90, pow5(1.0 - c.wo.z)) / PI;
}

// Burley 2012, section 5.3.
// [diffuse; -; l v d width] Burley's diffuse
float known_burley(Case c) { return burley_lobe(c, 0.5); }

// Lagarde and de Rousiers 2014, listing 1.
// [diffuse; -; l v d width] Frostbite's renormalised Burley diffuse
float known_frostbite(Case c) {
    return burley_lobe(c, 0.5 * case_roughness(c)) * mix(1.0, 1.0 / 1.51, case_roughness(c));
}

// Oren and Nayar 1994, eq. 30. Engines differ on what it does behind the normal.
float oren_nayar_lobe(Case c, float least) {
    float s2 = square(c.alpha.x), s = dot(c.wi.xy, c.wo.xy);
    float slant = s > 0.0 ? s / max(c.wi.z, c.wo.z) : least * s;
    return (1.0 - 0.5 * s2 / (s2 + 0.33) + 0.45 * s2 / (s2 + 0.09) * slant) / PI;
}

// [diffuse; oren_nayar; l v d width] qualitative Oren-Nayar with σ = α
float known_oren_nayar(Case c) { return oren_nayar_lobe(c, 0.0); }

// [diffuse; -; l v d width] qualitative Oren-Nayar with σ = α, darkened forwards as Fujii's is
float known_oren_nayar_signed(Case c) { return oren_nayar_lobe(c, 1.0); }

// Fresnel terms, and the conversions that go with them. See case.glsl.

#include "audit/case.glsl"
#include "fresnel/schlick.glsl"
#include "fresnel/f82.glsl"

// [fresnel; fresnel/schlick; d; exact] Schlick's weight (1 − cos θ)⁵
float known_schlick_weight(Case c) { return pow5(1.0 - min(case_cosine(c), 1.0)); }

// [fresnel; fresnel/schlick; d f0; lobe] Schlick's Fresnel
float known_schlick(Case c) { return fresnel_schlick(case_cosine(c), f0_to_ior(vec3(c.f0)), vec3(0.0)).x; }

// [fresnel; fresnel/schlick; d f0 f90] Schlick's Fresnel
float known_schlick_f90(Case c) { return mix(c.f0, c.f90, known_schlick_weight(c)); }

// [fresnel; fresnel/schlick; d eta outer?] Schlick's Fresnel
float known_schlick_of_index(Case c) { return fresnel_schlick(case_cosine(c), vec3(c.eta), vec3(0.0)).x; }

// [fresnel; fresnel/schlick; d; exact] Schlick's Fresnel with F0 = 0.04
float known_schlick_of_glass(Case c) { return mix(0.04, 1.0, known_schlick_weight(c)); }

// [fresnel; fresnel/schlick; d f0] Schlick's Fresnel with F90 = min(16.5 F0, 1)
float known_schlick_occluded(Case c) { return mix(c.f0, min(16.5 * c.f0, 1.0), known_schlick_weight(c)); }

// [fresnel; -; d f0; exact] 1 − Schlick's Fresnel
float known_schlick_transmitted(Case c) { return 1.0 - known_schlick(c); }

// [fresnel; -; d f0 f90; exact] 1 − Schlick's Fresnel
float known_schlick_transmitted_f90(Case c) { return 1.0 - known_schlick_f90(c); }

// Lagarde 2011, "Adopting a physically based shading model".
// [fresnel; fresnel/schlick; d f0 width] Schlick's Fresnel with F90 = max(1 − r, F0)
float known_schlick_rough(Case c) {
    return mix(c.f0, max(1.0 - case_roughness(c), c.f0), known_schlick_weight(c));
}

// Karis 2013, eq. 5.
float gaussian_weight(Case c) { return exp2((-5.55473 * case_cosine(c) - 6.98316) * case_cosine(c)); }

// [fresnel; fresnel/schlick; d f0; lobe] the spherical-Gaussian Schlick
float known_gaussian_schlick(Case c) { return mix(c.f0, 1.0, gaussian_weight(c)); }

// [fresnel; fresnel/schlick; d f0 f90] the spherical-Gaussian Schlick
float known_gaussian_schlick_f90(Case c) { return mix(c.f0, c.f90, gaussian_weight(c)); }

// [fresnel; -; d f0] Schlick's Fresnel with a fourth power
float known_schlick_quartic(Case c) { return mix(c.f0, 1.0, square(square(1.0 - case_cosine(c)))); }

// [fresnel; fresnel/exact; d eta outer?; lobe] exact Fresnel
float known_dielectric(Case c) { return fresnel_dielectric(case_cosine(c), c.eta); }

// [fresnel; fresnel/exact; d f0] exact Fresnel
float known_dielectric_of_f0(Case c) { return fresnel_dielectric(case_cosine(c), f0_to_ior(vec3(c.f0)).x); }

// [fresnel; fresnel/exact; d eta k outer?] exact Fresnel for a conductor
float known_conductor(Case c) { return fresnel_unpolarized(case_cosine(c), vec3(c.eta), vec3(c.k)).x; }

// [fresnel; fresnel/exact; d eta outer?] exact Fresnel for s-polarised light
float known_s_polarized(Case c) { return fresnel_polarized(case_cosine(c), vec3(c.eta), vec3(0.0)).s.x; }

// [fresnel; fresnel/exact; d eta outer?] exact Fresnel for p-polarised light
float known_p_polarized(Case c) { return fresnel_polarized(case_cosine(c), vec3(c.eta), vec3(0.0)).p.x; }

// It takes the refracted ray to run along the normal (Pharr and Humphreys 2010, eq. 8.1 and 8.2).
// [fresnel; -; d eta k] the approximate Fresnel term of a conductor
float known_conductor_approximate(Case c) {
    float x = case_cosine(c), norm = c.eta * c.eta + c.k * c.k, mixed = 2.0 * c.eta * x;
    vec2 sums = vec2(norm * x * x + 1.0, norm + x * x);
    return dot((sums - mixed) / (sums + mixed), vec2(0.5));
}

// [fresnel; fresnel/f82; d f0 f90] F82-tint Fresnel, with the tint for F90
float known_f82(Case c) { return fresnel_f82(case_cosine(c), f0_to_ior(vec3(c.f0)), vec3(0.0), vec3(c.f90)).x; }

// Mistake, fresnel_f90: write F0 + (F90 − F0) (1 − cos θ)⁵
// [fresnel; -; d f0] Schlick's Fresnel without the factor 1 − F0, so that it exceeds 1
float known_schlick_unscaled(Case c) { return c.f0 + known_schlick_weight(c); }

// Mistake, fresnel_f90: write F0 + (F90 − F0) (1 − cos θ)⁵
// [fresnel; -; d f0 f90] Schlick's Fresnel that adds F90 in place of F90 − F0
float known_schlick_added(Case c) { return c.f0 + c.f90 * known_schlick_weight(c); }

// Mistake, fresnel_curve: raise 1 − cos θ to the fifth power
// [fresnel; -; d f0; exact] Schlick's Fresnel of cos θ in place of 1 − cos θ
float known_schlick_reversed(Case c) { return mix(c.f0, 1.0, pow5(case_cosine(c))); }

// Mistake, fresnel_curve: raise 1 − cos θ to the fifth power
// [fresnel; -; d f0; exact] Schlick's Fresnel of 1 − cos⁵ θ
float known_schlick_misbracketed(Case c) { return mix(1.0, c.f0, pow5(case_cosine(c))); }

// [part; -; eta outer?; exact] F0 of an index
float known_f0(Case c) { return ior_to_f0(vec3(c.eta), vec3(0.0)).x; }

// [part; -; f0; exact] the index for an F0
float known_index(Case c) { return f0_to_ior(vec3(c.f0)).x; }

// @title Hapke
// @category Diffuse
// @keywords moon, Mars, planetary, regolith, opposition effect, hot spot, particulate, remote sensing
// @about The planetary scientist's model of a regolith. Particles with a phase function give the first
//   bounce, which surges where their shadows hide behind them, at opposition. Later bounces are taken
//   to be isotropic, and hills too small to see tilt and shadow the surface.
// @cite Hapke 1981, 1984 and 1986, "Bidirectional Reflectance Spectroscopy" 1, 3 and 4
// @cite Hapke 2002, "Bidirectional Reflectance Spectroscopy 5", for the H function
// @means albedo as particle_albedo, slope as mean_slope
// @param color albedo = 0.7, 0.6, 0.48 [0, 1]: The fraction of the light that one particle scatters.
// @param float sharpness = 0.25 [0, 0.9]: Hapke's b: how narrow the two lobes of a particle's phase
//   function are. 0 scatters evenly.
// @param float backward = 0.4 [-1, 1]: Hapke's c: 1 leaves only the lobe towards the light, and -1 only
//   that away from it.
// @param float opposition = 1 [0, 2] hard [0, 10]: B0: the first bounce's gain at opposition.
// @param float opposition_width = 0.06 [0.005, 1] log: Hapke's h: the surge halves at about 2h radians
//   from opposition. A looser soil has a narrower one.
// @param float slope = 20 [0, 60] in degrees: The mean slope of the hills.
// @claims reciprocal, conserving
// @breaks conserving if albedo > 0.8 || opposition * opposition_width > 0.15 || sharpness > 0.4: The surge
//   and the phase function add to the first bounce what the later ones do not lose.
// @symbols $w$ albedo, $b$ sharpness, $c$ backward, $B_0$ opposition, $h_s$ opposition_width, $\sigma$ slope
// @formula $f = \frac{w}{4 \pi} \frac{(1 + B) \, p + H(\mu_a) \, H(\mu_b) - 1}{\mu_a + \mu_b} \, S$
// @formula $B = \frac{B_0}{1 + \tan(g / 2) / h_s}$: The opposition effect.
// @formula $p = \frac{1 + c}{2} P(b) + \frac{1 - c}{2} P(-b)$
// @formula $P(x) = \frac{1 - x^2}{(1 - 2 x \cos g + x^2)^{3/2}}$: Henyey and Greenstein's lobe.
// @formula $g = \arccos(l \cdot v)$: The phase angle.
// @formula $H(x) = \frac{1}{1 - w x \left(r + \frac{1 - 2 r x}{2} \ln\frac{1 + x}{x}\right)}$
// @formula $r = \frac{1 - \sqrt{1 - w}}{1 + \sqrt{1 - w}}$
// @formula $\mu_a$: The larger of n·l and n·v, as the tilted ground has it; without hills, itself.
// @formula $\mu_b$: The smaller, likewise.
// @formula $S$: The shadowing by hills of slope σ, with the ratio of the tilted cosines to the true ones.

#include "core/particulate.glsl"

// A Henyey-Greenstein lobe towards the light, times 4 pi, from 1 - cos of the phase angle.
float phase_lobe(float b, float versine) {
    float spread = square(1.0 - b) + 2.0 * b * versine;
    return (1.0 - b * b) / (spread * sqrt(spread));
}

// Within 1% of Chandrasekhar's.
vec3 hapke_h(vec3 w, float mu) {
    vec3 gamma = sqrt(max(1.0 - w, vec3(0.0)));
    vec3 r0 = (1.0 - gamma) / (1.0 + gamma);
    return 1.0 / (1.0 - w * mu * (r0 + (0.5 - r0 * mu) * log(1.0 + 1.0 / mu)));
}

// Hapke's E1 and E2 for one direction (1984, eq. 45).
vec2 hill_exponentials(vec3 w, float tangent) {
    float cotangents = w.z / max(length(w.xy) * tangent, 1e-12);
    return exp(-vec2(2.0, min(cotangents, 1e3)) * cotangents / PI);
}

// The tilted cosines of a, the steeper direction, and of b; and in z the factor S (eq. 46 to 51).
vec3 on_hills(vec3 a, vec3 b, float tangent) {
    float chi = inversesqrt(1.0 + PI * tangent * tangent);
    vec2 ea = hill_exponentials(a, tangent);
    vec2 eb = hill_exponentials(b, tangent);
    vec2 cosines = vec2(a.z, b.z);
    vec2 leans = vec2(length(a.xy), length(b.xy)) * tangent;

    // psi is the angle between the azimuths. Where one is undefined, its lean of 0 makes it not matter.
    float across = abs(a.x * b.y - a.y * b.x);
    float along = dot(a.xy, b.xy);
    float psi = across + abs(along) > 1e-20 ? atan(across, along) : 0.0;
    float half_sine2 = square(sin(0.5 * psi));
    vec2 lifts = vec2(cos(psi) * eb.y + half_sine2 * ea.y, eb.y - half_sine2 * ea.y);
    vec2 tilted = chi * (cosines + leans * lifts / max(2.0 - eb.x - psi / PI * ea.x, 1e-6));
    vec2 alone = chi * (cosines + leans * vec2(ea.y / (2.0 - ea.x), eb.y / (2.0 - eb.x)));
    tilted = max(tilted, vec2(HORIZON));

    float shared_shadow = exp(-2.0 * sqrt(half_sine2 / max(1.0 - half_sine2, 1e-12)));
    float hidden = 1.0 - shared_shadow + shared_shadow * chi * a.z / alone.x;
    return vec3(tilted, tilted.x * tilted.y * chi / (alone.x * alone.y * hidden));
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    float versine = versine_between(wi, wo);
    float phase = mix(phase_lobe(-p.sharpness, versine), phase_lobe(p.sharpness, versine),
        0.5 + 0.5 * p.backward);
    float half_tangent = length(wi - wo) / length(wi + wo);
    float surge = p.opposition / (1.0 + half_tangent / p.opposition_width);

    float tangent = tan(radians(p.slope));
    vec3 hills = on_hills(wi.z >= wo.z ? wi : wo, wi.z >= wo.z ? wo : wi, tangent);
    vec3 later = hapke_h(p.albedo, hills.x) * hapke_h(p.albedo, hills.y) - 1.0;
    return single_scattering(p.albedo, hills.x, hills.y) * hills.z * ((1.0 + surge) * phase + later);
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) { return bsdf_eval(p, wi, wo); }

// The share of the draws that go towards the light, for a phase function that sends much there.
float backward_probability(Params p) { return 0.25 * p.sharpness * (1.0 + p.backward); }

float backward_exponent(Params p) { return 1.0 / square(1.0 - p.sharpness); }

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    float probability = backward_probability(p);
    if (u.z < probability) { return to_world(wo, cos_power_sample(backward_exponent(p), u.xy)); }
    return particulate_draw(wo, vec3(u.xy, (u.z - probability) / (1.0 - probability)));
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    float towards_light = cos_power_pdf(versine_between(wi, wo), backward_exponent(p));
    return mix(particulate_pdf(wi, wo), towards_light, backward_probability(p));
}

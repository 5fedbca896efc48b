// @title Hair
// @category Hair and fur
// @keywords fibre, fiber, fur, Marschner, Chiang, melanin, strand, BCSDF
// @about One fibre along x: a rough, absorbing glass rod with tilted scales. Light reflects off it (R,
//   the white highlight), passes through it (TT, the glow against the light), or reflects once
//   inside (TRT, the coloured highlight); a fourth lobe holds all longer paths. The colour of fair
//   hair comes from many fibres in turn, so see it on the shape `fibres`.
// @cite Marschner et al. 2003, "Light Scattering from Human Hair Fibers"
// @cite d'Eon et al. 2011, "An Energy-Conserving Hair Reflectance Model"
// @cite Chiang et al. 2016, "A Practical and Controllable Hair and Fur Model for Production Path
//   Tracing"
// @means roughness as longitudinal_roughness, absorption as fibre_absorption
// @param rgb absorption = 0.25, 0.47, 0.85 [0, 12] hard [0, 1000]: The absorption coefficient, per
//   radius of the fibre. Any melanin takes its place.
// @param float eumelanin = 0 [0, 8] hard [0, 100]: The brown pigment: about 0.3 in blond hair, 1.3 in
//   brown and 8 in black.
// @param float pheomelanin = 0 [0, 8] hard [0, 100]: The red pigment.
// @param float roughness = 0.3 [0, 1]: Along the fibre: the width of the highlights. Values under 0.01
//   count as that.
// @param float azimuthal_roughness = 0.3 [0, 1]: Around the fibre: higher values make a head of hair
//   softer and brighter. Values under 0.01 count as that.
// @param float tilt = 2 [-10, 10] hard [-45, 45] in degrees: Of the scales, which parts the highlights.
//   The root is towards +x.
// @param float ior = 1.55 [1, 3] hard [1, 10]: The index of refraction.
// @param float offset = 0 [-1, 1]: Where the viewer's ray meets the fibre, in radii from its axis.
//   A picture sets it for each ray.
// @param bool exact_bessel = false: Off, the values are pbrt's and Mitsuba's, whose I0 loses up to 0.6%
//   of the light. Pictures turn it on, since that would compound from fibre to fibre.
// @feature melanin resident if eumelanin > 0 || pheomelanin > 0
// @feature no_melanin resident if !melanin: absorption
// @claims conserving
// @breaks reciprocal: The offset, the attenuation and the tilt are those of the viewer's ray.
// @trait transmits
// @trait fibre
// @symbols $\sigma_a$ absorption, $c_e$ eumelanin, $c_p$ pheomelanin, $\beta_m$ roughness, $\beta_n$
//   azimuthal_roughness, $\alpha$ tilt, $\eta$ ior, $b$ offset
// @formula $f = \frac{1}{|n \cdot l|} \sum_{j=0}^{3} A_j \, M_j \, N_j$: R, TT, TRT and the rest.
// @formula $A_0 = F(\cos\theta_o \cos\gamma_o)$: Each lobe's share of the light.
// @formula $A_1 = (1 - A_0)^2 \, T$
// @formula $A_2 = A_1 \, A_0 \, T$
// @formula $A_3 = \frac{A_2 \, A_0 \, T}{1 - A_0 \, T}$
// @formula $T = \exp\left(-\frac{2 \sigma \eta \cos\gamma_t}{\sqrt{\eta^2 - v_x^2}}\right)$: What
//   survives one crossing.
// @formula $\sigma = \sigma_a$ if !melanin
// @formula $\sigma = c_e \, \sigma_e + c_p \, \sigma_p$ if melanin
// @formula $\sigma_e$ if melanin: (0.419, 0.697, 1.37)
// @formula $\sigma_p$ if melanin: (0.187, 0.4, 1.05)
// @formula $M_0 = M(\theta_o - 2 a, w)$: Along the fibre.
// @formula $M_1 = M(\theta_o + a, w / 4)$
// @formula $M_2 = M(\theta_o + 4 a, 4 w)$
// @formula $M_3 = M(\theta_o, 4 w)$
// @formula $M(t, x) = \frac{\exp(-l_x \sin(t) / x)}{2 x \sinh(1 / x)} \, I_0\left(\frac{\cos\theta_i
//   \cos t}{x}\right)$
// @formula $I_0(x)$: The modified Bessel function.
// @formula $w = (0.726 \beta_m + 0.812 \beta_m^2 + 3.7 \beta_m^{20})^2$
// @formula $a = \pi \alpha / 180$
// @formula $N_0 = N(\phi + 2 \gamma_o)$: Around the fibre.
// @formula $N_1 = N(\phi + 2 \gamma_o - 2 \gamma_t - \pi)$
// @formula $N_2 = N(\phi + 2 \gamma_o - 4 \gamma_t)$
// @formula $N_3 = \frac{1}{2 \pi}$
// @formula $N(x) = \frac{1}{4 s \tanh\frac{\pi}{2 s} \cosh^2\frac{\arccos(\cos x)}{2 s}}$: A logistic
//   distribution, cut off at half a turn.
// @formula $s = \sqrt{\pi / 8} \, (0.265 \beta_n + 1.194 \beta_n^2 + 5.372 \beta_n^{22})$
// @formula $\theta_i = \arcsin l_x$
// @formula $\theta_o = \arcsin v_x$
// @formula $\phi$: The angle around the fibre from v to l, in the sense from y to z.
// @formula $\gamma_o = \arcsin b$
// @formula $\gamma_t = \arcsin\frac{b \cos\theta_o}{\sqrt{\eta^2 - v_x^2}}$
// @formula $F(c)$: Fresnel's reflectance for the index η.

#include "core/fibre.glsl"
#include "core/optics.glsl"
#include "core/spectrum.glsl"

// Absorption for a concentration of 1, per radius (d'Eon et al. 2011).
const vec3 EUMELANIN = vec3(0.419, 0.697, 1.37);
const vec3 PHEOMELANIN = vec3(0.187, 0.4, 1.05);

const float LEAST_HAIR_ROUGHNESS = 0.01;

// The paths through the fibre with one number of crossings, as seen from wo.
struct HairLobe {
    vec3 attenuation;
    vec2 cone; // the inclination of its peak
    float variance;
    vec2 peak; // the azimuth
};

struct HairLobes {
    HairLobe r;
    HairLobe tt;
    HairLobe trt;
    HairLobe trrt; // and all longer paths; it is even around the fibre
    float scale;   // of the azimuthal lobes
};

Params bsdf_on_fibre(Params p, float offset) {
    Params met = p;
    met.offset = offset;
    met.exact_bessel = true;
    return met;
}

// At 1, TT is about 15 degrees wide along the fibre and 50 around it, as standard deviations.
Params bsdf_regularized(Params p, float amount) {
    Params wider = p;
    wider.roughness = max(p.roughness, 0.46 * sqrt(amount));
    wider.azimuthal_roughness = max(p.azimuthal_roughness, 0.7 * sqrt(sqrt(amount)));
    return wider;
}

vec3 hair_absorption(Params p) {
    vec3 pigment = uplifted(p.eumelanin * EUMELANIN + p.pheomelanin * PHEOMELANIN);
    return p.eumelanin + p.pheomelanin > 0.0 ? pigment : p.absorption;
}

// The mirror cone of a direction that the scales have tilted by an angle.
vec2 tilted_cone(vec2 inclination, vec2 angle) {
    vec2 tilted = angle_sum(inclination, angle);
    return vec2(abs(tilted.x), -tilted.y);
}

HairLobes hair_lobes(Params p, vec3 wo) {
    vec2 inclination = fibre_inclination(wo);

    // The angles to the normal in the cross-section, outside and inside (Marschner et al. 2003).
    float inner = sqrt(max((p.ior - 1.0) * (p.ior + 1.0) + square(inclination.x), 1e-12)); // ior cos(theta_t)
    vec2 gamma_o = vec2(sqrt(max((1.0 - p.offset) * (1.0 + p.offset), 0.0)), p.offset);
    float sine_t = p.offset * inclination.x / inner;
    vec2 gamma_t = vec2(sqrt(max((1.0 - sine_t) * (1.0 + sine_t), 0.0)), sine_t);

    float f = fresnel_dielectric(inclination.x * gamma_o.x, p.ior);
    vec3 crossing = exp(-hair_absorption(p) * (2.0 * p.ior * gamma_t.x / inner));
    vec3 a_tt = square(1.0 - f) * crossing;
    vec3 a_trt = a_tt * f * crossing;
    vec3 a_trrt = a_trt * f * crossing / max(1.0 - f * crossing, vec3(1e-7));

    // Each crossing turns the path by pi + 2 gamma_t.
    vec2 turn = -angle_sum(gamma_t, gamma_t);
    vec2 peak_r = angle_sum(fibre_azimuth(wo), angle_negated(angle_sum(gamma_o, gamma_o)));
    vec2 peak_tt = angle_sum(peak_r, turn);

    vec2 tilt = vec2(cos(radians(p.tilt)), sin(radians(p.tilt)));
    vec2 twice = angle_sum(tilt, tilt);

    // Chiang et al.'s fits, which make both sliders perceptually even.
    float m = max(p.roughness, LEAST_HAIR_ROUGHNESS);
    float n = max(p.azimuthal_roughness, LEAST_HAIR_ROUGHNESS);
    float variance = square(0.726 * m + 0.812 * m * m + 3.7 * square(square(pow5(m))));
    float scale = sqrt(PI / 8.0) * (0.265 * n + n * n * (1.194 + 5.372 * square(square(pow5(n)))));

    return HairLobes(
        HairLobe(vec3(f), tilted_cone(inclination, angle_negated(twice)), variance, peak_r),
        HairLobe(a_tt, tilted_cone(inclination, tilt), 0.25 * variance, peak_tt),
        HairLobe(a_trt, tilted_cone(inclination, angle_sum(twice, twice)), 4.0 * variance, angle_sum(peak_tt, turn)),
        HairLobe(a_trrt, angle_negated(inclination), 4.0 * variance, peak_r),
        scale);
}

float hair_longitudinal(HairLobe lobe, vec3 wi, bool exact) {
    return longitudinal_lobe(fibre_inclination(wi), lobe.cone, lobe.variance, exact);
}

// M N for each of the four, which is its density per solid angle.
vec4 hair_densities(HairLobes lobes, vec3 wi, bool exact) {
    vec2 azimuth = fibre_azimuth(wi);
    return vec4(
        hair_longitudinal(lobes.r, wi, exact) * azimuthal_lobe(azimuth, lobes.r.peak, lobes.scale),
        hair_longitudinal(lobes.tt, wi, exact) * azimuthal_lobe(azimuth, lobes.tt.peak, lobes.scale),
        hair_longitudinal(lobes.trt, wi, exact) * azimuthal_lobe(azimuth, lobes.trt.peak, lobes.scale),
        hair_longitudinal(lobes.trrt, wi, exact) / (2.0 * PI));
}

// The lobes whose weights are 1.
vec3 hair_value(Params p, vec3 wi, vec3 wo, vec4 weights) {
    HairLobes lobes = hair_lobes(p, wo);
    vec4 d = weights * hair_densities(lobes, wi, p.exact_bessel);
    vec3 direct = d.x * lobes.r.attenuation + d.y * lobes.tt.attenuation;
    return fibre_bsdf(direct + d.z * lobes.trt.attenuation + d.w * lobes.trrt.attenuation, wi);
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return hair_value(p, wi, wo, vec4(1.0)); }

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) { return bsdf_eval(p, wi, wo); }

vec3 bsdf_r(Params p, vec3 wi, vec3 wo) { return hair_value(p, wi, wo, vec4(1.0, 0.0, 0.0, 0.0)); }

vec3 bsdf_tt(Params p, vec3 wi, vec3 wo) { return hair_value(p, wi, wo, vec4(0.0, 1.0, 0.0, 0.0)); }

vec3 bsdf_trt(Params p, vec3 wi, vec3 wo) { return hair_value(p, wi, wo, vec4(0.0, 0.0, 1.0, 0.0)); }

vec3 bsdf_trrt(Params p, vec3 wi, vec3 wo) { return hair_value(p, wi, wo, vec4(0.0, 0.0, 0.0, 1.0)); }

vec4 hair_probabilities(HairLobes lobes) {
    vec4 shares = vec4(mean(lobes.r.attenuation), mean(lobes.tt.attenuation), mean(lobes.trt.attenuation),
        mean(lobes.trrt.attenuation));
    return shares / max(dot(shares, vec4(1.0)), 1e-20);
}

// u.z chooses the lobe, and is stretched back over [0, 1) for the azimuth.
vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    HairLobes lobes = hair_lobes(p, wo);
    vec4 shares = hair_probabilities(lobes);
    vec3 ends = vec3(shares.x, shares.x + shares.y, shares.x + shares.y + shares.z);
    HairLobe lobe = lobes.r;
    vec2 interval = vec2(0.0, shares.x);
    if (u.z >= ends.x) {
        lobe = lobes.tt;
        interval = vec2(ends.x, shares.y);
    }
    if (u.z >= ends.y) {
        lobe = lobes.trt;
        interval = vec2(ends.y, shares.z);
    }
    if (u.z >= ends.z) {
        lobe = lobes.trrt;
        interval = vec2(ends.z, shares.w);
    }
    float rest = min((u.z - interval.x) / max(interval.y, 1e-20), 1.0);
    float turns = u.z >= ends.z ? rest : azimuthal_sample(lobes.scale, rest) / (2.0 * PI);
    vec2 inclination = longitudinal_sample(lobe.cone, lobe.variance, u.xy);
    return fibre_direction(inclination, angle_sum(lobe.peak, unit_circle(turns)));
}

// The draws follow the exact M, whichever the value has.
float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    HairLobes lobes = hair_lobes(p, wo);
    return dot(hair_probabilities(lobes), hair_densities(lobes, wi, true));
}

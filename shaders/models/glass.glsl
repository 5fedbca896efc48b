// @title Glass
// @category Mirrors and glass
// @keywords dielectric, refraction, transparent, transmission, BTDF, dispersion, GGX, frosted,
//   liquid, multiple scattering
// @about The boundary of a transparent solid or liquid, from either side. At roughness 0 it reflects
//   and refracts sharply; above that, each microfacet does. Without `multiscatter`, very rough
//   glass is too dark. Radiance changes by the squared ratio of the indices. An index within 0.0001
//   of 1 counts as 1. A refraction under kelemen masking gets the V-cavity's, as that term assumes
//   a reflection.
// @cite Walter et al. 2007, "Microfacet Models for Refraction through Rough Surfaces"
// @param rgb ior = 1.5 [0.01, 10] hard [0.01, 100] log: The index of refraction, inside over
//   outside. Given three, each channel refracts its own way.
// @param pair roughness = 0 [0, 1]: Perceptual roughness along the tangent and across it; alpha is
//   its square. 0 is perfectly smooth.
// @param float abbe = 0 [0, 100] hard [0, 1000]: The Abbe number of the denser side: 64 for crown
//   glass, 36 for flint. Lower numbers spread the colours more, and those below 1 act as 1; 0 turns
//   dispersion off.
// @param rgb absorption = 0 [0, 20] hard [0, 10000] log: The absorption coefficient inside, per unit
//   length; the sphere's radius is 1.
// @param term ndf = ndf/ggx: D, the distribution of the facets' normals.
// @param term masking = masking/smith if multiscatter != walk: G, the share of facets that are both
//   seen and lit.
// @param choice multiscatter = none [none, compensated, walk]: What becomes of light that meets a
//   second facet. It is lost; or returned in a broad lobe on both sides (Kulla and Conty 2017); or
//   followed for up to 24 bounces, with noise and always with Smith's masking (Heitz et al. 2016).
//   Nothing is then lost with ggx or beckmann, and either of Smith's terms. Other terms borrow the
//   later bounces of beckmann or smith_separable, and come out too dark or too bright.
// @param choice reflect_by = fresnel [fresnel, half]: How often a sample reflects: with the
//   probability F, or half of the time wherever light can also refract. It changes the noise alone.
// @claims reciprocal, conserving
// @breaks conserving if multiscatter != none && ndf != ggx && ndf != beckmann: The later bounces
//   are Beckmann's, which can return more light than this distribution loses.
// @breaks conserving if multiscatter == compensated && masking != smith && masking !=
//   smith_separable: The compensation is separable Smith's, which can return more light than this
//   term loses.
// @breaks conserving if multiscatter == compensated && (ior < 0.33 || ior > 3 || (ior > 0.9 && ior
//   < 1.1)): The fit of the lost light can be a few percent off at these indices.
// @trait stochastic if multiscatter == walk
// @trait transmits
// @trait dispersive if abbe > 0
// @symbols $\eta$ ior, $r$ roughness, $V$ abbe, $\sigma_a$ absorption
// @formula $f = \frac{F(n \cdot v) \, \delta(l - m)}{n \cdot l} + \frac{(1 - F(n \cdot v)) \,
//   \delta(l - t)}{\eta^2 \, |n \cdot l|}$ if !(roughness > 0): Seen from outside. From inside, n
//   is reversed and η is 1/η.
// @formula $m = 2 \, (n \cdot v) \, n - v$ if !(roughness > 0): The mirror direction. δ is Dirac's,
//   a perfectly sharp lobe.
// @formula $t = \frac{(n \cdot v) \, n - v}{\eta} - n \sqrt{1 - \frac{1 - (n \cdot v)^2}{\eta^2}}$
//   if !(roughness > 0): The refracted direction.
// @formula $f = [n \cdot l > 0] \, f_r + [n \cdot l < 0] \, f_t$ if roughness > 0 && multiscatter
//   == none: Reflection or refraction, by the side that l is on. Seen from inside, n is reversed
//   and η is 1/η.
// @formula $f = [n \cdot l > 0] \, f_r + [n \cdot l < 0] \, f_t + f_m$ if roughness > 0 &&
//   multiscatter != none: Reflection or refraction, by the side that l is on, and the later
//   bounces. Seen from inside, n is reversed and η is 1/η.
// @formula $f_r = \frac{D \, G \, F(v \cdot h)}{4 \, (n \cdot l)(n \cdot v)}$ if roughness > 0
// @formula $f_t = \frac{|l \cdot h| \, (v \cdot h)}{|n \cdot l| \, (n \cdot v)} \, \frac{D \, G \,
//   (1 - F(v \cdot h))}{(v \cdot h + \eta \, (l \cdot h))^2}$ if roughness > 0: Here h is along v +
//   η l, on the side of n. It is 0 unless v is in front of that facet and l behind it. Under
//   kelemen masking, G is the V-cavity's.
// @formula $f_m = \frac{(1 - E(l))(1 - E(v))}{\pi \, (1 + \eta^2)(1 - \bar{E})}$ if roughness > 0
//   && multiscatter == compensated
// @formula $E(w)$ if roughness > 0 && multiscatter == compensated: What one bounce reflects and
//   refracts of the light from w, on either side; from a fit.
// @formula $\bar{E}$ if roughness > 0 && multiscatter == compensated: Its mean over both sides,
//   weighted by the cosine and the side's squared index.
// @formula $f_m$ if roughness > 0 && multiscatter == walk: Estimated by a random walk through the
//   facets.
// @formula $G = \frac{[n \cdot l > 0]}{1 + \Lambda(l) + \Lambda(v)} + [n \cdot l < 0] \int_0^1
//   x^{\Lambda(v)} (1 - x)^{\Lambda(l)} \, \mathrm{d}x$ if roughness > 0 && multiscatter == walk: A
//   high facet is easily seen from above, and hard to light from below.
// @formula $F(c) = \frac{|c - b|^2}{2 \, |c + b|^2} + \frac{|\eta^2 c - b|^2}{2 \, |\eta^2 c +
//   b|^2}$
// @formula $b = \sqrt{\eta^2 - 1 + c^2}$
// @formula $\alpha = r^2$ if roughness > 0 && isotropic
// @formula $\alpha_x = r_x^2$ if roughness > 0 && !isotropic
// @formula $\alpha_y = r_y^2$ if roughness > 0 && !isotropic
// @formula $\eta_\lambda = \eta + \frac{\eta - 1}{V} \, \frac{\lambda^{-2} -
//   587.56^{-2}}{486.13^{-2} - 656.27^{-2}}$ if abbe > 0: It takes the place of an η above 1, at
//   the wavelength λ in nm.
// @formula $T = \exp(-\sigma_a x)$ if absorption > 0: The share that is left after a distance x
//   inside.

#include "core/dielectric.glsl"
#include "core/dirac.glsl"
#include "core/dispersion.glsl"
#if multiscatter == compensated
#include "core/glass_compensation.glsl"
#elif multiscatter == walk
#include "core/glass_walk.glsl"
#endif

// An RGB index is interpolated between the channels' wavelengths.
Params bsdf_at_wavelength(Params p, float nm) {
    vec2 towards = clamp((nm - CHANNEL_NM.y) / (CHANNEL_NM.xz - CHANNEL_NM.y), 0.0, 1.0);
    Params single = p;
    single.ior = vec3(dispersed(p.ior.y + dot(towards, p.ior.xz - p.ior.y), p.abbe, nm));
    single.abbe = 0.0;
    return single;
}

vec3 bsdf_absorption(Params p) { return p.absorption; }

// A band is a set of channels that share an index: all three together, or each on its own.
// As a sum, a compiler that knows the index to be grey can drop the loops over the bands.
int band_count(Params p) {
    return p.abbe + abs(p.ior.x - p.ior.y) + abs(p.ior.y - p.ior.z) == 0.0 ? 1 : 3;
}

vec3 unit_axis(int i) { return vec3(i == 0 ? 1.0 : 0.0, i == 1 ? 1.0 : 0.0, i == 2 ? 1.0 : 0.0); }

vec3 band_channels(Params p, int band) { return band_count(p) == 1 ? vec3(1.0) : unit_axis(band); }

float band_ior(Params p, int band) {
    return dispersed(dot(p.ior, unit_axis(band)), p.abbe, dot(CHANNEL_NM, unit_axis(band)));
}

// The index on the far side over that on the side of wo.
float relative_ior(float ior, vec3 wo) { return wo.z > 0.0 ? ior : 1.0 / ior; }

bool is_smooth(Params p) { return max(p.roughness.x, p.roughness.y) == 0.0; }

// However rough, a matched boundary lets light straight through. The margin covers indices so near
// 1 that float32 cannot recover the facet from the two directions.
bool is_matched(float ior) { return abs(ior - 1.0) < 1e-4; }

float reflection_masking(Params p, vec3 wi, vec3 wo, vec3 h, vec2 alpha) {
#if multiscatter == walk
    return 1.0 / (1.0 + NDF_lambda(wi, alpha) + NDF_lambda(wo, alpha));
#else
    return MASKING(wi, wo, h, alpha);
#endif
}

// G for a refraction, with both directions given on the side of h.
float refraction_masking(Params p, vec3 wi, vec3 wo, vec3 h, vec2 alpha) {
#if multiscatter == walk
    return masking_through(NDF_lambda(wi, alpha), NDF_lambda(wo, alpha));
#elif masking == v_cavity || masking == kelemen
    // These terms assume equal angles to the facet. This is the V-cavity without that assumption.
    return min(1.0, 2.0 * h.z * min(wi.z / dot(wi, h), wo.z / dot(wo, h)));
#else
    return MASKING(wi, wo, h, alpha);
#endif
}

// How often to follow a reflection, or a refraction, that has this share of the light.
float lobe_frequency(float share) {
#if reflect_by == half
    return share > 0.0 && share < 1.0 ? 0.5 : share;
#else
    return share;
#endif
}

// The value of the rough lobes and the density of drawing them, which share most of their work.
struct Scattering {
    vec3 f;
    float pdf;
};

// For one index, with wo above the surface (Walter et al. 2007, eqs. 13 to 21).
Scattering facet_scattering(Params p, vec3 wi, vec3 wo, float eta) {
    bool reflects = wi.z > 0.0;
    vec3 sum = wo + (reflects ? 1.0 : eta) * wi;
    float length2 = max(dot(sum, sum), 1e-30);
    vec3 h = sum * ((sum.z < 0.0 ? -1.0 : 1.0) / sqrt(length2));
    vec3 facing = reflects ? wi : -wi;
    float co = reflects ? half_cosine(wi, wo) : dot(wo, h);
    float ci = reflects ? co : dot(facing, h);
    if (min(ci, co) <= HORIZON || h.z <= HORIZON) { return Scattering(vec3(0.0), 0.0); }

    vec2 alpha = roughness_to_alpha(p.roughness);
    float beyond = refracted_cosine(co, 0.5 * versine_between(wi, wo), eta);
    float share = reflects
        ? fresnel_reflectance(co, beyond, eta)
        : fresnel_transmittance(co, ci, eta);
    float g = reflects
        ? reflection_masking(p, wi, wo, h, alpha)
        : refraction_masking(p, facing, wo, h, alpha);

    // The Jacobian from h to wi, less a refraction's eta^2, which the change of radiance cancels.
    float jacobian = ci / length2;
    float f = share * jacobian * co * NDF(h, alpha) * g / (facing.z * wo.z);
    float pdf = lobe_frequency(share) * jacobian * (reflects ? 1.0 : eta * eta) * NDF_pdf(wo, h, alpha);
    return Scattering(vec3(f), pdf);
}

// From below, the same facets are seen with both directions reversed.
Scattering rough_scattering(Params p, vec3 wi, vec3 wo) {
    Scattering total = Scattering(vec3(0.0), 0.0);
    if (is_smooth(p) || min(abs(wi.z), abs(wo.z)) <= HORIZON) { return total; }
    float side = sign(wo.z);
    int bands = band_count(p);
    for (int band = 0; band < bands; band++) {
        float ior = band_ior(p, band);
        if (!is_matched(ior)) {
            float eta = relative_ior(ior, wo);
            Scattering one = facet_scattering(p, side * wi, side * wo, eta);
#if multiscatter != none
            float later = later_probability(p, side * wo, eta);
            one.f += later_bounces(p, side * wi, side * wo, eta);
            one.pdf = (1.0 - later) * one.pdf + later * later_pdf(p, side * wi, side * wo, eta);
#endif
            total.f += one.f * band_channels(p, band);
            total.pdf += one.pdf / float(bands);
        }
    }
    return total;
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return rough_scattering(p, wi, wo).f; }

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) { return bsdf_eval(p, wi, wo); }

float bsdf_pdf(Params p, vec3 wi, vec3 wo) { return rough_scattering(p, wi, wo).pdf; }

// What a level boundary reflects in one band.
float sharp_reflectance(float ior, vec3 wo) {
    return is_matched(ior) ? 0.0 : 1.0 - level_transmittance(wo, relative_ior(ior, wo));
}

Dirac sharp_reflection(Params p, vec3 wo) {
    vec3 weight = vec3(0.0);
    for (int band = 0; band < band_count(p); band++) {
        weight += sharp_reflectance(band_ior(p, band), wo) * band_channels(p, band);
    }
    return Dirac(mirrored(wo), is_smooth(p) ? weight : vec3(0.0), 1.0);
}

Dirac sharp_refraction(Params p, vec3 wo, int band) {
    float ior = band_ior(p, band);
    if (is_matched(ior)) { return Dirac(-wo, band_channels(p, band), 1.0); }
    float eta = relative_ior(ior, wo);
    float beyond = refracted_cosine(wo.z, dot(wo.xy, wo.xy), eta);
    if (!is_smooth(p) || beyond == 0.0) { return Dirac(-wo, vec3(0.0), eta); }
    float weight = fresnel_transmittance(abs(wo.z), beyond, eta) / (eta * eta);
    vec3 wi = vec3(-wo.xy / eta, wo.z > 0.0 ? -beyond : beyond);
    return Dirac(wi, weight * band_channels(p, band), eta);
}

// The reflection, then a refraction for each band.
int bsdf_dirac_count(Params p) {
    bool matched = is_matched(band_ior(p, 0)) || is_matched(band_ior(p, 1))
        || is_matched(band_ior(p, 2));
    return is_smooth(p) || matched ? 1 + band_count(p) : 0;
}

Dirac bsdf_dirac(Params p, vec3 wo, int lobe) {
    if (lobe == 0) { return sharp_reflection(p, wo); }
    return sharp_refraction(p, wo, lobe - 1);
}

// One bounce, with wo above the surface. u.z chooses the lobe. A ray that would leave on the
// wrong side meets another facet, and gives the zero vector.
vec3 facet_draw(Params p, vec3 wo, float eta, vec3 u) {
    vec3 h = NDF_sample(wo, roughness_to_alpha(p.roughness), u.xy);
    bool reflects = u.z < lobe_frequency(fresnel_dielectric(dot(wo, h), eta));
    vec3 wi = reflects ? reflected(wo, h) : refracted(wo, h, eta);
    return dot(wo, h) > 0.0 && (reflects ? wi.z : -wi.z) > HORIZON ? wi : vec3(0.0);
}

vec3 rough_draw(Params p, vec3 wo, float eta, vec3 u) {
#if multiscatter == none
    return facet_draw(p, wo, eta, u);
#else
    float first = 1.0 - later_probability(p, wo, eta);
    if (u.z < first) { return facet_draw(p, wo, eta, vec3(u.xy, min(u.z / first, 0.99999994))); }
    return later_draw(p, wo, eta, vec3(u.xy, (u.z - first) / (1.0 - first)));
#endif
}

// u.z chooses a band, and is stretched back over [0, 1) to choose a lobe.
int chosen_band(Params p, float u) { return min(int(u * float(band_count(p))), band_count(p) - 1); }

float within_band(Params p, float u) {
    return min(u * float(band_count(p)) - float(chosen_band(p, u)), 0.99999994);
}

Sample sharp_sample(Params p, vec3 wo, int band, float u) {
    bool reflects = u < lobe_frequency(sharp_reflectance(band_ior(p, band), wo));
    Dirac lobe = bsdf_dirac(p, wo, reflects ? 0 : 1 + band);
    vec3 shares = lobe.weight * lobe.eta * lobe.eta;
#if reflect_by == half
    shares = vec3(lobe_frequency(shares.x), lobe_frequency(shares.y), lobe_frequency(shares.z));
#endif
    return dirac_sample(lobe, mean(shares));
}

Sample bsdf_sample(Params p, vec3 wo, vec3 u) {
    int band = chosen_band(p, u.z);
    float rest = within_band(p, u.z);
    float ior = band_ior(p, band);
    if (is_smooth(p) || is_matched(ior)) { return sharp_sample(p, wo, band, rest); }
    if (abs(wo.z) <= HORIZON) { return failed_sample(); }

    vec3 leaving = rough_draw(p, sign(wo.z) * wo, relative_ior(ior, wo), vec3(u.xy, rest));
    if (abs(leaving.z) <= HORIZON) { return failed_sample(); }
    vec3 wi = sign(wo.z) * normalize(leaving);
    Scattering drawn = rough_scattering(p, wi, wo);
    return non_delta_sample(wi, drawn.f, drawn.pdf);
}

#if multiscatter == walk && reflect_by == fresnel && (ndf == ggx || ndf == beckmann)
// For the renderer's paths; see core/microsurface.glsl. It follows one band alone.
Sample bsdf_trace(Params p, vec3 wo, vec3 u) {
    int band = chosen_band(p, u.z);
    float rest = within_band(p, u.z);
    float ior = band_ior(p, band);
    if (is_smooth(p) || is_matched(ior)) { return sharp_sample(p, wo, band, rest); }
    if (abs(wo.z) <= HORIZON) { return failed_sample(); }

    float eta = relative_ior(ior, wo);
    vec3 leaving = traced_through(p, sign(wo.z) * wo, eta, vec3(u.xy, rest));
    if (abs(leaving.z) <= HORIZON) { return failed_sample(); }
    vec3 wi = sign(wo.z) * leaving;
    float weight = float(band_count(p)) / (leaving.z < 0.0 ? eta * eta : 1.0);
    return Sample(wi, weight * band_channels(p, band), bsdf_pdf(p, wi, wo), false);
}

// What turns the weight of a ray that it refracts from radiance into power.
vec3 bsdf_squared_eta(Params p, vec3 wo) {
    vec3 ior = vec3(band_ior(p, 0), band_ior(p, 1), band_ior(p, 2));
    return wo.z > 0.0 ? ior * ior : 1.0 / (ior * ior);
}
#endif

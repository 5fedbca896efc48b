// @title Microfacet
// @category Microfacet and wave optics
// @keywords Cook-Torrance, Torrance-Sparrow, GGX, Trowbridge-Reitz, Beckmann, Smith, PBR,
//   conductor, metal, plastic, glossy, specular, anisotropic, multiple scattering, thin film
// @about A surface of tiny mirrors, F D G / (4 cos cos), with any distribution D, masking G and Fresnel
//   term F, over a diffuse base. With k above 0 and a black base it is a metal.
// @cite Cook and Torrance 1982, "A Reflectance Model for Computer Graphics"
// @param pair roughness = 0.4 [0, 1]: Perceptual roughness along the tangent and across it; alpha
//   is its square.
// @param rgb ior = 1.5 [0.01, 10] hard [0.01, 100] log: The index of refraction, inside over
//   outside.
// @param rgb k = 0 [0, 20] hard [0, 100] log: The extinction coefficient: 0 for a dielectric, 2 to 8
//   for a metal.
// @param color albedo = 0.08, 0.2, 0.5 [0, 1]: The colour of the diffuse base; 0 leaves the bare lobe.
// @param term ndf = ndf/ggx: D, the distribution of the facets' normals. It shapes the highlight.
// @param term masking = masking/smith if multiscatter != walk: G, the share of facets that are both
//   seen and lit.
// @param term fresnel = fresnel/exact: F, the reflectance of one facet. It colours the highlight.
// @param choice multiscatter = none [none, compensated, walk]: What becomes of light that meets a
//   second facet. It is lost; or returned in a broad lobe (Kulla and Conty 2017); or followed for up
//   to 24 bounces, with noise and always with Smith's masking (Heitz et al. 2016). White facets then
//   lose nothing with ggx or beckmann, and Smith's or V-cavity masking. Other terms borrow the later
//   bounces of beckmann or smith_separable, and come out too dark or too bright.
// @claims reciprocal, conserving
// @breaks conserving if multiscatter != none && ndf != ggx && ndf != beckmann: The later bounces
//   are Beckmann's, which can return more light than this distribution loses.
// @breaks conserving if multiscatter == compensated && masking == kelemen: The compensation is
//   separable Smith's, which can return more light than this term loses.
// @breaks conserving if multiscatter == compensated && ndf == ggx && masking == v_cavity: The fit
//   of the lost light is up to 0.015 off for this pair of terms.
// @trait stochastic if multiscatter == walk
// @symbols $r$ roughness, $\eta$ ior, $k$ k, $\rho$ albedo
// @formula $f = \frac{D \, G \, F(v \cdot h)}{4 \, (n \cdot l)(n \cdot v)} + f_d$ if multiscatter
//   == none
// @formula $f = \frac{D \, G \, F(v \cdot h)}{4 \, (n \cdot l)(n \cdot v)} + f_m + f_d$ if
//   multiscatter != none
// @formula $f_d = \frac{\rho}{\pi} \, T(n \cdot l) \, T(n \cdot v)$: The base gets the light that
//   the surface lets through.
// @formula $T(c) = 1 - F(c)$ if !(ior < 1)
// @formula $T(c) = (1 - F(c)) \, \max\left(0, 1 - \frac{\max(0, 1 - \eta^2)}{c^2}\right)$ if ior <
//   1
// @formula $f_m = \frac{\bar{F}^2 \bar{E}}{1 - \bar{F} (1 - \bar{E})} \, \frac{(1 - E(l))(1 -
//   E(v))}{\pi \, (1 - \bar{E})}$ if multiscatter == compensated: The later bounces.
// @formula $\bar{F} = 2 \int_0^1 F(c) \, c \, \mathrm{d}c$ if multiscatter == compensated
// @formula $E(w)$ if multiscatter == compensated: The albedo of one bounce with F = 1, from a fit.
// @formula $\bar{E}$ if multiscatter == compensated: Its cosine-weighted mean.
// @formula $f_m$ if multiscatter == walk: The later bounces, estimated by a random walk over the
//   facets.
// @formula $G = \frac{1}{1 + \Lambda(l) + \Lambda(v)}$ if multiscatter == walk
// @formula $\alpha = r^2$ if isotropic
// @formula $\alpha_x = r_x^2$ if !isotropic
// @formula $\alpha_y = r_y^2$ if !isotropic

#include "core/sampling.glsl"
#if multiscatter == compensated
#include "core/compensation.glsl"
#elif multiscatter == walk
#include "core/microsurface_walk.glsl"
#endif

vec3 bsdf_g(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    vec2 alpha = roughness_to_alpha(p.roughness);
#if multiscatter == walk
    // What the walk's first bounce averages to.
    return vec3(1.0 / (1.0 + NDF_lambda(wi, alpha) + NDF_lambda(wo, alpha)));
#else
    return vec3(MASKING(wi, wo, normalize(wi + wo), alpha));
#endif
}

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    vec3 h = normalize(wi + wo);
    vec2 alpha = roughness_to_alpha(p.roughness);
    vec3 f = FRESNEL(half_cosine(wi, wo), p.ior, p.k);
#if multiscatter == none
    return f * (NDF(h, alpha) * MASKING(wi, wo, h, alpha) / (4.0 * wi.z * wo.z));
#else
    vec3 single = f * NDF(h, alpha) * bsdf_g(p, wi, wo) / (4.0 * wi.z * wo.z);
    return single + multiple_scattering(p, wi, wo);
#endif
}

// What reaches the base. With ior < 1, tilted facets reflect totally even before the critical angle.
vec3 transmitted(Params p, float c) {
    return (1.0 - FRESNEL(c, p.ior, p.k)) * clamp(1.0 - (1.0 - p.ior * p.ior) / (c * c), 0.0, 1.0);
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return p.albedo / PI * transmitted(p, wi.z) * transmitted(p, wo.z);
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return bsdf_diffuse(p, wi, wo) + bsdf_specular(p, wi, wo);
}

vec3 bsdf_d(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return vec3(NDF(normalize(wi + wo), roughness_to_alpha(p.roughness)));
}

vec3 bsdf_f(Params p, vec3 wi, vec3 wo) {
    return above_surface(wi, wo) ? FRESNEL(half_cosine(wi, wo), p.ior, p.k) : vec3(0.0);
}

float highlight_probability(Params p, vec3 wo) {
    vec3 f = FRESNEL(wo.z, p.ior, p.k);
    return lobe_probability(mean(f), mean(p.albedo * (1.0 - f)));
}

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    if (wo.z <= HORIZON || u.z >= highlight_probability(p, wo)) { return cosine_sample(u.xy); }
#if multiscatter != none
    if (u.z < highlight_probability(p, wo) * multiple_probability(p, wo)) {
        return multiple_draw(p, wo, u.xy);
    }
#endif
    return reflect(-wo, NDF_sample(wo, roughness_to_alpha(p.roughness), u.xy));
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    vec3 h = normalize(wi + wo);
    float highlight = reflected_pdf(NDF_pdf(wo, h, roughness_to_alpha(p.roughness)), wo, h);
#if multiscatter != none
    highlight = mix(highlight, multiple_pdf(p, wi, wo), multiple_probability(p, wo));
#endif
    return over_base_pdf(wi, highlight, highlight_probability(p, wo));
}

#if multiscatter == walk && (ndf == ggx || ndf == beckmann)
// For the renderer's paths; see core/microsurface.glsl.
Sample bsdf_trace(Params p, vec3 wo, vec3 u) {
    if (wo.z <= HORIZON) { return Sample(wo, vec3(0.0), 0.0, false); }
    float probability = highlight_probability(p, wo);
    Sample drawn = traced_reflections(p, wo, u.xy, trace_key(wo, u));
    drawn.weight /= probability;
    if (u.z >= probability) {
        drawn.wi = cosine_sample(u.xy);
        drawn.weight = PI * bsdf_diffuse(p, drawn.wi, wo) / max(1.0 - probability, 1e-6);
    }
    drawn.pdf = bsdf_pdf(p, drawn.wi, wo);
    return drawn;
}
#endif

// GGX facets under separable Smith masking, and how much a dielectric made of them lets in.
// Directions are above the surface, and alpha.x is the larger width.

#include "core/facet_loss.glsl"
#include "core/fit_inputs.glsl"
#include "core/optics.glsl"
#include "ndf/ggx.glsl"
#include "tables/dielectric_albedo.glsl"

// Smith's G1, and 0 for a direction that would not leave the surface.
float unmasked(vec3 w, vec2 alpha) {
    return w.z > HORIZON ? 1.0 / (1.0 + ndf_ggx_lambda(w, alpha)) : 0.0;
}

// One bounce off facets that reflect everything.
float white_highlight(vec3 wi, vec3 wo, vec2 alpha) {
    float masking = unmasked(wi, alpha) * unmasked(wo, alpha);
    return ndf_ggx(normalize(wi + wo), alpha) * masking / (4.0 * wi.z * wo.z);
}

float white_loss(vec3 w, vec2 alpha) { return facet_loss(fit_direction(w, alpha), alpha); }

// Their second and later bounces.
float white_later_bounces(vec3 wi, vec3 wo, vec2 alpha) {
    return white_loss(wi, alpha) * white_loss(wo, alpha) / (PI * mean_facet_loss(alpha));
}

// The zero vector if it would meet another facet.
vec3 highlight_draw(vec3 wo, vec2 alpha, vec2 u) {
    vec3 wi = reflected(wo, ndf_ggx_sample(wo, alpha, u));
    return wi.z > HORIZON ? wi : vec3(0.0);
}

float highlight_pdf(vec3 wi, vec3 wo, vec2 alpha) {
    vec3 h = normalize(wi + wo);
    return ndf_ggx(h, alpha) * unmasked(wo, alpha) / (4.0 * wo.z);
}

// The cosine-weighted mean of F, for eta >= 1 (Kulla and Conty 2017).
float mean_dielectric_fresnel(float eta) { return (eta - 1.0) / (4.08567 + 1.00071 * eta); }

// F on a typical visible facet: roughly the albedo, and exactly that of a smooth surface.
float typical_fresnel(vec3 w, vec2 alpha, float eta) {
    return fresnel_dielectric(length(vec3(0.5 * alpha * w.xy, max(w.z, 0.004 * alpha.x))), eta);
}

// One less the albedo of the highlight. The fit does not cover eta < 1, where tilted facets reflect
// totally even before the critical angle; there this is a lower bound, as in `microfacet`.
float entering(vec3 direction, vec2 alpha, float eta) {
    vec3 w = fit_direction(direction, alpha);
    float z = max(w.z, 0.004 * alpha.x);
    float typical = typical_fresnel(w, alpha, eta);
    float factor = dielectric_albedo_fit(
        stretched_view(w, alpha), vec4(alpha, z, w.x * w.x), more_inputs(z, alpha, eta));
    float cone = clamp(1.0 - (1.0 - eta * eta) / (z * z), 0.0, 1.0);
    return eta < 1.0 ? (1.0 - typical) * cone : max(1.0 - typical * factor, 0.0);
}

float mean_entering(vec2 alpha, float eta) {
    float albedo = mean_dielectric_fresnel(eta) * mean_dielectric_albedo_fit(mean_inputs(alpha, eta));
    return eta < 1.0 ? 1.0 : 1.0 - albedo;
}

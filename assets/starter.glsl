// A Lobelab model. `lobelab view` on this file reloads it on every save, and `lobelab check` says
// whether it is right. Comments that start with @ declare it: each @param becomes a widget, a
// --set option and a field of Params.
//
// @title My model
// @about A glossy highlight over a matte base.
// @param color albedo = 0.6, 0.15, 0.08 [0, 1]: The colour of the base.
// @param pair roughness = 0.35 [0, 1]: Along the tangent and across it; alpha is its square.
// @param float ior = 1.5 [1, 3]: The index of refraction.
//
// A term is a file of the library, chosen from a list. NDF and MASKING call the chosen ones.
// @param term ndf = ndf/ggx [ggx, beckmann]: The distribution of the facets' normals.
// @param term masking = masking/smith: The share of facets that are both seen and lit.
//
// To break one of these on purpose, say so: `@breaks conserving if roughness < 0.1: Why.`
// @claims reciprocal, conserving

// An include is looked for beside this file, and then in the library.
#include "core/sampling.glsl"
#include "fresnel/exact.glsl"

vec3 reflectance(Params p, float cosine) { return fresnel_exact(cosine, vec3(p.ior), vec3(0.0)); }

// The BRDF in 1/sr, without the cosine. This is the one function that a model must have.
// z is the normal and x the tangent; wi points to the light and wo to the viewer.
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    vec3 h = normalize(wi + wo);
    vec2 alpha = roughness_to_alpha(p.roughness);

    float facets = NDF(h, alpha) * MASKING(wi, wo, h, alpha) / (4.0 * wi.z * wo.z);
    vec3 highlight = reflectance(p, half_cosine(wi, wo)) * facets;

    // The base gets what the surface lets through, both ways: one way alone is not reciprocal.
    vec3 through = (1.0 - reflectance(p, wi.z)) * (1.0 - reflectance(p, wo.z));
    return highlight + through * p.albedo / PI;
}

// The sampler is optional: delete both functions below, and a generic one takes their place.
// u holds three random numbers. u.z chooses the lobe, and u.xy place the direction in it.
vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    if (u.z >= 0.5 || wo.z <= HORIZON) { return cosine_sample(u.xy); }
    return reflect(-wo, NDF_sample(wo, roughness_to_alpha(p.roughness), u.xy));
}

// The density of those draws, per solid angle of wi.
float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    vec3 h = normalize(wi + wo);
    float highlight = reflected_pdf(NDF_pdf(wo, h, roughness_to_alpha(p.roughness)), wo, h);
    return 0.5 * highlight + 0.5 * cosine_pdf(wi);
}

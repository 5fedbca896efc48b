// @title Lambert
// @category Diffuse
// @keywords Lambertian, matte, flat
// @about The ideal matte surface: equally bright from every direction.
// @cite Lambert 1760, "Photometria"
// @param color albedo = 0.5 [0, 1]: The fraction of the light that is reflected.
// @claims reciprocal, conserving
// @symbols $\rho$ albedo
// @formula $f = \frac{\rho}{\pi}$

#include "core/sampling.glsl"

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return above_surface(wi, wo) ? p.albedo / PI : vec3(0.0);
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) { return bsdf_eval(p, wi, wo); }

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) { return cosine_sample(u.xy); }

float bsdf_pdf(Params p, vec3 wi, vec3 wo) { return above_surface(wi, wo) ? cosine_pdf(wi) : 0.0; }

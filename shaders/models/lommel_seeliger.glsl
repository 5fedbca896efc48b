// @title Lommel-Seeliger
// @category Diffuse
// @keywords moon, asteroid, planetary, regolith, dust, particulate, single scattering
// @about The first bounce in a deep layer of particles that scatter evenly. It suits dark dust, such as
//   the Moon's, and makes a perfectly flat disc when lit from behind the viewer.
// @cite Seeliger 1884, "Zur Photometrie des Saturnringes"
// @means albedo as particle_albedo
// @param color albedo = 0.95, 0.9, 0.82 [0, 1]: The fraction of the light that one particle scatters.
//   The surface is much darker: 1 gives 0.15 from above.
// @claims reciprocal, conserving
// @symbols $w$ albedo
// @formula $f = \frac{w}{4 \pi} \frac{1}{n \cdot l + n \cdot v}$

#include "core/particulate.glsl"

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return single_scattering(p.albedo, wi.z, wo.z);
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) { return bsdf_eval(p, wi, wo); }

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) { return particulate_draw(wo, u); }

float bsdf_pdf(Params p, vec3 wi, vec3 wo) { return particulate_pdf(wi, wo); }

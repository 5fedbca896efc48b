// What the half-spaces of small particles share.

#include "core/broad_lobes.glsl"

// Their light goes as cos / (cos + wo.z): like the cosine from above, and evenly at a grazing view.
float particulate_uniform_probability(vec3 wo) { return 1.0 - 0.75 * sqrt(clamp(wo.z, 0.0, 1.0)); }

vec3 particulate_draw(vec3 wo, vec3 u) {
    return u.z < particulate_uniform_probability(wo) ? uniform_sample(u.xy) : cosine_sample(u.xy);
}

float particulate_pdf(vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    return mix(cosine_pdf(wi), UNIFORM_PDF, particulate_uniform_probability(wo));
}

// The light that particles of albedo w, which scatter evenly, return after one bounce.
vec3 single_scattering(vec3 w, float mu_i, float mu_o) { return w / (4.0 * PI * (mu_i + mu_o)); }

// A facet's normal h and its twin, mirrored(h), are equally common. Choosing between them by the area
// that each shows to wo is nearly as good as drawing visible normals, and suits any distribution
// (Heitz and d'Eon 2014).

#include "core/sampling.glsl"

// The probability of h rather than its twin.
float facing_share(vec3 wo, vec3 h) {
    return clamp(0.5 + 0.5 * dot(wo.xy, h.xy) / max(wo.z * h.z, 1e-20), 0.0, 1.0);
}

// wo reflected in h or in its twin, as the random number u decides.
vec3 reflect_in_twins(vec3 wo, vec3 h, float u) {
    return reflect(-wo, u < facing_share(wo, h) ? h : mirrored(h));
}

// The density of that direction, from the density with which h was drawn.
float twins_pdf(float half_pdf, vec3 wo, vec3 h) {
    return reflected_pdf(2.0 * facing_share(wo, h) * half_pdf, wo, h);
}

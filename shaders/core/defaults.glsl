// The functions that a model may leave out. Each is used only where the model has none of its own.

#include "core/sampling.glsl"

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) { return vec3(0.0); }

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) { return vec3(0.0); }

int bsdf_dirac_count(Params p) { return 0; }

Dirac bsdf_dirac(Params p, vec3 wo, int lobe) { return Dirac(mirrored(wo), vec3(0.0), 1.0); }

vec3 bsdf_absorption(Params p) { return vec3(0.0); }

vec3 bsdf_emission(Params p, vec3 wo) { return vec3(0.0); }

float bsdf_ballistic(Params p) { return 0.0; }

Params bsdf_at_wavelength(Params p, float nm) { return p; }

Params bsdf_on_fibre(Params p, float offset) { return p; }

Params bsdf_regularized(Params p, float amount) { return p; }

// The squared slope below which the generic sampler stops sharpening.
const float FINEST_SLOPE2 = 1e-7;

// Draws wi without knowing the model: half by the cosine, and half from microfacets whose
// slopes are spread evenly over every scale, which suits a highlight of any width.
#if model_transmits
// The same is done from either side, and u.y turns half of the draws to the other.
vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    vec2 place = vec2(u.x, fract(2.0 * u.y));
    float slope2 = FINEST_SLOPE2 * (pow(1.0 + 1.0 / FINEST_SLOPE2, u.x) - 1.0);
    vec3 h = normalize(vec3(sqrt(max(slope2, 0.0)) * unit_circle(place.y), 1.0));
    vec3 wi = u.z < 0.5 ? cosine_sample(place) : reflect(-vec3(wo.xy, abs(wo.z)), h);
    return vec3(wi.xy, u.y < 0.5 ? wi.z : -wi.z);
}

// A microfacet may also have sent wi across the horizon, so either side has two ways to it.
float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    vec3 view = vec3(wo.xy, abs(wo.z));
    float pdf = abs(wi.z) / PI;
    for (int side = 0; side < 2; side++) {
        vec3 h = view + vec3(wi.xy, side == 0 ? wi.z : -wi.z);
        float slope2 = dot(h.xy, h.xy) / max(h.z * h.z, 1e-30);
        float spread = (slope2 + FINEST_SLOPE2) * log(1.0 + 1.0 / FINEST_SLOPE2);
        if (abs(h.z) > HORIZON && slope2 <= 1.0) { // below 0 for a facet that faces away
            pdf += reflected_pdf(pow(1.0 + slope2, 1.5) / (PI * spread), view, normalize(h));
        }
    }
    return 0.25 * pdf;
}
#else
vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    if (u.z < 0.5) { return cosine_sample(u.xy); }
    float slope2 = FINEST_SLOPE2 * (pow(1.0 + 1.0 / FINEST_SLOPE2, u.x) - 1.0);
    return reflect(-wo, normalize(vec3(sqrt(max(slope2, 0.0)) * unit_circle(u.y), 1.0)));
}

// The density of the generic sampler, per solid angle of wi.
float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    vec3 h = normalize(wi + wo);
    float slope2 = dot(h.xy, h.xy) / square(h.z);
    float spread = (slope2 + FINEST_SLOPE2) * log(1.0 + 1.0 / FINEST_SLOPE2);
    float half_pdf = slope2 <= 1.0 ? 1.0 / (PI * h.z * h.z * h.z * spread) : 0.0;
    return 0.5 * (cosine_pdf(wi) + reflected_pdf(half_pdf, wo, h));
}
#endif

// Draws wi for three random numbers in [0, 1): u.xy place it, u.z chooses the lobe.
Sample bsdf_sample(Params p, vec3 wo, vec3 u) {
    vec3 wi = bsdf_draw(p, wo, u);
    return non_delta_sample(wi, bsdf_eval(p, wi, wo), bsdf_pdf(p, wi, wo));
}

// f * cos for a light loop. World-space unit vectors: normal, tangent, to the light, to the viewer.
vec3 bsdf_shade(Params p, vec3 n, vec3 t, vec3 l, vec3 v) {
    vec3 spare = abs(n.x) < 0.9 ? vec3(1.0, 0.0, 0.0) : vec3(0.0, 1.0, 0.0);
    vec3 b = normalize(cross(n, length(cross(n, t)) > 1e-6 ? t : spare));
    mat3 frame = mat3(cross(b, n), b, n);
    return bsdf_eval(p, l * frame, v * frame) * abs(dot(n, l));
}

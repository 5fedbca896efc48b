// Energy-preserving Oren-Nayar (Portsmouth, Kutz and Hill 2024), for directions above the surface.

#include "core/geometry.glsl"

// A white surface's first bounce has the albedo (1 + r g) / (1 + r EON_GRAZING). These are g at the
// horizon, and its cosine-weighted mean.
const float EON_GRAZING = 0.5 - 2.0 / (3.0 * PI);
const float EON_MEAN = 2.0 / 3.0 - 28.0 / (15.0 * PI);

// EON_GRAZING - g, to which the lost light is proportional. The paper's tan (1 - sin^3) is
// rearranged so as not to be 0 / 0 at the horizon.
float eon_shortfall(vec3 w) {
    float s = length(w.xy);
    float tail = w.z * (1.0 + s + s * s) / (1.0 + s) - 1.0;
    return max(EON_GRAZING - s * (polar_angle(w) - s * w.z + 2.0 / 3.0 * tail) / PI, 0.0);
}

vec3 eon_value(vec3 albedo, float roughness, vec3 wi, vec3 wo) {
    float a = 1.0 / (1.0 + EON_GRAZING * roughness);
    float s = dot(wi.xy, wo.xy);
    float single = max(1.0 + roughness * (s > 0.0 ? s / max(wi.z, wo.z) : s), 0.0);

    // One factor of the roughness is cancelled, so that 0 needs no special case.
    float multiple = roughness * eon_shortfall(wi) * eon_shortfall(wo) / (EON_GRAZING - EON_MEAN);
    float kept = a * (1.0 + EON_MEAN * roughness);
    vec3 later_bounces = albedo * kept / (1.0 - albedo * (1.0 - kept));
    return albedo / PI * a * (single + later_bounces * multiple);
}

// OpenPBR's glass as a thin wall: what it transmits is the mirror image of what it reflects.
// The viewer is above the surface.

#include "openpbr/layers.glsl"

bool glass_is_smooth(Params p) { return base_roughness(p) == 0.0; }

// Every bounce between two faces that each reflect f, on the side that wi.z gives.
vec3 sheet_share(Params p, vec3 f, float c, bool reflects) {
    vec3 across = color_power(p.transmission_color, slant(c, refraction_ior(p)));
    vec3 through = (1.0 - f) * (1.0 - f) * across / max(1.0 - f * f * across * across, vec3(1e-9));
    return reflects ? p.specular_color * f * (1.0 + across * through) : through;
}

const float LATER_COSINE = 2.0 / 3.0; // the mean cosine of diffuse light

vec3 sheet_lobes(Params p, vec3 wi, vec3 wo) {
    if (glass_is_smooth(p)) { return vec3(0.0); }
    vec3 light = vec3(wi.xy, abs(wi.z));
    vec2 alpha = base_alpha(p);
    float c = half_cosine(light, wo);
    vec3 first = sheet_share(p, dielectric_fresnel(p, c), c, wi.z > 0.0);
    vec3 typical = vec3(fresnel_dielectric(LATER_COSINE, reflection_ior(p)));
    vec3 later = sheet_share(p, typical, LATER_COSINE, wi.z > 0.0);
    return first * white_highlight(light, wo, alpha) + later * white_later_bounces(light, wo, alpha);
}

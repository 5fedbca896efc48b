// The medium under OpenPBR's subsurface and in its cloudy glass, for a render's random walk.
// Where there are both, it is their mean.

#include "openpbr/value.glsl"

struct Medium {
    vec3 extinction; // per unit length
    vec3 albedo;     // of one scattering
    float anisotropy;
    float ior;
};

const float SHORTEST_PATH = 0.002; // a walk with shorter flights looks no different, and takes longer
const float STRONGEST_ANISOTROPY = 0.95;

float medium_ior(Params p) { return max(refraction_ior(p), 1.0); }

float cloudy_share(Params p) {
#if cloudy
    return glass_share(p);
#else
    return 0.0;
#endif
}

// The share of the walks that are the glass's. Its refraction carries those that never scatter.
float bsdf_ballistic(Params p) {
    return cloudy_share(p) / max(cloudy_share(p) + subsurface_share(p), 1e-9);
}

#if walk
// The albedo of one scattering that makes a thick piece return this colour of the light that enters
// it. With s = sqrt(1 - albedo), a half-space returns about (1 - s) / (1 + b s) of a beam near its
// normal and (1 - s) / (1 + a s) of diffuse light (Hapke 1981; van de Hulst 1980). The surface sends
// back a share r of that, and the sum of all rounds is a quadratic in s.
vec3 scattering_albedo(vec3 color, float ior, float g) {
    float a = 1.37;
    float b = 2.05;
    float r = 1.0 - (1.0 - mean_dielectric_fresnel(ior)) / (ior * ior);
    vec3 second = color * b * (a + r) + (1.0 - r) * a;
    vec3 first = color * (a + r + b * (1.0 - r)) - (1.0 - r) * (a - 1.0);
    vec3 s = (sqrt(first * first + 4.0 * second * (1.0 - r) * (1.0 - color)) - first) / (2.0 * second);
    return clamp((1.0 - s * s) / (1.0 - g * s * s), vec3(0.0), vec3(1.0));
}
#endif

Medium bsdf_medium(Params p) {
    vec3 extinction = vec3(1e-6);
    vec3 scattering = vec3(0.0);
    float anisotropy = 0.0;
#if walk
    float g = clamp(p.subsurface_scatter_anisotropy, -STRONGEST_ANISOTROPY, STRONGEST_ANISOTROPY);
    vec3 path = clamp(p.subsurface_radius * p.subsurface_radius_scale, vec3(SHORTEST_PATH), vec3(1e5));
    extinction = max((1.0 - bsdf_ballistic(p)) / path, extinction);
    scattering = extinction * scattering_albedo(p.subsurface_color, medium_ior(p), g);
    anisotropy = (1.0 - bsdf_ballistic(p)) * g;
#endif
#if cloudy
    extinction += bsdf_ballistic(p) * glass_extinction(p);
    float density = p.transmission_depth > 0.0 ? 1.0 / max(p.transmission_depth, 1e-6) : 0.0;
    scattering += bsdf_ballistic(p) * density * p.transmission_scatter;
    float forward = clamp(p.transmission_scatter_anisotropy, -STRONGEST_ANISOTROPY, STRONGEST_ANISOTROPY);
    anisotropy += bsdf_ballistic(p) * forward;
#endif
    return Medium(extinction, min(scattering / extinction, vec3(1.0)), anisotropy, medium_ior(p));
}

// The value, with so much of the BRDF that stands in for the walk.
vec3 bsdf_beside_medium(Params p, vec3 wi, vec3 wo, float stand_in) {
    Lobes lobes = lobes_with(p, wi, wo, stand_in);
    return lobes.diffuse + lobes.specular;
}

// The value for a walk of weight 1, which enters along wo and leaves along wi.
vec3 bsdf_through_medium(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    float share = presence(p) * (subsurface_share(p) + cloudy_share(p));
    return share / PI * under_layers(p, wi, wo) * through_surface(p, wi, wo).white;
}

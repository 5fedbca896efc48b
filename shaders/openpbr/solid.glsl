// OpenPBR's glass as the boundary of a solid, with the light that meets a second facet given back.
// The viewer is above the surface, and eta is the index beyond it over the viewer's.
// @cite Walter et al. 2007, "Microfacet Models for Refraction through Rough Surfaces"

#include "core/channels.glsl"
#include "core/dispersion.glsl"
#include "core/glass_loss.glsl"
#include "openpbr/layers.glsl"

// An index this near 1 bends nothing, and float32 could not recover the facet.
bool glass_is_smooth(Params p) {
    return base_roughness(p) == 0.0 || abs(refraction_ior(p) - 1.0) < 2e-3;
}

// Less what scatters, absorption is shifted by grey until no channel is negative.
vec3 glass_extinction(Params p) {
#if deep
    vec3 extinction = -log(max(p.transmission_color, vec3(1e-6)));
#if cloudy
    vec3 absorption = extinction - p.transmission_scatter;
    extinction -= min(min(absorption.x, absorption.y), min(absorption.z, 0.0));
#endif
    return p.transmission_depth > 0.0 ? extinction / max(p.transmission_depth, 1e-6) : vec3(0.0);
#else
    return vec3(0.0);
#endif
}

#if dispersion
float abbe_number(Params p) {
    float scale = p.transmission_dispersion_scale;
    return scale > 0.0 ? clamp(p.transmission_dispersion_abbe_number, scale, 1e6) / max(scale, 1e-9) : 0.0;
}
#endif

// A band is a set of channels that share an index: all three together, or each on its own.
int glass_bands(Params p) {
#if dispersion
    return p.transmission_dispersion_scale > 0.0 ? 3 : 1;
#else
    return 1;
#endif
}

vec3 band_mask(Params p, int band) { return glass_bands(p) == 1 ? vec3(1.0) : channel_mask(band); }

float band_eta(Params p, int band, bool inside) {
#if dispersion
    float nm = dot(CHANNEL_NM, channel_mask(band));
    float ior = bounded_ior(dispersed(refraction_ior(p), abbe_number(p), nm));
#else
    float ior = refraction_ior(p);
#endif
    return inside ? 1.0 / ior : ior;
}

// The colour of the light that the glass reflects or refracts. From outside, the caller applies the
// layers.
vec3 glass_tint(Params p, vec3 wi, bool inside) {
    if (wi.z > 0.0) { return inside ? vec3(1.0) : p.specular_color; }
#if deep
    vec3 tint = p.transmission_depth > 0.0 ? vec3(1.0) : p.transmission_color;
#else
    vec3 tint = p.transmission_color;
#endif
#if coat
    if (inside) { tint *= mix(vec3(1.0), coat_tint(p, wi, -wi), p.coat_weight); }
#endif
    return tint;
}

// What a film and the layers add to the reflectance f of a bare facet. From inside, what the layers
// turn back counts as reflected. `before` and `beyond` are the cosines, and `bent` the refracted ray.
vec3 added_reflectance(Params p, float f, float before, float beyond, vec3 bent, bool inside) {
#if coat || fuzz || film
    vec3 passing = 1.0 - dielectric_fresnel(p, inside ? beyond : before);
    return 1.0 - f - passing * (inside ? past_layers(p, vec3(bent.xy, abs(bent.z))) : 1.0);
#else
    return vec3(0.0);
#endif
}

// How often to follow a facet's reflection. What is added to it is not known to the sampler.
float reflection_probability(float f) {
#if coat || fuzz || film
    return f < 1.0 ? mix(f, 0.5, 0.25) : 1.0;
#else
    return f;
#endif
}

// The facet that turns wo into wi.
struct Facet {
    vec3 h;
    float before;   // its cosine with wo
    float beyond;   // and with the refracted ray; 0 under total reflection
    float fresnel;
    float jacobian; // from h to wi, less a refraction's eta^2; 0 if there is no such facet
};

Facet facet_between(vec3 wi, vec3 wo, float eta) {
    bool reflects = wi.z > 0.0;
    vec3 sum = wo + (reflects ? 1.0 : eta) * wi;
    float length2 = max(dot(sum, sum), 1e-30);
    vec3 h = sum * ((sum.z < 0.0 ? -1.0 : 1.0) / sqrt(length2));
    float before = reflects ? half_cosine(wi, wo) : dot(wo, h);
    float leaving = reflects ? before : -dot(wi, h);
    if (min(before, leaving) <= HORIZON || h.z <= HORIZON) {
        return Facet(vec3(0.0, 0.0, 1.0), 1.0, 1.0, 0.0, 0.0);
    }
    float beyond = reflects ? refracted_cosine(before, 0.5 * versine_between(wi, wo), eta) : leaving;
    float f = min(fresnel_reflectance(before, beyond, eta), 1.0);
    return Facet(h, min(before, 1.0), min(beyond, 1.0), f, leaving / length2);
}

// Only the light that could leave a facet either way is moved between the two, so that films and
// layers do not change what it loses.
vec3 glass_first_bounce(Params p, vec3 wi, vec3 wo, float eta, bool inside) {
    Facet facet = facet_between(wi, wo, eta);
    vec2 alpha = base_alpha(p);
    vec3 bent = wi.z > 0.0 ? (facet.before / eta - facet.beyond) * facet.h - wo / eta : wi;
    float up = unmasked(wi.z > 0.0 ? wi : reflected(wo, facet.h), alpha);
    float down = facet.beyond > 0.0 ? unmasked(-bent, alpha) : 0.0;
    vec3 added = added_reflectance(p, facet.fresnel, facet.before, facet.beyond, bent, inside);
    vec3 moved = min(up, down) * added;
    float passing = fresnel_transmittance(facet.before, facet.beyond, eta);
    vec3 share = max(wi.z > 0.0 ? facet.fresnel * up + moved : passing * down - moved, vec3(0.0));
    return share * (ndf_ggx_pdf(wo, facet.h, alpha) * facet.jacobian / abs(wi.z));
}

vec3 solid_lobes(Params p, vec3 wi, vec3 wo, bool inside) {
    vec3 sum = vec3(0.0);
    if (glass_is_smooth(p)) { return sum; }
    for (int band = 0; band < glass_bands(p); band++) {
        float eta = band_eta(p, band, inside);
        float later = glass_later_bounces(wi, wo, base_alpha(p), eta);
        sum += band_mask(p, band) * (glass_first_bounce(p, wi, wo, eta, inside) + later);
    }
    return sum * glass_tint(p, wi, inside);
}

// Of the first bounce; the zero vector if it would meet another facet. u.z chooses a band, and then
// a side.
vec3 solid_draw(Params p, vec3 wo, vec3 u, bool inside) {
    float scaled = u.z * float(glass_bands(p));
    float eta = band_eta(p, min(int(scaled), glass_bands(p) - 1), inside);
    vec3 h = ndf_ggx_sample(wo, base_alpha(p), u.xy);
    bool reflects = fract(scaled) < reflection_probability(fresnel_dielectric(dot(wo, h), eta));
    vec3 wi = reflects ? reflected(wo, h) : refracted(wo, h, eta);
    return dot(wo, h) > 0.0 && (reflects ? wi.z : -wi.z) > HORIZON ? normalize(wi) : vec3(0.0);
}

float solid_pdf(Params p, vec3 wi, vec3 wo, bool inside) {
    float sum = 0.0;
    for (int band = 0; band < glass_bands(p); band++) {
        float eta = band_eta(p, band, inside);
        Facet facet = facet_between(wi, wo, eta);
        float probability = reflection_probability(facet.fresnel);
        float side = wi.z > 0.0 ? probability : (1.0 - probability) * eta * eta;
        sum += side * facet.jacobian * ndf_ggx_pdf(wo, facet.h, base_alpha(p));
    }
    return sum / float(glass_bands(p));
}

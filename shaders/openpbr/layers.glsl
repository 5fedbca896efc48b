// OpenPBR's coat and fuzz: what they reflect, and what they pass on. The viewer is above the surface.

#include "openpbr/opaque.glsl"
#if fuzz
#include "openpbr/fuzz.glsl"
#endif

float past_fuzz(Params p, vec3 w) {
#if fuzz
    return 1.0 - p.fuzz_weight * fuzz_albedo(p, w);
#else
    return 1.0;
#endif
}

#if coat
float coat_eta(Params p) { return bounded_ior(p.coat_ior); }

vec2 coat_alpha(Params p) { return anisotropic_alpha(p.coat_roughness, p.coat_roughness_anisotropy); }

bool coat_is_smooth(Params p) { return p.coat_roughness == 0.0; }

float into_coat(Params p, vec3 w) {
    float rough = entering(w, coat_alpha(p), coat_eta(p));
    return coat_is_smooth(p) ? 1.0 - fresnel_dielectric(w.z, coat_eta(p)) : rough;
}

// The albedo of the whole base, head on.
vec3 base_albedo(Params p) {
    vec3 albedo = metal_share(p) * min(p.specular_weight * metal_f0(p), vec3(1.0)) + glass_share(p);
#if opaque
    vec3 body = (opaque_share(p) - subsurface_share(p)) * metal_f0(p);
#if subsurface
    body += subsurface_share(p) * p.subsurface_color;
#endif
    albedo += mix(body, vec3(opaque_share(p)), fresnel_dielectric(1.0, reflection_ior(p)));
#endif
    return albedo;
}

// Light that the coat sends back down meets the base again (general_darkening_formula). A rough
// base has more of it sent back than a smooth one.
vec3 darkening(Params p, vec3 wo) {
    float eta = coat_eta(p);
    float off_rough = 1.0 - (1.0 - mean_dielectric_fresnel(max(eta, 1.0 / eta))) / square(max(eta, 1.0));
    float glossy = mix(fresnel_dielectric(1.0, reflection_ior(p)), 1.0, metal_share(p));
    float returned = mix(fresnel_dielectric(wo.z, eta), off_rough, mix(1.0, base_roughness(p), glossy));
    vec3 kept = (1.0 - returned) / max(1.0 - min(base_albedo(p), vec3(1.0)) * returned, vec3(1e-6));
    return mix(vec3(1.0), kept, p.coat_weight * p.coat_darkening);
}

// coat_color is that of the way in and out, head on. Light from below has crossed the coat once.
vec3 coat_tint(Params p, vec3 wi, vec3 wo) {
    float path = slant(wo.z, coat_eta(p)) + (wi.z > 0.0 ? slant(wi.z, coat_eta(p)) : 0.0);
    return color_power(p.coat_color, 0.5 * path);
}
#endif

// The share of the light from w that the layers do not reflect.
float past_layers(Params p, vec3 w) {
#if coat
    return past_fuzz(p, w) * mix(1.0, into_coat(p, w), p.coat_weight);
#else
    return past_fuzz(p, w);
#endif
}

// The same for the viewer, less what the coat absorbs.
vec3 layers_transmittance(Params p, vec3 wo, vec3 wi) {
#if coat
    return past_fuzz(p, wo) * mix(vec3(1.0), into_coat(p, wo) * coat_tint(p, wi, wo), p.coat_weight);
#else
    return vec3(past_fuzz(p, wo));
#endif
}

// What multiplies the base's value.
vec3 under_layers(Params p, vec3 wi, vec3 wo) {
#if coat
    return layers_transmittance(p, wo, wi) * darkening(p, wo);
#else
    return layers_transmittance(p, wo, wi);
#endif
}

// From inside, only the parts that are not glass have layers of their own to show.
float layered_share(Params p, bool inside) { return inside ? 1.0 - glass_share(p) : 1.0; }

// With `wi` above the surface.
vec3 layers_reflection(Params p, vec3 wi, vec3 wo) {
    vec3 f = vec3(0.0);
#if coat
    float highlight = coat_is_smooth(p) ? 0.0 : white_highlight(wi, wo, coat_alpha(p));
    float fresnel = fresnel_dielectric(half_cosine(wi, wo), coat_eta(p));
    f += vec3(past_fuzz(p, wo) * p.coat_weight * fresnel * highlight);
#endif
#if fuzz
    f += fuzz_lobe(p, wi, wo);
#endif
    return f;
}

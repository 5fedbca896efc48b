// How OpenPBR's parameters share out the surface, and the indices and roughness that they give the
// base. Equations are named as in the specification's source.

#include "core/dielectric.glsl"

// The fitted albedos reach this far.
float bounded_ior(float ior) { return clamp(ior, 0.1, 10.0); }

float presence(Params p) {
#if cutout
    return p.geometry_opacity;
#else
    return 1.0;
#endif
}

// The shares of the base that are metal, glass and opaque dielectric. They add up to 1.
float metal_share(Params p) {
#if metal && dielectric
    return p.base_metalness;
#elif metal
    return 1.0;
#else
    return 0.0;
#endif
}

float glass_share(Params p) {
#if transmission && opaque
    return (1.0 - metal_share(p)) * p.transmission_weight;
#elif transmission
    return 1.0 - metal_share(p);
#else
    return 0.0;
#endif
}

float opaque_share(Params p) { return max(1.0 - metal_share(p) - glass_share(p), 0.0); }

// What light can pass looks the same from behind, but for its glass. This is w in the frame that
// has the viewer above the surface.
vec3 facing(vec3 w, vec3 wo) {
#if see_through
    return vec3(w.xy, wo.z < 0.0 ? -w.z : w.z);
#else
    return w;
#endif
}

bool is_inside(vec3 wo) {
#if solid
    return wo.z < 0.0;
#else
    return false;
#endif
}

// The index whose reflectance head on is specular_weight times that of eta (modulated_ior).
float modulated_ior(Params p, float eta) {
    float amplitude = clamp(sqrt(p.specular_weight) * (eta - 1.0) / (eta + 1.0), -0.9, 0.9);
    return p.specular_weight == 1.0 ? eta : bounded_ior((1.0 + amplitude) / (1.0 - amplitude));
}

float refraction_ior(Params p) { return modulated_ior(p, bounded_ior(p.specular_ior)); }

// The base's index relative to what lies on it. Under a denser coat the ratio is inverted, as light
// from outside is never totally reflected there (specular_ior_ratio_with_tir_fix).
float reflection_ior(Params p) {
#if coat
    float base = bounded_ior(p.specular_ior);
    float ratio = base / bounded_ior(p.coat_ior);
    float coated = bounded_ior(base >= 1.0 ? max(ratio, 1.0 / ratio) : ratio);
    return modulated_ior(p, mix(base, coated, p.coat_weight));
#else
    return refraction_ior(p);
#endif
}

// A rough coat blurs the base by refraction, so not at all at an index of 1. The specification
// suggests a factor of 2 at any index; this one is that of Adobe's implementation.
float base_roughness(Params p) {
#if coat
    float eta = bounded_ior(p.coat_ior);
    float blur = (1.0 - min(eta, 1.0 / eta)) * square(square(p.coat_roughness));
    float blurred = sqrt(sqrt(min(square(square(p.specular_roughness)) + blur, 1.0)));
    return mix(p.specular_roughness, blurred, p.coat_weight);
#else
    return p.specular_roughness;
#endif
}

// The widths along the tangent and across it (openpbr-anisotropy-formula), at most 1.
vec2 anisotropic_alpha(float roughness, float anisotropy) {
    float along = square(roughness) * sqrt(2.0 / (1.0 + square(1.0 - anisotropy)));
    return clamp(vec2(along, (1.0 - anisotropy) * along), vec2(1e-4), vec2(1.0));
}

vec2 base_alpha(Params p) {
    return anisotropic_alpha(base_roughness(p), p.specular_roughness_anisotropy);
}

// What a colour becomes over a path that is so many times longer.
vec3 color_power(vec3 color, float path) { return exp(path * log(max(color, vec3(1e-30)))); }

// The length of a refracted ray in a layer, over the layer's thickness.
float slant(float c, float eta) {
    return 1.0 / max(refracted_cosine(c, 1.0 - c * c, eta), 1e-3);
}

// A value, by the parts that can be shown alone.
struct Lobes {
    vec3 diffuse;
    vec3 specular;
};

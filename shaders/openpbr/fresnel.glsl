// The reflectance of one facet of OpenPBR's base, with any thin film on it.

#include "fresnel/f82.glsl"
#include "openpbr/facets.glsl"
#include "openpbr/structure.glsl"

#if film
#include "fresnel/thin_film.glsl"

// What the film adds to the reflectance of an index ior + i k. Under a coat it meets the refracted
// ray. As a difference it leaves the base's own curve in place, and vanishes with its thickness.
vec3 film_change(Params p, float c, vec3 ior, vec3 k) {
#if coat
    float above = max(mix(1.0, bounded_ior(p.coat_ior), p.coat_weight), 1.0);
#else
    float above = 1.0;
#endif
    float inner = refracted_cosine(c, 1.0 - c * c, above);
    float nm = 1000.0 * min(p.thin_film_thickness, 10.0) * above;
    float own = clamp(p.thin_film_ior, 1.001, 10.0) / above;
    vec3 filmed = fresnel_thin_film(inner, ior / above, k / above, nm, own);
    return p.thin_film_weight * (filmed - fresnel_unpolarized(inner, ior / above, k / above));
}
#endif

vec3 dielectric_fresnel(Params p, float c) {
    vec3 bare = vec3(fresnel_dielectric(c, reflection_ior(p)));
#if film
    return clamp(bare + film_change(p, c, vec3(refraction_ior(p)), vec3(0.0)), vec3(0.0), vec3(1.0));
#else
    return bare;
#endif
}

vec3 metal_f0(Params p) { return p.base_weight * p.base_color; }

// The F82-tint curve.
vec3 bare_metal_fresnel(Params p, float c) {
    vec3 f0 = metal_f0(p);
    vec3 depth = (f0 + (1.0 - f0) * pow5(1.0 - F82_COSINE)) * (1.0 - p.specular_color);
    vec3 schlick = f0 + (1.0 - f0) * pow5(1.0 - c);
    return max(schlick - depth * (f82_dip(c) / f82_dip(F82_COSINE)), vec3(0.0));
}

vec3 metal_fresnel(Params p, float c) {
    vec3 f = bare_metal_fresnel(p, c);
#if film
    // The complex index that has this colour and edge (Gulbrandsen 2014).
    vec3 r = min(metal_f0(p), vec3(0.999));
    vec3 g = p.specular_color;
    vec3 n = g * (1.0 - r) / (1.0 + r) + (1.0 - g) * (1.0 + sqrt(r)) / (1.0 - sqrt(r));
    vec3 k2 = (r * (n + 1.0) * (n + 1.0) - (n - 1.0) * (n - 1.0)) / (1.0 - r);
    f = clamp(f + film_change(p, c, n, sqrt(max(k2, vec3(0.0)))), vec3(0.0), vec3(1.0));
#endif
    return min(p.specular_weight * f, vec3(1.0));
}

// The colour of the later bounces, from the cosine-weighted mean of the curve (Kutz et al. 2021).
// A weight below 1 scales the whole lobe once, as in MaterialX and in Adobe's implementation.
vec3 metal_later_tint(Params p, float mean_loss) {
    vec3 f0 = metal_f0(p);
    vec3 depth = (f0 + (1.0 - f0) * pow5(1.0 - F82_COSINE)) * (1.0 - p.specular_color);
    vec3 average = f0 + (1.0 - f0) / 21.0 - depth / (126.0 * f82_dip(F82_COSINE));
    average = clamp(max(p.specular_weight, 1.0) * average, vec3(0.0), vec3(1.0));
    return min(p.specular_weight, 1.0) * later_bounces_tint(average, mean_loss);
}

// The microfacets of `gltf` with its extensions: what they reflect, and what they let through.
// Directions are in the frame of the anisotropy, with wo above the surface.

#include "core/channels.glsl"
#include "core/dielectric.glsl"
#include "core/schlick_reflectance.glsl"
#include "ndf/ggx.glsl"
#if film
#include "gltf/iridescence.glsl"
#endif

float max_channel(vec3 v) { return max(v.x, max(v.y, v.z)); }

vec2 facet_alpha(Params p) {
    vec2 alpha = roughness_to_alpha(vec2(p.roughness));
#if brushed
    alpha.x = mix(alpha.x, 1.0, square(p.anisotropy_strength));
#endif
    return alpha;
}

#if volume
// Nearer 1 than the least, float32 cannot recover a facet from the two directions.
const float LEAST_IOR = 1.001;
const float INFINITE_IOR = 1000.0;

// A band is a set of channels that share an index: all three together, or each on its own.
int facet_bands(Params p) { return p.dispersion > 0.0 && p.ior > 0.0 ? 3 : 1; }

// Red and blue are half of (ior - 1) / Abbe's number away from green.
float facet_eta(Params p, int band, bool is_inside) {
    float shift = facet_bands(p) == 1 ? 0.0 : 0.025 * p.dispersion * float(band - 1);
    float ior = p.ior == 0.0 ? INFINITE_IOR : max(p.ior + (p.ior - 1.0) * shift, LEAST_IOR);
    return is_inside ? 1.0 / ior : ior;
}
#else
int facet_bands(Params p) { return 1; }

float facet_eta(Params p, int band, bool is_inside) { return 1.0; }
#endif

struct Split {
    vec3 reflected;
    float passed; // to the dielectric's base
};

// c is the cosine at a facet, on the outside.
Split outer_split(Params p, float c) {
    vec3 f0 = min(square((p.ior - 1.0) / (p.ior + 1.0)) * p.specular_color, vec3(1.0));
    vec3 dielectric = p.specular * schlick_reflectance(f0, c);
    vec3 metal = schlick_reflectance(p.base_color, c);
#if film
    vec3 on_dielectric = iridescent_fresnel(c, p.specular * f0, p.iridescence_ior, p.iridescence_thickness);
    vec3 on_metal = iridescent_fresnel(c, p.base_color, p.iridescence_ior, p.iridescence_thickness);
    dielectric = mix(dielectric, on_dielectric, p.iridescence);
    metal = mix(metal, on_metal, p.iridescence);
#endif
    float passed = (1.0 - p.metallic) * max(1.0 - max_channel(dielectric), 0.0);
    return Split((1.0 - p.metallic) * dielectric + p.metallic * metal, passed);
}

// c is on the viewer's side. Total reflection is not scaled by `specular`.
Split facet_split(Params p, float c, float eta) {
#if volume
    float outer = eta < 1.0 ? refracted_cosine(c, 1.0 - c * c, eta) : c;
    Split split = outer_split(p, outer);
    if (outer == 0.0) { return Split(vec3(1.0), 0.0); }
    return split;
#else
    return outer_split(p, c);
#endif
}

float reflection_probability(Params p, Split split) {
#if clear
    float total = mean(split.reflected) + split.passed * p.transmission * mean(p.base_color);
    return total > 0.0 ? mean(split.reflected) / total : 1.0;
#else
    return 1.0;
#endif
}

// The values of the lobes, and the density of drawing from the facets.
struct Lobes {
    vec3 diffuse;
    vec3 specular;
    float pdf;
};

float smith_masking(vec3 wi, vec3 wo, vec2 alpha) {
    return 1.0 / (1.0 + ndf_ggx_lambda(wi, alpha) + ndf_ggx_lambda(wo, alpha));
}

Lobes facet_reflection(Params p, vec3 wi, vec3 wo, float eta) {
    vec3 h = normalize(wi + wo);
    vec2 alpha = facet_alpha(p);
    Split split = facet_split(p, half_cosine(wi, wo), eta);
    float highlight = ndf_ggx(h, alpha) * smith_masking(wi, wo, alpha) / (4.0 * wi.z * wo.z);
    float pdf = reflection_probability(p, split) * reflected_pdf(ndf_ggx_pdf(wo, h, alpha), wo, h);
#if clear
    split.passed *= 1.0 - p.transmission;
#endif
    return Lobes(split.passed * p.base_color / PI, split.reflected * highlight, pdf);
}

#if clear
// A thin wall's is its reflection, mirrored to the other side. A volume's is Walter et al. 2007,
// eq. 21, carrying radiance. The specification gives both the separable masking.
Lobes facet_transmission(Params p, vec3 wi, vec3 wo, float eta) {
#if volume
    vec3 sum = wo + eta * wi;
    float length2 = max(dot(sum, sum), 1e-30);
    vec3 h = sum * ((sum.z < 0.0 ? -1.0 : 1.0) / sqrt(length2));
    float co = dot(wo, h);
    float ci = -dot(wi, h);
    if (min(ci, co) <= HORIZON || h.z <= HORIZON) { return Lobes(vec3(0.0), vec3(0.0), 0.0); }
    float jacobian = ci / length2;
    Split split = outer_split(p, min(eta < 1.0 ? ci : co, 1.0));
#else
    vec3 turned = vec3(wi.xy, -wi.z);
    vec3 h = normalize(turned + wo);
    float co = half_cosine(turned, wo);
    float jacobian = 0.25 / co;
    Split split = outer_split(p, co);
#endif
    vec2 alpha = facet_alpha(p);
    float masking = 1.0 / ((1.0 + ndf_ggx_lambda(wi, alpha)) * (1.0 + ndf_ggx_lambda(wo, alpha)));
    float lobe = jacobian * co * ndf_ggx(h, alpha) * masking / (-wi.z * wo.z);
    float pdf = (1.0 - reflection_probability(p, split)) * jacobian * eta * eta * ndf_ggx_pdf(wo, h, alpha);
    return Lobes(vec3(0.0), p.base_color * (split.passed * p.transmission * lobe), pdf);
}
#endif

Lobes band_lobes(Params p, vec3 wi, vec3 wo, float eta) {
#if clear
    if (wi.z < 0.0) { return facet_transmission(p, wi, wo, eta); }
#endif
    return facet_reflection(p, wi, wo, eta);
}

Lobes facet_lobes(Params p, vec3 wi, vec3 wo, bool is_inside) {
#if volume
    Lobes sum = Lobes(vec3(0.0), vec3(0.0), 0.0);
    int bands = facet_bands(p);
    for (int band = 0; band < bands; band++) {
        Lobes one = band_lobes(p, wi, wo, facet_eta(p, band, is_inside));
        vec3 channels = bands == 1 ? vec3(1.0) : channel_mask(band);
        sum.diffuse += channels * one.diffuse;
        sum.specular += channels * one.specular;
        sum.pdf += one.pdf / float(bands);
    }
    return sum;
#else
    return band_lobes(p, wi, wo, 1.0);
#endif
}

// u.z chooses a band, and then between reflection and transmission. A ray that leaves on the wrong
// side would meet another facet, and is laid on the horizon, where nothing is drawn.
vec3 facet_draw(Params p, vec3 wo, bool is_inside, vec3 u) {
    vec3 h = ndf_ggx_sample(wo, facet_alpha(p), u.xy);
    vec3 wi = reflected(wo, h);
#if clear
    float place = u.z * float(facet_bands(p));
    float eta = facet_eta(p, int(place), is_inside);
    if (fract(place) >= reflection_probability(p, facet_split(p, clamp(dot(wo, h), 0.0, 1.0), eta))) {
#if volume
        vec3 through = refracted(wo, h, eta);
#else
        vec3 through = vec3(wi.xy, -wi.z);
#endif
        return through.z < 0.0 ? normalize(through) : vec3(1.0, 0.0, 0.0);
    }
#endif
    return wi.z > 0.0 ? wi : vec3(1.0, 0.0, 0.0);
}

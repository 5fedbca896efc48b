// `gltf` with any of its extensions in use: the coat over the sheen over the facets.
// @cite Khronos Group, the KHR_materials extensions of glTF 2.0

#include "core/subinterval.glsl"
#include "gltf/facets.glsl"
#if fibres
#include "core/charlie.glsl"
#endif
#if volume
#include "core/dispersion.glsl"

vec3 bsdf_absorption(Params p) {
    if (p.attenuation_distance == 0.0) { return vec3(0.0); }
    return -log(max(p.attenuation_color, vec3(1e-30))) / max(p.attenuation_distance, 1e-20);
}

Params bsdf_at_wavelength(Params p, float nm) {
    Params single = p;
    if (facet_bands(p) > 1) { single.ior = dispersed(p.ior, 20.0 / p.dispersion, nm); }
    single.dispersion = 0.0;
    return single;
}
#endif

// The frame that has the anisotropy along x and, if there is a back, the viewer above.
mat3 facet_frame(Params p, vec3 wo) {
    vec3 axes = vec3(1.0, 0.0, 1.0); // the cosine and sine of the rotation, and the side
#if brushed
    axes = vec3(cos(p.anisotropy_rotation), sin(p.anisotropy_rotation), 1.0);
#endif
#if clear
    axes.z = wo.z < 0.0 ? -1.0 : 1.0;
#endif
    return mat3(vec3(axes.xy, 0.0), vec3(-axes.y, axes.x, 0.0), vec3(0.0, 0.0, axes.z));
}

bool is_within(vec3 wo) {
#if volume
    return wo.z < 0.0;
#else
    return false;
#endif
}

bool can_scatter(vec3 wi, vec3 wo) {
#if clear
    return min(abs(wi.z), abs(wo.z)) > HORIZON;
#else
    return above_surface(wi, wo);
#endif
}

#if coat
float coat_fresnel(Params p, float c) { return p.clearcoat * (0.04 + 0.96 * pow5(1.0 - min(c, 1.0))); }

vec2 coat_alpha(Params p) { return roughness_to_alpha(vec2(p.clearcoat_roughness)); }
#endif

#if fibres
float fibre_alpha(Params p) { return roughness_to_alpha(vec2(p.sheen_roughness)).x; }

float fibre_loss(Params p, vec3 w) {
    float albedo = sheen_albedo(vec3(w.xy, abs(w.z)), fibre_alpha(p));
    return is_within(w) ? 0.0 : max_channel(p.sheen_color) * albedo;
}
#endif

// The probabilities of drawing from the coat, the fibres, the facets and the diffuse base.
vec4 lobe_probabilities(Params p, vec3 wo) {
    float c = abs(wo.z);
    float outside = is_within(wo) ? 0.0 : 1.0;
    Split split = outer_split(p, c);
    float opaque = 1.0;
#if clear
    opaque -= p.transmission;
#endif
    float base = (1.0 - p.metallic) * mean(p.base_color);
    float facets = lobe_probability(mean(split.reflected) + (1.0 - opaque) * base, opaque * base);
    vec4 probabilities = vec4(0.0, 0.0, facets, 1.0 - facets);
    float below = max(mean(split.reflected) + base, 0.01);
#if fibres
    float share = outside * lobe_probability(fibre_loss(p, wo), below);
    probabilities = mix(probabilities, vec4(0.0, 1.0, 0.0, 0.0), share);
#endif
#if coat
    float coated = coat_fresnel(p, c);
    float on_top = outside * lobe_probability(coated, max(1.0 - coated, 0.01) * below);
    probabilities = mix(probabilities, vec4(1.0, 0.0, 0.0, 0.0), on_top);
#endif
    return probabilities;
}

// Here `pdf` is the whole sampler's.
Lobes all_lobes(Params p, vec3 wi, vec3 wo) {
    if (!can_scatter(wi, wo)) { return Lobes(vec3(0.0), vec3(0.0), 0.0); }
    mat3 frame = facet_frame(p, wo);
    vec3 light = wi * frame;
    vec3 view = wo * frame;
    Lobes lobes = facet_lobes(p, light, view, is_within(wo));
    vec4 probabilities = lobe_probabilities(p, wo);
    lobes.pdf = probabilities.z * lobes.pdf + probabilities.w * cosine_pdf(light);
#if fibres || coat
    // These are isotropic, and a rotation would only round the directions.
    light = vec3(wi.xy, light.z);
    view = vec3(wo.xy, view.z);
    bool meets_top = light.z > 0.0 && !is_within(wo);
#endif
#if fibres
    float left = 1.0 - max(fibre_loss(p, wi), fibre_loss(p, wo));
    lobes.diffuse *= left;
    lobes.specular *= left;
    if (meets_top) {
        float alpha = fibre_alpha(p);
        float masking = 1.0 / (1.0 + sheen_lambda(light, alpha) + sheen_lambda(view, alpha));
        float d = sheen_ndf(normalize(light + view), alpha);
        lobes.specular += p.sheen_color * (d * masking / (4.0 * light.z * view.z));
        vec4 w = unwarped(sheen_warp(alpha, view), light);
        lobes.pdf += probabilities.y * 0.5 * (leaning_pdf(view, w.xyz) + UNIFORM_PDF) * w.w;
    }
#endif
#if coat
    // Light that leaves a volume's inside has crossed the coat on the light's side, if at all.
    float coated = is_within(wo) ? (wi.z > 0.0 ? coat_fresnel(p, wi.z) : 0.0) : coat_fresnel(p, view.z);
    lobes.diffuse *= 1.0 - coated;
    lobes.specular *= 1.0 - coated;
    if (meets_top) {
        vec3 h = normalize(light + view);
        float masking = smith_masking(light, view, coat_alpha(p));
        lobes.specular += vec3(coated * ndf_ggx(h, coat_alpha(p)) * masking / (4.0 * light.z * view.z));
        lobes.pdf += probabilities.x * reflected_pdf(ndf_ggx_pdf(view, h, coat_alpha(p)), view, h);
    }
#endif
    return lobes;
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) { return all_lobes(p, wi, wo).diffuse; }

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) { return all_lobes(p, wi, wo).specular; }

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    Lobes lobes = all_lobes(p, wi, wo);
    return lobes.diffuse + lobes.specular;
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) { return all_lobes(p, wi, wo).pdf; }

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    if (!can_scatter(wo, wo)) { return cosine_sample(u.xy); }
    mat3 frame = facet_frame(p, wo);
    vec3 view = wo * frame;
    vec4 probabilities = lobe_probabilities(p, wo);
#if coat
    if (u.z < probabilities.x) {
        vec3 wi = reflected(view, ndf_ggx_sample(view, coat_alpha(p), u.xy));
        return wi.z > 0.0 ? frame * wi : vec3(1.0, 0.0, 0.0);
    }
#endif
    float rest = u.z - probabilities.x;
#if fibres
    if (rest < probabilities.y) {
        vec3 w = rest < 0.5 * probabilities.y ? uniform_sample(u.xy) : leaning_sample(view, u.xy);
        return frame * warped(sheen_warp(fibre_alpha(p), view), w);
    }
#endif
    rest -= probabilities.y;
    if (rest < probabilities.w) { return frame * cosine_sample(u.xy); }
    vec3 numbers = vec3(u.xy, within_interval(rest, probabilities.w, probabilities.z));
    return frame * facet_draw(p, view, is_within(wo), numbers);
}

// The terms of the main highlight.
vec3 bsdf_d(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return vec3(ndf_ggx(normalize(wi + wo) * facet_frame(p, wo), facet_alpha(p)));
}

vec3 bsdf_g(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    mat3 frame = facet_frame(p, wo);
    return vec3(smith_masking(wi * frame, wo * frame, facet_alpha(p)));
}

vec3 bsdf_f(Params p, vec3 wi, vec3 wo) {
    return above_surface(wi, wo) ? outer_split(p, half_cosine(wi, wo)).reflected : vec3(0.0);
}

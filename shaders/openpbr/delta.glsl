// OpenPBR's perfectly sharp lobes: a coat or glass at roughness 0, and the holes of a cutout.
// In order: the reflection, what passes straight through, and a solid's refraction in each band.

#include "core/dirac.glsl"
#include "core/subinterval.glsl"
#include "openpbr/value.glsl"

#if sheet || cutout
const int UNBENT_LOBES = 2;
#else
const int UNBENT_LOBES = 1;
#endif

#if solid
// What a level boundary reflects in one band. The rest goes along `bent`.
vec3 level_reflectance(Params p, vec3 view, vec3 bent, float eta, bool inside) {
    if (bent.z == 0.0) { return vec3(1.0); }
    float f = min(fresnel_reflectance(view.z, -bent.z, eta), 1.0);
    return clamp(f + added_reflectance(p, f, view.z, -bent.z, bent, inside), vec3(0.0), vec3(1.0));
}

vec3 level_refraction(vec3 view, float eta) {
    return vec3(-view.xy / eta, -refracted_cosine(view.z, dot(view.xy, view.xy), eta));
}
#endif

#if transmission
// The weight of smooth glass that is not yet the Fresnel term's.
vec3 smooth_glass(Params p, vec3 wi, vec3 view, bool inside) {
    vec3 scale = inside ? vec3(1.0) : under_layers(p, wi, view);
    return glass_is_smooth(p) ? presence(p) * glass_share(p) * scale : vec3(0.0);
}
#endif

vec3 mirror_weight(Params p, vec3 view, bool inside) {
    vec3 sum = vec3(0.0);
#if coat
    float coated = presence(p) * layered_share(p, inside) * past_fuzz(p, view) * p.coat_weight;
    if (coat_is_smooth(p)) { sum += vec3(coated * fresnel_dielectric(view.z, coat_eta(p))); }
#endif
#if sheet
    vec3 reflectance = sheet_share(p, dielectric_fresnel(p, view.z), view.z, true);
    sum += smooth_glass(p, view, view, inside) * reflectance;
#elif solid
    vec3 reflectance = vec3(0.0);
    for (int band = 0; band < glass_bands(p); band++) {
        float eta = band_eta(p, band, inside);
        vec3 bent = level_refraction(view, eta);
        reflectance += band_mask(p, band) * level_reflectance(p, view, bent, eta, inside);
    }
    sum += smooth_glass(p, view, view, inside) * glass_tint(p, view, inside) * reflectance;
#endif
    return sum;
}

#if sheet || cutout
// A hole in a solid leads into its index as a refraction does, or a path that took one of each
// would gain or lose light.
Dirac straight_through(Params p, vec3 wo) {
    vec3 weight = vec3(1.0 - presence(p));
#if sheet
    vec3 view = facing(wo, wo);
    vec3 transmittance = sheet_share(p, dielectric_fresnel(p, view.z), view.z, false);
    weight += smooth_glass(p, -view, view, false) * transmittance;
#endif
#if solid
    float eta = is_inside(wo) ? 1.0 / refraction_ior(p) : refraction_ior(p);
    return Dirac(-wo, weight / (eta * eta), eta);
#else
    return Dirac(-wo, weight, 1.0);
#endif
}
#endif

#if solid
Dirac smooth_refraction(Params p, vec3 wo, int band) {
    vec3 view = facing(wo, wo);
    bool inside = is_inside(wo);
    float eta = band_eta(p, band, inside);
    vec3 bent = level_refraction(view, eta);
    if (bent.z == 0.0) { return Dirac(-wo, vec3(0.0), eta); }
    vec3 passing = band_mask(p, band) * (1.0 - level_reflectance(p, view, bent, eta, inside));
    vec3 weight = smooth_glass(p, bent, view, inside) * glass_tint(p, bent, inside) * passing;
    return Dirac(facing(bent, wo), weight / (eta * eta), eta);
}
#endif

int bsdf_dirac_count(Params p) {
#if solid
    if (glass_is_smooth(p)) { return UNBENT_LOBES + glass_bands(p); }
#elif sheet
    if (glass_is_smooth(p)) { return UNBENT_LOBES; }
#endif
#if cutout
    return UNBENT_LOBES;
#elif coat
    return coat_is_smooth(p) ? 1 : 0;
#else
    return 0;
#endif
}

Dirac bsdf_dirac(Params p, vec3 wo, int lobe) {
    vec3 view = facing(wo, wo);
    if (view.z <= HORIZON) { return Dirac(mirrored(wo), vec3(0.0), 1.0); }
#if solid
    if (lobe >= UNBENT_LOBES) { return smooth_refraction(p, wo, lobe - UNBENT_LOBES); }
#endif
#if sheet || cutout
    if (lobe == 1) { return straight_through(p, wo); }
#endif
    return Dirac(mirrored(wo), mirror_weight(p, view, is_inside(wo)), 1.0);
}

// One of them by its power, given the probability of having come to these.
Sample delta_sample(Params p, vec3 wo, float u, float probability) {
    Dirac chosen = Dirac(mirrored(wo), vec3(0.0), 1.0);
    float chosen_power = 0.0;
    float total = 0.0;
    float rest = u;
    for (int i = 0; i < bsdf_dirac_count(p); i++) {
        Dirac lobe = bsdf_dirac(p, wo, i);
        float power = mean(lobe.weight) * lobe.eta * lobe.eta;
        total += power;
        float share = power / max(total, 1e-30);
        if (rest < share) {
            chosen = lobe;
            chosen_power = power;
            rest = within_interval(rest, 0.0, share);
        } else {
            rest = within_interval(rest, share, 1.0 - share);
        }
    }
    return dirac_sample(chosen, probability * chosen_power / max(total, 1e-30));
}

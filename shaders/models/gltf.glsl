// @title glTF metallic-roughness
// @category Engines and film
// @keywords PBR, metalness, Cook-Torrance, GGX, Unreal, Unity, three.js, real time, KHR_materials
// @about The core material of glTF 2.0: GGX with height-correlated Smith masking and Schlick's
//   Fresnel, blended between a metal and a dielectric of index 1.5 over a Lambertian base. Its
//   KHR_materials extensions take effect when their values are changed: ior, specular, anisotropy,
//   clearcoat, sheen, iridescence, transmission, volume and dispersion. With transmission it has a
//   back as well; inside a volume, that has no coat or sheen.
// @cite Khronos Group, "glTF 2.0 Specification", appendix B
// @means base_color as albedo, specular as specular_weight, thickness as volume_thickness
// @param color base_color = 0.6, 0.12, 0.04 [0, 1]: The diffuse colour of a dielectric, or the
//   reflectance of a metal at normal incidence.
// @param float metallic = 0 [0, 1]: 0 is a dielectric and 1 a metal.
// @param float roughness = 0.4 [0, 1]: Perceptual roughness; alpha is its square.
// @heading Specular
// @param float ior = 1.5 [1, 3] hard [0, 1000]: The dielectric's index. 0 stands for infinity, which
//   makes specular_color the reflectance, as in the specular-glossiness model.
// @param float specular = 1 [0, 1]: Scales the dielectric's reflection at every angle.
// @param color specular_color = 1 [0, 1] hard [0, 1000]: Scales it at normal incidence.
// @param float anisotropy_strength = 0 [0, 1]: Takes alpha towards 1 along one direction.
// @param float anisotropy_rotation = 0 [0, 6.2832] hard [-1000, 1000] in rad: That direction,
//   anticlockwise from the tangent.
// @heading Clear coat
// @param float clearcoat = 0 [0, 1]: The strength of a second highlight, of index 1.5, over all else.
// @param float clearcoat_roughness = 0 [0, 1]: Its perceptual roughness.
// @heading Sheen
// @param color sheen_color = 0 [0, 1]: The reflectance of upright fibres; black turns them off.
// @param float sheen_roughness = 0 [0, 1]: How far they lean.
// @heading Iridescence
// @param float iridescence = 0 [0, 1]: The strength of a thin film's colours.
// @param float iridescence_ior = 1.3 [1, 3] hard [1, 100]: The film's index.
// @param float iridescence_thickness = 400 [0, 2000] hard [0, 100000] in nm: The film's thickness.
// @heading Transmission
// @param float transmission = 0 [0, 1]: The share of the dielectric's base that lets light through,
//   tinted by base_color.
// @param float thickness = 0 [0, 2] hard [0, 1000000]: 0 is a thin wall. Anything more is the boundary
//   of a volume, which refracts. A render traces the true distances, so the amount has no effect.
// @param color attenuation_color = 1 [0, 1]: What is left of white light after attenuation_distance
//   in the volume.
// @param float attenuation_distance = 0 [0, 10] hard [0, 1e30]: 0 stands for infinity, so that nothing
//   is absorbed. The sphere's radius is 1.
// @param float dispersion = 0 [0, 2] hard [0, 20]: 20 over the Abbe number.
// @feature coat if clearcoat > 0: clearcoat_roughness
// @feature fibres if sheen_color > 0: sheen_roughness
// @feature film if iridescence > 0: iridescence_ior, iridescence_thickness
// @feature brushed if anisotropy_strength > 0: anisotropy_rotation
// @feature clear if transmission > 0: thickness
// @feature volume if clear && thickness > 0: attenuation_color, attenuation_distance, dispersion
// @feature extended if ior != 1.5 || specular != 1 || specular_color != 1 || coat || fibres || film
//   || brushed || clear
// @claims reciprocal, conserving
// @breaks conserving if metallic < 1: The base is dimmed by the Fresnel term of the half vector,
//   which is far less than the highlight takes at grazing angles.
// @breaks conserving if sheen_color > 0 && sheen_roughness < 0.27: The sheen's fitted masking is too
//   weak at grazing angles.
// @breaks conserving if clearcoat > 0: The coat dims the base by the view's angle alone, so grazing
//   light reaches it in full.
// @breaks reciprocal if clearcoat > 0: The coat's Fresnel term depends on the view alone.
// @trait transmits if clear
// @trait dispersive if volume && dispersion > 0
// @symbols $C$ base_color, $m$ metallic, $r$ roughness, $\eta$ ior, $s$ specular, $K$ specular_color,
//   $c$ clearcoat, $t$ transmission, $a$ anisotropy_strength, $\phi$ anisotropy_rotation,
//   $r_c$ clearcoat_roughness, $C_s$ sheen_color, $r_s$ sheen_roughness, $w_f$ iridescence,
//   $\eta_f$ iridescence_ior, $d_f$ iridescence_thickness, $d$ thickness, $C_a$ attenuation_color,
//   $d_a$ attenuation_distance, $q$ dispersion
// @formula $f = \frac{D \, G \, F}{4 \, (n \cdot l)(n \cdot v)} + f_d$ if !coat && !fibres
// @formula $f = F_c \, f_c + (1 - F_c) \left(f_s + A \left(\frac{D \, G \, F}{4 \, (n \cdot l)(n \cdot
//   v)} + f_d\right)\right)$ if coat || fibres
// @formula $F_c = c \, (0.04 + 0.96 \, (1 - n \cdot v)^5)$ if coat || fibres
// @formula $f_c$ if coat || fibres: A white GGX highlight of the coat's roughness.
// @formula $f_s$ if coat || fibres: The fibres of the model sheen.
// @formula $A$ if coat || fibres: The share of the light that they leave.
// @formula $f_d = (1 - m)(1 - S(0.04)) \, \frac{C}{\pi}$ if !extended
// @formula $f_d = (1 - m)(1 - t)(1 - M) \, \frac{C}{\pi}$ if extended: The share t goes through the
//   same facets instead.
// @formula $M$ if extended: The largest channel of the dielectric's Fresnel term.
// @formula $D = \frac{\alpha^2}{\pi \left((n \cdot h)^2 (\alpha^2 - 1) + 1\right)^2}$ if !brushed
// @formula $D$ if brushed: Anisotropic GGX, of width α + a² (1 − α) along the rotated tangent and α
//   across it.
// @formula $G = \frac{1}{1 + \Lambda(l) + \Lambda(v)}$
// @formula $\Lambda(w) = \frac{\sqrt{1 + \alpha^2 \tan^2\theta_w} - 1}{2}$ if !brushed
// @formula $\Lambda(w)$ if brushed: Smith's, for that distribution.
// @formula $F = (1 - m) \, S(0.04) + m \, S(C)$ if !extended
// @formula $F = (1 - m) \, s \, S\left(\min\left(K \, \frac{(\eta - 1)^2}{(\eta + 1)^2},
//   1\right)\right) + m \, S(C)$ if extended && !film
// @formula $F$ if film: Schlick's term for the dielectric and the metal, each blended with that of a
//   thin film over it.
// @formula $S(F_0) = F_0 + (1 - F_0)(1 - v \cdot h)^5$ if !film
// @formula $\alpha = r^2$
// @formula $T = C_a^{x / d_a}$ if volume && attenuation_distance > 0: The share that is left after a
//   distance x inside.

#if extended
#include "gltf/extended.glsl"
#else
#include "ndf/ggx.glsl"

const float GLTF_DIELECTRIC_F0 = 0.04;

vec3 gltf_fresnel(Params p, float c) {
    vec3 f0 = (1.0 - p.metallic) * GLTF_DIELECTRIC_F0 + p.metallic * p.base_color;
    return mix(f0, vec3(1.0), pow5(1.0 - min(c, 1.0)));
}

vec3 bsdf_d(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return vec3(ndf_ggx(normalize(wi + wo), roughness_to_alpha(vec2(p.roughness))));
}

vec3 bsdf_g(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    vec2 alpha = roughness_to_alpha(vec2(p.roughness));
    return vec3(1.0 / (1.0 + ndf_ggx_lambda(wi, alpha) + ndf_ggx_lambda(wo, alpha)));
}

vec3 bsdf_f(Params p, vec3 wi, vec3 wo) {
    return above_surface(wi, wo) ? gltf_fresnel(p, half_cosine(wi, wo)) : vec3(0.0);
}

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return bsdf_f(p, wi, wo) * bsdf_d(p, wi, wo) * bsdf_g(p, wi, wo) / (4.0 * wi.z * wo.z);
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    float passed = (1.0 - GLTF_DIELECTRIC_F0) * (1.0 - pow5(1.0 - half_cosine(wi, wo)));
    return (1.0 - p.metallic) * passed * p.base_color / PI;
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return bsdf_diffuse(p, wi, wo) + bsdf_specular(p, wi, wo);
}

float highlight_probability(Params p, vec3 wo) {
    return lobe_probability(mean(gltf_fresnel(p, wo.z)), (1.0 - p.metallic) * mean(p.base_color));
}

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    if (wo.z <= HORIZON || u.z >= highlight_probability(p, wo)) { return cosine_sample(u.xy); }
    return reflect(-wo, ndf_ggx_sample(wo, roughness_to_alpha(vec2(p.roughness)), u.xy));
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    vec3 h = normalize(wi + wo);
    float half_pdf = ndf_ggx_pdf(wo, h, roughness_to_alpha(vec2(p.roughness)));
    return over_base_pdf(wi, reflected_pdf(half_pdf, wo, h), highlight_probability(p, wo));
}
#endif

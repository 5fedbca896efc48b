// @title OpenPBR Surface
// @category Engines and film
// @keywords MaterialX, uber shader, standard surface, principled, PBR, layered, clear coat, fuzz,
//   sheen, iridescence, subsurface, transmission, emission, opacity
// @about The open standard for artists' materials, version 1.1: a base of metal, glass, subsurface or
//   glossy diffuse, under a thin film, a coat and fuzz. A lobe whose weight is 0 is absent from the
//   code. White keeps all the light in a furnace.
// @cite Andersson et al. 2024, "OpenPBR Surface Specification"
// @means base_color as albedo, base_metalness as metallic, specular_roughness as roughness,
//   specular_ior as ior, base_diffuse_roughness as diffuse_roughness
//
// @heading Base
// @param float base_weight = 1 [0, 1]: Scales base_color.
// @param color base_color = 0.8 [0, 1]: The diffuse colour, and a metal's reflectance head on.
// @param float base_metalness = 0 [0, 1]: The share of the surface that is metal.
// @param float base_diffuse_roughness = 0 [0, 1]: Flattens the diffuse lobe; 0 is Lambert.
// @heading Specular
// @param float specular_weight = 1 [0, 1] hard [0, 1e30]: Scales a dielectric's reflectance head on,
//   by changing its index; and a metal's at every angle.
// @param color specular_color = 1 [0, 1]: Tints a dielectric's highlight, and a metal's edge.
// @param float specular_roughness = 0.3 [0, 1]: Perceptual roughness; alpha is its square.
// @param float specular_roughness_anisotropy = 0 [0, 1]: Stretches the highlight along the tangent.
// @param float specular_ior = 1.5 [1, 3] hard [1e-6, 1e30]: The index of refraction of the base.
// @heading Transmission
// @param float transmission_weight = 0 [0, 1]: The share of the dielectric that is transparent.
// @param color transmission_color = 1 [0, 1]: What is left of white light after transmission_depth.
// @param float transmission_depth = 0 [0, 1] hard [0, 1e30]: A distance, where the sphere's radius
//   is 1. At 0 the colour tints each refraction instead.
// @param color transmission_scatter = 0 [0, 1]: The scattering coefficient, times that depth.
// @param float transmission_scatter_anisotropy = 0 [-1, 1]: The mean cosine of one scattering.
// @param float transmission_dispersion_scale = 0 [0, 1]: How much of the dispersion applies.
// @param float transmission_dispersion_abbe_number = 20 [9, 91] hard [0, 1e30]: The Abbe number at
//   a scale of 1. Lower numbers spread the colours more.
// @heading Subsurface
// @param float subsurface_weight = 0 [0, 1]: The share of the opaque dielectric in which light
//   travels under the surface.
// @param color subsurface_color = 0.8 [0, 1]: The colour of a thick piece.
// @param float subsurface_radius = 1 [0, 1] hard [0, 1e30]: The mean free path; the sphere's radius
//   is 1.
// @param color subsurface_radius_scale = 1, 0.5, 0.25 [0, 1]: Scales that path in each channel.
// @param float subsurface_scatter_anisotropy = 0 [-1, 1]: The mean cosine of one scattering. In a
//   thin wall, -1 reflects all the light and 1 transmits it.
// @heading Coat
// @param float coat_weight = 0 [0, 1]: The share of the surface that is coated.
// @param color coat_color = 1 [0, 1]: Tints the base, by absorption on the way in and out.
// @param float coat_roughness = 0 [0, 1]: It roughens the base too; 0 is perfectly smooth.
// @param float coat_roughness_anisotropy = 0 [0, 1]: Stretches its highlight along the tangent.
// @param float coat_ior = 1.6 [1, 3] hard [1e-6, 1e30]: The coat's index of refraction.
// @param float coat_darkening = 1 [0, 1]: How far reflections inside the coat darken the base; 1 is
//   physical.
// @heading Fuzz
// @param float fuzz_weight = 0 [0, 1]: The share of the surface under fibres or dust.
// @param color fuzz_color = 1 [0, 1]: The colour of the fibres.
// @param float fuzz_roughness = 0.5 [0, 1]: Low is a sheen at the rim, and high is dust.
// @heading Emission
// @param float emission_luminance = 0 [0, 1000] hard [0, 1e30] log in nits: One nit is a radiance of
//   1 in a picture.
// @param color emission_color = 1 [0, 1] hard [0, 1e6]: Multiplies the luminance.
// @heading Thin film
// @param float thin_film_weight = 0 [0, 1]: The share of the base under an iridescent film.
// @param float thin_film_thickness = 0.5 [0, 1] hard [0, 1e30] in µm: The colours are strongest from
//   0.05 to 0.6.
// @param float thin_film_ior = 1.4 [1, 3] hard [1e-6, 1e30]: The film's index of refraction.
// @heading Geometry
// @param float geometry_opacity = 1 [0, 1]: The share of the surface that is there at all.
// @param switch geometry_thin_walled = false: A sheet with no inside, like a leaf or a bubble.
//
// @feature metal resident if base_metalness > 0
// @feature dielectric resident if base_metalness < 1: specular_ior
// @feature opaque resident if dielectric && transmission_weight < 1: base_diffuse_roughness
// @feature rough_diffuse resident if base_diffuse_roughness > 0
// @feature transmission if transmission_weight > 0: transmission_color
// @feature sheet if transmission && geometry_thin_walled
// @feature solid if transmission && !geometry_thin_walled: transmission_depth,
//   transmission_dispersion_scale
// @feature deep resident if solid && transmission_depth > 0: transmission_scatter
// @feature cloudy if solid && transmission_depth > 0 && transmission_scatter > 0:
//   transmission_scatter_anisotropy
// @feature dispersion if solid && transmission_dispersion_scale > 0:
//   transmission_dispersion_abbe_number
// @feature subsurface if subsurface_weight > 0: subsurface_color, subsurface_scatter_anisotropy
// @feature diffuser if subsurface && geometry_thin_walled
// @feature walk if subsurface && !geometry_thin_walled: subsurface_radius, subsurface_radius_scale
// @feature coat if coat_weight > 0: coat_color, coat_roughness, coat_roughness_anisotropy, coat_ior,
//   coat_darkening
// @feature fuzz if fuzz_weight > 0: fuzz_color, fuzz_roughness
// @feature emission if emission_luminance > 0: emission_color
// @feature film if thin_film_weight > 0: thin_film_thickness, thin_film_ior
// @feature cutout if geometry_opacity < 1
// @feature see_through if transmission || diffuser || cutout
//
// @claims reciprocal, conserving
// @breaks reciprocal if coat || fuzz || film: As in the specification, the base gets what a layer
//   leaves in the direction of the viewer alone.
// @breaks conserving if coat || fuzz || film: The albedo is at most 1 for any viewer, but not being
//   reciprocal, it can return more of a grazing light than that light brings.
// @trait transmits if see_through
// @trait dispersive if dispersion
// @trait emits if emission
//
// @symbols $w$ base_weight, $C$ base_color, $M$ base_metalness, $\xi$ specular_weight,
//   $S$ specular_color, $w_t$ transmission_weight, $w_c$ coat_weight, $C_c$ coat_color,
//   $\eta_c$ coat_ior, $w_f$ fuzz_weight, $C_f$ fuzz_color, $o$ geometry_opacity,
//   $\sigma$ base_diffuse_roughness, $r$ specular_roughness, $a$ specular_roughness_anisotropy,
//   $\eta$ specular_ior, $C_t$ transmission_color, $d_t$ transmission_depth, $S_t$ transmission_scatter,
//   $g_t$ transmission_scatter_anisotropy, $k_t$ transmission_dispersion_scale,
//   $V_t$ transmission_dispersion_abbe_number, $w_s$ subsurface_weight, $C_s$ subsurface_color,
//   $d_s$ subsurface_radius, $k_s$ subsurface_radius_scale, $g_s$ subsurface_scatter_anisotropy,
//   $r_c$ coat_roughness, $a_c$ coat_roughness_anisotropy, $k_c$ coat_darkening, $r_f$ fuzz_roughness,
//   $L_e$ emission_luminance, $C_e$ emission_color, $w_i$ thin_film_weight, $d_i$ thin_film_thickness,
//   $\eta_i$ thin_film_ior
// @formula $f = o \, (f_f + t_f \, (f_c + t_c \, f_b))$: Fuzz, over a coat, over the base.
// @formula $f_b = M f_m + (1 - M) (w_t f_t + (1 - w_t)(f_s + f_d))$
// @formula $f_m = \frac{F_m D \, G}{4 \, (n \cdot l)(n \cdot v)} + f_k$: The metal.
// @formula $f_s = \frac{S \, F D \, G}{4 \, (n \cdot l)(n \cdot v)}$: The dielectric's highlight.
// @formula $f_d = f_e \, \frac{T(l) \, T(v)}{\bar{T}}$: The diffuse lobe gets what that leaves.
// @formula $f_c = 0$ if !(coat_weight > 0)
// @formula $t_c = 1$ if !(coat_weight > 0)
// @formula $f_c$ if coat_weight > 0: The coat's own highlight, times its weight.
// @formula $t_c = (1 - w_c + w_c \, T_c \, C_c^{x}) \, \Delta$ if coat_weight > 0
// @formula $T_c$ if coat_weight > 0: One less the coat's albedo for the viewer.
// @formula $x$ if coat_weight > 0: The mean of the two paths through the coat, over its thickness.
// @formula $\Delta$ if coat_weight > 0: The darkening by reflections inside the coat.
// @formula $f_f = w_f \, C_f \, E_f \, \frac{P}{n \cdot l}$
// @formula $t_f = 1 - w_f \, E_f$
// @formula $E_f$: The albedo of white fuzz for the viewer, from a fit.
// @formula $P$: The fuzz's density of directions, a linearly transformed cosine.
// @formula $D$: The GGX distribution of roughness r and anisotropy a.
// @formula $G$: Separable Smith masking.
// @formula $F$: The dielectric's Fresnel term, with its index η changed by ξ.
// @formula $F_m$: ξ times the F82-tint Fresnel term, from w C head on and S at 82°.
// @formula $f_k$: The metal's later bounces, after Kulla and Conty.
// @formula $f_t$: Rough glass with its later bounces, or a thin sheet.
// @formula $f_e$: Energy-preserving Oren-Nayar of the colour C and roughness σ, times w, mixed with the subsurface.
// @formula $T(u)$: One less the albedo of the white highlight, from a fit.
// @formula $\bar{T}$: Its cosine-weighted mean.

#include "openpbr/value.glsl"
#if coat || transmission || cutout
#include "openpbr/delta.glsl"
#endif
#include "openpbr/sampler.glsl"
#if walk || cloudy
#include "openpbr/medium.glsl"
#endif

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) { return surface_lobes(p, wi, wo).diffuse; }

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) { return surface_lobes(p, wi, wo).specular; }

#if emission
vec3 bsdf_emission(Params p, vec3 wo) {
    vec3 view = facing(wo, wo);
    if (view.z <= HORIZON || is_inside(wo)) { return vec3(0.0); }
    vec3 glow = presence(p) * p.emission_luminance * p.emission_color;
    return glow * layers_transmittance(p, view, -view);
}
#endif

#if solid
// With a scattering medium this is all of its extinction, and a walk brings the scattered light.
vec3 bsdf_absorption(Params p) { return glass_extinction(p); }
#endif

#if dispersion
Params bsdf_at_wavelength(Params p, float nm) {
    Params single = p;
    single.specular_ior = dispersed(bounded_ior(p.specular_ior), abbe_number(p), nm);
    single.transmission_dispersion_scale = 0.0;
    return single;
}
#endif

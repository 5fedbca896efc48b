// @title Disney principled
// @category Engines and film
// @keywords Burley, PBR, principled, uber shader, GGX, GTR, clear coat, metalness, Blender
// @about One material for artists, with every control between 0 and 1: a diffuse base with
//   retro-reflection and sheen, a GGX highlight and a clear coat. It follows the version in
//   Disney's BRDF Explorer, whose masking uses the highlight's own alpha. Here the base colour is
//   linear, and alpha stops at 0.0001 rather than 0.001.
// @cite Burley 2012, "Physically-Based Shading at Disney"
// @means base_color as albedo, specular as specular_level
// @heading Base
// @param color base_color = 0.65, 0.35, 0.03 [0, 1]: The diffuse colour of a dielectric, or the
//   reflectance of a metal at normal incidence.
// @param float metallic = 0 [0, 1]: 0 is a dielectric and 1 a metal.
// @param float roughness = 0.4 [0, 1]: Perceptual roughness; alpha is its square. It also brightens
//   the base towards the light.
// @heading Highlight
// @param float anisotropic = 0 [0, 1]: Stretches the highlight along the tangent, by up to 10 to 1.
// @param float specular = 0.5 [0, 1] hard [0, 12.5]: A dielectric's reflectance at normal incidence,
//   over 0.08; 0.5 is an index of 1.5, and diamond is 2.15.
// @param float specular_tint = 0 [0, 1]: Gives that reflectance the hue of the base.
// @heading Softness
// @param float subsurface = 0 [0, 1]: Flattens the base, as scattering under the surface would.
// @param float sheen = 0 [0, 1]: Extra light at grazing angles, for cloth.
// @param float sheen_tint = 0.5 [0, 1]: Gives the sheen the hue of the base.
// @heading Clear coat
// @param float clearcoat = 0 [0, 1]: The strength of a second, colourless highlight.
// @param float clearcoat_gloss = 1 [0, 1]: 0 is a satin coat and 1 a glossy one.
// @claims reciprocal, conserving
// @breaks conserving if metallic < 1 || clearcoat > 0: The base, the sheen and both highlights are
//   simply added.
// @trait rgb if specular_tint > 0 || sheen * sheen_tint > 0
// @symbols $C$ base_color, $m$ metallic, $r$ roughness, $a$ anisotropic, $k_s$ specular, $t_s$
//   specular_tint, $k_u$ subsurface, $k_f$ sheen, $t_f$ sheen_tint, $k_c$ clearcoat, $g$
//   clearcoat_gloss
// @formula $f = \frac{D \, G \, F + k_c D_c G_c F_c / 4}{4 \, (n \cdot l)(n \cdot v)} + (1 - m)(f_d
//   + f_{\mathrm{sheen}})$: The highlight and the coat, then the base and its sheen.
// @formula $D = \frac{1}{\pi \alpha_x \alpha_y \left(h_x^2 / \alpha_x^2 + h_y^2 / \alpha_y^2 +
//   h_z^2\right)^2}$
// @formula $G = G_1(l, \alpha_x, \alpha_y) \, G_1(v, \alpha_x, \alpha_y)$
// @formula $F = F_0 + (1 - F_0) \, S(v \cdot h)$
// @formula $F_0 = 0.08 \, (1 - m) \, k_s T(t_s) + m \, C$
// @formula $\alpha_x = r^2 / \sqrt{1 - 0.9 a}$
// @formula $\alpha_y = r^2 \sqrt{1 - 0.9 a}$
// @formula $f_d = \frac{C}{\pi} \left((1 - k_u) R(0.5 + 2 b) + k_u U\right)$
// @formula $U = 1.25 \left(R(b) \left(\frac{1}{n \cdot l + n \cdot v} - 0.5\right) + 0.5\right)$
// @formula $R(x) = (1 + (x - 1) S(n \cdot l)) \, (1 + (x - 1) S(n \cdot v))$
// @formula $b = r \, (v \cdot h)^2$
// @formula $f_{\mathrm{sheen}} = k_f \, T(t_f) \, S(v \cdot h)$
// @formula $D_c = \frac{\beta^2 - 1}{\pi \ln(\beta^2) \left((n \cdot h)^2 (\beta^2 - 1) +
//   1\right)}$
// @formula $\beta = 0.1 - 0.099 g$
// @formula $G_c = G_1(l, 0.25, 0.25) \, G_1(v, 0.25, 0.25)$
// @formula $F_c = 0.04 + 0.96 \, S(v \cdot h)$
// @formula $G_1(w, x, y) = \frac{2}{1 + \sqrt{1 + (x^2 w_x^2 + y^2 w_y^2) / w_z^2}}$
// @formula $S(c) = (1 - c)^5$
// @formula $T(t) = 1 - t + \frac{t \, C}{0.3 C_r + 0.6 C_g + 0.1 C_b}$: A tint, from white to the
//   base's hue.

#include "ndf/ggx.glsl"

const float COAT_MASKING_ALPHA = 0.25;

float grazing_weight(float c) { return pow5(1.0 - min(c, 1.0)); }

// From white to the base colour at a luminance of 1.
vec3 disney_tint(Params p, float amount) {
    float luminance = dot(p.base_color, vec3(0.3, 0.6, 0.1));
    return luminance > 1e-30 ? 1.0 - amount + amount * p.base_color / luminance : vec3(1.0);
}

vec2 disney_alpha(Params p) {
    float aspect = sqrt(1.0 - 0.9 * p.anisotropic);
    return roughness_to_alpha(p.roughness * sqrt(vec2(1.0 / aspect, aspect)));
}

vec3 disney_fresnel(Params p, float c) {
    vec3 dielectric = 0.08 * p.specular * disney_tint(p, p.specular_tint);
    vec3 f0 = (1.0 - p.metallic) * dielectric + p.metallic * p.base_color;
    return mix(f0, vec3(1.0), grazing_weight(c));
}

float disney_masking(vec3 wi, vec3 wo, vec2 alpha) {
    return 1.0 / ((1.0 + ndf_ggx_lambda(wi, alpha)) * (1.0 + ndf_ggx_lambda(wo, alpha)));
}

// For each direction, a factor that runs from 1 at normal incidence to f90 at the horizon.
float disney_rim(float f90, vec3 wi, vec3 wo) {
    return mix(1.0, f90, grazing_weight(wi.z)) * mix(1.0, f90, grazing_weight(wo.z));
}

float coat_alpha2(Params p) { return square(0.001 + 0.099 * (1.0 - p.clearcoat_gloss)); }

float coat_reflectance(Params p, float c) {
    return 0.25 * p.clearcoat * mix(0.04, 1.0, grazing_weight(c));
}

// GTR with an exponent of 1 (Berry's distribution). Uses h.xy, as 1 - h.z^2 cancels in float32.
float coat_ndf(vec3 h, float a2) {
    return (a2 - 1.0) / (PI * log(a2) * (dot(h.xy, h.xy) + a2 * h.z * h.z));
}

// A normal with the density D cos.
vec3 coat_sample(float a2, vec2 u) {
    float sin2 = clamp(a2 * (pow(a2, -u.x) - 1.0) / (1.0 - a2), 0.0, 1.0);
    return vec3(sqrt(sin2) * unit_circle(u.y), sqrt(1.0 - sin2));
}

// The base and its sheen.
vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    float c = half_cosine(wi, wo);
    float retro = p.roughness * c * c;
    float surface = disney_rim(0.5 + 2.0 * retro, wi, wo);
    float volume = 1.25 * (disney_rim(retro, wi, wo) * (1.0 / (wi.z + wo.z) - 0.5) + 0.5);
    float shape = (1.0 - p.subsurface) * surface + p.subsurface * volume;
    vec3 fuzz = p.sheen * grazing_weight(c) * disney_tint(p, p.sheen_tint);
    return (1.0 - p.metallic) * (p.base_color / PI * shape + fuzz);
}

// D, G and F are those of the main highlight.
vec3 bsdf_d(Params p, vec3 wi, vec3 wo) {
    return vec3(above_surface(wi, wo) ? ndf_ggx(normalize(wi + wo), disney_alpha(p)) : 0.0);
}

vec3 bsdf_g(Params p, vec3 wi, vec3 wo) {
    return vec3(above_surface(wi, wo) ? disney_masking(wi, wo, disney_alpha(p)) : 0.0);
}

vec3 bsdf_f(Params p, vec3 wi, vec3 wo) {
    return above_surface(wi, wo) ? disney_fresnel(p, half_cosine(wi, wo)) : vec3(0.0);
}

// The main highlight and the coat.
vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    vec3 highlight = bsdf_f(p, wi, wo) * bsdf_d(p, wi, wo) * bsdf_g(p, wi, wo);
    float coat = coat_reflectance(p, half_cosine(wi, wo))
        * coat_ndf(normalize(wi + wo), coat_alpha2(p))
        * disney_masking(wi, wo, vec2(COAT_MASKING_ALPHA));
    return (highlight + coat) / (4.0 * wi.z * wo.z);
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return bsdf_diffuse(p, wi, wo) + bsdf_specular(p, wi, wo);
}

// The probability of drawing from either highlight, then the coat's share of those draws.
vec2 highlight_probabilities(Params p, vec3 wo) {
    float highlight = mean(disney_fresnel(p, wo.z));
    float coat = coat_reflectance(p, wo.z);
    float base = (1.0 - p.metallic) * (mean(p.base_color) + 0.05 * p.sheen);
    return vec2(lobe_probability(highlight + coat, base), 1.0 - lobe_probability(highlight, coat));
}

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    vec2 probabilities = highlight_probabilities(p, wo);
    if (wo.z <= HORIZON || u.z >= probabilities.x) { return cosine_sample(u.xy); }
    if (u.z < probabilities.x * probabilities.y) { return reflect(-wo, coat_sample(coat_alpha2(p), u.xy)); }
    return reflect(-wo, ndf_ggx_sample(wo, disney_alpha(p), u.xy));
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    vec2 probabilities = highlight_probabilities(p, wo);
    vec3 h = normalize(wi + wo);
    float half_pdf = (1.0 - probabilities.y) * ndf_ggx_pdf(wo, h, disney_alpha(p))
        + probabilities.y * coat_ndf(h, coat_alpha2(p)) * h.z;
    return over_base_pdf(wi, reflected_pdf(half_pdf, wo, h), probabilities.x);
}

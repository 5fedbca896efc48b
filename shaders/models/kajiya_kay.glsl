// @title Kajiya-Kay
// @category Hair and fur
// @keywords fibre, fiber, fur, hair, strand, anisotropic
// @about The first model of a fibre, and still the cheapest: an opaque rod along x, with a matte term
//   and a Phong highlight on the cone of mirror directions. Both are the same all around the fibre, so
//   it has no glow against the light and no coloured highlight. The paper's constants are scaled
//   here, so that each is about the share of the light that its term scatters.
// @cite Kajiya and Kay 1989, "Rendering Fur with Three Dimensional Textures"
// @means albedo as fibre_albedo, specular as fibre_specular
// @param color albedo = 0.42, 0.22, 0.1 [0, 1]: The share of the light that the matte term scatters.
// @param color specular = 0.2 [0, 1]: The highlight's share, seen square on.
// @param float exponent = 80 [1, 10000] log: The sharpness of the highlight.
// @param float offset = 0 [-1, 1]: Where the viewer's ray meets the fibre, as for `hair`. This model is
//   a mean over the fibre's width, so it is the same for every offset.
// @claims conserving
// @breaks conserving if albedo + specular > 1: The two terms are simply added.
// @breaks reciprocal: A fibre's light is divided by the cosine of l alone.
// @trait transmits
// @trait fibre
// @symbols $k_d$ albedo, $k_s$ specular, $e$ exponent, $b$ offset
// @formula $f = \frac{S_d + S_s}{|n \cdot l|}$
// @formula $S_d = \frac{k_d}{\pi^2} \cos\theta_i$: The paper's sin(t, l).
// @formula $S_s = k_s \sqrt{\frac{e + 3/2}{8 \pi^3}} \, \max(0, \cos(\theta_i + \theta_o))^e$
// @formula $\theta_i = \arcsin l_x$
// @formula $\theta_o = \arcsin v_x$

#include "core/fibre.glsl"

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) {
    return fibre_bsdf(p.albedo * (fibre_inclination(wi).x / (PI * PI)), wi);
}

// The integral of cos^(e + 1) over half a turn is just under sqrt(2 pi / (e + 3/2)).
vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    vec2 chord = fibre_inclination(wi) - angle_negated(fibre_inclination(wo));
    float lobe = cos_power(0.5 * dot(chord, chord), p.exponent);
    return fibre_bsdf(p.specular * (lobe * sqrt((p.exponent + 1.5) / (8.0 * PI * PI * PI))), wi);
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return bsdf_diffuse(p, wi, wo) + bsdf_specular(p, wi, wo); }

Params bsdf_regularized(Params p, float amount) {
    Params wider = p;
    wider.exponent = min(p.exponent, 15.0 / max(amount, 1e-6));
    return wider;
}

float highlight_probability(Params p) { return lobe_probability(mean(p.specular), mean(p.albedo)); }

// The highlight is drawn from the longitudinal lobe of the same width, and the rest evenly.
vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    float probability = highlight_probability(p);
    if (u.z >= probability) { return from_versine(2.0 * u.x, unit_circle(u.y)).zxy; }
    vec2 inclination = longitudinal_sample(angle_negated(fibre_inclination(wo)), 1.0 / p.exponent, u.xy);
    return fibre_direction(inclination, unit_circle(u.z / probability));
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    vec2 cone = angle_negated(fibre_inclination(wo));
    float highlight = longitudinal_lobe(fibre_inclination(wi), cone, 1.0 / p.exponent, true);
    return mix(0.5, highlight, highlight_probability(p)) / (2.0 * PI);
}

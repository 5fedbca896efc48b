// @title Sheen
// @category Layers, cloth and skin
// @keywords velvet, cloth, fabric, fuzz, Charlie
// @about Upright fibres that catch the light at the rim, as on velvet, over a Lambertian base that
//   gets what they leave. The paper's r is alpha here, as in glTF, and the fibres have no Fresnel
//   term. A fit stands in for the paper's table of their albedo, and is capped at 1 so that the base
//   is never negative. The paper's optional softening of the terminator, which is not reciprocal, is
//   left out.
// @cite Estevez and Kulla 2017, "Production Friendly Microfacet Sheen BRDF"
// @means roughness as sheen_roughness
// @param color sheen_color = 0.6, 0.65, 0.9 [0, 1]: The reflectance of the fibres.
// @param float roughness = 0.55 [0, 1]: How far the fibres lean; alpha is its square. Low values
//   keep the sheen to the rim.
// @param color albedo = 0.02, 0.04, 0.2 [0, 1]: The colour of the diffuse base; 0 leaves the bare
//   lobe.
// @claims reciprocal, conserving
// @breaks conserving if roughness < 0.27: The fitted masking is too weak at grazing angles.
// @symbols $C$ sheen_color, $r$ roughness, $\rho$ albedo
// @factor $\frac{C}{4 \, (n \cdot l)(n \cdot v)}$
// @formula $f = \frac{C \, D \, G}{4 \, (n \cdot l)(n \cdot v)} + f_d$
// @formula $D = \frac{2 + 1 / \alpha}{2 \pi} (\sin\theta_h)^{1 / \alpha}$
// @formula $G = \frac{1}{1 + \Lambda(n \cdot l) + \Lambda(n \cdot v)}$
// @formula $\Lambda(c) = \exp(L(\min(c, 0.5)) + L(0.5) - L(\min(1 - c, 0.5)))$
// @formula $L(c) = \frac{M(21.5473, 25.3245)}{1 + M(3.82987, 3.32435) \, c^p} - M(1.9776, 1.27393)
//   \, c - M(4.32054, 4.85967)$
// @formula $p = M(0.19823, 0.16801)$
// @formula $M(x, y) = x + (y - x)(1 - \alpha)^2$
// @formula $f_d = \frac{\rho}{\pi} \left(1 - \max(C_r, C_g, C_b) \max(E(l), E(v))\right)$
// @formula $E(w)$: The albedo of white fibres, from a fit.
// @formula $\alpha = r^2$

#include "core/charlie.glsl"

float sheen_alpha(Params p) { return roughness_to_alpha(vec2(p.roughness)).x; }

vec3 bsdf_d(Params p, vec3 wi, vec3 wo) {
    return vec3(above_surface(wi, wo) ? sheen_ndf(normalize(wi + wo), sheen_alpha(p)) : 0.0);
}

vec3 bsdf_g(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return vec3(1.0 / (1.0 + sheen_lambda(wi, sheen_alpha(p)) + sheen_lambda(wo, sheen_alpha(p))));
}

vec3 bsdf_factor(Params p, vec3 wi, vec3 wo) { return p.sheen_color / (4.0 * wi.z * wo.z); }

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return p.sheen_color * bsdf_d(p, wi, wo) * bsdf_g(p, wi, wo) / (4.0 * wi.z * wo.z);
}

// Taking the larger of the two directions' losses keeps the base reciprocal.
vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    float taken = max(sheen_albedo(wi, sheen_alpha(p)), sheen_albedo(wo, sheen_alpha(p)));
    float brightest = max(p.sheen_color.x, max(p.sheen_color.y, p.sheen_color.z));
    return p.albedo / PI * (1.0 - brightest * taken);
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return bsdf_diffuse(p, wi, wo) + bsdf_specular(p, wi, wo);
}

// The probability of drawing from the fibres, then the uniform lobe's share of those draws.
vec2 sheen_probabilities(Params p, vec3 wo) {
    float fibres = mean(p.sheen_color) * sheen_albedo(wo, sheen_alpha(p));
    return vec2(lobe_probability(fibres, mean(p.albedo) * max(1.0 - fibres, 0.1)), 0.7 - 0.6 * wo.z);
}

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    if (wo.z <= HORIZON) { return cosine_sample(u.xy); }
    vec2 probabilities = sheen_probabilities(p, wo);
    if (u.z >= probabilities.x) { return cosine_sample(u.xy); }
    vec3 w = u.z < probabilities.x * probabilities.y ? uniform_sample(u.xy) : leaning_sample(wo, u.xy);
    return warped(sheen_warp(sheen_alpha(p), wo), w);
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    vec2 probabilities = sheen_probabilities(p, wo);
    vec4 w = unwarped(sheen_warp(sheen_alpha(p), wo), wi);
    float fibre_pdf = mix(leaning_pdf(wo, w.xyz), UNIFORM_PDF, probabilities.y) * w.w;
    return over_base_pdf(wi, fibre_pdf, probabilities.x);
}

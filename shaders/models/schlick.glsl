// @title Schlick
// @category Classic highlights
// @keywords rational, two layers, anisotropic
// @about Rational fractions in place of every microfacet term. One number, r, moves a layer from a
//   mirror through glossy to Lambert, in the paper's automatic proportions: 4 r (1 - r) is glossy,
//   and the rest is a mirror below r = 0.5 and diffuse above. A second layer takes what the coat's
//   Fresnel term leaves.
// @cite Schlick 1994, "An Inexpensive BRDF Model for Physically-based Rendering"
// @means reflectance as albedo
// @param color reflectance = 0.08, 0.2, 0.5 [0, 1]: The material's colour at normal incidence.
// @param float r = 0.99 [0, 1]: Schlick's roughness: 0 is a mirror and 1 is diffuse. The glossy part
//   is GGX with alpha^2 = r.
// @param float isotropy = 1 [0.01, 1]: 1 is isotropic; less draws the highlight out across the
//   tangent.
// @heading Layers
// @param choice layers = two [one, two]: One for a uniform material such as a metal, two for one
//   under a clear coat.
// @param color coat_reflectance = 0.05 [0, 1] if layers == two: The coat's colour at normal
//   incidence.
// @param float coat_r = 0.05 [0, 1] if layers == two: The coat's roughness.
// @param float coat_isotropy = 1 [0.01, 1] if layers == two: The coat's isotropy.
// @param switch reemission = true: Give back the light that masking removes, as the paper does. It
//   makes the rim of a glossy layer glow.
// @claims reciprocal
// @breaks conserving if reemission: The light that masking removes is given back over 4 pi cos cos,
//   which has no bound at grazing angles.
// @breaks conserving if !reemission: At grazing angles G hides too little of a smooth layer, and the
//   base is not dimmed by as much as the coat reflects.
// @symbols $C$ reflectance, $r$ r, $p$ isotropy, $C_c$ coat_reflectance, $r_c$ coat_r, $p_c$
//   coat_isotropy
// @formula $f = S(C) \, L(r, p)$ if layers == one
// @formula $f = S(C_c) \, L(r_c, p_c) + (1 - S(C_c)) \, S(C) \, L(r, p)$ if layers == two: The
//   coat, and the layer under it.
// @formula $S(x) = x + (1 - x)(1 - v \cdot h)^5$
// @formula $L(r, p) = \frac{a}{\pi} + \frac{b \, B}{4 \pi \, (n \cdot l)(n \cdot v)} + c
//   \frac{\delta(l - m)}{n \cdot l}$: One layer's diffuse, glossy and mirror parts.
// @formula $a = \max(0, 2 r - 1)^2$
// @formula $b = 4 r \, (1 - r)$
// @formula $c = \max(0, 1 - 2 r)^2$
// @formula $B = G(l) \, G(v) \, Z A + 1 - G(l) \, G(v)$ if reemission
// @formula $B = G(l) \, G(v) \, Z A$ if !reemission
// @formula $Z = \frac{r}{\left(1 + (r - 1)(n \cdot h)^2\right)^2}$
// @formula $A = \sqrt{\frac{p}{\cos^2\phi_h + p^2 \sin^2\phi_h}}$
// @formula $G(w) = \frac{n \cdot w}{r + (1 - r)(n \cdot w)}$
// @formula $m = 2 \, (n \cdot v) \, n - v$: The mirror direction. δ is Dirac's, a perfectly sharp
//   lobe.

#include "core/schlick_reflectance.glsl"
#include "core/subinterval.glsl"
#include "core/twin_normals.glsl"
#include "ndf/ggx.glsl"

// A layer's directional factor, D in the paper.
struct Layer {
    float r;
    float isotropy;
    float diffuse; // the paper's a, b and c
    float glossy;
    float mirror;
};

// The floor on r is the square of the floor on alpha.
Layer make_layer(float r, float isotropy) {
    float rest = square(1.0 - 2.0 * r);
    float glossy = 4.0 * r * (1.0 - r);
    return Layer(max(r, 1e-8), isotropy, r < 0.5 ? 0.0 : rest, glossy, r < 0.5 ? rest : 0.0);
}

Layer body_layer(Params p) { return make_layer(p.r, p.isotropy); }

#if layers == two
Layer coat_layer(Params p) { return make_layer(p.coat_r, p.coat_isotropy); }

vec3 coat_color(Params p, float c) { return schlick_reflectance(p.coat_reflectance, c); }
#else
// A coat that reflects nothing leaves the one layer.
Layer coat_layer(Params p) { return make_layer(0.0, 1.0); }

vec3 coat_color(Params p, float c) { return vec3(0.0); }
#endif

vec3 body_color(Params p, float c) {
    return (1.0 - coat_color(p, c)) * schlick_reflectance(p.reflectance, c);
}

// The masking term G of one direction.
float visible(Layer layer, float cosine) { return cosine / (layer.r * (1.0 - cosine) + cosine); }

// The share that is given back, 1 - G G'. Subtracting the product would cancel at small r.
float returned(Layer layer, float ci, float co) {
#if reemission
    float excess_i = layer.r * max(1.0 - ci, 0.0) / ci; // 1 / G - 1
    float excess_o = layer.r * max(1.0 - co, 0.0) / co;
    return (excess_i + excess_o + excess_i * excess_o) * visible(layer, ci) * visible(layer, co);
#else
    return 0.0;
#endif
}

// b (G G' Z A + 1 - G G') / (4 pi cos cos). The zenith factor Z is pi times GGX.
float glossy_value(Layer layer, vec3 wi, vec3 wo) {
    vec3 h = normalize(wi + wo);
    float zenith = PI * ndf_ggx(h, vec2(sqrt(layer.r)));
    float azimuth = sqrt(layer.isotropy) / projected_alpha(h, vec2(1.0, layer.isotropy));
    float direct = visible(layer, wi.z) * visible(layer, wo.z) * zenith * azimuth;
    return layer.glossy * (direct + returned(layer, wi.z, wo.z)) / (4.0 * PI * wi.z * wo.z);
}

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    float c = half_cosine(wi, wo);
    return coat_color(p, c) * glossy_value(coat_layer(p), wi, wo)
        + body_color(p, c) * glossy_value(body_layer(p), wi, wo);
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    float c = half_cosine(wi, wo);
    return (coat_color(p, c) * coat_layer(p).diffuse + body_color(p, c) * body_layer(p).diffuse) / PI;
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return bsdf_diffuse(p, wi, wo) + bsdf_specular(p, wi, wo);
}

int bsdf_dirac_count(Params p) { return 1; }

Dirac bsdf_dirac(Params p, vec3 wo, int lobe) {
    if (wo.z <= HORIZON) { return Dirac(mirrored(wo), vec3(0.0), 1.0); }
    vec3 coat = coat_color(p, wo.z) * coat_layer(p).mirror;
    return Dirac(mirrored(wo), coat + body_color(p, wo.z) * body_layer(p).mirror, 1.0);
}

// How often each way of drawing is used. The cosine takes what is left of 1.
struct Chances {
    float mirror;
    float coat;
    float body;
    float even; // over the hemisphere, for the light that masking gives back
};

// Roughly the albedos of a layer's highlight, its returned light and its diffuse part.
vec3 layer_albedos(Layer layer, float cosine) {
    float seen = visible(layer, cosine);
    float highlight = seen * (cosine + 0.5 * sqrt(layer.r) * (1.0 - cosine)) * (1.0 - 0.7 * layer.r);
    float even = 0.5 * returned(layer, 0.3, cosine);
    return vec3(layer.glossy * vec2(highlight, even) / cosine, layer.diffuse);
}

Chances probabilities_for(Params p, vec3 wo) {
    // A broad lobe meets the Fresnel term at about half the angle of the view.
    float broad = sqrt(0.5 + 0.5 * wo.z);
    Layer top = coat_layer(p);
    Layer bottom = body_layer(p);
    vec3 coat = layer_albedos(top, wo.z) * mean(coat_color(p, mix(wo.z, broad, sqrt(top.r))));
    vec3 body = layer_albedos(bottom, wo.z) * mean(body_color(p, mix(wo.z, broad, sqrt(bottom.r))));
    float mirror = mean(bsdf_dirac(p, wo, 0).weight);
    // The floor covers a black material, which still reflects where the half vector is grazing.
    float even = coat.y + body.y + 1e-3;
    float total = mirror + coat.x + body.x + even + coat.z + body.z;
    return Chances(mirror / total, coat.x / total, body.x / total, even / total);
}

// Z cos is drawn exactly. The azimuth follows an ellipse whose density equals A along both axes
// and exceeds it in between.
vec3 glossy_normal(Layer layer, vec2 u) {
    vec2 azimuth = normalize(vec2(sqrt(layer.isotropy), 1.0) * unit_circle(u.y));
    return normalize(vec3(sqrt(layer.r * u.x) * azimuth, sqrt(1.0 - u.x)));
}

float glossy_normal_pdf(Layer layer, vec3 h) {
    float ratio = sqrt(layer.isotropy);
    float azimuth = ratio / square(projected_alpha(h, vec2(1.0, ratio)));
    return ndf_ggx(h, vec2(sqrt(layer.r))) * h.z * azimuth;
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    vec3 h = normalize(wi + wo);
    Chances probability = probabilities_for(p, wo);
    float normals = probability.coat * glossy_normal_pdf(coat_layer(p), h)
        + probability.body * glossy_normal_pdf(body_layer(p), h);
    float diffuse = max(1.0 - probability.mirror - probability.coat - probability.body - probability.even, 0.0);
    return twins_pdf(normals, wo, h) + probability.even / (2.0 * PI) + diffuse * cosine_pdf(wi);
}

Sample bsdf_sample(Params p, vec3 wo, vec3 u) {
    if (wo.z <= HORIZON) { return Sample(mirrored(wo), vec3(0.0), 0.0, false); }
    Chances probability = probabilities_for(p, wo);
    if (u.z < probability.mirror) {
        vec3 weight = bsdf_dirac(p, wo, 0).weight / probability.mirror;
        return Sample(mirrored(wo), weight, probability.mirror, true);
    }
    float pick = u.z - probability.mirror;
    vec3 wi = cosine_sample(u.xy);
    if (pick < probability.coat) {
        float twin = within_interval(pick, 0.0, probability.coat);
        wi = reflect_in_twins(wo, glossy_normal(coat_layer(p), u.xy), twin);
    } else if (pick < probability.coat + probability.body) {
        float twin = within_interval(pick, probability.coat, probability.body);
        wi = reflect_in_twins(wo, glossy_normal(body_layer(p), u.xy), twin);
    } else if (pick < probability.coat + probability.body + probability.even) {
        wi = from_versine(u.x, unit_circle(u.y));
    }
    return non_delta_sample(wi, bsdf_eval(p, wi, wo), bsdf_pdf(p, wi, wo));
}

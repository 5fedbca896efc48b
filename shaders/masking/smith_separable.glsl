// @title Separable Smith
// @about Smith's masking and shadowing as independent events. A little too dark at grazing angles.
//   This is the form that Mitsuba uses.
// @cite Smith 1967, "Geometrical Shadowing of a Random Rough Surface"
// @param term ndf = ndf/ggx: The distribution whose Lambda is used.
// @formula $G = \frac{1}{(1 + \Lambda(l))(1 + \Lambda(v))}$

float masking_smith_separable(vec3 wi, vec3 wo, vec3 h, vec2 alpha) {
    return 1.0 / ((1.0 + NDF_lambda(wi, alpha)) * (1.0 + NDF_lambda(wo, alpha)));
}

// @title Height-correlated Smith
// @about Smith's masking and shadowing, allowing that a facet high enough to be seen is likelier to
//   be lit. The most accurate of these terms.
// @cite Heitz 2014, "Understanding the Masking-Shadowing Function"
// @param term ndf = ndf/ggx: The distribution whose Lambda is used.
// @formula $G = \frac{1}{1 + \Lambda(l) + \Lambda(v)}$

float masking_smith(vec3 wi, vec3 wo, vec3 h, vec2 alpha) {
    return 1.0 / (1.0 + NDF_lambda(wi, alpha) + NDF_lambda(wo, alpha));
}

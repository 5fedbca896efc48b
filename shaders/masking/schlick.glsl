// @title Schlick's masking
// @about A rational approximation of the separable Smith term, common in real-time shaders.
// @cite Schlick 1994, "An Inexpensive BRDF Model for Physically-based Rendering"
// @param term ndf = ndf/ggx: The distribution that sets the constant kappa.
// @formula $G = G_1(l) \, G_1(v)$
// @formula $G_1(w) = \frac{|n \cdot w|}{|n \cdot w| \, (1 - \kappa(w)) + \kappa(w)}$

float schlick_g1(float cosine, float kappa) { return cosine / (cosine * (1.0 - kappa) + kappa); }

float masking_schlick(vec3 wi, vec3 wo, vec3 h, vec2 alpha) {
    return schlick_g1(wi.z, NDF_kappa(wi, alpha)) * schlick_g1(wo.z, NDF_kappa(wo, alpha));
}

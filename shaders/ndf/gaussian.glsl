// @title Gaussian distribution
// @about A Gaussian in the facet's angle. It keeps its historical form, which peaks at 1 and is not
//   normalised: its projected area at alpha = 0.5 is 0.667, or 0.599 with the cosine factor.
//   Isotropic: a pair of roughnesses acts as its geometric mean.
// @cite Torrance and Sparrow 1967, "Theory for Off-Specular Reflection from Roughened Surfaces"
// @param switch normalize = false: Scale the distribution to a projected area of 1.
// @param switch cosine_factor = true: Multiply by the cosine of the facet's angle, as some course
//   notes do. Torrance and Sparrow's own has no such factor, so their preset turns it off.
// @claims normalized
// @breaks normalized if !normalize: The historical form has no normalising factor.
// @breaks conserving if !normalize && (roughness > 0.85 || !cosine_factor && roughness > 0.78): The
//   facets' projected area exceeds 1.
// @breaks conserving if normalize && !cosine_factor && roughness > 0.55 && masking == smith: The
//   borrowed Lambda hides too few of its steep facets, and up to 6% is gained.
// @breaks projected_area: It borrows Beckmann's Lambda.
// @formula $D = B(\theta_h)$ if !normalize
// @formula $D = \frac{B(\theta_h)}{A}$ if normalize
// @formula $B(t) = \cos t \, \exp(-t^2 / \alpha^2)$ if cosine_factor
// @formula $B(t) = \exp(-t^2 / \alpha^2)$ if !cosine_factor
// @formula $A = 2 \pi \int_0^{\pi / 2} B(t) \cos t \sin t \, \mathrm{d}t$ if normalize: The
//   projected area.
// @formula $\Lambda(w) = \frac{\exp(-a^2)}{2 a \sqrt{\pi}} - \frac{\mathrm{erfc}(a)}{2}$: Borrowed
//   from Beckmann's distribution.
// @formula $a = \frac{1}{\alpha \, |\tan\theta_w|}$
// @formula $\kappa(w) = \sqrt{2 / \pi} \, \alpha$
// @formula $\alpha = \sqrt{\alpha_x \alpha_y}$ if !isotropic

#include "ndf/beckmann.glsl"

// pi alpha^2 over the projected area: least-squares fits, within 5e-5 for alpha up to 1.
float gaussian_area_ratio(float a2) {
#if cosine_factor
    return 1.0 + a2 * (1.165043 + a2 * (0.3667 + a2 * (0.057057 * a2 - 0.223523)));
#else
    float high = 0.110806 + a2 * (0.062106 * a2 - 0.174559);
    return 1.0 + a2 * (0.667711 + a2 * (0.159826 + a2 * high));
#endif
}

float ndf_gaussian(vec3 h, vec2 alpha) {
    if (h.z <= 0.0) { return 0.0; }
    float a2 = alpha.x * alpha.y;
#if cosine_factor
    float d = h.z * exp(-square(polar_angle(h)) / a2);
#else
    float d = exp(-square(polar_angle(h)) / a2);
#endif
#if normalize
    return d * gaussian_area_ratio(a2) / (PI * a2);
#else
    return d;
#endif
}

// The share of a Rayleigh distribution of angles that lies above the horizon.
float gaussian_upper_share(float a2) { return 1.0 - exp(-0.25 * PI * PI / a2); }

// A normal whose angle follows that Rayleigh distribution.
vec3 ndf_gaussian_sample(vec3 wo, vec2 alpha, vec2 u) {
    float a2 = alpha.x * alpha.y;
    float theta = sqrt(-a2 * log_one_minus(u.x * gaussian_upper_share(a2)));
    return vec3(sin(theta) * unit_circle(u.y), cos(theta));
}

float ndf_gaussian_pdf(vec3 wo, vec3 h, vec2 alpha) {
    if (h.z <= 0.0) { return 0.0; }
    float a2 = alpha.x * alpha.y;
    float theta = polar_angle(h);
    float over_sine = theta > 1e-6 ? theta / length(h.xy) : 1.0;
    return over_sine * exp(-theta * theta / a2) / (PI * a2 * gaussian_upper_share(a2));
}

// Masking borrows Beckmann's Lambda and Schlick's constant.
float ndf_gaussian_lambda(vec3 w, vec2 alpha) {
    return ndf_beckmann_lambda(w, vec2(isotropic_alpha(alpha)));
}

float ndf_gaussian_kappa(vec3 w, vec2 alpha) {
    return ndf_beckmann_kappa(w, vec2(isotropic_alpha(alpha)));
}

// @title Shifted gamma
// @category Microfacet and wave optics
// @keywords SGD, Bagher, MERL, haze
// @about Microfacets whose squared slopes follow a shifted gamma distribution: a peak sharper than
//   GGX's that falls as a power and ends like Beckmann's, with a shape of its own in each colour
//   channel. It was made to fit the MERL measurements, and takes the paper's fitted values. The
//   paper also lists a normalising factor and a curve fitted to Smith's masking for each material;
//   here both are computed from the distribution, so they follow the sliders. That is within 0.25%
//   of the fitted masking out to 80 degrees, and 1.6% at 89. The factor listed for chrome does not
//   normalise it, so its highlight is 1.7 to 3.3 times as bright here. The Fresnel term is clamped
//   at 0, which the fits of blue-fabric, white-fabric2 and white-paint pass.
// @cite Bagher, Soler and Holzschuch 2012, "Accurate Fitting of Measured Reflectances Using a
//   Shifted Gamma Micro-facet Distribution"
// @means specular as specular_scale, alpha as peak_width, f0 as scaled_f0
// @param color albedo = 0.05, 0.12, 0.3 [0, 1]: The colour of the diffuse base.
// @heading Highlight
// @param rgb specular = 0.5 [0, 10] log: The scale of the highlight. The model divides by pi where
//   others divide by 4, so 0.785 is a plain microfacet lobe.
// @param rgb alpha = 0.08 [0.00001, 1] log: The width of the peak, as a slope. The tail ends at
//   about its square root.
// @param rgb shape = 1 [0, 2]: The paper's p, the power by which the peak falls. 0 is Beckmann's
//   distribution with a width of sqrt(alpha).
// @heading Fresnel
// @param rgb f0 = 0.12 [0, 10] log: Schlick's reflectance at normal incidence.
// @param rgb f1 = 0 [-1, 10]: Times the cosine, this is taken off the Fresnel term, down to 0.
// @claims reciprocal, conserving
// @breaks conserving if albedo + 1.273 * specular > 1 || f0 > 1 || f0 - f1 > 1: The scales are free
//   parameters of a fit, and the base and the highlight are simply added.
// @symbols $\rho$ albedo, $k_s$ specular, $\alpha$ alpha, $p$ shape, $F_0$ f0, $F_1$ f1
// @factor $\frac{k_s}{\pi \, (n \cdot l)(n \cdot v)}$
// @formula $f = \frac{\rho}{\pi} + \frac{k_s \, D \, G \, F(v \cdot h)}{\pi \, (n \cdot l)(n \cdot
//   v)}$
// @formula $D = \frac{P(\alpha + \tan^2\theta_h / \alpha)}{\pi \alpha \cos^4\theta_h}$
// @formula $P(t) = \frac{t^{-p} \exp(-t)}{\Gamma(1 - p, \alpha)}$: Γ is the upper incomplete gamma
//   function.
// @formula $G = \frac{1}{(1 + \Lambda(l))(1 + \Lambda(v))}$
// @formula $\Lambda(w) = \int_0^\infty P(t_0 + z) \frac{s - \arctan s}{\pi} \, \mathrm{d}z$
// @formula $t_0 = \alpha + \frac{1}{\alpha \tan^2\theta_w}$
// @formula $s = \sqrt{\alpha z} \, \tan\theta_w$
// @formula $F(c) = \max\left(0, F_0 + (1 - F_0)(1 - c)^5 - F_1 c\right)$

#include "core/channels.glsl"
#include "core/lambert_base.glsl"
#include "core/schlick_reflectance.glsl"
#include "core/subinterval.glsl"
#include "core/twin_normals.glsl"

// One channel's distribution. With t = alpha + slope^2 / alpha, the density of t is
// t^-shape exp(-t) / total, from t = alpha up.
struct ShiftedGamma {
    float alpha;
    float shape;
    float total; // the incomplete gamma function at (1 - shape, alpha)
    float tail;  // the part of the total beyond t = 1
};

// The integral of t^(a - 1) from exp(-span) to 1. The series carries it through a = 0.
float power_integral(float a, float span) {
    float x = a * span;
    float series = span * (1.0 - x * (0.5 - x * (1.0 / 6.0 - x / 24.0)));
    return abs(x) < 0.05 ? series : (1.0 - exp(-x)) / a;
}

// Beyond t = 1 by Legendre's continued fraction, and below it by the power series of exp(-t).
ShiftedGamma shifted_gamma(float alpha, float shape) {
    float fraction = 15.0 + shape;
    for (int i = 8; i > 0; i--) {
        float n = float(i);
        fraction = 2.0 * n - 1.0 + shape - n * (n - 1.0 + shape) / fraction;
    }
    float tail = exp(-1.0) / fraction;

    float span = -log(alpha);
    float total = tail + power_integral(1.0 - shape, span) - power_integral(2.0 - shape, span);
    float power = exp((shape - 2.0) * span);
    float coefficient = -1.0;
    for (int i = 2; i < 8; i++) {
        power *= alpha;
        coefficient /= -float(i);
        total += coefficient * (1.0 - power) / (float(i) + 1.0 - shape);
    }
    return ShiftedGamma(alpha, shape, total, tail);
}

float shifted_slope(ShiftedGamma d, vec3 h) {
    return d.alpha + dot(h.xy, h.xy) / (h.z * h.z * d.alpha);
}

float gamma_density(ShiftedGamma d, float t) { return exp(-t - d.shape * log(t)) / d.total; }

float gamma_ndf(ShiftedGamma d, vec3 h) {
    return gamma_density(d, shifted_slope(d, h)) / square(h.z * h.z) / (PI * d.alpha);
}

// Smith's G1. Facets turn away from w once t passes `start`, and those at start + z add
// (s - atan s) / pi to Lambda, with s = sqrt(alpha z) tan(theta). The trapezoid rule in u, for
// z proportional to exp(u - exp(-u)), follows the integrand over its several scales.
float gamma_masking(ShiftedGamma d, vec3 w) {
    float tangent = max(length(w.xy) / w.z, 1e-6);
    float start = d.alpha + 1.0 / (d.alpha * tangent * tangent);
    if (start > 10.0) { return 1.0; }
    float knee = 0.5 * min(start, 1.0);
    float stride = 0.6;
    float shrink = exp(1.3); // exp(-u)
    float sum = 0.0;
    for (int i = 0; i < 40; i++) {
        float z = knee * exp(-shrink) / shrink;
        if (z > 14.0) { break; }
        float s = sqrt(d.alpha * z) * tangent;
        sum += gamma_density(d, start + z) * max(s - atan(s), 0.0) * z * (1.0 + shrink);
        shrink *= exp(-stride);
    }
    return 1.0 / (1.0 + sum * stride / PI);
}

ShiftedGamma in_channel(Params p, int channel) {
    return shifted_gamma(dot(channel_mask(channel), p.alpha), dot(channel_mask(channel), p.shape));
}

vec3 bsdf_d(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    vec3 h = normalize(wi + wo);
    vec3 d = vec3(0.0);
    for (int i = 0; i < 3; i++) { d += channel_mask(i) * gamma_ndf(in_channel(p, i), h); }
    return d;
}

vec3 bsdf_g(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    vec3 g = vec3(0.0);
    for (int i = 0; i < 3; i++) {
        ShiftedGamma d = in_channel(p, i);
        g += channel_mask(i) * (gamma_masking(d, wi) * gamma_masking(d, wo));
    }
    return g;
}

vec3 fitted_fresnel(Params p, float c) {
    return max(schlick_reflectance(p.f0, c) - p.f1 * c, vec3(0.0));
}

vec3 bsdf_f(Params p, vec3 wi, vec3 wo) {
    return above_surface(wi, wo) ? fitted_fresnel(p, half_cosine(wi, wo)) : vec3(0.0);
}

vec3 bsdf_factor(Params p, vec3 wi, vec3 wo) { return p.specular / (PI * wi.z * wo.z); }

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    vec3 h = normalize(wi + wo);
    vec3 facets = vec3(0.0);
    for (int i = 0; i < 3; i++) {
        ShiftedGamma d = in_channel(p, i);
        facets += channel_mask(i) * (gamma_ndf(d, h) * gamma_masking(d, wi) * gamma_masking(d, wo));
    }
    return p.specular * fitted_fresnel(p, half_cosine(wi, wo)) * facets / (PI * wi.z * wo.z);
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return bsdf_diffuse(p, wi, wo) + bsdf_specular(p, wi, wo);
}

// The gamma distribution has no closed inverse. Each side of t = 1 gets its true share, and is
// drawn by the factor that matters there: the power below, the exponential above.
vec3 gamma_normal(ShiftedGamma d, vec2 u) {
    float below = 1.0 - d.tail / d.total;
    float excess = 1.0 - d.alpha - log_one_minus(within_interval(u.x, below, 1.0 - below));
    if (u.x < below) {
        // Solves (exp(a y) - 1) / a = area for y = log(t / alpha), and takes t - alpha from that.
        float a = 1.0 - d.shape;
        float area = within_interval(u.x, 0.0, below) * power_integral(-a, -log(d.alpha));
        float x = a * area;
        float y = abs(x) < 0.02 ? area * (1.0 - x * (0.5 - x / 3.0)) : log(max(1.0 + x, 1e-7)) / a;
        excess = d.alpha * power_integral(-1.0, y);
    }
    return normalize(vec3(sqrt(max(d.alpha * excess, 0.0)) * unit_circle(u.y), 1.0));
}

float gamma_normal_pdf(ShiftedGamma d, vec3 h) {
    float t = shifted_slope(d, h);
    float above = d.tail / d.total;
    float area = max(power_integral(1.0 - d.shape, -log(d.alpha)), 1e-12);
    float density = t < 1.0 ? max(1.0 - above, 0.0) * pow(t, -d.shape) / area : above * exp(1.0 - t);
    return density / (h.z * h.z * h.z) / (PI * d.alpha);
}

float highlight_probability(Params p, vec3 wo) {
    return lobe_probability(4.0 / PI * mean(p.specular * fitted_fresnel(p, wo.z)), mean(p.albedo));
}

// u.z chooses the lobe, then the channel, then the twin.
vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    float probability = highlight_probability(p, wo);
    if (wo.z <= HORIZON || u.z >= probability) { return cosine_sample(u.xy); }
    float pick = 3.0 * within_interval(u.z, 0.0, probability);
    vec3 h = gamma_normal(in_channel(p, min(int(pick), 2)), u.xy);
    return reflect_in_twins(wo, h, fract(pick));
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    vec3 h = normalize(wi + wo);
    float sum = 0.0;
    for (int i = 0; i < 3; i++) { sum += gamma_normal_pdf(in_channel(p, i), h); }
    return over_base_pdf(wi, twins_pdf(sum / 3.0, wo, h), highlight_probability(p, wo));
}

// @title He-Torrance
// @category Microfacet and wave optics
// @keywords HTSG, diffraction, physical optics, Kirchhoff
// @about Wave optics on a surface of Gaussian heights, for unpolarised light: a mirror reflection
//   that fades as the heights approach the wavelength, a lobe of diffracted light, and a diffuse
//   base. Much rougher than the wavelength, it becomes Beckmann's microfacets. Red, green and blue
//   are taken as 610, 550 and 465 nm. Two formulas differ from the printed paper: the shadowing term
//   has the exponential of the errata, and the exponent of the series has the wave number that its
//   units require.
// @cite He, Torrance, Sillion and Greenberg 1991, "A Comprehensive Physical Model for Light
//   Reflection"
// @means sigma as height_deviation
// @param float sigma = 0.2 [0, 3] hard [0, 10] log in micrometres: The standard deviation of the
//   heights.
// @param float tau = 2.5 [0.5, 200] hard [0.5, 1000] log in micrometres: The distance over which
//   heights are alike. The slopes are those of Beckmann's alpha = 2 sigma / tau. The theory needs it
//   to be well above the wavelength.
// @param rgb ior = 1.5 [0.01, 10] hard [0.01, 100] log: The index of refraction, inside over
//   outside.
// @param rgb k = 0 [0, 20] hard [0, 100] log: The extinction coefficient: 0 for a dielectric, 2 to 8
//   for a metal.
// @param color albedo = 0.08, 0.2, 0.5 [0, 1]: The colour of the diffuse base.
// @claims reciprocal, conserving
// @breaks conserving if albedo > 0: The base and the surface's reflection are simply added.
// @breaks conserving if k > 0 || ior < 1: The mirror and the lobe see different effective heights at
//   grazing angles, where a surface that absorbs nothing gains up to 5%.
// @symbols $\sigma$ sigma, $\tau$ tau, $\eta$ ior, $k$ k, $\rho$ albedo
// @formula $f = F(v \cdot h) \, S(l) \, S(v) \, (f_c + f_s) + \frac{\rho}{\pi}$
// @formula $f_c = \exp(-g) \frac{\delta(l - m)}{n \cdot l}$: The coherent reflection.
// @formula $f_s = \frac{(u \cdot u)^2}{u_z^2} \, \frac{\pi \tau^2 Q}{4 \lambda^2 (n \cdot l)(n
//   \cdot v)}$: The diffracted lobe, at the wavelength λ.
// @formula $u = l + v$
// @formula $Q = \sum_{j=1}^{\infty} \frac{g^j \exp(-g - b / j)}{j! \, j}$
// @formula $b = \left(\frac{\pi \tau}{\lambda}\right)^2 (u_x^2 + u_y^2)$
// @formula $g = \frac{(2 \pi \sigma u_z / \lambda)^2}{1 + W\left((K(l) + K(v))^2 / (8
//   \pi)\right)}$: The variance of the phase. W is Lambert's function.
// @formula $K(w) = \tan\theta_w \, \mathrm{erfc}(a)$
// @formula $S(w) = \frac{1 - \mathrm{erfc}(a) / 2}{1 + \Lambda(w)}$
// @formula $\Lambda(w) = \frac{\exp(-a^2)}{2 a \sqrt{\pi}} - \frac{\mathrm{erfc}(a)}{2}$
// @formula $a = \frac{\tau}{2 \sigma \tan\theta_w}$
// @formula $F(c) = \frac{|c - q|^2}{2 \, |c + q|^2} + \frac{|N^2 c - q|^2}{2 \, |N^2 c + q|^2}$
// @formula $q = \sqrt{N^2 - 1 + c^2}$
// @formula $N = \eta + i k$
// @formula $m = 2 \, (n \cdot v) \, n - v$: The mirror direction. δ is Dirac's, a perfectly sharp
//   lobe.

#include "core/channels.glsl"
#include "core/lambert_base.glsl"
#include "core/optics.glsl"
#include "core/spectrum.glsl"
#include "core/subinterval.glsl"
#include "core/twin_normals.glsl"
#include "ndf/beckmann.glsl"
#include "ndf/ggx.glsl"

#if spectral
vec3 wave_numbers() { return 2000.0 * PI / wavelengths(); }
#else
// 2 pi over the dominant wavelengths of the Rec. 709 primaries, per micrometre.
vec3 wave_numbers() { return vec3(10.300304, 11.423973, 13.512226); }
#endif

// The w with w exp(w) = z, for z >= 0: Newton's method from Winitzki's approximation.
float lambert_w(float z) {
    float rough = log(1.0 + z);
    float w = rough * (1.0 - log(1.0 + rough) / (2.0 + rough));
    for (int i = 0; i < 3; i++) { w -= (w - z * exp(-w)) / (1.0 + w); }
    return w;
}

// The tangent of w's angle from the normal.
float tangent_of(vec3 w) { return length(w.xy) / w.z; }

// The probability that a facet is too steep to face w, doubled.
float steep_share(Params p, vec3 w) {
    return erfc(p.tau / max(2.0 * p.sigma * tangent_of(w), 1e-6));
}

// The share of the surface that faces w and is not hidden from it (eqs. 24 and 25).
float unshadowed(Params p, vec3 w) {
    float hidden = ndf_beckmann_lambda(w, vec2(2.0 * p.sigma / p.tau));
    return (1.0 - 0.5 * steep_share(p, w)) / (1.0 + hidden);
}

// At grazing angles only the peaks are both lit and seen, and their heights vary less (eqs. 80 to
// 83). The paper's implicit equation for z0 is Lambert's in (z0 / sigma)^2.
float effective_sigma(Params p, vec3 wi, vec3 wo) {
    float grazing = tangent_of(wi) * steep_share(p, wi) + tangent_of(wo) * steep_share(p, wo);
    return p.sigma / sqrt(1.0 + lambert_w(grazing * grazing / (8.0 * PI)));
}

// The variance of the reflected wave's phase, g (eq. 79).
vec3 phase_variance(Params p, vec3 wi, vec3 wo) {
    vec3 phase = wave_numbers() * (effective_sigma(p, wi, wo) * (wi.z + wo.z));
    return phase * phase;
}

// The sum over m >= 1 of exp(-g) g^m / (m! m) exp(-b / m) (eq. 78). A rough surface needs thousands
// of terms, but they form one smooth bump, which a few evenly spaced ones integrate.
float diffraction_series(float g, float b) {
    float lift = lambert_w(2.0 * b / square(max(g, 1e-12)));
    float peak = max(g, 1e-12) * exp(0.5 * lift); // the m of the largest term, nearly
    float width = sqrt(peak / (1.0 + lift));
    float sum = 0.0;
    if (peak < 16.0) {
        float poisson = exp(-g);
        for (int i = 1; i <= 40; i++) {
            float m = float(i);
            if (m > peak + 4.5 * width + 4.0) { break; }
            poisson *= g / m;
            sum += poisson / m * exp(-b / m);
        }
        return sum;
    }
    for (int i = -4; i <= 4; i++) {
        float m = max(peak - 1.0 + float(i) * width, 1.0);
        // Stirling's formula, arranged so that its large terms cancel before they are rounded.
        float excess = (m - g) / m;
        float log_ratio = abs(excess) < 0.1 ? log_one_minus(excess) : log(max(g, 1e-12) / m);
        sum += exp(m * log_ratio + (m - g) - (b + 1.0 / 12.0) / m) / (m * sqrt(2.0 * PI * m));
    }
    return sum * width;
}

// The directional diffuse part, F G S D / (pi cos cos). The polarisation vectors in the paper's G
// (eq. 76) cancel, leaving (v.v / v.z)^2.
vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    vec3 v = wi + wo;
    vec3 g = phase_variance(p, wi, wo);
    vec3 spread = 0.25 * p.tau * p.tau * wave_numbers() * wave_numbers();
    vec3 b = spread * dot(v.xy, v.xy);
    vec3 series = vec3(0.0);
    for (int i = 0; i < 3; i++) {
        vec3 mask = channel_mask(i);
        series += mask * diffraction_series(dot(mask, g), dot(mask, b));
    }
    float shadowing = (unshadowed(p, wi) / wi.z) * (unshadowed(p, wo) / wo.z);
    vec3 f = fresnel_unpolarized(half_cosine(wi, wo), p.ior, p.k);
    return f * (0.25 * spread * series * square(dot(v, v) / v.z)) * shadowing / PI;
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return bsdf_diffuse(p, wi, wo) + bsdf_specular(p, wi, wo);
}

int bsdf_dirac_count(Params p) { return 1; }

// The coherent reflection, F exp(-g) S.
Dirac bsdf_dirac(Params p, vec3 wo, int lobe) {
    if (wo.z <= HORIZON) { return Dirac(mirrored(wo), vec3(0.0), 1.0); }
    vec3 in_phase = exp(-phase_variance(p, wo, wo)) * square(unshadowed(p, wo));
    return Dirac(mirrored(wo), fresnel_unpolarized(wo.z, p.ior, p.k) * in_phase, 1.0);
}

// How to draw from wo. The cosine takes what the three probabilities leave of 1.
struct Plan {
    float mirror;
    float core; // Gaussian slopes
    float tail; // GGX's visible normals, for the higher orders and the other wavelengths
    vec2 alpha;
    vec3 mirror_weight;
};

// Order m of the series is a Gaussian in v.xy, which is v.z times the slope of the half vector.
// The mean order sets alpha. At grazing angles the lobe's own width lifts v.z above 2 wo.z.
Plan plan_for(Params p, vec3 wo) {
    float g = max(phase_variance(p, wo, wo).y, 1e-6);
    float scattered = one_minus_exp(g);
    float order_width = 2.0 / (wave_numbers().y * p.tau);
    float rise = wo.z + sqrt(wo.z * wo.z + order_width * (1.0 - wo.z * wo.z));
    float lifted = max(g * square(0.5 * rise / wo.z), 1e-6);
    float alpha = min(order_width * sqrt(lifted / one_minus_exp(lifted)) / rise, 2.0);

    vec3 mirror_weight = bsdf_dirac(p, wo, 0).weight;
    float mirror = mean(mirror_weight);
    float f = mean(fresnel_unpolarized(min(0.5 * rise + 0.3 * alpha, 1.0), p.ior, p.k));
    float surface = mirror + f * scattered + 1e-9;
    float probability = lobe_probability(surface, mean(p.albedo));
    // The non-delta lobe keeps a share, as it is much brighter than `scattered` says at grazing angles.
    float sharp = probability * min(mirror / surface, 0.9);
    return Plan(sharp, 0.7 * (probability - sharp), 0.3 * (probability - sharp), vec2(alpha), mirror_weight);
}

float planned_pdf(Plan plan, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    vec3 h = normalize(wi + wo);
    float core = twins_pdf(ndf_beckmann(h, plan.alpha) * h.z, wo, h);
    float tail = reflected_pdf(ndf_ggx_pdf(wo, h, plan.alpha), wo, h);
    float diffuse = max(1.0 - plan.mirror - plan.core - plan.tail, 0.0);
    return plan.core * core + plan.tail * tail + diffuse * cosine_pdf(wi);
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    return above_surface(wi, wo) ? planned_pdf(plan_for(p, wo), wi, wo) : 0.0;
}

Sample bsdf_sample(Params p, vec3 wo, vec3 u) {
    if (wo.z <= HORIZON) { return Sample(mirrored(wo), vec3(0.0), 0.0, false); }
    Plan plan = plan_for(p, wo);
    if (u.z < plan.mirror) {
        return Sample(mirrored(wo), plan.mirror_weight / plan.mirror, plan.mirror, true);
    }
    vec3 wi = cosine_sample(u.xy);
    if (u.z < plan.mirror + plan.core) {
        vec2 slope = plan.alpha * sqrt(max(-log_one_minus(u.x), 0.0)) * unit_circle(u.y);
        float twin = within_interval(u.z, plan.mirror, plan.core);
        wi = reflect_in_twins(wo, normalize(vec3(slope, 1.0)), twin);
    } else if (u.z < plan.mirror + plan.core + plan.tail) {
        wi = reflect(-wo, ndf_ggx_sample(wo, plan.alpha, u.xy));
    }
    return non_delta_sample(wi, bsdf_eval(p, wi, wo), planned_pdf(plan, wi, wo));
}

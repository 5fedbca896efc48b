// @title Lambert spheres
// @category Diffuse
// @keywords dust, powder, regolith, porous, back-scattering, matte
// @about A deep, sparse cloud of matte spheres, like dust or a porous powder: bright towards the
//   light, and dark when lit from behind. The first bounce is exact and the rest is the paper's
//   formula, with the constants of its azimuthal mean fitted anew to a numerical solution. That
//   keeps it within 1.1% of the solution out to 80 degrees; the published constants are 3% off for
//   white, and lose 2% of the light. It is clamped at 0, which the fit passes where light and
//   viewer graze from opposite sides.
// @cite d'Eon 2021, "An Analytic BRDF for Materials with Spherical Lambertian Scatterers"
// @means albedo as particle_albedo
// @param color albedo = 0.92, 0.8, 0.62 [0, 1]: The fraction of the light that one sphere reflects.
//   The surface is much darker: 0.9 gives about 0.55.
// @claims reciprocal, conserving
// @symbols $\rho$ albedo
// @formula $f = \frac{\rho \, \max(0, p + M)}{n \cdot l + n \cdot v}$
// @formula $p = \frac{2 \, (\sin\Theta - \Theta \cos\Theta)}{3 \pi^2}$: The phase function of one
//   sphere, which gives the first bounce.
// @formula $\Theta = \arccos(-l \cdot v)$
// @formula $M = \frac{M_0 + M_1 \, (l_x v_x + l_y v_y)}{2 \pi}$: The later bounces.
// @formula $M_0$: A fit in ρ, n·l and n·v, with Chandrasekhar's H function.
// @formula $M_1$: Another such fit.

#include "core/broad_lobes.glsl"

// The phase function of one sphere. The angle is 0 for light that carries straight on.
float sphere_phase(vec3 wi, vec3 wo) {
    float sine = length(cross(wi, wo));
    float cosine = -dot(wi, wo);
    return 2.0 * (sine - atan(sine, cosine) * cosine) / (3.0 * PI * PI);
}

vec3 quadratic_in(vec3 s, float k0, float k1, float k2) { return k0 + s * (k1 + s * k2); }

// Chandrasekhar's H function for the azimuthal mean, with s = sqrt(1 - c). 1 / limit is its value
// at infinity.
vec3 sphere_h0(vec3 c, vec3 s, float mu) {
    vec3 power = pow(vec3(mu), quadratic_in(s, 0.7922, 0.2183, -0.1416));
    vec3 x = quadratic_in(s, 1.2104, 2.5302, 3.2436) * power
        + quadratic_in(s, 0.4814, -1.9177, -3.8543) * mu;
    vec3 limit = s * sqrt((9.0 + 4.0 * c) * (16.0 - c)) / 12.0;
    return (1.0 + x) / (1.0 + limit * x);
}

// The second and later bounces, averaged over the azimuth, times 2 pi (mi + mo) / c.
vec3 sphere_mode0(vec3 c, float mi, float mo) {
    vec3 s = sqrt(max(1.0 - c, vec3(0.0)));
    float total = mi + mo;
    float product = mi * mo;
    float squares = mi * mi + mo * mo;
    float once = (207.0 - 45.0 * squares + product * (256.0 + 135.0 * product)) / 384.0;
    vec3 rest = quadratic_in(s, -0.017, 0.2721, -0.0742) * total
        + quadratic_in(s, -0.5591, -0.2998, 0.1985) * product
        + quadratic_in(s, 0.0122, 0.2154, -0.1663) * product * total
        + quadratic_in(s, 0.098, -0.136, 0.0426) * squares
        - (25.0 + 20.0 * c) / 128.0 * product * product;
    return sphere_h0(c, s, mi) * sphere_h0(c, s, mo) * (once + c * rest) - once;
}

// The first mode's H function is the exponential of this, times a factor that depends on c.
float sphere_h1_shape(float mu) {
    return pow(mu, 0.459442 + mu * (-1.078792 + mu * (1.85728 - 1.128312 * mu)));
}

// The same bounces' factor of sin sin cos(phi), on the same scale.
vec3 sphere_mode1(vec3 c, float mi, float mo) {
    vec3 both_h = exp(c * (0.024285 * c - 0.144839) * (sphere_h1_shape(mi) + sphere_h1_shape(mo)));
    vec3 l = -c * (0.058901 + 0.004741 * c);
    float quadrupole = 15.0 / 32.0 * mi * mo;
    vec3 every = 2.0 / 3.0 * (1.0 + l * mi) * (1.0 + l * mo) + (1.0 + 0.44 * c) * quadrupole;
    return both_h * every - 2.0 / 3.0 - quadrupole;
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    vec3 multiple = sphere_mode0(p.albedo, wi.z, wo.z)
        + sphere_mode1(p.albedo, wi.z, wo.z) * dot(wi.xy, wo.xy);

    // The fit can dip below zero where both directions graze and the light is behind.
    return p.albedo * max(sphere_phase(wi, wo) + multiple / (2.0 * PI), vec3(0.0)) / (wi.z + wo.z);
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) { return bsdf_eval(p, wi, wo); }

// The probabilities of drawing around wo, where the first bounce mostly goes, and of drawing uniformly,
// which suits the rest at a grazing view. What remains is drawn by the cosine.
vec2 sphere_probabilities(Params p, vec3 wo) {
    float backward = (0.75 - 0.25 * mean(p.albedo * p.albedo)) * (1.0 - 0.6 * wo.z);
    return vec2(backward, (1.0 - backward) * square(1.0 - wo.z));
}

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    vec2 probabilities = sphere_probabilities(p, wo);
    if (wo.z <= HORIZON || u.z >= probabilities.x + probabilities.y) { return cosine_sample(u.xy); }
    return u.z < probabilities.x ? leaning_sample(wo, u.xy) : uniform_sample(u.xy);
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    vec2 probabilities = sphere_probabilities(p, wo);
    return probabilities.x * leaning_pdf(wo, wi) + probabilities.y * UNIFORM_PDF
        + (1.0 - probabilities.x - probabilities.y) * cosine_pdf(wi);
}

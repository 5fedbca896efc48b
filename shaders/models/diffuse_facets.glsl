// @title Diffuse microfacets
// @category Diffuse
// @keywords rough diffuse, matte, Lambertian facets, microsurface, Smith, random walk, multiple
//   scattering, Oren-Nayar, anisotropic
// @about A Smith microsurface of Lambertian facets: the kind of surface that Oren-Nayar and EON
//   approximate. The first bounce is integrated, with no noise, and the later ones are followed by
//   a random walk. White facets then lose nothing, and colours deepen. A value costs as much as
//   some dozens of microfacet's.
// @cite Heitz and Dupuy 2015, "Implementing a Simple Anisotropic Rough Diffuse Material with
//   Stochastic Evaluation"
// @means roughness as diffuse_roughness
// @param color albedo = 0.7, 0.45, 0.3 [0, 1]: The fraction of the light that one facet reflects.
// @param pair roughness = 0.8 [0, 1]: Perceptual roughness along the tangent and across it; alpha
//   is its square. 0 is Lambert.
// @param term ndf = ndf/ggx [ggx, beckmann]: D, the distribution of the facets' normals.
// @param choice multiscatter = walk [none, walk]: What becomes of light that meets a second facet.
//   It is lost; or followed for up to 24 bounces, with noise (Heitz et al. 2016).
// @claims reciprocal, conserving
// @trait stochastic if multiscatter == walk
// @symbols $\rho$ albedo, $r$ roughness
// @formula $f = f_1$ if multiscatter == none
// @formula $f = f_1 + f_m$ if multiscatter == walk
// @formula $f_1 = \frac{\rho}{\pi} \, \frac{G \, P}{(n \cdot l)(n \cdot v)}$: The first bounce.
// @formula $P$: The integral of D max(0, l·h) max(0, v·h) over all the facets' normals h.
// @formula $G = \frac{1}{1 + \Lambda(l) + \Lambda(v)}$
// @formula $f_m$ if multiscatter == walk: The later bounces, estimated by a random walk over the
//   facets.
// @formula $\alpha = r^2$ if isotropic
// @formula $\alpha_x = r_x^2$ if !isotropic
// @formula $\alpha_y = r_y^2$ if !isotropic

#include "core/broad_lobes.glsl"
#include "core/lit_facets.glsl"
#if multiscatter == walk
#include "core/microsurface.glsl"

// The view of a ray that a matte facet has scattered.
vec3 scattered_view(vec3 normal, vec2 u) { return -normalize(to_world(normal, cosine_sample(u))); }

// Follows a ray that arrives from `start`, and at each bounce but the first adds the light that
// would leave along `end`. The result is f times the cosine of `end`.
vec3 matte_walk(Params p, vec3 start, vec3 end) {
    vec2 alpha = surface_alpha(p);
    uint key = scrambled_with(scrambled_with(0u, start), end);
    float end_lambda = surface_lambda(end, alpha);
    vec3 view = start;
    vec3 carried = vec3(1.0);
    vec3 sum = vec3(0.0);
    float depth = 0.0;
    for (int bounce = 0; bounce < MOST_BOUNCES; bounce++) {
        key = scrambled(key);
        Flight flight = forced_flight(view, collision_rate(view, alpha), depth, mean(carried), key);
        if (flight.weight == 0.0) { break; }
        carried *= flight.weight * p.albedo;
        depth = flight.depth;
        vec3 normal = visible_facet_normal(view, alpha, key + 4u);
        if (bounce > 0) { sum += carried * max(dot(normal, end), 0.0) * exp(-depth * end_lambda); }
        view = scattered_view(normal, vec2(random_number(key + 2u), random_number(key + 3u)));
    }
    return sum / PI;
}

// One walk from each end, so that even the noise is reciprocal. Each counts in proportion to the
// cosine at which it ends, as a walk rarely finds its way out along a grazing direction.
vec3 later_bounces(Params p, vec3 wi, vec3 wo) {
    vec3 sum = vec3(0.0);
    for (int i = 0; i < 2; i++) { sum += matte_walk(p, i == 0 ? wi : wo, i == 0 ? wo : wi); }
    return sum / (wi.z + wo.z);
}
#endif

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    vec2 alpha = roughness_to_alpha(p.roughness);
    float g = 1.0 / (1.0 + NDF_lambda(wi, alpha) + NDF_lambda(wo, alpha));
    vec3 f = p.albedo * (g * lit_and_seen(wi, wo, alpha) / (PI * wi.z * wo.z));
#if multiscatter == walk
    f += later_bounces(p, wi, wo);
#endif
    return f;
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) { return bsdf_eval(p, wi, wo); }

// Most draws follow the cosine around the mean visible normal, which leans towards wo.
vec3 mean_visible_normal(Params p, vec3 wo) {
    vec2 alpha = roughness_to_alpha(p.roughness);
    vec3 view = normalize(vec3(alpha * wo.xy, max(wo.z, HORIZON)));
    return normalize(vec3(alpha * view.xy, 1.0 + view.z));
}

// The rest are uniform, since other facets light what that lobe misses.
float uniform_probability(Params p) { return 0.01 + 0.12 * max(p.roughness.x, p.roughness.y); }

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    if (u.z < uniform_probability(p)) { return uniform_sample(u.xy); }
    return leaning_sample(mean_visible_normal(p, wo), u.xy);
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    return mix(leaning_pdf(mean_visible_normal(p, wo), wi), UNIFORM_PDF, uniform_probability(p));
}

#if multiscatter == walk
// For the renderer's paths; see core/microsurface.glsl. u.xy scatter the ray off its first facet.
Sample bsdf_trace(Params p, vec3 wo, vec3 u) {
    if (wo.z <= HORIZON) { return Sample(wo, vec3(0.0), 0.0, false); }
    vec2 alpha = surface_alpha(p);
    uint key = trace_key(wo, u);
    vec3 view = wo;
    vec3 carried = vec3(1.0);
    float depth = free_flight(wo, collision_rate(wo, alpha), 0.0, key);
    for (int bounce = 0; bounce < MOST_BOUNCES && depth >= 0.0; bounce++) {
        key = scrambled(key);
        vec2 place = bounce == 0 ? u.xy : vec2(random_number(key + 1u), random_number(key + 2u));
        view = scattered_view(visible_facet_normal(view, alpha, key + 3u), place);
        carried *= p.albedo;
        depth = free_flight(view, collision_rate(view, alpha), depth, key);
    }
    return Sample(-view, depth < 0.0 ? carried : vec3(0.0), bsdf_pdf(p, -view, wo), false);
}
#endif

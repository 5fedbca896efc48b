// The second and later bounces on a Smith microsurface, estimated by following light across it.
// The including model declares `roughness`, `ior`, `k`, `ndf` and `fresnel`.
// @cite Heitz et al. 2016, "Multiple-Scattering Microfacet BSDFs with the Smith Model"

#include "core/hash.glsl"
#include "core/optics.glsl"
#include "core/sampling.glsl"

const int MOST_BOUNCES = 24;

// The walk needs a distribution with its true Lambda, and the normals that a rising ray meets.
#if ndf == ggx
#include "ndf/ggx.glsl"

float surface_d(vec3 h, vec2 alpha) { return ndf_ggx(h, alpha); }

float surface_lambda(vec3 w, vec2 alpha) { return ndf_ggx_lambda(w, alpha); }

vec3 surface_sample(vec3 w, vec2 alpha, vec2 u) { return ndf_ggx_sample(w, alpha, u); }

float surface_pdf(vec3 w, vec3 h, vec2 alpha) { return ndf_ggx_pdf(w, h, alpha); }

// The spherical cap serves views from below the horizon too.
vec3 visible_facet_normal(vec3 view, vec2 alpha, uint key) {
    return ndf_ggx_sample(view, alpha, vec2(random_number(key), random_number(key + 1u)));
}
#else
#include "ndf/beckmann.glsl"

float surface_d(vec3 h, vec2 alpha) { return ndf_beckmann(h, alpha); }

float surface_lambda(vec3 w, vec2 alpha) { return ndf_beckmann_lambda(w, alpha); }

vec3 surface_sample(vec3 w, vec2 alpha, vec2 u) { return ndf_beckmann_sample(w, alpha, u); }

float surface_pdf(vec3 w, vec3 h, vec2 alpha) { return ndf_beckmann_pdf(w, h, alpha); }

// A rising ray meets only facets steeper than itself. The excess d has a density in proportion to
// d exp(-(d + rise)^2), drawn by rejection from a gamma distribution; three tries in four succeed.
float steeper_slope(float rise, uint key) {
    float peak = 2.0 / (rise + sqrt(rise * rise + 4.0));
    float d = peak;
    for (int i = 0; i < 8; i++) {
        uint own = key + uint(3 * i);
        d = -0.5 * peak * log(random_number(own) * random_number(own + 1u));
        if (random_number(own + 2u) < exp(-square(d - peak))) { break; }
    }
    return rise + d;
}

// A normal visible from a view on either side of the horizon.
vec3 visible_facet_normal(vec3 view, vec2 alpha, uint key) {
    vec3 s = normalize(vec3(alpha * view.xy, view.z));
    float sine = length(s.xy);
    vec2 along = sine > 1e-12 ? s.xy / sine : vec2(1.0, 0.0);
    float facing = s.z > 0.0
        ? -beckmann_visible_slope(max(s.z, 0.0), sine, random_number(key))
        : steeper_slope(abs(s.z) / max(sine, 1e-6), key + 3u);
    float across = sqrt(-log(random_number(key + 1u))) * unit_circle(random_number(key + 2u)).x;
    return normalize(vec3(alpha * (facing * along + across * vec2(-along.y, along.x)), 1.0));
}
#endif

vec2 surface_alpha(Params p) {
#if ndf == blinn_phong || ndf == gaussian
    return vec2(isotropic_alpha(roughness_to_alpha(p.roughness)));
#else
    return roughness_to_alpha(p.roughness);
#endif
}

// Follows a ray that arrives from `start`, and at each bounce but the first adds the light that
// would leave along `end`. Its height is kept as a depth, -log of the share of the surface that
// lies lower, in which the surface is a uniform medium: a ray's free path is exponential, with the
// rate Lambda going up and 1 + Lambda going down.
vec3 walk(Params p, vec3 start, vec3 end) {
    vec2 alpha = surface_alpha(p);
    uint key = scrambled_with(scrambled_with(0u, start), end);
    float end_lambda = surface_lambda(end, alpha);
    vec3 view = start;
    vec3 carried = vec3(1.0);
    vec3 sum = vec3(0.0);
    float depth = 0.0;
    float first_d = 0.0;
    for (int bounce = 0; bounce < MOST_BOUNCES; bounce++) {
        key = scrambled(key);
        bool rising = view.z < 0.0;
        float rate = max(surface_lambda(view, alpha) + (rising ? 0.0 : 1.0), 1e-12);

        // A ray that escapes adds nothing, so make it hit, at the cost of its weight. Faint rays
        // are then ended at random.
        float hits = rising ? one_minus_exp(rate * depth) : 1.0;
        carried *= hits;
        float survival = min(8.0 * mean(carried), 1.0);
        if (random_number(key) >= survival) { break; }
        carried /= survival;
        float path = -log_one_minus(hits * random_number(key + 1u)) / rate;
        depth = max(depth + (rising ? -path : path), 0.0);

        vec3 between = view + end;
        if (bounce > 0 && between.z > HORIZON) {
            // The same path can be found from its other end. Sharing it out by D at the two ends
            // removes the spikes of a sharp last facet (Heitz et al. 2016).
            float d = surface_d(normalize(between), alpha);
            float share = first_d / max(first_d + d, 1e-30);
            float phase = d / (4.0 * max(abs(view.z), HORIZON) * rate);
            vec3 f = FRESNEL(half_cosine(view, end), p.ior, p.k);
            sum += carried * f * (share * phase * exp(-depth * end_lambda));
        }

        vec3 h = visible_facet_normal(view, alpha, key + 2u);
        if (bounce == 0) { first_d = surface_d(h, alpha); }
        carried *= FRESNEL(clamp(dot(view, h), 0.0, 1.0), p.ior, p.k);
        view = -normalize(reflected(view, h));
    }
    return sum / end.z;
}

// One walk from each end, so that even the noise is reciprocal.
vec3 multiple_scattering(Params p, vec3 wi, vec3 wo) {
    vec3 sum = vec3(0.0);
    for (int i = 0; i < 2; i++) { sum += walk(p, i == 0 ? wi : wo, i == 0 ? wo : wi); }
    return sum;
}

// The share of the highlight's draws that go to the later bounces: a rough guess at their energy.
float multiple_probability(Params p, vec3 wo) {
    vec2 alpha = surface_alpha(p);
    float slope = length(alpha * wo.xy) / wo.z + max(alpha.x, alpha.y);
    return 0.6 * slope / (0.5 + slope);
}

// Later bounces spread as one does off a rougher surface, if rays that it sends down are turned up.
const float WALK_WIDENING = 1.5;

// On a rough surface they reach every direction, so this share is drawn by the cosine.
float diffused_probability(Params p) { return 0.5 * sqrt(isotropic_alpha(surface_alpha(p))); }

vec3 multiple_draw(Params p, vec3 wo, vec2 u) {
    float probability = diffused_probability(p);
    if (u.y < probability) { return cosine_sample(vec2(u.x, u.y / probability)); }
    vec2 rest = vec2(u.x, (u.y - probability) / (1.0 - probability));
    vec3 wi = reflected(wo, surface_sample(wo, WALK_WIDENING * surface_alpha(p), rest));
    return vec3(wi.xy, abs(wi.z));
}

float widened_pdf(Params p, vec3 wi, vec3 wo) {
    if (wi.z + wo.z <= HORIZON) { return 0.0; }
    vec3 h = normalize(wi + wo);
    return reflected_pdf(surface_pdf(wo, h, WALK_WIDENING * surface_alpha(p)), wo, h);
}

float multiple_pdf(Params p, vec3 wi, vec3 wo) {
    float folded = widened_pdf(p, wi, wo) + widened_pdf(p, vec3(wi.xy, -wi.z), wo);
    return mix(folded, cosine_pdf(wi), diffused_probability(p));
}

// Former name of multiple_probability.
float multiple_chance(Params p, vec3 wo) { return multiple_probability(p, wo); }

// Former name of diffused_probability.
float diffused_chance(Params p) { return diffused_probability(p); }

// Former name of visible_facet_normal.
vec3 facet_met(vec3 view, vec2 alpha, uint key) { return visible_facet_normal(view, alpha, key); }

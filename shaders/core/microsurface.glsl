// How a ray crosses a Smith microsurface, whatever its facets do to it. The including model
// declares `roughness` and `ndf`.
//
// A ray is given by its `view`, which points back to where it came from. Its height is kept as a
// depth, -log of the share of the surface that lies lower, in which the surface is a uniform
// medium: free paths are exponential, and a ray at depth t escapes along w with the probability
// exp(-t Lambda(w)).
// @cite Heitz et al. 2016, "Multiple-Scattering Microfacet BSDFs with the Smith Model"

#include "core/facet_widths.glsl"
#include "core/hash.glsl"
#include "core/sampling.glsl"

const int MOST_BOUNCES = 24;
const float FAINT_RAY = 0.125; // below this weight, a ray plays Russian roulette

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

// Facets met per unit of depth: Lambda going up, and 1 + Lambda going down.
float collision_rate(vec3 view, vec2 alpha) {
    return max(surface_lambda(view, alpha) + (view.z < 0.0 ? 0.0 : 1.0), 1e-12);
}

// The depth of the next facet; below 0 if the ray escapes.
float free_flight(vec3 view, float rate, float depth, uint key) {
    return depth + log(random_number(key)) / (view.z < 0.0 ? rate : -rate);
}

struct Flight {
    float depth;  // of the next facet
    float weight; // the factor on what the ray carries; 0 ends it
};

// For estimating a value. A ray that escapes would add nothing, so it is made to hit, at the cost
// of its weight. This uses the random numbers of `key` and the next.
Flight forced_flight(vec3 view, float rate, float depth, float carried, uint key) {
    bool rising = view.z < 0.0;
    float hits = rising ? one_minus_exp(rate * depth) : 1.0;
    float survival = min(carried * hits / FAINT_RAY, 1.0);
    if (random_number(key) >= survival) { return Flight(depth, 0.0); }
    float path = -log_one_minus(hits * random_number(key + 1u)) / rate;
    return Flight(max(depth + (rising ? -path : path), 0.0), hits / survival);
}

// A model's bsdf_sample must follow its pdf, so its weight is a noisy value over a guessed density.
// Along a path through glass those weights multiply, and their variance has no bound. The renderer
// therefore asks a model of the library for bsdf_trace, if it has one: the ray's own walk, whose
// weight is just the light that the facets did not absorb. Its density is unknown, so it reports
// that of bsdf_pdf, which serves as well for weighing it against the lights' samples.
uint trace_key(vec3 wo, vec3 u) { return scrambled_with(scrambled_with(1u, wo), u); }

// A rough guess at the share of the light that meets a second facet, if the first is a mirror.
float second_facet_probability(vec3 wo, vec2 alpha) {
    float slope = length(alpha * wo.xy) / wo.z + max(alpha.x, alpha.y);
    return 0.6 * slope / (0.5 + slope);
}

// Later bounces spread as one does off a rougher surface, if rays that it sends back are turned.
const float WALK_WIDENING = 1.5;

// On a rough surface they reach every direction, so this share is drawn by the cosine.
float diffused_probability(Params p) { return 0.5 * sqrt(isotropic_alpha(surface_alpha(p))); }

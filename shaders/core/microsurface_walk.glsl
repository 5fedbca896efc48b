// The second and later bounces off mirror facets, estimated by following light across them.
// The including model declares `roughness`, `ior`, `k`, `ndf` and `fresnel`.

#include "core/microsurface.glsl"
#include "core/optics.glsl"

// Follows a ray that arrives from `start`, and at each bounce but the first adds the light that
// would leave along `end`.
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
        float rate = collision_rate(view, alpha);
        Flight flight = forced_flight(view, rate, depth, mean(carried), key);
        if (flight.weight == 0.0) { break; }
        carried *= flight.weight;
        depth = flight.depth;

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

// Follows a ray from wo until it leaves, and gives the product of the F that it met; or no weight
// after MOST_BOUNCES. u places the first facet. The pdf is left for the caller.
Sample traced_reflections(Params p, vec3 wo, vec2 u, uint first_key) {
    vec2 alpha = surface_alpha(p);
    uint key = first_key;
    vec3 view = wo;
    vec3 h = surface_sample(wo, alpha, u);
    vec3 carried = vec3(1.0);
    float depth = free_flight(wo, collision_rate(wo, alpha), 0.0, key);
    for (int bounce = 0; bounce < MOST_BOUNCES; bounce++) {
        key = scrambled(key);
        carried *= FRESNEL(clamp(dot(view, h), 0.0, 1.0), p.ior, p.k);
        view = -normalize(reflected(view, h));
        depth = free_flight(view, collision_rate(view, alpha), depth, key);
        if (depth < 0.0) { break; }
        h = visible_facet_normal(view, alpha, key + 1u);
    }
    return Sample(-view, depth < 0.0 ? carried : vec3(0.0), 0.0, false);
}

// The share of the highlight's draws that go to the later bounces.
float multiple_probability(Params p, vec3 wo) {
    return second_facet_probability(wo, surface_alpha(p));
}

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

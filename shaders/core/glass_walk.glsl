// Rough glass's later bounces, estimated by following light back and forth through its facets. The
// viewer is above the surface, and eta is the index beyond it over the viewer's. The including
// model declares `roughness` and `ndf`.
//
// A ray that is refracted sees the same surface upside down, so every direction is reversed and the
// walk goes on as from above.

#include "core/dielectric.glsl"
#include "core/microsurface.glsl"

// Stirling's correction to the logarithm of the gamma function; within 3e-6 for x >= 2.
float stirling_remainder(float x) { return 1.0 / (12.0 * x + 2.0 / (5.0 * x + 53.0 / (42.0 * x))); }

// G for a refraction: the mean over heights of being seen from above and from below, which is
// Euler's beta function B(1 + Lambda_i, 1 + Lambda_o) (Heitz 2014). Written as ratios, since the
// logarithms of the three gamma functions would cancel at grazing angles.
float masking_through(float lambda_i, float lambda_o) {
    float a = 2.0 + min(lambda_i, lambda_o);
    float b = 2.0 + max(lambda_i, lambda_o);
    float sum = a + b;
    float powers = (a - 0.5) * log(a / sum) + (b - 0.5) * log_one_minus(a / sum);
    float remainders = stirling_remainder(a) + stirling_remainder(b) - stirling_remainder(sum);
    float one_less = (sum - 2.0) / (b - 1.0) * (sum - 1.0) / (a - 1.0);
    return one_less * sqrt(2.0 * PI / sum) * exp(powers + remainders);
}

// The same height, as a depth from the other side.
float depth_from_below(float depth) {
    return depth > 1.0 ? -log_one_minus(exp(-depth)) : -log(max(one_minus_exp(depth), 1e-30));
}

// The facet that reflects or refracts `view` into `leaving`. Either may point below the horizon.
struct Turn {
    vec3 h;
    float fresnel;  // F
    float jacobian; // from h to `leaving`, less a refraction's eta^2; 0 if there is no such facet
};

Turn turn_between(vec3 view, vec3 leaving, bool reflects, float eta) {
    vec3 sum = view + (reflects ? 1.0 : eta) * leaving;
    float length2 = max(dot(sum, sum), 1e-20);
    vec3 h = sum * ((sum.z < 0.0 ? -1.0 : 1.0) / sqrt(length2));
    float before = dot(view, h);
    float after = (reflects ? 1.0 : -1.0) * dot(leaving, h);
    if (min(before, after) <= HORIZON || h.z <= HORIZON) { return Turn(vec3(0.0, 0.0, 1.0), 0.0, 0.0); }
    float f = reflects ? fresnel_dielectric(before, eta) : fresnel_reflectance(before, after, eta);
    return Turn(h, min(f, 1.0), after / length2);
}

// One bounce's BSDF without its masking and its two cosines.
float facet_kernel(vec3 view, vec3 leaving, bool reflects, vec2 alpha, float eta) {
    Turn turn = turn_between(view, leaving, reflects, eta);
    float share = reflects ? turn.fresnel : 1.0 - turn.fresnel;
    return share * turn.jacobian * max(dot(view, turn.h), 0.0) * surface_d(turn.h, alpha);
}

// A ray between two facets.
struct GlassRay {
    vec3 view;
    float depth;
    float side; // -1 while it is beyond the surface
    float eta;  // as it sees it
};

// The ray that leaves a facet, reflected if u is below F.
GlassRay past_facet(GlassRay ray, vec3 h, float u) {
    if (u < fresnel_dielectric(dot(ray.view, h), ray.eta)) {
        return GlassRay(-normalize(reflected(ray.view, h)), ray.depth, ray.side, ray.eta);
    }
    float c = clamp(dot(ray.view, h), HORIZON, 1.0);
    vec3 bent = (c - sqrt(max((ray.eta - 1.0) * (ray.eta + 1.0) + c * c, 0.0))) * h - ray.view;
    return GlassRay(normalize(bent), depth_from_below(ray.depth), -ray.side, 1.0 / ray.eta);
}

// Follows a ray that arrives from `start`, which is above the surface, and at each bounce but the
// first adds the light that would leave along `end`. The result is a part of f for wo = start.
float glass_walk(vec3 start, vec3 end, vec2 alpha, float eta) {
    uint key = scrambled_with(scrambled_with(0u, start), end);
    float end_lambda = surface_lambda(end, alpha);
    GlassRay ray = GlassRay(start, 0.0, 1.0, eta);
    float carried = 1.0;
    float sum = 0.0;
    float first = 0.0;
    for (int bounce = 0; bounce < MOST_BOUNCES; bounce++) {
        key = scrambled(key);
        float rate = collision_rate(ray.view, alpha);
        Flight flight = forced_flight(ray.view, rate, ray.depth, carried, key);
        if (flight.weight == 0.0) { break; }
        carried *= flight.weight;
        ray.depth = flight.depth;

        // The same path can be found from its other end. Sharing it out by the two ends' kernels
        // and cosines removes the spikes of a sharp last facet, and of a grazing way out.
        bool reflects = ray.side * end.z > 0.0;
        float last = facet_kernel(ray.view, ray.side * end, reflects, alpha, ray.eta);
        last *= ray.side > 0.0 ? 1.0 : 1.0 / (eta * eta); // the change of radiance so far
        float share = first / max(first * abs(end.z) + last * start.z, 1e-30);
        float escapes = exp(-end_lambda * (reflects ? ray.depth : depth_from_below(ray.depth)));
        sum += carried * share * last * escapes / (max(abs(ray.view.z), HORIZON) * rate);

        ray = past_facet(ray, visible_facet_normal(ray.view, alpha, key + 3u), random_number(key + 2u));
        if (bounce == 0) { first = facet_kernel(start, -ray.side * ray.view, ray.side > 0.0, alpha, eta); }
    }
    return sum;
}

// One walk from each end, so that even the noise is reciprocal.
float later_bounces(Params p, vec3 wi, vec3 wo, float eta) {
    float sum = 0.0;
    for (int i = 0; i < 2; i++) {
        bool from_below = i == 1 && wi.z < 0.0;
        float side = from_below ? -1.0 : 1.0;
        vec3 start = side * (i == 0 ? wo : wi);
        vec3 end = side * (i == 0 ? wi : wo);
        float found = glass_walk(start, end, surface_alpha(p), from_below ? 1.0 / eta : eta);
        sum += from_below ? found / (eta * eta) : found;
    }
    return sum;
}

// Follows a ray from wo until it leaves; the zero vector if it has not after MOST_BOUNCES. u places
// the first facet, and chooses between its reflection and its refraction.
vec3 traced_through(Params p, vec3 wo, float eta, vec3 u) {
    vec2 alpha = surface_alpha(p);
    uint key = trace_key(wo, u);
    GlassRay ray = GlassRay(wo, free_flight(wo, collision_rate(wo, alpha), 0.0, key), 1.0, eta);
    vec3 h = surface_sample(wo, alpha, u.xy);
    for (int bounce = 0; bounce < MOST_BOUNCES; bounce++) {
        key = scrambled(key);
        ray = past_facet(ray, h, bounce == 0 ? u.z : random_number(key + 1u));
        ray.depth = free_flight(ray.view, collision_rate(ray.view, alpha), ray.depth, key);
        if (ray.depth < 0.0) { break; }
        h = visible_facet_normal(ray.view, alpha, key + 2u);
    }
    return ray.depth < 0.0 ? -ray.side * ray.view : vec3(0.0);
}

// The share of the draws that go to the later bounces. Light that enters the denser side is bent
// away from the other facets, unless it grazes.
float later_probability(Params p, vec3 wo, float eta) {
    float bent_away = eta > 1.0 ? 0.7 * wo.z : 0.0;
    return 1.5 * second_facet_probability(wo, surface_alpha(p)) * (1.0 - bent_away);
}

// They are drawn from three lobes. The first is the cosine, mostly on the denser side.
float cosine_probability(Params p) { return 0.5 * diffused_probability(p); }

float crossing_probability(float eta) { return clamp(eta * eta / (1.0 + eta * eta), 0.1, 0.9); }

// The second holds rays that several refractions have bent a little each. Its density falls as
// 1 / (width + versine)^2 from straight ahead.
float forward_probability(Params p, float eta) {
    return (0.15 + diffused_probability(p)) * min(eta, 1.0 / eta);
}

float forward_width(float eta) { return 0.6 * (max(eta, 1.0 / eta) - 1.0); }

// The third is one bounce off a rougher surface. A second facet may undo the choice of the first.
float later_reflection_probability(float f) { return f < 1.0 ? mix(0.15, 0.85, f) : 1.0; }

vec3 later_draw(Params p, vec3 wo, float eta, vec3 u) {
    float by_cosine = cosine_probability(p);
    float broad = by_cosine + forward_probability(p, eta);
    if (u.z < by_cosine) {
        return cosine_sample(u.xy) * (u.z < by_cosine * crossing_probability(eta) ? -1.0 : 1.0);
    }
    if (u.z < broad) {
        float width = forward_width(eta);
        float versine = 2.0 * width * u.x / (width + 2.0 * (1.0 - u.x));
        return to_world(-wo, from_versine(versine, unit_circle(u.y)));
    }
    vec3 h = surface_sample(wo, WALK_WIDENING * surface_alpha(p), u.xy);
    float reflecting = later_reflection_probability(fresnel_dielectric(dot(wo, h), eta));
    bool reflects = reflecting == 1.0 || u.z < mix(broad, 1.0, reflecting);
    vec3 wi = reflects ? reflected(wo, h) : refracted(wo, h, eta);
    return vec3(wi.xy, reflects ? abs(wi.z) : -abs(wi.z));
}

float later_pdf(Params p, vec3 wi, vec3 wo, float eta) {
    bool reflects = wi.z > 0.0;
    float folded = 0.0;
    for (int i = 0; i < 2; i++) {
        Turn turn = turn_between(wo, vec3(wi.xy, i == 0 ? wi.z : -wi.z), reflects, eta);
        float reflecting = later_reflection_probability(turn.fresnel);
        float chosen = reflects ? reflecting : (1.0 - reflecting) * eta * eta;
        folded += chosen * turn.jacobian * surface_pdf(wo, turn.h, WALK_WIDENING * surface_alpha(p));
    }
    float side = reflects ? 1.0 - crossing_probability(eta) : crossing_probability(eta);
    float width = forward_width(eta);
    float forward = width * (width + 2.0) / (4.0 * PI * square(width + versine_between(wi, -wo)));
    vec2 shares = vec2(cosine_probability(p), forward_probability(p, eta));
    return dot(shares, vec2(side * cosine_pdf(abs(wi)), forward)) + (1.0 - shares.x - shares.y) * folded;
}

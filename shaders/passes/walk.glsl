// A random walk through the medium inside the object, under a smooth boundary.
//
// One channel, the hero, steers it. The path is weighed by its value in each channel over the mean of
// the densities that the three would have given it (Wilkie et al. 2014). Those follow from a few sums,
// so a step does no work for the colours.
//
// An absorbing medium returns little from its depths, so the walk is drawn towards the nearest
// surface: with mu the cosine to its normal, a direction has a density in proportion to
// 1 / (1 - bias mu), and the extinction along it is scaled by 1 - bias mu (Dwivedi 1982; Krivanek and
// d'Eon 2014).

#include "core/optics.glsl"
#include "passes/random.glsl"
#include "passes/shapes.glsl"

const int FLIGHTS_IN_A_TURN = 8;
const int MOST_TURNS = 2048;   // 16,384 flights: llvmpipe stops a shader's loops after 65,535 iterations
const float FAINT_WALK = 0.25; // below this expected weight, a walk plays Russian roulette
const float LEAST_BIAS = 0.02; // a weaker one gains nothing, and its sampling formula cancels
const float MOST_BIAS = 0.9;

// Inside these, surface_at finds the nearest face, and cheaply.
#if shape == sphere || shape == slab
const bool STEERABLE = true;
#else
const bool STEERABLE = false;
#endif

// How each channel would steer a walk.
struct Steering {
    brdf_Medium medium;
    vec3 bias;
    vec3 log_spread; // log((1 - bias) / (1 + bias))
    vec3 log_gain;   // the log of what one collision adds to the density: bias / atanh(bias)
    vec3 log_albedo;
};

struct Walk {
    Ray ray;
    float mu;
    vec3 hero;       // 1 in that channel
    uvec4 key;       // w counts the events
    float lifetime;  // the collisions that the roulette allows
    float collisions;
    float path_length;
    float last_flight; // its length
    bool scattered;    // that flight began at a collision, and not at the boundary
    float rise;      // the sum of each flight's length times its mu
    vec3 end_terms;  // the factors 1 - bias mu that do not cancel, at the boundary
    bool ended;
};

// `radius` is about how deep the object is. A channel that reaches that far needs no bias.
Steering steering_for(brdf_Medium medium, float radius) {
    // Close to the root of albedo = bias / atanh(bias), which holds for isotropic scattering.
    vec3 bias = sqrt(max(1.0 - medium.albedo * medium.albedo * medium.albedo, 0.0));
    bias = min(bias - 1.0 / max(medium.extinction * radius, 1e-6), MOST_BIAS);
    vec3 biased = STEERABLE && medium.anisotropy == 0.0 ? step(LEAST_BIAS, bias) : vec3(0.0);
    bias = max(bias, LEAST_BIAS);
    vec3 x = 2.0 * bias / (1.0 + bias);
    vec3 log_spread = vec3(log_one_minus(x.r), log_one_minus(x.g), log_one_minus(x.b));
    vec3 log_gain = biased * log(-2.0 * bias / log_spread);
    return Steering(medium, biased * bias, log_spread, log_gain, log(max(medium.albedo, 1e-30)));
}

// u.x chooses the hero, and u.y plays the roulette.
Walk new_walk(Steering steering, Ray ray, vec3 normal, vec2 u, uvec3 key) {
    vec3 hero = vec3(equal(ivec3(3.0 * u.x), ivec3(0, 1, 2)));
    float decay = min(dot(hero, steering.log_albedo - steering.log_gain), -1e-12);
    float lifetime = log(max(u.y, 1e-9) * FAINT_WALK) / decay;
    float mu = dot(ray.direction, normal);
    return Walk(ray, mu, hero, uvec4(key, 0u), lifetime, 0.0, 0.0, 0.0, false, 0.0, 1.0 - steering.bias * mu, false);
}

// Henyey and Greenstein's phase function.
float scattering_cosine(float g, float u) {
    float even = 2.0 * u - 1.0;
    return abs(g) > 1e-3 ? (1.0 + g * g - square((1.0 - g * g) / (1.0 + g * even))) / (2.0 * g) : even;
}

// Goes on to the boundary, or for a few flights if that is further.
void take_turn(inout Walk walk, Steering steering) {
    float extinction = dot(walk.hero, steering.medium.extinction);
    float bias = dot(walk.hero, steering.bias);
    float reach = 1.0 / max(bias, LEAST_BIAS);
    float log_spread = dot(walk.hero, steering.log_spread);
    float g = steering.medium.anisotropy;
    bool inside = true;
    vec4 u = vec4(0.0);
    for (int i = 0; i < FLIGHTS_IN_A_TURN && inside; i++) {
        walk.key.w++;
        u = to_unit(hashed(walk.key));
        float to_boundary = distance_to_exit(walk.ray);
        float flight = min(-log(1.0 - u.x) / (extinction * (1.0 - bias * walk.mu)), to_boundary);
        walk.ray.origin += flight * walk.ray.direction;
        walk.path_length += flight;
        walk.last_flight = flight;
        walk.rise += flight * walk.mu;
        inside = flight < to_boundary;
        if (inside) {
            float guided = reach - (reach + 1.0) * exp(u.y * log_spread);
            walk.mu = bias > 0.0 ? guided : scattering_cosine(g, u.y);
            vec3 normal = surface_at(walk.ray.origin, true).normal;
            vec3 axis = STEERABLE && g == 0.0 ? normal : normalize(walk.ray.direction);
            walk.ray.direction = to_world(axis, from_versine(1.0 - walk.mu, unit_circle(u.z)));
            walk.collisions++;
            walk.scattered = true;
        }
    }
    walk.ended = walk.collisions > walk.lifetime;
    if (!inside) {
        Surface boundary = surface_at(walk.ray.origin, true);
        float cosine = dot(walk.ray.direction, boundary.normal);
        walk.end_terms /= 1.0 - steering.bias * walk.mu;
        if (u.w >= fresnel_dielectric(cosine, 1.0 / steering.medium.ior)) {
            walk.ended = true;
        } else {
            walk.ray = Ray(boundary.position, normalize(reflect(walk.ray.direction, boundary.normal)));
            walk.mu = -cosine;
            walk.scattered = false;
            walk.end_terms *= 1.0 - steering.bias * walk.mu;
        }
    }
}

// A walk that has not ended by its last turn has forgotten where it began. It leaves straight ahead.
vec3 exit_point(Walk walk) {
    return walk.ray.origin + (walk.ended ? 0.0 : distance_to_exit(walk.ray)) * walk.ray.direction;
}

vec3 walk_weight(Walk walk, Steering steering) {
    vec3 extinction = steering.medium.extinction;
    float own = dot(walk.hero, extinction);
    float n = walk.collisions;
    // Logarithms, over the density of the hero's plain walk.
    vec3 plain = n * log(extinction / own) - (extinction - own) * walk.path_length;
    vec3 value = plain + n * steering.log_albedo;
    vec3 survival = min(n * (steering.log_albedo - steering.log_gain) - log(FAINT_WALK), 0.0);
    vec3 density = plain + n * steering.log_gain + extinction * steering.bias * walk.rise + survival;
    float largest = max(density.r, max(density.g, density.b));
    vec3 weight = exp(min(value - largest, 30.0)) / mean(exp(density - largest) * walk.end_terms);
    return n > walk.lifetime ? vec3(0.0) : weight;
}

// A random walk through the medium inside the sphere or the slab, under a smooth boundary.

#include "core/optics.glsl"
#include "passes/lobes.glsl"

// Well under the 65,535 iterations after which llvmpipe stops a shader's loops.
const int MOST_STEPS = 16384;

struct Emergence {
    vec3 position;
    vec3 weight;
};

// Henyey and Greenstein's phase function, around the direction of travel.
vec3 scattered(vec3 direction, float g, vec2 u) {
    float cosine = 2.0 * u.x - 1.0;
    if (abs(g) > 1e-3) {
        cosine = (1.0 + g * g - square((1.0 - g * g) / (1.0 + g * cosine))) / (2.0 * g);
    }
    return normalize(around(direction, from_versine(1.0 - cosine, unit_circle(u.y))));
}

// One channel, chosen by u, sets the step lengths. Weighing the path by its likelihood in each
// channel over the mean likelihood keeps every weight under 3 (Wilkie et al. 2014).
Emergence random_walk(brdf_Medium medium, Ray start, float u, uvec4 key) {
    float extinction = medium.extinction[min(int(3.0 * u), 2)];
    vec3 likelihood = vec3(1.0);
    vec3 weight = vec3(1.0);
    Ray ray = start;
    for (int i = 0; i < MOST_STEPS; i++) {
        vec4 random = to_unit(hashed(key + uvec4(0u, 0u, 0u, uint(i))));
        float to_boundary = distance_to_exit(ray);
        float step_length = min(-log(1.0 - random.x) / extinction, to_boundary);
        ray.origin += step_length * ray.direction;
        likelihood *= exp(min((extinction - medium.extinction) * step_length, 30.0));
        if (step_length < to_boundary) {
            likelihood *= medium.extinction;
            weight *= medium.albedo;
            ray.direction = scattered(ray.direction, medium.anisotropy, random.yz);
        } else {
            Surface boundary = surface_at(ray.origin, true);
            float cosine = dot(ray.direction, boundary.normal);
            if (random.y >= fresnel_dielectric(cosine, 1.0 / medium.ior)) {
                return Emergence(ray.origin, weight * likelihood / mean(likelihood));
            }
            ray = Ray(boundary.position, reflect(ray.direction, boundary.normal));
        }
        likelihood /= mean(likelihood);

        vec3 carried = weight * likelihood;
        float survival = min(4.0 * max(carried.r, max(carried.g, carried.b)), 1.0);
        if (random.w >= survival) { return Emergence(ray.origin, vec3(0.0)); }
        weight /= survival;
    }
    // A walk this long has forgotten where it began. It leaves straight ahead, losing no energy.
    return Emergence(ray.origin + distance_to_exit(ray) * ray.direction, weight * likelihood);
}

// Where the light under a vertex comes from outside, and how much of it arrives.
struct Exit {
    Vertex vertex;
    vec3 weight;
};

// The walk under a path's vertex of that number, without the transmittance of its surface.
Exit walked(Vertex entry, Stream stream, int vertex) {
    brdf_Medium medium = brdf_medium(entry.params);
    Ray ray = Ray(entry.position, normalize(refracted(entry.frame * entry.wo, entry.frame[2], medium.ior)));
    uvec4 key = hashed(stream.key + uint(first_sample + stream.index) + uvec4(0, vertex, 0, 0));
    Emergence walk = random_walk(medium, ray, numbers_for(stream, vertex).w, key);
    Surface boundary = surface_at(walk.position, true);
    Vertex exit = vertex_at(boundary, boundary.normal, 0.0);
    exit.emerging = true;
    return Exit(exit, walk.weight);
}

vec3 light_at(Exit exit, Stream stream) {
    return exit.weight * smooth_light(exit.vertex, draw_at(exit.vertex, numbers_for(stream, 0).xyz), stream, 0);
}

vec3 radiance(Surface surface, vec3 to_viewer, Stream stream) {
    Vertex entry = vertex_at(surface, to_viewer, 0.0);
    vec3 sum = dirac_light(entry);
#if component != specular
    sum += (1.0 - brdf_dirac(entry.params, entry.wo, 0).weight) * light_at(walked(entry, stream, 0), stream);
#endif
    return sum;
}

// One vertex of a path through a transparent sphere or slab.

#include "passes/lobes.glsl"

const int MOST_BOUNCES = 128;
const int SUMMED_BOUNCES = 3; // past these, a path between opaque parts follows plain BSDF samples
const float FAINT = 0.01;     // below this throughput, a path plays Russian roulette

struct InnerPath {
    Ray ray; // its origin is the present vertex, and its direction that of the light_sample
    vec3 throughput;
    int bounce;
    bool scattered; // its last vertex drew a direction inwards from a non-delta lobe
    bool alive;
};

// The light that the path's vertex adds to its pixel. The path moves on to its next one.
// `vertex` numbers it among all that draw on the stream.
vec3 visit(inout InnerPath path, Surface surface, Stream stream, int vertex) {
    vec4 wavelength = wavelength_for(stream);
    Vertex v = vertex_at(surface, -path.ray.direction, wavelength.w);
    vec4 u = numbers_for(stream, vertex);
#if media
    brdf_lobelab_walked = path.bounce == 0; // from inside, a scattering part is its BRDF
#endif
    LobeReservoir reservoir = empty_reservoir(path.throughput, u.w);
    vec3 light = dirac_light(v, reservoir);
    brdf_Sample any_lobe = sample_at(v, u.xyz);
    brdf_Sample drawn = non_delta(v, any_lobe);
    reservoir = updated_reservoir(reservoir, drawn.wi, -1, drawn.weight);
#if two_sided && component != diffuse
    // Adding the delta lobes to a draw that may have no weight makes each bounce's weight random.
    // Over the long paths between opaque parts, the variance of their product has no bound.
    if (path.bounce >= SUMMED_BOUNCES) {
        vec3 weight = any_lobe.delta ? any_lobe.weight : drawn.weight;
        reservoir = updated_reservoir(empty_reservoir(path.throughput, u.w), any_lobe.wi, -1, weight);
    }
#endif
    light = path.throughput * wavelength.rgb * (light + non_delta_light(v, drawn, stream, vertex));

    Ray ray = Ray(v.position, normalize(v.frame * reservoir.wi));
    float depth = distance_to_exit(ray);
    ray.origin += depth * ray.direction;
    vec3 throughput = reservoir.leaving * (reservoir.total / max(mean(reservoir.leaving), 1e-30));
#if several_interiors
    if (path.bounce == 0) { throughput *= enter(v, reservoir.wi, reservoir.lobe, point_for(stream, 0).y); }
#endif
    throughput *= exp(-depth * brdf_absorption(v.params));
    float survival = min(max(throughput.r, max(throughput.g, throughput.b)) / FAINT, 1.0);
    bool alive = surface.hit && min(reservoir.u, 0.9999999) < survival && path.bounce < MOST_BOUNCES;
    bool scattered = !escapes(drawn.wi) && drawn.weight != vec3(0.0);
    path = InnerPath(ray, throughput / max(survival, 1e-30), path.bounce + 1, scattered, alive);
    return surface.hit ? on_film(light) : vec3(0.0);
}

InnerPath path_along(Ray ray) { return InnerPath(ray, vec3(1.0), 0, false, true); }

// Nearly all the noise of rough glass comes from the few paths that its far side scatters back in, so
// each of those goes on in several branches.
struct Fork {
    InnerPath path;
    int left; // the branches still to begin
};

// After a visit: forks the path if it is time, and turns to the next branch if it has ended.
void branch(inout InnerPath path, inout Fork fork, int branches) {
    if (path.alive && path.bounce == 2 && path.scattered) {
        path.throughput /= float(branches);
        fork = Fork(path, branches);
        path.alive = false;
    }
    if (!path.alive && fork.left > 0) {
        path = fork.path;
        fork.left--;
    }
}

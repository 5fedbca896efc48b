// Paths through a transparent sphere or slab.

#include "passes/lobes.glsl"

const int MOST_BOUNCES = 128;
const int SUMMED_BOUNCES = 3; // past these, a path between opaque parts follows plain BSDF samples
const float FAINT = 0.01; // below this throughput, a path plays Russian roulette

// Nearly all the noise of rough glass comes from the few paths that its far side scatters back in, so
// each of those goes on in this many branches.
uniform int branches;

struct Fork {
    Ray ray;
    vec3 throughput;
    int left; // the branches still to begin
};

// Each turn of the loop is one bounce, of whichever sample the pixel has reached: pixels are shaded
// in lockstep, and would otherwise wait for the longest path.
Tally sampled(int count, uvec4 key) {
    Tally tally = Tally(vec4(0.0), 0);
    Stream stream = Stream(0, key);
    int bounce = 0;
    Ray ray = Ray(vec3(0.0), vec3(0.0));
    vec3 throughput = vec3(1.0);
    Fork fork = Fork(ray, throughput, 0);
    while (stream.index < count) {
        Surface surface = surface_at(ray.origin, true);
        if (bounce == 0) {
            ray = camera_ray(jitter[stream.index]);
            surface = first_hit(ray);
            throughput = vec3(1.0);
        }
        vec4 wavelength = wavelength_for(stream);
        Vertex v = vertex_at(surface, -ray.direction, wavelength.w);
        int vertex = bounce + fork.left * MOST_BOUNCES;
        vec4 u = numbers_for(stream, vertex);
#if media
        brdf_lobelab_walked = bounce == 0; // from inside, a scattering part is its BRDF
#endif
        Onward onward = no_way_yet(throughput, u.w);
        vec3 light = dirac_light(v, onward);
        brdf_Sample any_lobe = brdf_sample(v.params, v.wo, u.xyz);
        brdf_Sample drawn = non_delta(v, any_lobe);
        onward = considered(onward, drawn.wi, -1, drawn.weight);
#if two_sided && component != diffuse
        // Adding the Dirac lobes to a draw that may have no weight makes each bounce's weight random.
        // Over the long paths between opaque parts, the variance of their product has no bound.
        if (bounce >= SUMMED_BOUNCES) {
            vec3 weight = any_lobe.delta ? any_lobe.weight : drawn.weight;
            onward = considered(no_way_yet(throughput, u.w), any_lobe.wi, -1, weight);
        }
#endif
        light += smooth_light(v, drawn, stream, vertex);
        if (surface.hit) {
            tally.sum += vec4(throughput * wavelength.rgb * light, bounce == 0);
            tally.hits |= 1 << stream.index;
        }

        ray = Ray(v.position, normalize(v.frame * onward.wi));
        float depth = distance_to_exit(ray);
        ray.origin += depth * ray.direction;
        throughput = onward.leaving * (onward.total / max(mean(onward.leaving), 1e-30));
#if several_interiors
        if (bounce == 0) { throughput *= enter(v, onward.wi, onward.lobe, point_for(stream, 0).y); }
#endif
        throughput *= exp(-depth * brdf_absorption(v.params));
        float survival = min(max(throughput.r, max(throughput.g, throughput.b)) / FAINT, 1.0);
        bool goes_on = surface.hit && min(onward.u, 0.9999999) < survival && bounce < MOST_BOUNCES;
        throughput /= max(survival, 1e-30);
        bounce++;

        if (goes_on && bounce == 2 && !escapes(drawn.wi) && drawn.weight != vec3(0.0)) {
            fork = Fork(ray, throughput / float(branches), branches);
            goes_on = false;
        }
        if (!goes_on && fork.left > 0) {
            ray = fork.ray;
            throughput = fork.throughput;
            bounce = 2;
            fork.left--;
        } else if (!goes_on) {
            bounce = 0;
            stream.index++;
        }
    }
    return tally;
}

// Paths through a transparent sphere or slab.

#include "passes/lobes.glsl"

const int MOST_BOUNCES = 128;
const float FAINT = 0.01; // below this throughput, a path plays Russian roulette

// Each turn of the loop is one bounce, of whichever sample the pixel has reached: pixels are shaded
// in lockstep, and would otherwise wait for the longest path.
Tally sampled(int count, uvec4 mask, uvec4 other_mask) {
    Tally tally = Tally(vec4(0.0), background_jitter, 2.0);
    Stream stream = Stream(0, mask, other_mask);
    int bounce = 0;
    Ray ray = Ray(vec3(0.0), vec3(0.0));
    vec3 throughput = vec3(1.0);
    while (stream.index < count) {
        Surface surface = surface_at(ray.origin, true);
        if (bounce == 0) {
            ray = camera_ray(jitter[stream.index].xy);
            surface = first_hit(ray);
            throughput = vec3(1.0);
        }
        vec4 wavelength = wavelength_for(to_unit(light_points[stream.index] ^ other_mask.zwxy).z);
        Vertex v = vertex_at(surface, -ray.direction, wavelength.w);
        vec4 u = numbers_for(stream, bounce);
        Onward onward = no_way_yet(throughput, u.w);
        vec3 light = dirac_light(v, onward);
        brdf_Sample drawn = draw_at(v, u.xyz);
        onward = considered(onward, drawn.wi, drawn.weight);
        light += smooth_light(v, drawn, stream, bounce);
        if (surface.hit) {
            tally.sum += vec4(throughput * wavelength.rgb * light, bounce == 0);
        } else {
            tally = with_miss(tally, stream.index);
        }

        ray = Ray(v.position, normalize(v.frame * onward.wi));
        float depth = distance_to_exit(ray);
        ray.origin += depth * ray.direction;
        throughput = onward.leaving * (onward.total / max(mean(onward.leaving), 1e-30));
        throughput *= exp(-depth * brdf_absorption(v.params));
        float survival = min(max(throughput.r, max(throughput.g, throughput.b)) / FAINT, 1.0);
        bool goes_on = surface.hit && min(onward.u, 0.9999999) < survival && bounce < MOST_BOUNCES;
        throughput /= max(survival, 1e-30);
        bounce = goes_on ? bounce + 1 : 0;
        stream.index += goes_on ? 0 : 1;
    }
    return tally;
}

// A pixel's paths through a transparent sphere or slab.

#include "passes/bounce.glsl"

uniform int branches;

// Each turn of the loop is one bounce, of whichever sample the pixel has reached: pixels are shaded
// in lockstep, and would otherwise wait for the longest path.
Tally sampled(int count, uvec4 key) {
    Tally tally = Tally(vec4(0.0), 0);
    Stream stream = Stream(0, key);
    InnerPath path = InnerPath(Ray(vec3(0.0), vec3(0.0)), vec3(0.0), 0, false, false);
    Fork fork = Fork(path, 0);
    while (stream.index < count) {
        Surface surface = surface_at(path.ray.origin, true);
        if (!path.alive) {
            path = path_along(camera_ray(jitter[stream.index]));
            surface = first_hit(path.ray);
            tally.sum.a += float(surface.hit);
            tally.hits |= int(surface.hit) << stream.index;
        }
        tally.sum.rgb += visit(path, surface, stream, path.bounce + fork.left * MOST_BOUNCES);
        branch(path, fork, branches);
        stream.index += int(!path.alive);
    }
    return tally;
}

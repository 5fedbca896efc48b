// A pixel's paths through rough glass, which borrow most suffixes from the tiles around it.

#include "passes/suffixes/prefix.glsl"

uniform sampler2D suffix_points;
uniform sampler2D suffix_directions;
uniform sampler2D suffix_lights;

// A suffix that is this many times brighter for a pixel than for the tile is half left to the pixel.
const float EVEN_RATIO = 6.0;

// The branches of a pixel's own suffixes, for each sample, if all had a throughput of 1. Their noise
// goes with the square root of what is left of that.
const float OWN_BRANCHES = 3.0;

// The MIS weight of a tile's suffix, by the power heuristic, from the values of the two prefixes.
float borrowed_share(vec3 own, vec3 at_centre) {
    vec3 ratio = min(abs(own) / max(abs(at_centre), 1e-30), 1e9) / EVEN_RATIO;
    return 1.0 / (1.0 + square(max(ratio.r, max(ratio.g, ratio.b))));
}

// One of the nine nearest, with probabilities that vary smoothly, so that no tile's edge shows.
ivec2 tile_for(vec2 u) {
    return clamp(ivec2(gl_FragCoord.xy / float(suffix_tile_size) + 2.0 * u - 1.0), ivec2(0), suffix_tiles - 1);
}

vec3 borrowed_light(Ray camera, vec3 u) {
    ivec2 tile = tile_for(u.yz);
    vec2 place = vec2(u.x, (float(tile.y * suffix_tiles.x + tile.x) + 0.5) / float(suffix_tiles.x * suffix_tiles.y));
    vec4 point = textureLod(suffix_points, place, 0.0);
    vec4 direction = textureLod(suffix_directions, place, 0.0);
    vec4 light = textureLod(suffix_lights, place, 0.0);
    vec3 at_centre = vec3(point.w, direction.w, light.w);
    vec3 own = prefix_value(camera, Ray(point.xyz, direction.xyz));
    vec3 ratio = own * borrowed_share(own, at_centre) / max(at_centre, 1e-30);
    return light.rgb == vec3(0.0) ? vec3(0.0) : light.rgb * ratio;
}

// A path that has left its second vertex.
struct Suffix {
    Ray start;
    vec3 throughput;
    int index; // of its sample
};

// Branches are dealt to the suffixes in proportion to their throughput, by systematic resampling.
vec3 own_light(Suffix suffixes[MOST_SAMPLES], int suffix_count, float importance, int count, uvec4 key) {
    Stream stream = Stream(-1, hashed(key + uint(first_sample)));
    int branches = importance > 0.0 ? int(min(ceil(OWN_BRANCHES * sqrt(importance * float(count))), 64.0)) : 0;
    float stride = importance / float(max(branches, 1));
    float place = stride * (to_unit(stream.key).x - 1.0); // from the end of those dealt with
    int next = 0;
    InnerPath path = InnerPath(Ray(vec3(0.0), vec3(0.0)), vec3(0.0), 0, false, false);
    vec3 sum = vec3(0.0);
    while (path.alive || stream.index + 1 < branches) {
        if (!path.alive) {
            for (place += stride; place >= 0.0 && next < suffix_count; next++) {
                place -= mean(suffixes[next].throughput);
            }
            Suffix suffix = suffixes[max(next - 1, 0)];
            Ray ray = suffix.start;
            ray.origin += distance_to_exit(ray) * ray.direction;
            vec3 throughput = suffix.throughput * (stride / max(mean(suffix.throughput), 1e-30));
            path = InnerPath(ray, throughput, 2, true, true);
            stream.index++;
        }
        sum += visit(path, surface_at(path.ray.origin, true), stream, path.bounce);
    }
    return sum;
}

Tally sampled(int count, uvec4 key) {
    Tally tally = Tally(vec4(0.0), 0);
    Suffix suffixes[MOST_SAMPLES];
    int suffix_count = 0;
    for (int i = 0; i < count; i++) {
        Stream stream = Stream(i, key);
        Ray camera = camera_ray(jitter[i]);
        Surface surface = first_hit(camera);
        tally.sum += vec4(borrowed_light(camera, point_for(stream, 0).xyz), surface.hit);
        tally.hits |= int(surface.hit) << i;
        InnerPath path = path_along(camera);
        while (path.alive && path.bounce < 2) {
            if (path.bounce == 1) { surface = surface_at(path.ray.origin, true); }
            tally.sum.rgb += visit(path, surface, stream, path.bounce);
        }
        if (path.alive) {
            suffixes[suffix_count++] = Suffix(Ray(surface.position, path.ray.direction), path.throughput, i);
        }
    }
    float importance = 0.0;
    for (int i = 0; i < suffix_count; i++) {
        Suffix suffix = suffixes[i];
        Ray centre = ray_through_centre(tile_for(point_for(Stream(suffix.index, key), 0).yz));
        vec3 own = prefix_value(camera_ray(jitter[suffix.index]), suffix.start);
        suffix.throughput *= 1.0 - borrowed_share(own, prefix_value(centre, suffix.start));
        suffixes[i].throughput = suffix.throughput;
        importance += mean(suffix.throughput);
    }
    tally.sum.rgb += own_light(suffixes, suffix_count, importance, count, key);
    return tally;
}

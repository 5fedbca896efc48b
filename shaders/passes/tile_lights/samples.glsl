// A pixel's samples of a surface, with the environment samples of its tile; see render/tile_lights.py.

#include "passes/lobes.glsl"

uniform sampler2D tile_directions; // and the density of each, for its MIS weight
uniform sampler2D tile_radiances;  // over the density, and the part of it that the centre reflects
uniform sampler2D tile_means;
uniform sampler2D tile_plans;

const float RIM_COSINE = 0.3; // of the view; that is the outer 9% of the disc

struct Plan {
    float count; // of environment samples at a vertex
    float trust; // in the centre as a control
    float tail_bias;
};

// Some of the tile's light samples, as a vertex and as the tile's centre reflect them.
struct Reflected {
    vec3 here;
    vec3 at_centre;
};

Reflected from_tile(Vertex v, float row, float count, float u) {
    Reflected sum = Reflected(vec3(0.0), vec3(0.0));
    float spacing = 1.0 / count;
    for (float i = 0.0; i < count; i++) {
        vec2 place = vec2((i + u) * spacing, row);
        vec4 direction = textureLod(tile_directions, place, 0.0);
        vec4 light = textureLod(tile_radiances, place, 0.0);
        sum.here += from_arrival(v, LightSample(direction.xyz, light.rgb, direction.w));
        sum.at_centre += light.rgb * light.a;
    }
    return Reflected(sum.here * spacing, sum.at_centre * spacing);
}

// How much more the pixel reflects than the tile's centre. It is taken from fixed light samples,
// since any that the pixel drew would correlate it with the error that it scales.
vec3 control_coefficient(float row, float count, vec3 centre_mean) {
    Ray ray = camera_ray(vec2(0.5));
    draw_wavelengths(0.5);
    Reflected probed = from_tile(vertex_at(first_hit(ray), -ray.direction, 0.0), row, count, 0.5);
    return on_film(probed.here) / max(probed.at_centre, 0.5 * centre_mean + 1e-20);
}

// The other three dimensions of the lattice whose first two are the jitter; see render/sequences.py.
// A pixel's width matters as much as a sharp lobe's, so the two are stratified together.
vec3 bsdf_numbers_for(Stream stream) {
    uint inverse = radical_inverse(sample_number(stream));
    vec3 u = to_unit(inverse * uvec4(46155u, 38999u, 55525u, 0u) + stream.key).xyz;
    return vec3(2.0 * min(u.x, 1.0 - u.x), u.yz); // folded, as in numbers_for
}

// Most samplers turn u.x into the distance from a peak. The noise of a sharp lobe comes from its tail,
// so that is drawn more often, and weighs less by the map's derivative. Any sampler stays unbiased.
vec3 from_bsdf(Vertex v, vec3 u, float tail_bias) {
    float rest = 1.0 - u.x;
    u.x = min(1.0 - rest * mix(1.0, rest, tail_bias), 0.99999994);
    return mix(1.0, 2.0 * rest, tail_bias) * from_drawn(v, draw_at(v, u));
}

// The rim of the sphere squeezes much of the environment into each pixel, beside the outline. It has
// half the noise of a polished one, so each of its samples is split in two.
int splits() {
#if shape == sphere
    Ray ray = camera_ray(vec2(0.5));
    return -dot(first_hit(ray).normal, ray.direction) < RIM_COSINE ? 2 : 1;
#else
    return 1;
#endif
}

// `jitter` holds the first two dimensions of the lattice. This goes on beyond its end.
Ray ray_for(Stream stream) {
    uint offset = radical_inverse(sample_number(stream)) - radical_inverse(first_sample);
    return camera_ray(fract(jitter[0] + to_unit(offset * uvec4(1u, 15827u, 0u, 0u)).xy));
}

Tally sampled(int count, uvec4 key) {
    float row = guide_row(own_tile());
    vec3 planned = textureLod(tile_plans, vec2(0.5, row), 0.0).xyz;
    int parts = count > 0 ? splits() : 1;
    Plan plan = Plan(ceil(planned.x / float(parts)), planned.y, planned.z);
    vec3 centre_mean = textureLod(tile_means, vec2(0.5, row), 0.0).rgb;
    int first_index = (parts - 1) * first_sample;
    Tally tally = Tally(vec4(0.0), 0);
    vec3 shortfall = vec3(0.0); // of the centre's estimates; its expectation is 0
    for (int i = 0; i < parts * count; i++) {
        Stream stream = Stream(first_index + i, key);
        Ray ray = ray_for(stream);
        Surface surface = first_hit(ray);
        if (surface.hit) {
            vec4 wavelength = wavelength_for(stream);
            Vertex v = vertex_at(surface, -ray.direction, wavelength.w);
            vec3 u = light_numbers_for(stream, 0);
            vec3 light = dirac_light(v) + from_bsdf(v, bsdf_numbers_for(stream), plan.tail_bias);
            Reflected tile = from_tile(v, row, plan.count, u.z);
            tally.sum += vec4(on_film(light + tile.here + from_lights(v, u.xy)) * wavelength.rgb, 1.0);
            tally.hits |= 1 << i;
            shortfall += centre_mean - tile.at_centre;
        }
    }
    if (tally.hits != 0 && plan.trust > 0.0) {
        vec3 correction = plan.trust * control_coefficient(row, min(planned.x, 4.0), centre_mean) * shortfall;
        // At the very edge of a shadow, it could otherwise leave a negative radiance.
        tally.sum.rgb += max(correction, -abs(tally.sum.rgb));
    }
    if (parts == 1) { return tally; }

    // The caller knows nothing of split samples, so their background is added here.
    for (int i = 0; i < parts * count && tally.sum.a < float(parts * count) && background_visible; i++) {
        vec3 light = env_at(env_place(ray_for(Stream(first_index + i, key)).direction));
        if ((tally.hits >> i & 1) == 0) { tally.sum.rgb += env_intensity * light; }
    }
    return Tally(tally.sum / float(parts), (1 << count) - 1);
}

// A pixel's samples of a subsurface material: first all the walks, then the light at their ends.
//
// Pixels are shaded in lockstep, and a few walks are far longer than the rest. So each pixel starts
// its next walk as soon as one ends.

#include "passes/subsurface.glsl"

// Once a pixel has used up its turns, each walk that is left still gets a few. That takes two of the
// longest walks in one batch, and keeps the loops within llvmpipe's limit.
const int TURNS_IN_A_BATCH = 2 * MOST_TURNS;
const int FEWEST_TURNS = 64;

void take_walks(int count, uvec4 key, out vec3 points[MOST_SAMPLES], out vec3 weights[MOST_SAMPLES]) {
    // A lone walk has nothing to make way for, and need not look up its medium again.
    int turns_at_once = sample_count == 1 ? MOST_TURNS : 1;
    int turn = 0;
    int last_turn = 0;
    Walk walk;
    for (Stream stream = Stream(0, key); stream.index < count;) {
        Ray ray = camera_ray(jitter[stream.index]);
        Surface surface = first_hit(ray);
        wavelength_for(stream);
        Vertex entry = vertex_at(surface, -ray.direction, 0.0);
        Steering steering = steering_under(entry);
        if (turn == last_turn) {
            walk = walk_under(entry, steering, stream, 0);
            last_turn = turn + clamp(TURNS_IN_A_BATCH - turn, FEWEST_TURNS, MOST_TURNS);
        }
        int pause = turn + turns_at_once;
        do {
            take_turn(walk, steering);
            turn++;
            if (walk.ended || !surface.hit) { last_turn = turn; }
        } while (turn < min(pause, last_turn));
        if (turn == last_turn) {
            points[stream.index] = exit_point(walk);
            weights[stream.index] = walk_weight(walk, steering);
            stream.index++;
        }
    }
}

Tally sampled(int count, uvec4 key) {
#if component != specular
    vec3 points[MOST_SAMPLES];
    vec3 weights[MOST_SAMPLES];
    take_walks(count, key, points, weights);
#endif
    Tally tally = Tally(vec4(0.0), 0);
    for (int i = 0; i < count; i++) {
        Ray ray = camera_ray(jitter[i]);
        Surface surface = first_hit(ray);
        wavelength_for(Stream(i, key));
        Vertex entry = vertex_at(surface, -ray.direction, 0.0);
        vec3 light = dirac_light(entry);
#if component != specular
        vec3 entering = 1.0 - brdf_dirac(entry.params, entry.wo, 0).weight;
        light += entering * light_at(plain_exit(emerging_at(points[i]), weights[i]), Stream(i, key));
#endif
        if (surface.hit) {
            tally.sum += vec4(on_film(light), 1.0);
            tally.hits |= 1 << i;
        }
    }
    return tally;
}

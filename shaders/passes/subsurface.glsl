// The light that a vertex gets from under its surface.

#include "passes/lobes.glsl"
#include "passes/walk.glsl"

// Where the light under a vertex comes from outside, and how much of it arrives.
struct Exit {
    Vertex vertex;
    vec3 weight;
    // For the stage. One of them is 0, by whether the last flight began at a collision or at the boundary.
    float depth;    // the apparent depth of that collision
    vec3 refracted; // where that flight would go on, in the shading frame
};

Exit plain_exit(Vertex vertex, vec3 weight) { return Exit(vertex, weight, 0.0, vec3(0.0)); }

Steering steering_under(Vertex entry) {
    float thickness = distance_to_exit(Ray(entry.position, -entry.frame[2]));
    return steering_for(brdf_medium(entry.params), 0.5 * thickness);
}

Walk walk_under(Vertex entry, Steering steering, Stream stream, int vertex) {
    vec3 inwards = normalize(refracted(entry.frame * entry.wo, entry.frame[2], steering.medium.ior));
    uvec3 key = stream.key.xyz + uvec3(sample_number(stream), vertex, 0);
    float u = numbers_for(stream, vertex).w;
    return new_walk(steering, Ray(entry.position, inwards), entry.frame[2], vec2(u, fract(3.0 * u)), key);
}

Vertex emerging_at(vec3 point) {
    Surface boundary = surface_at(point, true);
    Vertex exit = vertex_at(boundary, boundary.normal, 0.0);
    exit.emerging = true;
    return exit;
}

// The walk under a path's vertex of that number, without the transmittance of its surface.
Exit walked(Vertex entry, Stream stream, int vertex) {
    Steering steering = steering_under(entry);
    Walk walk = walk_under(entry, steering, stream, vertex);
    // A path's walks share llvmpipe's limit on loops, so each may be half as long as the one before.
    int most_turns = MOST_TURNS >> min(vertex / 2, 6);
    for (int turn = 0; turn < most_turns && !walk.ended; turn++) { take_turn(walk, steering); }
    float own = walk.collisions > 0.0 ? 1.0 : 1.0 - brdf_ballistic(entry.params);
    Exit exit = plain_exit(emerging_at(exit_point(walk)), own * walk_weight(walk, steering));
    if (walk.scattered) {
        // Scattering forwards, it has kept its direction for about 1 / (1 - g) flights.
        exit.depth = walk.last_flight / ((1.0 - steering.medium.anisotropy) * steering.medium.ior);
    } else {
        vec2 level = steering.medium.ior * (walk.ray.direction * exit.vertex.frame).xy;
        exit.refracted = normalize(vec3(level, sqrt(max(1.0 - dot(level, level), 0.0))));
    }
    return exit;
}

vec3 light_at(Exit exit, Stream stream) {
    brdf_Sample drawn = draw_at(exit.vertex, numbers_for(stream, 0).xyz);
    return exit.weight * non_delta_light(exit.vertex, drawn, stream, 0);
}

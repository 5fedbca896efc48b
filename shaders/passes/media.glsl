// The random walks under the scattering parts of a material, which add to the rest of its light.

#include "passes/subsurface.glsl"

// One part's walk, chosen by how much the material shows of each.
vec3 walked_light(Surface surface, vec3 to_viewer, Stream stream) {
    Vertex entry = vertex_at(surface, to_viewer, 0.0);
    float choice = point_for(stream, 0).z;
    InteriorReservoir chosen = InteriorReservoir(transparent_parts, vec3(0.0), vec3(0.0), choice);
    for (int i = 0; i < scattering_parts; i++) {
        brdf_lobelab_interior = transparent_parts + i;
        // Near the normal but off it, where a sharp highlight of another part would swamp the rest.
        vec3 value = walk_value(entry.params, vec3(0.168, 0.224, 0.96), entry.wo);
        chosen = offered(chosen, transparent_parts + i, value);
    }
    if (chosen.total == vec3(0.0)) { return vec3(0.0); }
    brdf_lobelab_interior = chosen.number;

    brdf_Medium medium = brdf_medium(entry.params);
    vec4 u = numbers_for(stream, 0);
    Ray ray = Ray(entry.position, normalize(refracted(to_viewer, entry.frame[2], medium.ior)));
    uvec4 key = hashed(stream.key + uint(first_sample + stream.index));
    Emergence walk = random_walk(medium, ray, u.w, key);

    // The light leaves through the kind of surface by which it came in, whatever a map says there.
    Surface boundary = surface_at(walk.position, true);
    Vertex exit = vertex_at(boundary, boundary.normal, 0.0);
    exit = Vertex(entry.params, exit.position, exit.frame, entry.wo, true);
    vec3 light = smooth_light(exit, draw_at(exit, u.xyz), stream, 0);
    return inverse_probability(chosen) * walk.weight * light;
}

vec3 walked_sum(int count, uvec4 key) {
    brdf_lobelab_walked = true;
    vec3 sum = vec3(0.0);
    for (int i = 0; i < count; i++) {
        Ray ray = camera_ray(jitter[i]);
        Surface surface = first_hit(ray);
        if (surface.hit) { sum += walked_light(surface, -ray.direction, Stream(i, key)); }
    }
    return sum;
}

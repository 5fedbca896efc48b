// The random walks under the scattering parts of a material, which add to the rest of its light.

#include "passes/subsurface.glsl"

// One part's walk, chosen by how much the material shows of each.
Exit walked_part(Vertex entry, Stream stream, int vertex, float choice) {
    InteriorReservoir chosen = InteriorReservoir(transparent_parts, vec3(0.0), vec3(0.0), choice);
    for (int i = 0; i < scattering_parts; i++) {
        brdf_lobelab_interior = transparent_parts + i;
        // Near the normal but off it, where a sharp highlight of another part would swamp the rest.
        vec3 value = walk_value(entry.params, vec3(0.168, 0.224, 0.96), entry.wo);
        chosen = offered(chosen, transparent_parts + i, value);
    }
    if (chosen.total == vec3(0.0)) { return plain_exit(entry, vec3(0.0)); }
    brdf_lobelab_interior = chosen.number;

    // The light leaves through the kind of surface by which it came in, whatever a map says there.
    Exit exit = walked(entry, stream, vertex);
    exit.vertex.params = entry.params;
    exit.vertex.wo = entry.wo;
    exit.weight *= inverse_probability(chosen);
    return exit;
}

vec3 walked_sum(int count, uvec4 key) {
    brdf_lobelab_walked = true;
    vec3 sum = vec3(0.0);
    for (int i = 0; i < count; i++) {
        Ray ray = camera_ray(jitter[i]);
        Surface surface = first_hit(ray);
        Stream stream = Stream(i, key);
        if (surface.hit) {
            wavelength_for(stream);
            Vertex entry = vertex_at(surface, -ray.direction, 0.0);
            sum += on_film(light_at(walked_part(entry, stream, 0, point_for(stream, 0).z), stream));
        }
    }
    return sum;
}

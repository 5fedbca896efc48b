// How much each cluster of light samples gives to each tile of the picture (a row), squared. A pixel
// holds four clusters, which share the work of finding the surface.
// @param choice shape = sphere [sphere, plane, slab, ball]
// @param choice component = eval [eval, diffuse, specular]
// @param switch dispersive = false
// @param switch bumped = false
// @param switch turned = false

#include "passes/light_entries.glsl"
#include "passes/vertex.glsl"

const int PROBES = 4;

uniform int tile_size;
uniform int tiles_across;

out vec4 importance;

float squared_importance(Vertex v, Entry light) {
    vec3 wi = light.direction * v.frame;
    // In a very sharp lobe, BSDF samples will take over whatever the guide does.
    float share = light.density / (light.density + 0.03 * brdf_pdf(v.params, wi, v.wo));
    return square(mean(COMPONENT(v.params, wi, v.wo) * light.radiance_over_pdf) * wi.z * share);
}

void main() {
    ivec2 cell = ivec2(gl_FragCoord.xy);
    vec2 corner = vec2(cell.y % tiles_across, cell.y / tiles_across);
    importance = vec4(0.0);
    for (int i = 0; i < PROBES; i++) {
        // The probes spread over the tile and over the cluster at once.
        vec2 place = (vec2(i, (2 * i + 2 - i / 2) % PROBES) + 0.5) / float(PROBES);
        Ray ray = ray_through((corner + place) * float(tile_size));
        Surface surface = first_hit(ray);
        Vertex v = vertex_at(surface, -ray.direction, 0.0);
        for (int k = 0; k < 4 && surface.hit; k++) {
            Entry light = table_entry(float(4 * cell.x + k) + place.x);
            importance += vec4(equal(ivec4(k), ivec4(0, 1, 2, 3))) * squared_importance(v, light);
        }
    }
}

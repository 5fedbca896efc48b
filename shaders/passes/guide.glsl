// How much each cluster of light samples (a column) gives to each tile of the picture (a row).
// @param choice shape = sphere [sphere, plane, slab]
// @param choice component = eval [eval, diffuse, specular]
// @param switch dispersive = false
// @param switch bumped = false
// @param switch turned = false

#include "passes/vertex.glsl"

const int PROBES = 4;

uniform sampler2D table_direction; // a row for each cluster
uniform sampler2D table_radiance;
uniform int tile_size;
uniform int tiles_across;

out vec4 worth;

void main() {
    ivec2 cell = ivec2(gl_FragCoord.xy);
    vec2 corner = vec2(cell.y % tiles_across, cell.y / tiles_across);
    int members = textureSize(table_direction, 0).x;
    worth = vec4(0.0);
    for (int i = 0; i < PROBES; i++) {
        // The probes spread over the tile and over the cluster at once.
        vec2 place = (vec2(i, (2 * i + 2 - i / 2 + cell.x) % PROBES) + 0.5) / float(PROBES);
        Ray ray = ray_through((corner + place) * float(tile_size));
        Surface surface = first_hit(ray);
        Vertex v = vertex_at(surface, -ray.direction, 0.0);
        ivec2 entry = ivec2((2 * i + 1) * members / (2 * PROBES), cell.x);
        vec4 direction = texelFetch(table_direction, entry, 0);
        vec3 wi = direction.xyz * v.frame;
        vec3 light = COMPONENT(v.params, wi, v.wo) * abs(wi.z) * texelFetch(table_radiance, entry, 0).rgb;
        // Where BSDF samples would find this light anyway, it needs fewer samples of its own.
        float share = direction.w / (direction.w + 0.5 * brdf_pdf(v.params, wi, v.wo));
        if (surface.hit) { worth += square(mean(light) * share); }
    }
}

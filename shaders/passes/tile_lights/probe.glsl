// One probe of the lobes in a tile of the picture (a row): how much a BSDF sample reflects, the part
// of that in a broad lobe, and how unlike that part is at the tile's centre. See render/tile_lights.py.
// @param choice shape = sphere [sphere, plane, slab]
// @param choice transport = surface [surface, interior]
// @param choice component = eval [eval, diffuse, specular]
// @param switch environment = true
// @param switch lights = false
// @param switch sized_lights = false
// @param switch dispersive = false
// @param switch bumped = false
// @param switch turned = false
// @param switch media = false
// @param switch several_interiors = false

#include "passes/random.glsl"
#include "passes/tile_lights/centre.glsl"

// A lobe of this density is half broad. It covers about 0.04 sr, as two clusters of light samples do.
const float BROAD_PDF = 25.0;

out vec4 probe;

void main() {
    ivec2 cell = ivec2(gl_FragCoord.xy);
    vec4 u = lattice_point(radical_inverse(cell.x), uvec4(0x9e3779b9u));
    Ray ray = ray_in_tile(cell.y, to_unit(hashed(uvec4(cell, 0, 0))).xy);
    Surface surface = first_hit(ray);
    Vertex v = vertex_at(surface, -ray.direction, 0.0);
    brdf_Sample drawn = draw_at(v, u.xyz);
    float weight = surface.hit ? mean(drawn.weight) : 0.0;
    float broad = weight * BROAD_PDF / (BROAD_PDF + drawn.pdf);

    Vertex centre = tile_centre(cell.y);
    vec3 wi = v.frame * drawn.wi * centre.frame;
    float ratio = mean(value_at(centre, wi)) * abs(wi.z) / max(weight * drawn.pdf, 1e-30);
    probe = vec4(weight, broad, broad * min(square(1.0 - ratio), 1.0), 0.0);
}

// The suffixes of paths through the centre of each tile (a row). A pixel traces several, and keeps one
// in proportion to its light, with the weight of all (resampled importance sampling; Talbot et al. 2005).
// @param choice shape = sphere [sphere, slab]
// @param choice transport = interior [interior]
// @param choice component = eval [eval, diffuse, specular]
// @param switch environment = true
// @param switch lights = false
// @param switch sized_lights = false
// @param switch dirac = false
// @param switch dispersive = false
// @param switch bumped = false
// @param switch turned = false
// @param switch media = false
// @param switch several_interiors = false
// @param switch two_sided = false

#include "passes/suffixes/prefix.glsl"

const int CANDIDATES = 32; // as render/suffixes.py has it
const int BRANCHES = 4;

uniform int turn;

// The fourth channels hold the prefix's value at the centre.
layout(location = 0) out vec4 start_point;
layout(location = 1) out vec4 start_direction;
layout(location = 2) out vec4 kept_light;

void main() {
    ivec2 cell = ivec2(gl_FragCoord.xy);
    Ray camera = ray_through_centre(ivec2(cell.y % suffix_tiles.x, cell.y / suffix_tiles.x));
    Surface entry = first_hit(camera);
    Stream stream = Stream(0, hashed(uvec4(cell, seed, 4 + turn)));
    InnerPath path = InnerPath(camera, vec3(0.0), 0, false, false);
    Fork fork = Fork(path, 0);
    Ray start = camera;
    vec3 light = vec3(0.0); // of the present candidate
    Ray kept_start = camera;
    vec3 kept = vec3(0.0);
    float total = 0.0;
    while (stream.index < (entry.hit ? CANDIDATES : 0)) {
        Surface surface = path.alive ? surface_at(path.ray.origin, true) : entry;
        if (!path.alive) { path = path_along(camera); }
        int bounce = path.bounce;
        vec3 added = visit(path, surface, stream, bounce + fork.left * MOST_BOUNCES);
        if (bounce == 1) { start = Ray(surface.position, path.ray.direction); }
        if (bounce > 1) { light += added; }
        branch(path, fork, BRANCHES);
        if (!path.alive) {
            float weight = mean(abs(light));
            total += weight;
            if (to_unit(hashed(stream.key + uint(stream.index))).x * total < weight) {
                kept_start = start;
                kept = light / weight;
            }
            light = vec3(0.0);
            stream.index++;
        }
    }
    vec3 value = prefix_value(camera, kept_start);
    start_point = vec4(kept_start.origin, value.r);
    start_direction = vec4(kept_start.direction, value.g);
    kept_light = vec4(kept * (total / float(CANDIDATES)), value.b);
}

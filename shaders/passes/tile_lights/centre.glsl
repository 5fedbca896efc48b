// The surface in a tile of the picture.

#include "passes/direct.glsl"

// The place is from (0, 0) to (1, 1).
Ray ray_in_tile(int tile, vec2 place) {
    return ray_through((vec2(tile % tiles_across, tile / tiles_across) + place) * float(tile_size));
}

// Where the ray misses, some point nearby serves.
Vertex tile_centre(int tile) {
    Ray ray = ray_in_tile(tile, vec2(0.5));
    return vertex_at(first_hit(ray), -ray.direction, 0.0);
}

// Draws from an environment's table of light samples, as the guide of the pixel's tile asks.

#include "passes/light_entries.glsl"
#include "passes/lights.glsl"

uniform sampler2D guide; // a row for each tile; see render/guide.py
uniform int tile_size;
uniform int tiles_across;

// At each vertex. They cost less than a sample of the BSDF, but inside glass few of them find a lobe.
// Among fibres there are many vertices, and a shadow costs as much as the next.
#if transport == interior || shape == fibres || fibre_material
const float ENVIRONMENT_SAMPLES = 1.0;
#else
const float ENVIRONMENT_SAMPLES = 4.0;
#endif

int own_tile() {
    ivec2 tile = ivec2(gl_FragCoord.xy / float(tile_size));
    return tile.y * tiles_across + tile.x;
}

float guide_row(int tile) { return (float(tile) + 0.5) / float(textureSize(guide, 0).y); }

vec3 guide_at(int tile, float u) { return textureLod(guide, vec2(u, guide_row(tile)), 0.0).xyz; }

// About how densely a vertex's samples lie, all together, at a direction with this density and rank
// in the table. It only weighs the strategies against each other, so its error adds no bias.
float environment_pdf(int tile, float density, float rank) {
    return ENVIRONMENT_SAMPLES * density * guide_at(tile, rank).z;
}

float environment_pdf(float density, float rank) { return environment_pdf(own_tile(), density, rank); }

// One of a vertex's samples, with its share of the light.
LightSample sample_environment(int tile, float u) {
    vec2 range = guide_at(tile, u).xy;
    Entry entry = table_entry(range.x + fract(u * clusters()) * range.y);
    vec3 light = entry.radiance_over_pdf * (range.y / ENVIRONMENT_SAMPLES);
    return LightSample(entry.direction, light, environment_pdf(tile, entry.density, entry.rank));
}

LightSample sample_environment(float u) { return sample_environment(own_tile(), u); }

// Reads the table of light samples that passes/light_table.glsl draws: a row for each cluster.

uniform sampler2D light_table;

struct Entry {
    vec3 direction;
    float density; // env_density and env_rank there
    vec3 radiance_over_pdf;
    float rank;
};

float clusters() { return float(textureSize(light_table, 0).y); }

// The whole part of a place is the cluster, and the fraction the member.
Entry table_entry(float place) {
    vec2 size = vec2(textureSize(light_table, 0));
    float inside = clamp(place, 0.0, size.y - 1e-4);
    vec2 texel = vec2(2.0 * floor(0.5 * size.x * fract(inside)), floor(inside)) + 0.5;
    vec4 first = textureLod(light_table, texel / size, 0.0);
    vec4 second = textureLod(light_table, (texel + vec2(1.0, 0.0)) / size, 0.0);
    return Entry(first.xyz, first.w, second.rgb, second.w);
}

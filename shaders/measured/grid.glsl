// RGB cells along four axes, the last fastest. GRID has their sizes, and PERIODIC is 1 for each axis
// that wraps. A negative cell is unmeasured.

#include "core/geometry.glsl"
#include "measured/cells.glsl"

// The value at a place in [0, 1]^4, and in .w the share of it that was measured. A cell's value
// belongs to its centre. Unmeasured cells are left out and their neighbours weigh more.
vec4 grid_lookup(vec4 place, bool interpolate) {
    vec4 size = vec4(GRID);
    vec4 at = interpolate ? place * size - 0.5 : min(floor(place * size), size - 1.0);
    if (GRID.w == 1) { at.w = 0.0; }
    ivec4 first = ivec4(floor(at));
    vec4 along = at - floor(at);
    vec4 sum = vec4(0.0);
    for (int corner = 0; corner < (GRID.w == 1 ? 8 : 16); corner++) {
        ivec4 far = (ivec4(corner) >> ivec4(0, 1, 2, 3)) & 1;
        ivec4 i = first + far;
        i += PERIODIC * GRID * (ivec4(lessThan(i, ivec4(0))) - ivec4(greaterThanEqual(i, GRID)));
        i = ivec4(clamp(vec4(i), vec4(0.0), size - 1.0));
        vec3 value = color_cell(0, ((i.x * GRID.y + i.y) * GRID.z + i.z) * GRID.w + i.w).rgb;
        vec4 share = mix(1.0 - along, along, vec4(far));
        float weight = value.r < 0.0 ? 0.0 : share.x * share.y * share.z * share.w;
        sum += weight * vec4(value, 1.0);
    }
    return sum.w > 0.0 ? vec4(sum.rgb / sum.w, sum.w) : vec4(0.0);
}

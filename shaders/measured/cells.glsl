// A measurement's numbers: one long list, wrapped into the rows of a texture.
// The constants that the files in this folder use are written by catalog/measured.py.

uniform sampler2D cells;

vec4 cell(int index) {
    return texelFetch(cells, ivec2(index & ((1 << ROW_BITS) - 1), index >> ROW_BITS), 0);
}

#if spectral
#include "core/spectral_state.glsl"

uniform sampler2D bands; // for each cell of colour, its values at every 5 nm from 380 to 780

float band(int index) {
    return texelFetch(bands, ivec2(index & ((1 << ROW_BITS) - 1), index >> ROW_BITS), 0).x;
}

// At the sample's three wavelengths. The cells of colour start at `first`.
vec4 color_cell(int first, int index) {
    ivec3 at = 81 * (index - first) + ivec3(clamp((lobelab_nm - 377.5) / 5.0, 0.0, 80.0));
    return vec4(band(at.x), band(at.y), band(at.z), 1.0);
}
#else
vec4 color_cell(int first, int index) { return cell(index); }
#endif

// The angle from the x axis in [-pi, pi], and 0 where atan() would be undefined.
float azimuth_of(vec2 v) { return dot(v, v) > 1e-30 ? atan(v.y, v.x) : 0.0; }

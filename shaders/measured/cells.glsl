// A measurement's numbers: one long list, wrapped into the rows of a texture.
// The constants that the files in this folder use are written by catalog/measured.py.

uniform sampler2D cells;

vec4 cell(int index) {
    return texelFetch(cells, ivec2(index & ((1 << ROW_BITS) - 1), index >> ROW_BITS), 0);
}

// The angle from the x axis in [-pi, pi], and 0 where atan() would be undefined.
float azimuth_of(vec2 v) { return dot(v, v) > 1e-30 ? atan(v.y, v.x) : 0.0; }

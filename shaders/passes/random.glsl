// Random numbers. The host supplies scrambled Sobol points, the same for all pixels; each pixel
// flips their bits with its own mask, which keeps them evenly spread.

uniform uint seed;

const int MOST_SAMPLES = 16; // in one draw call

// Four well-mixed words from four others (Jarzynski and Olano 2020, pcg4d).
uvec4 hashed(uvec4 key) {
    uvec4 v = key * 1664525u + 1013904223u;
    for (int round = 0; round < 2; round++) {
        v.x += v.y * v.w;
        v.y += v.z * v.x;
        v.z += v.x * v.y;
        v.w += v.y * v.z;
        v ^= v >> 16u;
    }
    return v;
}

// In [0, 1). By way of int, because SIMD units have no unsigned conversion.
vec4 to_unit(uvec4 bits) { return vec4(ivec4(bits >> 8u)) / 16777216.0; }

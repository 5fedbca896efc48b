// Random numbers: a hash, and evenly spread points that each pixel shuffles and shifts its own way.

uniform uint seed;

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

// The bits in reverse: 0, 1, 2, 3 become 0, 1/2, 1/4, 3/4 of 2^32.
uint radical_inverse(int index) {
    uint x = uint(index);
    x = (x & 0x55555555u) << 1u | x >> 1u & 0x55555555u;
    x = (x & 0x33333333u) << 2u | x >> 2u & 0x33333333u;
    x = (x & 0x0f0f0f0fu) << 4u | x >> 4u & 0x0f0f0f0fu;
    x = (x & 0x00ff00ffu) << 8u | x >> 8u & 0x00ff00ffu;
    return x << 16u | x >> 16u;
}

// Each bit changes by those below it, so the first 2^n inverses keep their spacing, in another order.
uint shuffled(uint inverse, uint key) {
    uint x = inverse + key;
    x ^= x * (key << 1u);
    return x * (key >> 9u | 1u);
}

// The first 2^n points form a rank-1 lattice, for every n. The multipliers come from a greedy
// search for the least worst-case error up to 2^20 points, with most weight on 16 to 64.
vec4 lattice_point(uint inverse, uvec4 shift) {
    return to_unit(inverse * uvec4(1u, 644293u, 1003801u, 986537u) + shift);
}

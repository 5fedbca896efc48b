// Random numbers for a value that is estimated, and seeded by its directions.

// One round of the PCG hash (Jarzynski and Olano 2020). GLSL ES needs `precision highp int`.
uint scrambled(uint key) {
    uint state = key * 747796405u + 2891336453u;
    uint word = ((state >> ((state >> 28u) + 4u)) ^ state) * 277803737u;
    return (word >> 22u) ^ word;
}

// A new key, from a key and a direction.
uint scrambled_with(uint key, vec3 w) {
    uint first = scrambled(key ^ floatBitsToUint(w.x));
    return scrambled(scrambled(first ^ floatBitsToUint(w.y)) ^ floatBitsToUint(w.z));
}

// A number strictly between 0 and 1 for each key.
float random_number(uint key) { return (float(int(scrambled(key) >> 9u)) + 0.5) / 8388608.0; }

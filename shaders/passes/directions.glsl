// Directions as a caller gave them. Checking them here takes a tenth of the time that NumPy does.

// A vector that is unit already keeps every bit, which matters in a sharp peak.
vec3 unit(vec3 v) { return abs(dot(v, v) - 1.0) < 1e-5 ? v : normalize(v); }

// The value, or NaN if an input is zero or not finite, which tells the host to look at them.
vec3 checked(vec3 value, vec3 a, vec3 b) {
    uvec2 bits = floatBitsToUint(vec2(dot(a, a), dot(b, b)));
    bool sound = min(bits.x, bits.y) >= floatBitsToUint(1e-30) && max(bits.x, bits.y) < 0x7f800000u;
    return sound ? value : vec3(uintBitsToFloat(0x7fc00000u));
}

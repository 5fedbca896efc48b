// The built-in functions that came after GLSL 3.30, for users' shaders that call them.

int bitCount(uint x) {
    uint pairs = x - ((x >> 1u) & 0x55555555u);
    uint nibbles = (pairs & 0x33333333u) + ((pairs >> 2u) & 0x33333333u);
    return int((((nibbles + (nibbles >> 4u)) & 0x0f0f0f0fu) * 0x01010101u) >> 24u);
}

int findMSB(uint x) {
    uint filled = x | (x >> 1u);
    filled |= filled >> 2u;
    filled |= filled >> 4u;
    filled |= filled >> 8u;
    return bitCount(filled | (filled >> 16u)) - 1;
}

int findLSB(uint x) { return findMSB(x & (~x + 1u)); }
int bitCount(int x) { return bitCount(uint(x)); }
int findMSB(int x) { return findMSB(uint(x < 0 ? ~x : x)); }
int findLSB(int x) { return findLSB(uint(x)); }

#define OF_FLOATS(F, I) \
    F fma(F a, F b, F c) { return a * b + c; } \
    F ldexp(F x, I exponent) { \
        I first = exponent / 2; \
        return x * intBitsToFloat((first + 127) << 23) * intBitsToFloat((exponent - first + 127) << 23); \
    } \
    F frexp(F x, out I exponent) { \
        I nonzero = I(abs(sign(x))); \
        exponent = (((floatBitsToInt(x) >> 23) & 255) - 126) * nonzero; \
        return uintBitsToFloat((floatBitsToUint(x) & 0x807fffffu) | 0x3f000000u) * F(nonzero); \
    }

#define OF_INTEGERS(I, U) \
    U bitfieldReverse(U x) { \
        U v = ((x >> 1u) & 0x55555555u) | ((x & 0x55555555u) << 1u); \
        v = ((v >> 2u) & 0x33333333u) | ((v & 0x33333333u) << 2u); \
        v = ((v >> 4u) & 0x0f0f0f0fu) | ((v & 0x0f0f0f0fu) << 4u); \
        v = ((v >> 8u) & 0x00ff00ffu) | ((v & 0x00ff00ffu) << 8u); \
        return (v >> 16u) | (v << 16u); \
    } \
    I bitfieldReverse(I x) { return I(bitfieldReverse(U(x))); } \
    U bitfieldExtract(U x, int offset, int bits) { \
        return bits == 0 ? U(0u) : (x << (32 - offset - bits)) >> (32 - bits); \
    } \
    I bitfieldExtract(I x, int offset, int bits) { \
        return bits == 0 ? I(0) : (x << (32 - offset - bits)) >> (32 - bits); \
    } \
    U bitfieldInsert(U base, U field, int offset, int bits) { \
        uint mask = bits == 0 ? 0u : (~0u >> (32 - bits)) << offset; \
        return (base & ~mask) | ((field << offset) & mask); \
    } \
    I bitfieldInsert(I base, I field, int offset, int bits) { \
        return I(bitfieldInsert(U(base), U(field), offset, bits)); \
    }

OF_FLOATS(float, int)
OF_FLOATS(vec2, ivec2)
OF_FLOATS(vec3, ivec3)
OF_FLOATS(vec4, ivec4)
OF_INTEGERS(int, uint)
OF_INTEGERS(ivec2, uvec2)
OF_INTEGERS(ivec3, uvec3)
OF_INTEGERS(ivec4, uvec4)

uint packUnorm2x16(vec2 v) {
    uvec2 parts = uvec2(round(clamp(v, 0.0, 1.0) * 65535.0));
    return parts.x | (parts.y << 16u);
}

uint packSnorm2x16(vec2 v) {
    uvec2 parts = uvec2(ivec2(round(clamp(v, -1.0, 1.0) * 32767.0))) & 0xffffu;
    return parts.x | (parts.y << 16u);
}

uint packUnorm4x8(vec4 v) {
    uvec4 parts = uvec4(round(clamp(v, 0.0, 1.0) * 255.0)) << uvec4(0u, 8u, 16u, 24u);
    return parts.x | parts.y | parts.z | parts.w;
}

uint packSnorm4x8(vec4 v) {
    uvec4 parts = (uvec4(ivec4(round(clamp(v, -1.0, 1.0) * 127.0))) & 255u) << uvec4(0u, 8u, 16u, 24u);
    return parts.x | parts.y | parts.z | parts.w;
}

vec2 unpackUnorm2x16(uint bits) { return vec2(uvec2(bits, bits >> 16u) & 0xffffu) / 65535.0; }

vec2 unpackSnorm2x16(uint bits) { return max(vec2(ivec2(bits << 16u, bits) >> 16) / 32767.0, -1.0); }

vec4 unpackUnorm4x8(uint bits) { return vec4((uvec4(bits) >> uvec4(0u, 8u, 16u, 24u)) & 255u) / 255.0; }

vec4 unpackSnorm4x8(uint bits) {
    return max(vec4(ivec4(uvec4(bits) << uvec4(24u, 16u, 8u, 0u)) >> 24) / 127.0, -1.0);
}

// A half float has a sign, 5 bits of exponent with a bias of 15, and 10 bits of fraction.
uint lobelab_half_bits(float x) {
    uint bits = floatBitsToUint(x) & 0x7fffffffu;
    uint rounded = (bits - (112u << 23u) + 0xfffu + ((bits >> 13u) & 1u)) >> 13u;
    uint size = abs(x) < 6.103515625e-5 ? uint(roundEven(abs(x) * 16777216.0)) : min(rounded, 0x7c00u);
    return ((floatBitsToUint(x) >> 16u) & 0x8000u) | (bits > 0x7f800000u ? 0x7e00u : size);
}

float lobelab_half_value(uint bits) {
    uint size = bits & 0x7fffu;
    uint normal = (size << 13u) + ((size >= 0x7c00u ? 224u : 112u) << 23u);
    uint magnitude = size < 0x400u ? floatBitsToUint(float(size) / 16777216.0) : normal;
    return uintBitsToFloat(magnitude | ((bits & 0x8000u) << 16u));
}

uint packHalf2x16(vec2 v) { return lobelab_half_bits(v.x) | (lobelab_half_bits(v.y) << 16u); }

vec2 unpackHalf2x16(uint bits) { return vec2(lobelab_half_value(bits), lobelab_half_value(bits >> 16u)); }

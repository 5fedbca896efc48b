// WGSL's operators and built-in functions that GLSL lacks or defines otherwise, for users' WGSL.

#define OF_FLOATS(F, I, PARTS, POWER) \
    F wgsl_rem(F x, F y) { return x - y * trunc(x / y); } \
    F wgsl_fma(F a, F b, F c) { return a * b + c; } \
    F wgsl_ldexp(F x, I exponent) { return ldexp(x, exponent); } \
    struct PARTS { F fract; F whole; }; \
    PARTS wgsl_modf(F x) { return PARTS(x - trunc(x), trunc(x)); } \
    struct POWER { F fract; I exp; }; \
    POWER wgsl_frexp(F x) { \
        I exponent; \
        F fraction = frexp(x, exponent); \
        return POWER(fraction, exponent); \
    }

OF_FLOATS(float, int, wgsl_modf_result, wgsl_frexp_result)
OF_FLOATS(vec2, ivec2, wgsl_modf_result2, wgsl_frexp_result2)
OF_FLOATS(vec3, ivec3, wgsl_modf_result3, wgsl_frexp_result3)
OF_FLOATS(vec4, ivec4, wgsl_modf_result4, wgsl_frexp_result4)

// Dividing by 0 is dividing by 1. GLSL leaves % open for negative numbers, so it is not used.
#define OF_INTEGERS(T, B) \
    T wgsl_div(T x, T y) { return x / (y + T(1) - T(B(y))); } \
    T wgsl_rem(T x, T y) { return (x - y * wgsl_div(x, y)) * T(B(y)); } \
    T wgsl_select(T no, T yes, B test) { return no + (yes - no) * T(test); } \
    T wgsl_reverseBits(T x) { return bitfieldReverse(x); } \
    T wgsl_extractBits(T x, uint offset, uint count) { \
        uint start = min(offset, 32u); \
        return bitfieldExtract(x, int(start), int(min(count, 32u - start))); \
    } \
    T wgsl_insertBits(T x, T field, uint offset, uint count) { \
        uint start = min(offset, 32u); \
        return bitfieldInsert(x, field, int(start), int(min(count, 32u - start))); \
    }

#define OF_WIDTH(I, U, B) \
    OF_INTEGERS(I, B) \
    OF_INTEGERS(U, B) \
    B wgsl_select(B no, B yes, B test) { return B(wgsl_select(I(no), I(yes), test)); }

OF_WIDTH(int, uint, bool)
OF_WIDTH(ivec2, uvec2, bvec2)
OF_WIDTH(ivec3, uvec3, bvec3)
OF_WIDTH(ivec4, uvec4, bvec4)

#define BY_COMPONENT(NAME, V2, V3, V4) \
    V2 NAME(V2 v) { return V2(NAME(v.x), NAME(v.y)); } \
    V3 NAME(V3 v) { return V3(NAME(v.x), NAME(v.y), NAME(v.z)); } \
    V4 NAME(V4 v) { return V4(NAME(v.x), NAME(v.y), NAME(v.z), NAME(v.w)); }

#define OF_BITS(T, V2, V3, V4) \
    T wgsl_countOneBits(T x) { return T(bitCount(x)); } \
    T wgsl_firstLeadingBit(T x) { return T(findMSB(x)); } \
    T wgsl_firstTrailingBit(T x) { return T(findLSB(x)); } \
    T wgsl_countLeadingZeros(T x) { return T(31 - findMSB(uint(x))); } \
    T wgsl_countTrailingZeros(T x) { return T(min(uint(findLSB(x)), 32u)); } \
    BY_COMPONENT(wgsl_countOneBits, V2, V3, V4) \
    BY_COMPONENT(wgsl_firstLeadingBit, V2, V3, V4) \
    BY_COMPONENT(wgsl_firstTrailingBit, V2, V3, V4) \
    BY_COMPONENT(wgsl_countLeadingZeros, V2, V3, V4) \
    BY_COMPONENT(wgsl_countTrailingZeros, V2, V3, V4) \
    T wgsl_dot(V2 a, V2 b) { return a.x * b.x + a.y * b.y; } \
    T wgsl_dot(V3 a, V3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; } \
    T wgsl_dot(V4 a, V4 b) { return a.x * b.x + a.y * b.y + a.z * b.z + a.w * b.w; }

OF_BITS(int, ivec2, ivec3, ivec4)
OF_BITS(uint, uvec2, uvec3, uvec4)

float wgsl_quantizeToF16(float x) { return unpackHalf2x16(packHalf2x16(vec2(x))).x; }
BY_COMPONENT(wgsl_quantizeToF16, vec2, vec3, vec4)

uint wgsl_pack4x8snorm(vec4 v) { return packSnorm4x8(v); }
uint wgsl_pack4x8unorm(vec4 v) { return packUnorm4x8(v); }
uint wgsl_pack2x16snorm(vec2 v) { return packSnorm2x16(v); }
uint wgsl_pack2x16unorm(vec2 v) { return packUnorm2x16(v); }
uint wgsl_pack2x16float(vec2 v) { return packHalf2x16(v); }
vec4 wgsl_unpack4x8snorm(uint bits) { return unpackSnorm4x8(bits); }
vec4 wgsl_unpack4x8unorm(uint bits) { return unpackUnorm4x8(bits); }
vec2 wgsl_unpack2x16snorm(uint bits) { return unpackSnorm2x16(bits); }
vec2 wgsl_unpack2x16unorm(uint bits) { return unpackUnorm2x16(bits); }
vec2 wgsl_unpack2x16float(uint bits) { return unpackHalf2x16(bits); }

// Rounds to IEEE binary16, to nearest even. packHalf2x16 needs GLSL 4.20, and may round either way.
// compiler/passes/half.py says where it applies.

// GLSL ES lets a GPU flush what is below 2^-14 to zero. Only the check tries that.
uniform bool lobelab_half_flushes;

// Scales x by a power of two that makes its last place 1: 10 bits below its exponent, and at least 2^-24.
// Every step but roundEven is exact, so no compiler can rearrange it.
#define ROUND(T, U, ABOVE) \
    U exponent = max(floatBitsToUint(x) & 0x7f800000u, 0x38800000u); \
    x = roundEven(x * uintBitsToFloat(0x84000000u - exponent)) * uintBitsToFloat(exponent - 0x05000000u); \
    x = mix(x, uintBitsToFloat((floatBitsToUint(x) & 0x80000000u) | 0x7f800000u), ABOVE(abs(x), T(65504.0))); \
    return mix(x, T(0.0), ABOVE(T(lobelab_half_flushes ? 6.103515625e-5 : 0.0), abs(x)));
#define GREATER(a, b) ((a) > (b))

float lobelab_half(float x) { ROUND(float, uint, GREATER) }
vec2 lobelab_half(vec2 x) { ROUND(vec2, uvec2, greaterThan) }
vec3 lobelab_half(vec3 x) { ROUND(vec3, uvec3, greaterThan) }
vec4 lobelab_half(vec4 x) { ROUND(vec4, uvec4, greaterThan) }

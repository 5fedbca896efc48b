// What compiler/passes/taps.py passes a material's expressions through. passes/tapped.glsl reads the record.
// To `measure`, it records one site and alters those that are switched on. To `trace`, it records until
// the first NaN or infinity, and replaces those by 1 at the sites that are switched on. For `half`,
// it records as it does to measure, and rounds to 16 bits at the sites that are not switched on.
// @param choice purpose = measure [measure, trace, half]

#include "passes/half.glsl"
#include "passes/switches.glsl"

uniform int lobelab_tap_site;
uniform int lobelab_tap_turn;    // which of the site's evaluations to keep, from 0; or -1 for the last
uniform vec2 lobelab_tap_change; // a scale and an offset

vec4 lobelab_tap_value = vec4(0.0);
int lobelab_tap_mark = 0; // how often the site was reached; or 1 + the first site that was not finite

#if purpose != trace
#if purpose == half
#define ALTERED(T) mix(lobelab_half(x), x, T(switched))
#else
#define ALTERED(T) mix(x, x * lobelab_tap_change.x + lobelab_tap_change.y, T(switched))
#endif
#define RECORD(T, PADDED) \
    bool here = site == lobelab_tap_site; \
    bool kept = here && (lobelab_tap_turn < 0 || lobelab_tap_turn == lobelab_tap_mark); \
    lobelab_tap_value = mix(lobelab_tap_value, PADDED, bvec4(kept)); \
    lobelab_tap_mark += int(here); \
    return ALTERED(T);

float lobelab_tap(int site, bool switched, float x) { RECORD(bool, vec4(x, 0.0, 0.0, 0.0)) }
vec2 lobelab_tap(int site, bool switched, vec2 x) { RECORD(bvec2, vec4(x, 0.0, 0.0)) }
vec3 lobelab_tap(int site, bool switched, vec3 x) { RECORD(bvec3, vec4(x, 0.0)) }
vec4 lobelab_tap(int site, bool switched, vec4 x) { RECORD(bvec4, x) }
#else
// The test is on the bits, because a compiler may assume that every float is finite.
#define EXPONENT (floatBitsToUint(x) & 0x7f800000u)
#define RECORD(T, B, IS_BAD, PADDED) \
    bool bad = IS_BAD, open = lobelab_tap_mark == 0; \
    lobelab_tap_value = mix(lobelab_tap_value, PADDED, bvec4(open && site == lobelab_tap_site)); \
    lobelab_tap_mark += int(open && bad && !switched) * (site + 1); \
    return mix(x, T(1.0), B(bad && switched));

float lobelab_tap(int site, bool switched, float x) {
    RECORD(float, bool, EXPONENT == 0x7f800000u, vec4(x, 0.0, 0.0, 0.0))
}
vec2 lobelab_tap(int site, bool switched, vec2 x) {
    RECORD(vec2, bvec2, any(equal(EXPONENT, uvec2(0x7f800000u))), vec4(x, 0.0, 0.0))
}
vec3 lobelab_tap(int site, bool switched, vec3 x) {
    RECORD(vec3, bvec3, any(equal(EXPONENT, uvec3(0x7f800000u))), vec4(x, 0.0))
}
vec4 lobelab_tap(int site, bool switched, vec4 x) {
    RECORD(vec4, bvec4, any(equal(EXPONENT, uvec4(0x7f800000u))), x)
}
#endif

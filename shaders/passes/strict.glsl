// Built-in functions whose result GLSL leaves undefined for some arguments. These versions return
// NaN there, so that a fault which this driver would hide shows as it would on another.
// compiler/passes/strict.py adds the vector forms and puts them in place of the built-ins.

// The test is on the bits, because a compiler may assume that no float is NaN.
bool strict_is_nan(float x) { return (floatBitsToUint(x) & 0x7fffffffu) > 0x7f800000u; }

float strict_unless(bool undefined, float x) {
    return uintBitsToFloat(floatBitsToUint(x) | (undefined ? 0x7fc00000u : 0u));
}

float strict_max(float a, float b) { return strict_unless(strict_is_nan(a) || strict_is_nan(b), max(a, b)); }

float strict_min(float a, float b) { return strict_unless(strict_is_nan(a) || strict_is_nan(b), min(a, b)); }

float strict_clamp(float x, float low, float high) { return strict_min(strict_max(x, low), high); }

float strict_pow(float x, float y) {
    return strict_unless(strict_is_nan(x) || strict_is_nan(y) || x < 0.0 || (x == 0.0 && y <= 0.0), pow(x, y));
}

float strict_exp(float x) { return strict_unless(strict_is_nan(x), exp(x)); }

float strict_sqrt(float x) { return strict_unless(x < 0.0, sqrt(x)); }

float strict_log(float x) { return strict_unless(strict_is_nan(x) || x < 0.0, log(x)); }

float strict_acos(float x) { return strict_unless(strict_is_nan(x) || abs(x) > 1.0, acos(x)); }

float strict_asin(float x) { return strict_unless(strict_is_nan(x) || abs(x) > 1.0, asin(x)); }

float strict_exp2(float x) { return strict_unless(strict_is_nan(x), exp2(x)); }

float strict_log2(float x) { return strict_unless(strict_is_nan(x) || x < 0.0, log2(x)); }

float strict_smoothstep(float low, float high, float x) {
    bool any_nan = strict_is_nan(x) || strict_is_nan(low) || strict_is_nan(high);
    return strict_unless(any_nan, smoothstep(low, high, x));
}

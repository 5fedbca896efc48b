// What shaders commonly leave to their engine. Each is used only where a user's file has none.

const float PI = 3.14159265358979;
const float M_PI = 3.14159265358979;
const float TAU = 6.28318530717959;
const float TWO_PI = 6.28318530717959;
const float PI2 = 6.28318530717959;
const float FOUR_PI = 12.5663706143592;
const float HALF_PI = 1.57079632679490;
const float PI_HALF = 1.57079632679490;
const float M_PI_2 = 1.57079632679490;
const float INV_PI = 0.318309886183791;
const float M_INV_PI = 0.318309886183791;
const float M_1_PI = 0.318309886183791;
const float ONE_OVER_PI = 0.318309886183791;
const float RECIPROCAL_PI = 0.318309886183791;
const float INV_TWO_PI = 0.159154943091895;
const float RECIPROCAL_PI2 = 0.159154943091895;
const float EPSILON = 1e-6;
const float FLT_EPS = 1.1920929e-7;
const float FLT_EPSILON = 1.1920929e-7;
const float FLT_MIN = 1.17549435e-38;
const float FLT_MAX = 3.4028234e38;

#define FOR_EACH_WIDTH(T) \
    T saturate(T x) { return clamp(x, 0.0, 1.0); } \
    T sq(T x) { return x * x; } \
    T sqr(T x) { return x * x; } \
    T square(T x) { return x * x; } \
    T pow2(T x) { return x * x; } \
    T pow3(T x) { return x * x * x; } \
    T pow4(T x) { return (x * x) * (x * x); } \
    T pow5(T x) { return (x * x) * (x * x) * x; } \
    T rcp(T x) { return 1.0 / x; } \
    T rsqrt(T x) { return inversesqrt(x); } \
    T frac(T x) { return fract(x); } \
    T atan2(T y, T x) { return atan(y, x); } \
    T lerp(T a, T b, T t) { return mix(a, b, t); }

FOR_EACH_WIDTH(float)
FOR_EACH_WIDTH(vec2)
FOR_EACH_WIDTH(vec3)
FOR_EACH_WIDTH(vec4)

vec2 lerp(vec2 a, vec2 b, float t) { return mix(a, b, t); }
vec3 lerp(vec3 a, vec3 b, float t) { return mix(a, b, t); }
vec4 lerp(vec4 a, vec4 b, float t) { return mix(a, b, t); }

float max3(vec3 v) { return max(v.x, max(v.y, v.z)); }
float min3(vec3 v) { return min(v.x, min(v.y, v.z)); }
float luminance(vec3 color) { return dot(color, vec3(0.2126, 0.7152, 0.0722)); }

// These guard against half floats, which Lobelab does not compute in.
float saturateMediump(float x) { return x; }
float PREVENT_DIV0(float numerator, float denominator, float least) { return numerator / denominator; }

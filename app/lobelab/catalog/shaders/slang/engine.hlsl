// What HLSL commonly leaves to its engine, besides core/engine.glsl. A file's own come first.

#define CBUFFER_START(name) cbuffer name {
#define CBUFFER_END };
#define TEXTURE2D(name) Texture2D name
#define SAMPLER(name) SamplerState name
#define SAMPLE_TEXTURE2D(image, state, uv) image.Sample(state, uv)
#define SAMPLE_TEXTURE2D_LOD(image, state, uv, level) image.SampleLevel(state, uv, level)
#define UNITY_BRANCH
#define UNITY_FLATTEN
#define UNITY_UNROLL
#define UNITY_LOOP
#define BRANCH
#define FLATTEN
#define UNROLL
#define LOOP

static const float UNITY_PI = 3.14159265358979;
static const float UNITY_TWO_PI = 6.28318530717959;
static const float UNITY_INV_PI = 0.318309886183791;
static const float INV_FOUR_PI = 0.0795774715459477;
static const float REAL_EPS = 5.96046448e-8;
static const float REAL_MIN = 1.17549435e-38;
static const float REAL_MAX = 3.4028234e38;
static const float HALF_MIN = 6.103515625e-5;
static const float HALF_MAX = 65504.0;

#define FOR_EACH_WIDTH(T) \
    T Sq(T x) { return x * x; } \
    T Square(T x) { return x * x; } \
    T Pow2(T x) { return x * x; } \
    T Pow3(T x) { return x * x * x; } \
    T Pow4(T x) { return (x * x) * (x * x); } \
    T Pow5(T x) { return (x * x) * (x * x) * x; } \
    T PositivePow(T x, T power) { return pow(abs(x), power); }

FOR_EACH_WIDTH(float)
FOR_EACH_WIDTH(float2)
FOR_EACH_WIDTH(float3)
FOR_EACH_WIDTH(float4)

// 0 / 0 is 1.
float SafeDiv(float a, float b) { return a == b ? 1.0 : a / b; }
float3 SafeNormalize(float3 v) { return v * rsqrt(max(dot(v, v), 1.17549435e-38)); }

// Direct3D 9's lookups. An image has one level.
float4 tex2D(Sampler2D image, float2 uv) { return image.Sample(uv); }
float4 tex2Dlod(Sampler2D image, float4 uv) { return image.SampleLevel(uv.xy, uv.w); }

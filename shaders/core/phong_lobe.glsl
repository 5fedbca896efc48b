// The highlight that the phong and blinn_phong models share, as a function of 1 - cos.
// The including model declares the choice `power`.

#include "core/sampling.glsl"

#if power == schlick
// x / (n - n x + x) in place of x^n (Schlick 1994, "A Fast Alternative to Phong's Specular Model").
float phong_lobe(float versine, float n) {
    return versine < 1.0 ? (1.0 - versine) / (n * versine + 1.0 - versine) : 0.0;
}

// The fraction has a far longer tail than x^n, so draw in proportion to 1 / (1 + (n + 1) versine).
vec3 phong_lobe_sample(float n, vec2 u) {
    return from_versine((pow(n + 2.0, u.x) - 1.0) / (n + 1.0), unit_circle(u.y));
}

float phong_lobe_pdf(float versine, float n) {
    if (versine >= 1.0) { return 0.0; }
    return (n + 1.0) / (2.0 * PI * log(n + 2.0) * (1.0 + (n + 1.0) * versine));
}
#else
float phong_lobe(float versine, float n) { return cos_power(versine, n); }

vec3 phong_lobe_sample(float n, vec2 u) { return cos_power_sample(n, u); }

float phong_lobe_pdf(float versine, float n) { return cos_power_pdf(versine, n); }
#endif

// From summed radiance to sRGB, for the viewer and for PNG files alike.
// @param choice tonemap = none [none, neutral, reinhard, filmic, agx]
// @param choice comparison = none [none, wiped, difference]: With a second picture.
// @param switch transparent = false: Alpha is the coverage, and the colours are not multiplied by it.
// @param switch relit = false: A film's colours are still to be taken to its illuminant.

#include "core/math.glsl"

uniform sampler2D image;
uniform vec3 image_samples; // in each pixel; then how many of the first rows have more, and how many more
uniform mat3 image_transform;
uniform float gain;
uniform float backdrop;     // how bright the plain background is; 0 is black

uniform sampler2D other;
uniform vec3 other_samples;
uniform mat3 other_transform;
uniform float wipe;         // the other picture lies right of this

out vec4 color;

// Khronos PBR Neutral: colours below about 0.8 pass unchanged but for a toe, and brighter ones
// roll off towards white.
vec3 neutral(vec3 light) {
    float darkest = min(light.r, min(light.g, light.b));
    vec3 c = light - (darkest < 0.08 ? darkest - 6.25 * darkest * darkest : 0.04);
    float peak = max(c.r, max(c.g, c.b));
    if (peak <= 0.76) { return c; }
    float rolled = 1.0 - 0.24 * 0.24 / (peak - 0.52);
    return mix(vec3(rolled), c * rolled / peak, 1.0 / (0.15 * (peak - rolled) + 1.0));
}

// Narkowicz's 2016 fit to the ACES curve.
vec3 filmic(vec3 light) {
    vec3 x = 0.6 * light;
    return x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14);
}

// Sobotka's AgX, with Wrensch's 2023 polynomial for its curve, between the Rec. 2020 primaries as in
// Blender. Mixing the channels before the curve takes a bright colour to white without turning its hue.
vec3 agx(vec3 light) {
    const mat3 TO_REC2020 = mat3(0.6274, 0.0691, 0.0164, 0.3293, 0.9195, 0.0880, 0.0433, 0.0114, 0.8956);
    const mat3 INSET = mat3(0.856627, 0.137319, 0.111898, 0.095121, 0.761242, 0.076799, 0.048252, 0.101439, 0.811302);
    const mat3 OUTSET = mat3(1.127101, -0.141330, -0.141330, -0.110607, 1.157824, -0.110607, -0.016494, -0.016494, 1.251936);
    const float STOPS_UNDER_GREY = 10.0, STOPS = 16.5;
    vec3 stops = log2(max(INSET * (TO_REC2020 * light), 1e-10) / 0.18);
    vec3 x = clamp((stops + STOPS_UNDER_GREY) / STOPS, 0.0, 1.0);
    vec3 curve = -0.00232 + x * (0.1191 + x * (0.4298 + x * (-6.868 + x * (31.96 + x * (-40.14 + x * 15.5)))));
    return inverse(TO_REC2020) * pow(max(OUTSET * curve, 1e-10), vec3(2.2));
}

vec3 srgb(vec3 c) { return mix(12.92 * c, 1.055 * pow(c, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, c)); }

vec3 tonemapped(vec3 c) {
#if tonemap == neutral
    return neutral(c);
#elif tonemap == reinhard
    return c / (1.0 + c);
#elif tonemap == filmic
    return filmic(c);
#elif tonemap == agx
    return max(agx(c), 0.0);
#else
    return c;
#endif
}

vec4 mean_at(sampler2D sums, vec3 samples, mat3 transform, vec2 place) {
    vec4 light = textureLod(sums, place, 0.0) * (1.0 / (samples.x + (gl_FragCoord.y < samples.y ? samples.z : 0.0)));
#if relit
    light.rgb = transform * light.rgb;
#endif
    return light;
}

void main() {
    vec2 place = gl_FragCoord.xy / vec2(textureSize(image, 0));
    vec4 light = mean_at(image, image_samples, image_transform, place);
#if comparison == wiped
    if (place.x > wipe) { light = mean_at(other, other_samples, other_transform, place); }
#elif comparison == difference
    light.rgb = abs(light.rgb - mean_at(other, other_samples, other_transform, place).rgb);
#endif
#if transparent
    float alpha = light.a;
#else
    float alpha = 1.0;
#endif
    vec3 c = tonemapped(clamp(gain / max(alpha, 1e-9) * light.rgb, 0.0, 1e9));
    c += backdrop * max(1.0 - light.a, 0.0) * mix(vec3(1.0, 1.05, 1.2), vec3(0.35, 0.37, 0.42), place.y);

    // Magenta marks NaN and infinity, which a clamp would pass off as black or white.
    bool broken = any(equal(floatBitsToUint(light.rgb) & 0x7f800000u, uvec3(0x7f800000u)));
    color = vec4(broken ? vec3(1.0, 0.0, 1.0) : srgb(clamp(c, 0.0, 1.0)), alpha);
}

// From summed radiance to sRGB, for the viewer and for PNG files alike.

#include "core/math.glsl"

uniform sampler2D image;
uniform float image_scale; // one over its number of samples
uniform float gain;
uniform int tonemap;       // an index into render/scene.py's TONEMAPS
uniform float backdrop;    // how bright the plain background is; 0 is black

// A second picture to compare with: none (0), right of a wipe (1), or as a difference (2).
uniform int comparison;
uniform sampler2D other;
uniform float other_scale;
uniform float wipe;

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

vec3 srgb(vec3 c) { return mix(12.92 * c, 1.055 * pow(c, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, c)); }

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec2 place = gl_FragCoord.xy / vec2(textureSize(image, 0));
    vec4 light = texelFetch(image, pixel, 0) * image_scale;
    if (comparison != 0) {
        vec4 second = texelFetch(other, pixel, 0) * other_scale;
        vec4 wiped = place.x > wipe ? second : light;
        light = comparison == 2 ? vec4(abs(light.rgb - second.rgb), light.a) : wiped;
    }
    vec3 c = clamp(gain * light.rgb, 0.0, 1e9);
    c = tonemap == 1 ? neutral(c) : tonemap == 2 ? c / (1.0 + c) : tonemap == 3 ? filmic(c) : c;
    c += backdrop * max(1.0 - light.a, 0.0) * mix(vec3(1.0, 1.05, 1.2), vec3(0.35, 0.37, 0.42), place.y);

    // Magenta marks NaN and infinity, which a clamp would pass off as black or white.
    bool broken = any(equal(floatBitsToUint(light.rgb) & 0x7f800000u, uvec3(0x7f800000u)));
    color = vec4(broken ? vec3(1.0, 0.0, 1.0) : srgb(clamp(c, 0.0, 1.0)), 1.0);
}

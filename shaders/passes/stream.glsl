// The random numbers of one batch of samples, and the tally of a pixel.

#include "passes/random.glsl"

uniform int first_sample;
uniform vec3 jitter[MOST_SAMPLES];      // a place in the pixel, and a random rank
uniform vec2 background_jitter;         // for a pixel that is all background
uniform uvec4 points[2 * MOST_SAMPLES]; // for the BSDF at the first vertex, then at the second
uniform uvec4 light_points[MOST_SAMPLES];

// What one sample of one pixel draws its random numbers from.
struct Stream {
    int index;
    uvec4 mask;
    uvec4 other_mask;
};

// Sobol points for the first two vertices, where they matter most, and a hash after those.
vec4 numbers_for(Stream stream, int bounce) {
    uvec4 point = points[stream.index + MOST_SAMPLES * min(bounce, 1)];
    if (bounce < 2) { return to_unit(point ^ (bounce == 0 ? stream.mask : stream.other_mask)); }
    return to_unit(hashed(stream.mask + uvec4(first_sample + stream.index, bounce, 0, 0)));
}

// Two numbers for the lights, and one for the environment.
vec3 light_numbers_for(Stream stream, int bounce) {
    uvec4 mask = stream.other_mask.wzyx * uint(2 * bounce + 747796405);
    return to_unit(light_points[stream.index] ^ mask).xyw;
}

#if dispersive
uniform bool spectral;     // off while the material's values spread no colours
uniform vec4 spectrum[64]; // evenly likely wavelengths in nm (w), and their colours

vec4 wavelength_for(float u) {
    float place = u * float(spectrum.length() - 1);
    vec4 drawn = mix(spectrum[int(place)], spectrum[int(place) + 1], fract(place));
    return spectral ? drawn : vec4(1.0, 1.0, 1.0, 0.0);
}
#else
vec4 wavelength_for(float u) { return vec4(1.0); }
#endif

// The samples of a pixel so far. Of those that missed the object, one is kept at random: the
// background barely varies within a pixel, so a single lookup can stand for them all.
struct Tally {
    vec4 sum;
    vec2 missed; // its place in the pixel
    float rank;
};

Tally with_miss(Tally tally, int index) {
    vec3 place = jitter[index];
    return place.z < tally.rank ? Tally(tally.sum, place.xy, place.z) : tally;
}

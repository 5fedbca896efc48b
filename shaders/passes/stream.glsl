// The random numbers of one batch of samples, and the tally of a pixel.

#include "passes/random.glsl"
#include "passes/spectral.glsl"

const int MOST_SAMPLES = 16; // in one draw call

uniform int first_sample;
uniform vec2 jitter[MOST_SAMPLES]; // places in the pixel

// What one sample of one pixel draws its random numbers from.
struct Stream {
    int index; // in the batch
    uvec4 key;
};

// In a draft, all pixels share one lattice, and each takes this many of its points, in Z order. Then
// neighbours' errors cancel, and blurring takes out far more noise (Ahmed and Wonka 2020).
uniform int interleaved;

int pixel_start = 0;

// The bits of a number below 2^10, with a zero after each.
int spread_bits(int number) {
    int x = (number | number << 8) & 0x00ff00ff;
    x = (x | x << 4) & 0x0f0f0f0f;
    x = (x | x << 2) & 0x33333333;
    return (x | x << 1) & 0x55555555;
}

// Call first. It gives the key of the pixel's streams.
uvec4 start_pixel() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    pixel_start = interleaved * (spread_bits(pixel.x & 1023) | spread_bits(pixel.y & 1023) << 1);
    return hashed(uvec4(interleaved > 0 ? ivec2(0) : pixel, seed, 3u));
}

int sample_number(Stream stream) { return pixel_start + first_sample + stream.index; }

// Each use of a stream has a lattice of its own, in its own order, so that no two are correlated.
vec4 point_for(Stream stream, int use) {
    uvec4 key = (stream.key ^ uint(use) * 0x9e3779b9u) * 0x85ebca6bu;
    key = (key ^ key >> 15u) * 0xc2b2ae35u;
    return lattice_point(shuffled(radical_inverse(sample_number(stream)), key.x ^ key.y >> 16u), key);
}

// Three numbers for the BSDF, and a spare. Most samplers turn the first into the distance from a
// peak; folding it makes the integrand periodic, which suits a lattice.
vec4 numbers_for(Stream stream, int vertex) {
    vec4 u = point_for(stream, 2 * vertex + 1);
    return vec4(min(2.0 * min(u.x, 1.0 - u.x), 0.99999994), u.yzw);
}

// Two numbers for the lights, and one for the environment.
vec3 light_numbers_for(Stream stream, int vertex) { return point_for(stream, 2 * vertex + 2).xyz; }

uniform bool disperses; // off while the material's values spread no colours

// The colour of a sample's one wavelength, and that in nm (w); 0 stands for all. A spectral render
// calls this before each vertex, since it also sets the three wavelengths.
#if spectral
vec4 wavelength_for(Stream stream) {
    draw_wavelengths(point_for(stream, 0).x);
    return vec4(1.0, 1.0, 1.0, disperses ? brdf_lobelab_nm.x : 0.0);
}
#elif dispersive
uniform vec4 spectrum[64]; // evenly likely wavelengths in nm (w), and their colours

vec4 wavelength_for(Stream stream) {
    float place = point_for(stream, 0).x * float(spectrum.length() - 1);
    vec4 drawn = mix(spectrum[int(place)], spectrum[int(place) + 1], fract(place));
    return disperses ? drawn : vec4(1.0, 1.0, 1.0, 0.0);
}
#else
vec4 wavelength_for(Stream stream) { return vec4(1.0); }
#endif

// The samples of a pixel so far.
struct Tally {
    vec4 sum;
    int hits; // a bit for each sample that met the object
};

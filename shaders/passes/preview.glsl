// The picture: adds a batch of samples of the reflection equation to each pixel. Alpha counts the
// samples that met the object. See docs/rendering.md.
// @param choice shape = sphere [sphere, plane, slab, mesh]
// @param choice transport = surface [surface, interior, subsurface]
// @param choice component = eval [eval, diffuse, specular, d, g, f]
// @param switch environment = false
// @param switch lights = true
// @param switch sized_lights = true
// @param switch guided = false
// @param switch dirac = false
// @param switch dispersive = false
// @param switch bumped = false
// @param switch turned = false

#include "passes/direct.glsl"
#include "passes/random.glsl"
#if transport == subsurface
#include "passes/subsurface.glsl"
#endif

const int MOST_BOUNCES = 128;
const float FAINT = 0.01; // below this throughput, a path plays Russian roulette

uniform int first_sample;
uniform int sample_count;
uniform bool background_visible;
uniform vec3 jitter[MOST_SAMPLES]; // a place in the pixel, and a random rank
uniform vec2 background_jitter;    // for a pixel that is all background
uniform uvec4 points[2 * MOST_SAMPLES]; // for the BSDF at the first vertex, then at the second
uniform uvec4 light_points[MOST_SAMPLES];

out vec4 total;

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

vec3 smooth_light(Vertex v, brdf_Sample drawn, Stream stream, int bounce) {
    uvec4 mask = stream.other_mask.wzyx * uint(2 * bounce + 747796405);
    vec3 sum = from_sources(v, to_unit(light_points[stream.index] ^ mask).xyw);
    if (escapes(drawn.wi) && drawn.weight != vec3(0.0)) { sum += drawn.weight * from_direction(v, drawn.wi, drawn.pdf); }
    return sum;
}

// Where a path goes on inside the object: one of the lobes that point there, by its weight.
struct Onward {
    vec3 wi;
    vec3 weight;
    float total; // of the candidates so far
    float u;
};

Onward considered(Onward so_far, vec3 wi, vec3 weight) {
    float total = so_far.total + mean(weight);
    if (escapes(wi) || !(total > so_far.total)) { return so_far; }
    float chance = mean(weight) / total;
    if (so_far.u < chance) { return Onward(wi, weight, total, so_far.u / chance); }
    return Onward(so_far.wi, so_far.weight, total, (so_far.u - chance) / max(1.0 - chance, 1e-9));
}

// Every Dirac lobe that leaves the object is followed, so that sharp reflections have no noise.
vec3 dirac_light(Vertex v, inout Onward onward) {
    vec3 sum = vec3(0.0);
#if dirac && component != diffuse
    for (int i = 0; i < brdf_dirac_count(v.params); i++) {
        brdf_Dirac lobe = brdf_dirac(v.params, v.wo, i);
        if (escapes(lobe.wi) && lobe.weight != vec3(0.0)) { sum += lobe.weight * from_direction(v, lobe.wi, 0.0); }
        onward = considered(onward, lobe.wi, lobe.weight);
    }
#endif
    return sum;
}

#if dispersive
uniform bool spectral;     // off while the material's values spread no colours
uniform vec4 spectrum[64]; // evenly likely wavelengths in nm (w), and their colours

vec4 wavelength_for(float u) {
    float place = u * float(spectrum.length() - 1);
    return spectral ? mix(spectrum[int(place)], spectrum[int(place) + 1], fract(place)) : vec4(1.0, 1.0, 1.0, 0.0);
}
#else
vec4 wavelength_for(float u) { return vec4(1.0); }
#endif

#if component == d || component == g || component == f
// A term alone is shown as it is, for the first light: no cosine, no intensity.
vec3 radiance(Surface surface, vec3 to_viewer, Stream stream) {
    Vertex v = vertex_at(surface, to_viewer, 0.0);
    vec3 to_light = light_extent[0].x * light_axis[0] - v.position;
    return value_at(v, normalize(light_extent[0].x > 0.0 ? to_light : light_axis[0]) * v.frame);
}
#elif transport == subsurface
vec3 radiance(Surface surface, vec3 to_viewer, Stream stream) {
    Vertex entry = vertex_at(surface, to_viewer, 0.0);
    Onward unused = Onward(entry.wo, vec3(0.0), 0.0, 0.0);
    vec3 sum = dirac_light(entry, unused);
#if component != specular
    brdf_Medium medium = brdf_medium(entry.params);
    vec4 u = numbers_for(stream, 0);
    Ray ray = Ray(entry.position, normalize(refracted(to_viewer, entry.frame[2], medium.ior)));
    uvec4 key = hashed(stream.mask + uint(first_sample + stream.index));
    Emergence walk = random_walk(medium, ray, u.w, key);
    Vertex exit = vertex_at(surface_at(walk.position, true), surface_at(walk.position, true).normal, 0.0);
    exit.emerging = true;
    vec3 light = smooth_light(exit, draw_at(exit, u.xyz), stream, 0);
    sum += (1.0 - brdf_dirac(entry.params, entry.wo, 0).weight) * walk.weight * light;
#endif
    return sum;
}
#elif transport == surface
vec3 radiance(Surface surface, vec3 to_viewer, Stream stream) {
    vec4 u = numbers_for(stream, 0);
    vec4 wavelength = wavelength_for(u.w);
    Vertex v = vertex_at(surface, to_viewer, wavelength.w);
    Onward unused = Onward(v.wo, vec3(0.0), 0.0, 0.0);
    vec3 sum = dirac_light(v, unused);
    sum += smooth_light(v, draw_at(v, u.xyz), stream, 0);
    return sum * wavelength.rgb;
}
#endif

#if transport == interior
// Paths through a transparent object. Each turn of the loop is one bounce, of whichever sample the
// pixel has reached: pixels are shaded in lockstep, and would otherwise wait for the longest path.
Tally sampled(int count, uvec4 mask, uvec4 other_mask) {
    Tally tally = Tally(vec4(0.0), background_jitter, 2.0);
    Stream stream = Stream(0, mask, other_mask);
    int bounce = 0;
    Ray ray = Ray(vec3(0.0), vec3(0.0));
    vec3 throughput = vec3(1.0);
    while (stream.index < count) {
        Surface surface = surface_at(ray.origin, true);
        if (bounce == 0) {
            ray = camera_ray(jitter[stream.index].xy);
            surface = first_hit(ray);
            throughput = vec3(1.0);
        }
        vec4 wavelength = wavelength_for(to_unit(light_points[stream.index] ^ other_mask.zwxy).z);
        Vertex v = vertex_at(surface, -ray.direction, wavelength.w);
        vec4 u = numbers_for(stream, bounce);
        Onward onward = Onward(v.wo, vec3(0.0), 0.0, u.w);
        vec3 light = dirac_light(v, onward);
        brdf_Sample drawn = draw_at(v, u.xyz);
        onward = considered(onward, drawn.wi, drawn.weight);
        light += smooth_light(v, drawn, stream, bounce);
        if (surface.hit) {
            tally.sum += vec4(throughput * wavelength.rgb * light, bounce == 0);
        } else {
            tally = with_miss(tally, stream.index);
        }

        ray = Ray(v.position, normalize(v.frame * onward.wi));
        float depth = distance_to_exit(ray);
        ray.origin += depth * ray.direction;
        throughput *= onward.weight * (onward.total / max(mean(onward.weight), 1e-30));
        throughput *= exp(-depth * brdf_absorption(v.params));
        float survival = min(max(throughput.r, max(throughput.g, throughput.b)) / FAINT, 1.0);
        bool goes_on = surface.hit && min(onward.u, 0.9999999) < survival && bounce < MOST_BOUNCES;
        throughput /= max(survival, 1e-30);
        bounce = goes_on ? bounce + 1 : 0;
        stream.index += goes_on ? 0 : 1;
    }
    return tally;
}
#else
Tally sampled(int count, uvec4 mask, uvec4 other_mask) {
    Tally tally = Tally(vec4(0.0), background_jitter, 2.0);
    for (int i = 0; i < count; i++) {
        Ray ray = camera_ray(jitter[i].xy);
        Surface surface = first_hit(ray);
        if (surface.hit) {
            tally.sum += vec4(radiance(surface, -ray.direction, Stream(i, mask, other_mask)), 1.0);
        } else {
            tally = with_miss(tally, i);
        }
    }
    return tally;
}
#endif

void main() {
    uvec4 mask = hashed(uvec4(uvec2(gl_FragCoord.xy), seed, 3u));
    // llvmpipe runs both sides of every branch, so only a loop's length can save it work.
    Tally tally = sampled(pixel_may_hit(camera_ray(vec2(0.5))) ? sample_count : 0, mask, hashed(mask));
    total = tally.sum;
#if environment
    vec3 behind = env_towards(camera_ray(tally.missed).direction).rgb;
    if (background_visible) { total.rgb += (float(sample_count) - total.a) * behind; }
#endif
}

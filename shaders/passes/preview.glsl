// The picture: adds a batch of samples of the reflection equation to each pixel. Alpha counts the
// samples that met the object. See docs/rendering.md.
// @param choice shape = sphere [sphere, plane, slab, mesh]
// @param choice transport = surface [surface, interior, subsurface]
// @param choice component = eval [eval, diffuse, specular, d, g, f]
// @param switch environment = false
// @param switch lights = true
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
const float DIRAC_PDF = 1e30;

uniform int first_sample;
uniform int sample_count;
uniform bool background_visible;
uniform vec2 jitter[MOST_SAMPLES];
uniform uvec4 first_points[MOST_SAMPLES];  // for the BSDF at the first vertex, and the wavelength
uniform uvec4 second_points[MOST_SAMPLES]; // for the second vertex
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
    if (bounce == 0) { return to_unit(first_points[stream.index] ^ stream.mask); }
    if (bounce == 1) { return to_unit(second_points[stream.index] ^ stream.other_mask); }
    return to_unit(hashed(stream.mask + uvec4(first_sample + stream.index, bounce, 0, 0)));
}

vec3 smooth_light(Vertex v, brdf_Sample drawn, Stream stream, int bounce) {
    int sets = textureSize(table_direction, 0).y;
    ivec2 entry = ivec2(stream.index, (int(stream.other_mask.w & 0xffffu) + 97 * bounce) & (sets - 1));
    vec2 u = to_unit(light_points[stream.index] ^ (stream.mask.wzyx * uint(2 * bounce + 747796405))).xy;
    vec3 sum = from_sources(v, entry, u);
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
        if (escapes(lobe.wi) && lobe.weight != vec3(0.0)) { sum += lobe.weight * from_direction(v, lobe.wi, DIRAC_PDF); }
        onward = considered(onward, lobe.wi, lobe.weight);
    }
#endif
    return sum;
}

#if dispersive
uniform vec4 spectrum[MOST_SAMPLES * 4]; // evenly likely wavelengths in nm (w), and their colours

vec4 wavelength_for(float u) {
    float place = u * float(spectrum.length() - 1);
    return mix(spectrum[int(place)], spectrum[int(place) + 1], fract(place));
}
#else
vec4 wavelength_for(float u) { return vec4(1.0); }
#endif

#if component == d || component == g || component == f
// A term alone is shown as it is, for the first light: no cosine, no intensity.
vec3 radiance(Surface surface, vec3 to_viewer, Stream stream) {
    Vertex v = vertex_at(surface, to_viewer, 550.0);
    vec3 to_light = light_extent[0].x * light_axis[0] - v.position;
    return value_at(v, normalize(light_extent[0].x > 0.0 ? to_light : light_axis[0]) * v.frame);
}
#elif transport == interior
vec3 radiance(Surface first, vec3 to_viewer, Stream stream) {
    vec4 wavelength = wavelength_for(to_unit(light_points[stream.index] ^ stream.other_mask.zwxy).z);
    vec3 throughput = vec3(1.0);
    vec3 sum = vec3(0.0);
    Surface surface = first;
    Ray ray = Ray(first.position, -to_viewer);
    for (int bounce = 0; bounce < MOST_BOUNCES; bounce++) {
        Vertex v = vertex_at(surface, -ray.direction, wavelength.w);
        vec4 u = numbers_for(stream, bounce);
        Onward onward = Onward(v.wo, vec3(0.0), 0.0, u.w);
        brdf_Sample drawn = draw_at(v, u.xyz);
        onward = considered(onward, drawn.wi, drawn.weight);
        sum += throughput * (smooth_light(v, drawn, stream, bounce) + dirac_light(v, onward));
        if (onward.total == 0.0) { break; }

        ray = Ray(v.position, normalize(v.frame * onward.wi));
        float depth = distance_to_exit(ray);
        throughput *= onward.weight * (onward.total / mean(onward.weight)) * exp(-depth * brdf_absorption(v.params));
        float survival = min(max(throughput.r, max(throughput.g, throughput.b)) * 100.0, 1.0);
        if (min(onward.u, 0.9999999) >= survival) { break; }
        throughput /= survival;
        surface = surface_at(ray.origin + depth * ray.direction, true);
    }
    return sum * wavelength.rgb;
}
#elif transport == subsurface
vec3 radiance(Surface surface, vec3 to_viewer, Stream stream) {
    Vertex entry = vertex_at(surface, to_viewer, 550.0);
    Onward unused = Onward(entry.wo, vec3(0.0), 0.0, 0.0);
    vec3 sum = dirac_light(entry, unused);
#if component != specular
    brdf_Medium medium = brdf_medium(entry.params);
    vec4 u = numbers_for(stream, 0);
    Ray ray = Ray(entry.position, normalize(refracted(to_viewer, entry.frame[2], medium.ior)));
    uvec4 key = hashed(stream.mask + uint(first_sample + stream.index));
    Emergence walk = random_walk(medium, ray, u.w, key);
    Vertex exit = vertex_at(surface_at(walk.position, true), surface_at(walk.position, true).normal, 550.0);
    exit.emerging = true;
    vec3 light = smooth_light(exit, draw_at(exit, u.xyz), stream, 0);
    sum += (1.0 - fresnel_dielectric(entry.wo.z, medium.ior)) * walk.weight * light;
#endif
    return sum;
}
#else
vec3 radiance(Surface surface, vec3 to_viewer, Stream stream) {
    vec4 u = numbers_for(stream, 0);
    vec4 wavelength = wavelength_for(u.w);
    Vertex v = vertex_at(surface, to_viewer, wavelength.w);
    brdf_Sample drawn = brdf_Sample(v.wo, vec3(0.0), 1.0, false);
#if environment
    drawn = draw_at(v, u.xyz);
#else
    if (any_light_has_size) { drawn = draw_at(v, u.xyz); }
#endif
    Onward unused = Onward(v.wo, vec3(0.0), 0.0, 0.0);
    return (smooth_light(v, drawn, stream, 0) + dirac_light(v, unused)) * wavelength.rgb;
}
#endif

void main() {
    uvec4 mask = hashed(uvec4(uvec2(gl_FragCoord.xy), seed, 3u));
    uvec4 other_mask = hashed(mask);
    total = vec4(0.0);
    for (int i = 0; i < sample_count; i++) {
        Ray ray = camera_ray(jitter[i]);
        Surface surface = first_hit(ray);
        if (surface.hit) {
            total += vec4(radiance(surface, -ray.direction, Stream(i, mask, other_mask)), 1.0);
#if environment
        } else if (background_visible) {
            total.rgb += env_towards(ray.direction).rgb;
#endif
        }
    }
}

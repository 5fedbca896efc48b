// The picture: adds a batch of samples of the reflection equation to each pixel. Alpha counts the
// samples that met the object. See docs/rendering.md.
// @param choice shape = sphere [sphere, plane, slab, ball, fibres, mesh]
// @param choice transport = surface [surface, interior, subsurface]
// @param choice component = eval [eval, diffuse, specular, d, g, f, r, tt, trt, trrt]
// @param switch staged = false: Light bounces between surfaces: there is a ground, or it is the ball.
// @param switch fibre_material = false: The material is a fibre's.
// @param switch ground = false
// @param switch environment = false
// @param switch tile_lights = false: Each tile has environment samples of its own.
// @param switch shared_suffixes = false: Pixels share the paths that stay inside rough glass.
// @param switch lights = true
// @param switch sized_lights = true
// @param switch dirac = false
// @param switch dispersive = false
// @param switch spectral = false: The channels of a path are three wavelengths.
// @param switch emissive = false
// @param switch bumped = false
// @param switch turned = false
// @param switch media = false: Some parts of the material scatter light under their surface.
// @param switch own_medium = false: That part is the material itself.
// @param switch several_interiors = false: More than one part is transparent.
// @param switch two_sided = false: Opaque parts reflect the light inside the object.

#include "passes/lobes.glsl"

uniform int sample_count;
uniform bool background_visible;

out vec4 total;

#if component == d || component == g || component == f
vec3 pixel_sample(Surface surface, vec3 to_viewer, Stream stream) {
    return term_at(vertex_at(surface, to_viewer, 0.0));
}
#elif transport == surface
vec3 pixel_sample(Surface surface, vec3 to_viewer, Stream stream) {
    vec4 u = numbers_for(stream, 0);
    vec4 wavelength = wavelength_for(stream);
    Vertex v = vertex_at(surface, to_viewer, wavelength.w);
    return on_film(dirac_light(v) + non_delta_light(v, draw_at(v, u.xyz), stream, 0)) * wavelength.rgb;
}
#endif

#if staged
#include "passes/stage/paths.glsl"
#elif shared_suffixes
#include "passes/suffixes/samples.glsl"
#elif transport == interior
#include "passes/interior.glsl"
#elif transport == subsurface
#include "passes/walks.glsl"
#elif tile_lights
#include "passes/tile_lights/samples.glsl"
#else
Tally sampled(int count, uvec4 key) {
    Tally tally = Tally(vec4(0.0), 0);
    for (int i = 0; i < count; i++) {
        Ray ray = camera_ray(jitter[i]);
        Surface surface = first_hit(ray);
        if (surface.hit) {
            tally.sum += vec4(pixel_sample(surface, -ray.direction, Stream(i, key)), 1.0);
            tally.hits |= 1 << i;
        }
    }
    return tally;
}
#endif

#if media
#include "passes/media.glsl"
#endif

// What the samples that missed the object see.
vec3 background(int hits) {
    vec3 sum = vec3(0.0);
    for (int i = 0; i < sample_count && hits != (1 << sample_count) - 1; i++) {
        if ((hits >> i & 1) == 0) { sum += env_at(env_place(camera_ray(jitter[i]).direction)); }
    }
    return env_intensity * sum;
}

void main() {
    // llvmpipe runs both sides of every branch, so only a loop's length can save it work.
#if ground
    int count = sample_count;
#else
    int count = pixel_may_hit(camera_ray(vec2(0.5))) ? sample_count : 0;
#endif
    uvec4 key = start_pixel();
#if media
    brdf_lobelab_walked = true;
#endif
    Tally tally = sampled(count, key);
    total = tally.sum;
#if media && component != specular && !staged
    total.rgb += walked_sum(count, key);
#endif
#if environment
    if (background_visible) { total.rgb += background(tally.hits); }
#endif
}

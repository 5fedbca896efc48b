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

#include "passes/lobes.glsl"

uniform int sample_count;
uniform bool background_visible;

out vec4 total;

#if component == d || component == g || component == f
// A term alone is shown as it is, for the first light: no cosine, no intensity.
vec3 radiance(Surface surface, vec3 to_viewer, Stream stream) {
    Vertex v = vertex_at(surface, to_viewer, 0.0);
    vec3 to_light = light_extent[0].x * light_axis[0] - v.position;
    return value_at(v, normalize(light_extent[0].x > 0.0 ? to_light : light_axis[0]) * v.frame);
}
#elif transport == subsurface
#include "passes/subsurface.glsl"
#elif transport == surface
vec3 radiance(Surface surface, vec3 to_viewer, Stream stream) {
    vec4 u = numbers_for(stream, 0);
    vec4 wavelength = wavelength_for(u.w);
    Vertex v = vertex_at(surface, to_viewer, wavelength.w);
    return (dirac_light(v) + smooth_light(v, draw_at(v, u.xyz), stream, 0)) * wavelength.rgb;
}
#endif

#if transport == interior
#include "passes/interior.glsl"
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
    int count = pixel_may_hit(camera_ray(vec2(0.5))) ? sample_count : 0;
    Tally tally = sampled(count, mask, hashed(mask));
    total = tally.sum;
#if environment
    vec3 behind = env_towards(camera_ray(tally.missed).direction).rgb;
    if (background_visible) { total.rgb += (float(sample_count) - total.a) * behind; }
#endif
}

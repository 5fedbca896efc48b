// A draft's foreground: the sharp light, plus the residual enlarged. With `probing`, it gives what
// to take from that residual. The choices are those of passes/preview.glsl.
// @param choice shape = sphere [sphere, plane, slab, ball, fibres, mesh]
// @param choice transport = surface [surface, interior, subsurface]
// @param choice component = eval [eval, diffuse, specular, d, g, f, r, tt, trt, trrt]
// @param switch staged = false
// @param switch ground = false
// @param switch environment = false
// @param switch lights = true
// @param switch sized_lights = true
// @param switch dirac = false
// @param switch dispersive = false
// @param switch emissive = false
// @param switch bumped = false
// @param switch turned = false
// @param switch media = false
// @param switch own_medium = false
// @param switch several_interiors = false
// @param switch two_sided = false
// @param switch polished = false: The brightest lobe is narrow.
// @param switch guided = false: The residual has edges and textures, and is enlarged along them.

#include "passes/live/residual.glsl"
#include "passes/live/sharp.glsl"

const float FEATURE_SHARPNESS = 30.0; // a difference of 0.2 in the features leaves a fifth of the weight
const float STEEP = 0.14;             // of the display's range, from one pixel to the next
const float MOST_TAKEN = 0.75;        // of the sharp light, by a residual that is negative nearby

uniform int sample_count;
uniform vec2 edge_jitter[4];
uniform sampler2D silhouette;
uniform sampler2D residual_features;
uniform bool probing; // alpha counts the samples that met the object, and otherwise is 2 where it is steep

layout(location = 0) out vec4 radiance;
#if guided
layout(location = 1) out vec4 features;
layout(location = 2) out vec4 albedo;

// Joint bilateral upsampling (Kopf et al. 2007).
vec3 compressed_residual(vec2 place, vec4 own) {
    vec2 size = vec2(textureSize(residual, 0));
    vec2 corner = floor(place * size - 0.5);
    vec2 along = place * size - 0.5 - corner;
    vec4 sum = vec4(0.0);
    for (int i = 0; i < 4; i++) {
        vec2 side = vec2(i & 1, i >> 1);
        vec2 at = (corner + side + 0.5) / size;
        vec4 gap = textureLod(residual_features, at, 0.0) - own;
        vec2 tent = mix(1.0 - along, along, side) + 1e-3;
        float weight = tent.x * tent.y / square(1.0 + FEATURE_SHARPNESS * dot(gap, gap));
        sum += weight * vec4(textureLod(residual, at, 0.0).rgb, 1.0);
    }
    return sum.rgb / sum.a;
}
#endif

// As a sum, since a driver's max may hide NaN.
vec3 limited(vec3 rest, vec3 sharp) { return rest + max(-MOST_TAKEN * sharp - rest, 0.0); }

void main() {
#if media
    brdf_lobelab_walked = true;
#endif
    vec2 place = gl_FragCoord.xy / resolution;
#if guided
    bool near_edge = textureLod(silhouette, place, 0.0).g > 0.0 && !probing;
#else
    const bool near_edge = false;
#endif
    int count = near_edge ? 4 : sample_count;
    Sharp sum = Sharp(vec3(0.0), vec3(0.0), vec4(0.0), vec3(0.0));
    float hits = 0.0;
    for (int i = 0; i < count; i++) {
        vec2 offset = near_edge ? edge_jitter[i & 3] : jitter[i];
#if shape == mesh
        // It is rasterised once, so a pixel whose centre misses it takes after its neighbours.
        if (primary_hit(vec2(0.5)).kind != NOTHING) { offset = jitter[0]; }
#endif
        PrimaryHit primary = primary_hit(offset);
        Sharp sharp = sharp_at(primary);
#if guided
        vec3 rest = sharp.albedo * expanded(compressed_residual(place, sharp.features));
        sharp.light += limited(rest, sharp.light);
#endif
        if (primary.kind != NOTHING) {
            sum.light += sharp.light;
            sum.blurred += sharp.blurred;
            sum.features += sharp.features;
            sum.albedo += sharp.albedo;
            hits++;
        }
    }
    float scale = 1.0 / max(hits, 1.0);
    radiance = vec4(scale * sum.light, 1.0);
#if guided
    features = hits > 0.0 ? scale * sum.features : vec4(0.0, 0.0, 0.0, -3.0);
#if shape == fibres
    // Stray fibres cover pixels in which these few rays meet none.
    if (hits == 0.0 && !probing) { radiance.rgb = max(residual_at(place), 0.0); }
#endif
    albedo = vec4(hits > 0.0 ? scale * sum.albedo : vec3(1.0), 1.0);
#else
    vec3 rest = residual_at(place);
    float slope = fwidth(min(mean(radiance.rgb - (1.0 - mirrors_lights) * scale * sum.blurred), 4.0 * white));
    radiance.rgb += limited(rest, radiance.rgb);
    // sRGB is about a square root, so a step shows by its size over twice the root.
    float shown = slope * inversesqrt(white * (abs(mean(radiance.rgb)) + 0.2 * white)) / 2.0;
    if (shown > STEEP && textureLod(silhouette, place, 0.0).g == 0.0) { radiance.a = 2.0; }
#endif
    if (probing) { radiance.a = hits; }
}

// Densities over the upper hemisphere, for models that have no sharp highlight.

#include "core/sampling.glsl"

const float UNIFORM_PDF = 0.5 / PI; // over the hemisphere

// A direction with the density UNIFORM_PDF.
vec3 uniform_sample(vec2 u) { return from_versine(u.x, unit_circle(u.y)); }

// A cosine lobe around an axis above the surface, cut off at the horizon. These are the normals of
// a hemisphere seen from the axis, so no draw is wasted (Dupuy and Benyoub 2023).
vec3 leaning_sample(vec3 axis, vec2 u) {
    vec3 w = axis + from_versine(u.x * (1.0 + axis.z), unit_circle(u.y));
    return normalize(vec3(w.xy, max(w.z, 1e-12)));
}

// The density of leaning_sample.
float leaning_pdf(vec3 axis, vec3 w) { return 2.0 * max(dot(axis, w), 0.0) / (PI * (1.0 + axis.z)); }

// A linear map that keeps the horizon in place: it scales x and y, and adds shear * z to x.
struct Warp {
    vec2 scale;
    float shear;
};

// The unit direction that the map turns w into.
vec3 warped(Warp warp, vec3 w) {
    return normalize(vec3(warp.scale * w.xy + vec2(warp.shear * w.z, 0.0), w.z));
}

// The direction that is warped to w, and in .w the factor by which its density changes.
vec4 unwarped(Warp warp, vec3 w) {
    vec3 v = vec3((w.xy - vec2(warp.shear * w.z, 0.0)) / warp.scale, w.z);
    float size = length(v);
    return vec4(v / size, 1.0 / (warp.scale.x * warp.scale.y * size * size * size));
}

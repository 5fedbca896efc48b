// A layer of fibres, as a linearly transformed cosine. The rational functions are the fits to the
// paper's table that MaterialX publishes.
// @cite Zeltner, Burley and Chiang 2022, "Practical Multiple-Scattering Sheen Using Linearly
//   Transformed Cosines"

#include "core/broad_lobes.glsl"

float fuzz_alpha(Params p) { return max(p.fuzz_roughness, 0.01); }

// Of white fuzz that covers the surface: a Gaussian in the cosine, over a constant.
float fuzz_albedo(Params p, vec3 w) {
    float r = fuzz_alpha(p);
    float width = r * (0.0206607 + 1.58491 * r) / (0.0379424 + r * (1.32227 + r));
    float centre = r * (r * (r * (1.7932 - 0.95943 * r * r) - 1.14885) - 0.193854) / (0.046391 + r);
    float level = r * (0.000654023 + r * (0.119681 * r - 0.0207818)) / (1.26264 + r * (r - 1.92021));
    float bell = exp(-0.5 * square((w.z - centre) / width)) / (width * sqrt(2.0 * PI));
    return clamp(bell + level, 0.0, 1.0);
}

// With x along the azimuth of wo.
Warp fuzz_warp(Params p, vec3 wo) {
    float r = fuzz_alpha(p);
    float c = wo.z;
    float shrink = r * (2.58126 * c + 0.813703 * r) / (1.0 + c * (0.310327 * c + 2.60994 * r));
    float lean = sqrt(polar_versine(wo)) * (1.0 - r) * r * r * r
        / (0.0000254053 + c * (1.71228 - 1.71506 * r) + 1.34174 * r * r);
    return Warp(vec2(1.0 / shrink), lean / shrink);
}

vec2 fuzz_axis(vec3 wo) {
    float sine = length(wo.xy);
    return sine > 1e-12 ? wo.xy / sine : vec2(1.0, 0.0);
}

vec3 fuzz_draw(Params p, vec3 wo, vec2 u) {
    vec3 w = warped(fuzz_warp(p, wo), cosine_sample(u));
    vec2 axis = fuzz_axis(wo);
    return vec3(w.x * axis + w.y * vec2(-axis.y, axis.x), w.z);
}

float fuzz_pdf(Params p, vec3 wi, vec3 wo) {
    vec2 axis = fuzz_axis(wo);
    vec3 turned = vec3(dot(wi.xy, axis), dot(wi.xy, vec2(-axis.y, axis.x)), wi.z);
    vec4 w = unwarped(fuzz_warp(p, wo), turned);
    return cosine_pdf(w.xyz) * w.w;
}

vec3 fuzz_lobe(Params p, vec3 wi, vec3 wo) {
    return p.fuzz_weight * fuzz_albedo(p, wo) * fuzz_pdf(p, wi, wo) / wi.z * p.fuzz_color;
}

// The light that one bounce off white microfacets loses. alpha.x is the larger width.
// @cite Kulla and Conty 2017, "Revisiting Physically Based Shading at Imageworks"
// @param choice ndf = ggx [ggx, beckmann]: For a model that has no such parameter.

#include "core/sampling.glsl"
#include "tables/energy_loss.glsl"

// The fits are given w as the surface stretched to alpha = 1 sees it, in which the rise at grazing
// angles has a fixed width. They end at a cosine of 0.004 alpha.x.
vec4 stretched_view(vec3 w, vec2 alpha) {
    vec3 s = normalize(vec3(alpha * w.xy, max(w.z, 0.004 * alpha.x)));
    return vec4(s.z, length(s.xy), s.x * s.x, length(alpha * w.xy));
}

// 1 - E(w), where E is the directional albedo of one bounce with F = 1.
float facet_loss(vec3 w, vec2 alpha) {
    float z = max(w.z, 0.004 * alpha.x);
    vec4 stretched = stretched_view(w, alpha);
    float slope2 = square(stretched.w / z) + square(alpha.x);
#if ndf == ggx
    float envelope = slope2 / (1.0 + slope2);
#else
    float envelope = exp(-0.25 / slope2);
#endif
    return min(envelope * loss_fit(stretched, vec4(alpha, z, w.x * w.x)), 0.9);
}

// The cosine-weighted mean of that loss.
float mean_facet_loss(vec2 alpha) {
    return square(alpha.x) * mean_loss_fit(vec4(alpha, alpha.y / alpha.x, log(alpha.x) / 9.0));
}

// The sum of the second and later bounces, each of which is tinted by f, the mean of F.
vec3 later_bounces_tint(vec3 f, float mean_loss) {
    return f * f * (1.0 - mean_loss) / (1.0 - f * mean_loss);
}

// At low roughness GGX loses light near the horizon, where drawing by the cosine would rarely find
// it. So draw in proportion to cos / (cos^2 + alpha^2).
vec3 low_lobe_draw(float alpha, vec2 u) {
    float a2 = square(alpha);
    float z2 = clamp(a2 * (pow(1.0 + 1.0 / a2, u.x) - 1.0), 0.0, 1.0);
    return vec3(sqrt(1.0 - z2) * unit_circle(u.y), sqrt(z2));
}

float low_lobe_pdf(vec3 wi, float alpha) {
    float a2 = square(alpha);
    return cosine_pdf(wi) / ((wi.z * wi.z + a2) * log(1.0 + 1.0 / a2));
}

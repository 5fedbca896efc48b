// The light that one bounce off rough glass loses, and a lobe that gives it back. The viewer is
// above the surface, eta is the index beyond it over the viewer's, and alpha.x is the larger width.
// A distribution or masking term with no fit of its own borrows Beckmann's or separable Smith's.
// @cite Kulla and Conty 2017, "Revisiting Physically Based Shading at Imageworks"
// @param choice ndf = ggx [ggx, beckmann]: For a model that has no such parameter.
// @param choice masking = smith_separable [smith, smith_separable]: Likewise.

#include "core/facet_loss.glsl"
#include "core/fit_inputs.glsl"
#if ndf == ggx && masking == smith
#include "tables/glass_loss_smith.glsl"
#elif ndf == ggx
#include "tables/glass_loss.glsl"
#else
#include "tables/glass_loss_beckmann.glsl"
#endif

// What one bounce neither reflects nor refracts. The fit is told how near the critical angle w is.
float glass_loss(vec3 direction, vec2 alpha, float eta) {
    vec3 w = fit_direction(direction, alpha);
    float z = max(w.z, 0.004 * alpha.x);
    vec4 view = stretched_view(w, alpha);
    float margin = (eta - 1.0) * (eta + 1.0) + z * z;
    vec2 widths = vec2(view.w + 0.3 * alpha.x, 4.0 * (view.w + square(alpha.x))) + 0.02;
    vec4 more = more_inputs(z, alpha, eta);
    vec4 critical = squashed(vec4(margin / widths, 20.0 * more.w, 4.0 * alpha.x));
    float slope2 = square(view.w / z) + square(alpha.x);
    float fit = glass_loss_fit(view, vec4(alpha, z, w.x * w.x), more, critical);
    return min(slope2 / (1.0 + slope2) * fit, 1.0);
}

// The lost light leaves on either side as light from there would be lost, which is reciprocal.
float glass_later_bounces(vec3 wi, vec3 wo, vec2 alpha, float eta) {
    float lost = glass_loss(vec3(wi.xy, abs(wi.z)), alpha, wi.z > 0.0 ? eta : 1.0 / eta);
    float average = square(alpha.x) * mean_glass_loss_fit(mean_inputs(alpha, eta));
    return lost * glass_loss(wo, alpha, eta) / (PI * average * (1.0 + eta * eta));
}

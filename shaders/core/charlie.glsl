// The lobe of upright fibres that `sheen` and `gltf` share (Estevez and Kulla 2017).

#include "core/broad_lobes.glsl"
#include "tables/sheen_albedo.glsl"

// sin^(1 / alpha), normalised. Each form of the logarithm is used where it keeps its digits.
float sheen_ndf(vec3 h, float alpha) {
    float log_sin2 = h.z < 0.7 ? log_one_minus(h.z * h.z) : log(max(dot(h.xy, h.xy), 1e-30));
    return (2.0 + 1.0 / alpha) / (2.0 * PI) * exp(0.5 * log_sin2 / alpha);
}

// The paper's fit to log(Lambda), for cosines up to 0.5.
float sheen_log_lambda(float c, float alpha) {
    float t = square(1.0 - alpha);
    float bend = mix(3.82987, 3.32435, t) * pow(c, mix(0.19823, 0.16801, t));
    return mix(21.5473, 25.3245, t) / (1.0 + bend)
        - mix(1.9776, 1.27393, t) * c - mix(4.32054, 4.85967, t);
}

float sheen_lambda(vec3 w, float alpha) {
    // Near the normal the fit is steep in 1 - cos, which the versine has to full precision.
    float folded = sheen_log_lambda(w.z < 0.5 ? w.z : polar_versine(w), alpha);
    return exp(w.z < 0.5 ? folded : 2.0 * sheen_log_lambda(0.5, alpha) - folded);
}

// The albedo of white fibres. The fit errs upwards, so that the base adds no energy.
float sheen_albedo(vec3 w, float alpha) {
    float r = sqrt(alpha);
    return min(exp(sheen_exposure(w.z, r)) / (r * w.z * (3.0 + sheen_lambda(w, alpha))), 1.0);
}

// The fibres send light to a band above the horizon, mostly on the viewer's side. It is drawn as a
// uniform lobe and one around wo, both flattened. The constants minimise the weights' variance.
Warp sheen_warp(float alpha, vec3 wo) {
    float r = sqrt(alpha);
    return Warp(vec2((1.0 + r) / (r * (2.56 - 1.11 * wo.z))), 0.0);
}

// What the fits of a rough dielectric's albedos are given. alpha.x is the larger width.

// The fits vary a little with the azimuth even where the surface does not. So they are given w
// turned to the diagonal, unless the widths differ by 2% or more.
vec3 fit_direction(vec3 w, vec2 alpha) {
    float own = min(50.0 * (1.0 - alpha.y / alpha.x), 1.0);
    return vec3(sqrt(mix(vec2(0.5 * dot(w.xy, w.xy)), w.xy * w.xy, own)), w.z);
}

// The index as the fits take it.
float ior_input(float eta) { return sqrt(abs(eta - 1.0) / (eta + 1.0)); }

vec4 more_inputs(float z, vec2 alpha, float eta) {
    return vec4(sqrt(z), sqrt(alpha.y), ior_input(eta), (eta - 1.0) / (eta + 1.0));
}

vec4 mean_inputs(vec2 alpha, float eta) {
    return vec4(alpha.x, alpha.y / alpha.x, log(alpha.x) / 9.0, ior_input(eta));
}

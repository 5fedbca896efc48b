// What passes a smooth interface between real indices. eta is the index beyond it over the index
// before it.

#include "core/optics.glsl"

// The cosine of the refracted angle; zero under total reflection. It takes the squared sine as
// well, because 1 - c^2 is too coarse to place a small critical angle.
float refracted_cosine(float c, float sin2, float eta) {
    float g2 = sin2 < 0.5 ? eta * eta - sin2 : (eta - 1.0) * (eta + 1.0) + c * c;
    return sqrt(max(g2, 0.0)) / eta;
}

// F from the cosines on both sides.
float fresnel_reflectance(float before, float beyond, float eta) {
    float s = (before - eta * beyond) / (before + eta * beyond);
    float p = (eta * before - beyond) / (eta * before + beyond);
    return 0.5 * (s * s + p * p);
}

// 1 - F, in a form that keeps its digits where F is nearly 1.
float fresnel_transmittance(float before, float beyond, float eta) {
    float s = max(before + eta * beyond, HORIZON);
    float p = max(eta * before + beyond, HORIZON);
    return min(2.0 * eta * before * beyond * (1.0 / (s * s) + 1.0 / (p * p)), 1.0);
}

// 1 - F for light that meets a level interface along w.
float level_transmittance(vec3 w, float eta) {
    return fresnel_transmittance(abs(w.z), refracted_cosine(w.z, dot(w.xy, w.xy), eta), eta);
}

// level_transmittance for three indices.
vec3 level_transmittance_rgb(vec3 w, vec3 eta) {
    float red = level_transmittance(w, eta.x);
    return vec3(red, level_transmittance(w, eta.y), level_transmittance(w, eta.z));
}

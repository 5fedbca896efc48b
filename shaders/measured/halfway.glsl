#include "measured/grid.glsl"

// Rusinkiewicz's angles as a place in the grid: the root of theta_h, theta_d, phi_d and phi_h.
// Everything comes from the sum and the difference, so that swapping wi and wo changes no bit.
vec4 halfway_place(vec3 wi, vec3 wo) {
    vec3 h = normalize(wi + wo);
    vec3 gap = wi - wo;
    float sine = length(h.xy);
    vec2 heading = sine > 1e-15 ? h.xy / sine : vec2(1.0, 0.0);
    vec2 turned = vec2(dot(gap, vec3(heading * h.z, -sine)), heading.x * gap.y - heading.y * gap.x);
    bool flip = turned.y < 0.0 || (turned.y == 0.0 && turned.x < 0.0);
    return vec4(
        sqrt(polar_angle(h) * 2.0 / PI),
        atan(length(gap), length(wi + wo)) * 2.0 / PI,
        abs(azimuth_of(flip ? -turned : turned)) / PI,
        fract(azimuth_of(heading) / (2.0 * PI)));
}

#include "core/math.glsl"

const float HORIZON = 1e-7; // smaller cosines count as zero, so dividing by one is safe

bool above_surface(vec3 wi, vec3 wo) { return min(wi.z, wo.z) > HORIZON; } // both of them

// dot(wi, h), in a form that stays positive and symmetric when wi is nearly -wo.
float half_cosine(vec3 wi, vec3 wo) { return min(0.5 * length(wi + wo), 1.0); }

// w reflected about the normal.
vec3 mirrored(vec3 w) { return vec3(-w.xy, w.z); }

// 1 - cos of the angle between two unit vectors, without the cancellation.
float versine_between(vec3 a, vec3 b) { return 0.5 * dot(a - b, a - b); }

// 1 - cos of the angle from the normal.
float polar_versine(vec3 w) { return versine_between(w, vec3(0.0, 0.0, 1.0)); }

// The angle from the normal, for w.z > 0. The series is there because drivers'
// acos() and atan() are too coarse for small angles.
float polar_angle(vec3 w) {
    float sine = length(w.xy);
    float s2 = sine * sine;
    return sine < 0.1 ? sine * (1.0 + s2 * (1.0 / 6.0 + s2 * 0.075)) : atan(sine, w.z);
}

// The unit vector in the tangent plane at a fraction of a full turn from the x axis.
vec2 unit_circle(float turns) { return vec2(cos(2.0 * PI * turns), sin(2.0 * PI * turns)); }

// The direction with a given versine from the normal and a given unit azimuth.
vec3 from_versine(float versine, vec2 azimuth) {
    return vec3(sqrt(max(versine * (2.0 - versine), 0.0)) * azimuth, 1.0 - versine);
}

// w in the orthonormal basis whose z is a unit axis (Duff et al. 2017).
vec3 to_world(vec3 axis, vec3 w) {
    float side = axis.z >= 0.0 ? 1.0 : -1.0;
    vec3 halfway = vec3(axis.xy, axis.z + side);
    return halfway * (dot(axis.xy, w.xy) / -(1.0 + abs(axis.z))) + vec3(w.xy, 0.0) + axis * w.z;
}

vec2 roughness_to_alpha(vec2 roughness) { return max(roughness * roughness, vec2(1e-4)); } // never 0

// One width for an isotropic formula. The geometric mean keeps the height of the peak.
float isotropic_alpha(vec2 alpha) { return sqrt(alpha.x * alpha.y); }

// The width of the distribution along the azimuth of w (Heitz 2014, eq. 80).
float projected_alpha(vec3 w, vec2 alpha) {
    float sine = length(w.xy);
    return sine > 1e-12 ? length(alpha * w.xy) / sine : alpha.x;
}

// Former name of to_world.
vec3 around(vec3 axis, vec3 w) { return to_world(axis, w); }

// Scattering from a fibre along x. A direction's inclination theta is measured from the fibre's
// normal plane, and its azimuth phi around the fibre from y towards z. Angles are kept as
// (cos, sin), since drivers' inverse functions are too coarse for sharp lobes.

#include "core/sampling.glsl"

vec2 fibre_inclination(vec3 w) { return vec2(length(w.yz), w.x); }

// Along the fibre any will do.
vec2 fibre_azimuth(vec3 w) { return length(w.yz) > 1e-12 ? normalize(w.yz) : vec2(1.0, 0.0); }

vec3 fibre_direction(vec2 inclination, vec2 azimuth) { return vec3(inclination.y, inclination.x * azimuth); }

vec2 angle_sum(vec2 a, vec2 b) { return vec2(a.x * b.x - a.y * b.y, a.y * b.x + a.x * b.y); }

vec2 angle_negated(vec2 a) { return vec2(a.x, -a.y); }

// A fibre's scattering function already holds its cosine, and a BSDF is multiplied by one.
vec3 fibre_bsdf(vec3 scattering, vec3 wi) { return scattering / max(abs(wi.z), HORIZON); }

// exp(-x) I0(x), within 1e-5 if `exact`. Otherwise both series end where pbrt's and Mitsuba's do,
// which is up to 0.6% low around x = 12.
float scaled_bessel_i0(float x, bool exact) {
    float y = 0.25 * square(min(x, 12.0));
    float series = 1.0;
    for (int k = 15; k > 0; k--) {
        series = exact || k <= 10 ? 1.0 + series * y * (1.0 / float(k * k)) : 1.0;
    }
    float r = 1.0 / max(x, 12.0);
    float correction = exact ? r * (1.0 / 8.0 + r * (1.0 / 16.0 + r * (25.0 / 384.0))) : r / 16.0;
    return exp(x > 12.0 ? correction : -x) * (x > 12.0 ? sqrt(r / (2.0 * PI)) : series);
}

// The longitudinal lobe M around the inclination `cone` (d'Eon et al. 2011, eq. 7). Its integral
// with cos(theta) is 1. The chord keeps the digits that kappa (cos - 1) would lose.
float longitudinal_lobe(vec2 inclination, vec2 cone, float variance, bool exact) {
    float kappa = 1.0 / variance;
    vec2 chord = inclination - cone;
    float bessel = scaled_bessel_i0(kappa * inclination.x * cone.x, exact);
    return kappa * exp(-0.5 * kappa * dot(chord, chord)) * bessel / one_minus_exp(2.0 * kappa);
}

// M is a von Mises-Fisher lobe averaged around the fibre, so one of its directions has M's inclination.
vec2 longitudinal_sample(vec2 cone, float variance, vec2 u) {
    float versine = -variance * log_one_minus(u.x * one_minus_exp(2.0 / variance));
    vec3 w = from_versine(min(versine, 2.0), unit_circle(u.y));
    return vec2(length(vec2(w.z * cone.x - w.x * cone.y, w.y)), w.z * cone.y + w.x * cone.x);
}

// The azimuthal lobe N: a logistic distribution, cut off at half a turn (Chiang et al. 2016).
float azimuthal_lobe(vec2 azimuth, vec2 peak, float scale) {
    vec2 apart = angle_sum(azimuth, angle_negated(peak));
    float e = exp(-atan(abs(apart.y), apart.x) / scale);
    float coverage = one_minus_exp(PI / scale) / (1.0 + exp(-PI / scale));
    return e / (scale * square(1.0 + e) * coverage);
}

// The angle from its peak, in radians.
float azimuthal_sample(float scale, float u) {
    float tail = max(exp(-PI / scale), 1e-12);
    return scale * log((u + (1.0 - u) * tail) / (1.0 - u + u * tail));
}

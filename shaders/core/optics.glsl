// The optics of a smooth interface. eta is the index beyond it over the index before it.

#include "core/geometry.glsl"

// The reflectance at normal incidence.
vec3 ior_to_f0(vec3 ior, vec3 k) {
    return ((ior - 1.0) * (ior - 1.0) + k * k) / ((ior + 1.0) * (ior + 1.0) + k * k);
}

// The real index above 1 that reflects f0 at normal incidence. f0 is capped at 0.9999.
vec3 f0_to_ior(vec3 f0) {
    vec3 amplitude = sqrt(clamp(f0, vec3(0.0), vec3(0.9999)));
    return (1.0 + amplitude) / (1.0 - amplitude);
}

// The angle of incidence past which all light is reflected; pi / 2 where there is none.
float critical_angle(float eta) {
    return eta < 1.0 ? atan(eta, sqrt((1.0 - eta) * (1.0 + eta))) : 0.5 * PI;
}

// The angle of incidence at which p-polarised light is not reflected.
float brewster_angle(float eta) { return atan(eta); }

// w reflected about the unit normal h. Both w and the result point away from the surface.
vec3 reflected(vec3 w, vec3 h) { return 2.0 * dot(w, h) * h - w; }

// w refracted through the unit normal h on its side; zero under total internal reflection.
vec3 refracted(vec3 w, vec3 h, float eta) {
    float c = dot(w, h);
    float g2 = (eta - 1.0) * (eta + 1.0) + c * c;
    return g2 < 0.0 ? vec3(0.0) : ((c - sqrt(g2)) * h - w) / eta;
}

// Fresnel's equations for a real index and unpolarised light: the cheaper form, for k = 0.
float fresnel_dielectric(float cosine, float eta) {
    float c = clamp(cosine, HORIZON, 1.0);
    float contrast = (eta - 1.0) * (eta + 1.0);
    float g = sqrt(max(contrast + c * c, 0.0)); // eta * cos of the refracted angle
    if (g == 0.0) { return 1.0; }
    float rs = square(contrast / square(g + c)); // (g - c) / (g + c), without the cancellation
    float sin2 = 1.0 - c * c;
    return min(0.5 * rs * (1.0 + square((g * c - sin2) / (g * c + sin2))), 1.0);
}

// Reflectances for light polarised across (s) and in (p) the plane of incidence.
struct Polarized {
    vec3 s;
    vec3 p;
};

// Fresnel's equations for the complex index ior + i k (Born and Wolf, "Principles of Optics").
Polarized fresnel_polarized(float cosine, vec3 ior, vec3 k) {
    float c = clamp(cosine, HORIZON, 1.0);
    float sin2 = 1.0 - c * c;
    vec3 re = (ior - 1.0) * (ior + 1.0) - k * k; // re + i im = eta^2 - 1
    vec3 im = 2.0 * ior * k;

    // a + i b = sqrt(eta^2 - sin^2). The smaller part comes from a division, as a difference
    // would cancel and let light leak under total internal reflection.
    vec3 x = re + c * c;
    vec3 larger = sqrt(0.5 * (sqrt(x * x + im * im) + abs(x)));
    vec3 smaller = 0.5 * im / max(larger, vec3(1e-15));
    vec3 propagates = step(vec3(0.0), x);
    vec3 a = propagates * larger + (1.0 - propagates) * smaller;
    vec3 b = propagates * smaller + (1.0 - propagates) * larger;

    // With eta^2 - 1 as a factor, a matched index reflects exactly nothing.
    vec3 sum2 = (a + c) * (a + c) + b * b;
    vec3 rs = (re * re + im * im) / (sum2 * sum2);
    vec3 minus = a * c - sin2;
    vec3 plus = a * c + sin2;
    vec3 rp = rs * ((minus * minus + b * b * c * c) / (plus * plus + b * b * c * c));
    return Polarized(min(rs, vec3(1.0)), min(rp, vec3(1.0)));
}

// The exact reflectance for unpolarised light.
vec3 fresnel_unpolarized(float c, vec3 ior, vec3 k) {
    Polarized reflectance = fresnel_polarized(c, ior, k);
    return 0.5 * (reflectance.s + reflectance.p);
}

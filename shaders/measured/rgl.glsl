// @title RGL measurement
// @cite Dupuy and Jakob 2018, "An Adaptive Parameterization for Efficient Material Acquisition and
//   Rendering"
// @breaks reciprocal: Each direction of view was measured on its own, with noise of its own.

// Colours are stored over the random numbers that draw a visible normal, so a lookup runs that
// sampler backwards. The paper's incident direction is our wo, and its values include cos(wi).

#include "core/sampling.glsl"
#include "measured/warp.glsl"

// The mirroring that brings wo into the measured azimuths: all of them, a half or a quarter.
vec3 folding(vec3 wo) {
    if (REDUCTION < 2) { return vec3(1.0); }
    float y = wo.y >= 0.0 ? -1.0 : 1.0;
    return vec3(REDUCTION == 4 ? (wo.x >= 0.0 ? -1.0 : 1.0) : y, y, 1.0);
}

// A folded azimuth is in [-pi, 0], whatever a driver makes of a negative zero.
float view_azimuth(vec3 wo) { return REDUCTION < 2 ? azimuth_of(wo.xy) : -abs(azimuth_of(wo.xy)); }

vec2 to_square(float theta, float phi) { return vec2(sqrt(theta * 2.0 / PI), phi / (2.0 * PI) + 0.5); }

// A pair of directions, in the tables' terms.
struct Located {
    Slice slice;
    vec2 view;    // wo on the unit square
    vec2 normal;  // the half vector on it
    vec3 numbers; // the random numbers that draw the half vector, and their density
};

Located located(vec3 wi, vec3 wo) {
    vec3 view = wo * folding(wo);
    vec3 h = normalize(wi + wo) * folding(wo);
    float theta = polar_angle(view);
    float phi = view_azimuth(view);
    vec2 normal = to_square(polar_angle(h), azimuth_of(h.xy) - (ISOTROPIC ? phi : 0.0));
    normal.y = fract(normal.y);
    Slice slice = slice_at(phi, theta);
    return Located(slice, to_square(theta, phi), normal, warp_invert(VISIBLE, slice, normal));
}

// For a table that is the same from every view.
float plain_value(ivec3 table, vec2 point) {
    vec2 at = clamp(point, 0.0, 1.0) * vec2(table.yz - 1);
    ivec2 i = min(ivec2(at), table.yz - 2);
    int index = table.x + i.y * table.y + i.x;
    vec2 left = vec2(cell(index).x, cell(index + table.y).x);
    vec2 rows = mix(left, vec2(cell(index + 1).x, cell(index + table.y + 1).x), at.x - float(i.x));
    return mix(rows.x, rows.y, at.y - float(i.y));
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    Located at = located(wi, wo);
    // Noise leaves some values a little below zero.
    vec3 value = max(stack_value(COLORS, at.slice, at.numbers.xy).rgb, 0.0);
    if (JACOBIAN) {
        value *= plain_value(NORMALS, at.normal) / (4.0 * max(plain_value(AREAS, at.view), 1e-9));
    }
    return value / wi.z;
}

// The share of the value that was measured, for fitting.
vec3 bsdf_coverage(Params p, vec3 wi, vec3 wo) {
    Located at = located(wi, wo);
    return vec3(stack_value(COLORS, at.slice, at.numbers.xy).a);
}

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    if (wo.z <= HORIZON) { return cosine_sample(u.xy); }
    vec3 view = wo * folding(wo);
    float phi = view_azimuth(view);
    Slice slice = slice_at(phi, polar_angle(view));
    vec2 normal = warp_draw(VISIBLE, slice, warp_draw(LUMINANCE, slice, u.yx));
    float theta = square(normal.x) * PI / 2.0;
    vec2 heading = unit_circle(normal.y - 0.5 + (ISOTROPIC ? phi / (2.0 * PI) : 0.0));
    return reflect(-wo, normalize(vec3(sin(theta) * heading, cos(theta))) * folding(wo));
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    Located at = located(wi, wo);
    vec3 h = normalize(wi + wo);
    float density = at.numbers.z * stack_value(LUMINANCE, at.slice, at.numbers.xy).x;
    float solid_angle = max(2.0 * PI * PI * at.normal.x * length(h.xy), 1e-6); // of a unit of area
    return reflected_pdf(density / solid_angle, wo, h);
}

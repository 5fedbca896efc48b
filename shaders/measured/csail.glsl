// @title MIT CSAIL table
// @cite Ngan, Durand and Matusik 2005, "Experimental Analysis of BRDF Models"
// @param bool interpolate = true: Blend between the cells' centres, rather than take one cell.
// @breaks reciprocal: The table may hold each order of the two directions, with noise of its own.

#include "measured/grid.glsl"

// The axes are theta_i, theta_o, phi_o - phi_i and phi_i. Where the third is not periodic it spans
// half a turn, and reciprocity gives the other half.
vec4 angular_place(vec3 wi, vec3 wo) {
    vec2 polar = vec2(polar_angle(wi), polar_angle(wo)) * 2.0 / PI;
    vec2 turns = vec2(azimuth_of(wi.xy), azimuth_of(wo.xy)) / (2.0 * PI);
    float apart = fract(turns.y - turns.x);
    if (PERIODIC.z == 1) { return vec4(polar, apart, fract(turns.x)); }
    if (apart <= 0.5) { return vec4(polar, 2.0 * apart, fract(turns.x)); }
    return vec4(polar.yx, 2.0 - 2.0 * apart, fract(turns.y));
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return grid_lookup(angular_place(wi, wo), p.interpolate).rgb;
}

// The share of the value that was measured, for fitting.
vec3 bsdf_coverage(Params p, vec3 wi, vec3 wo) {
    return vec3(grid_lookup(angular_place(wi, wo), p.interpolate).w);
}

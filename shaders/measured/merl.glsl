// @title MERL table
// @cite Matusik, Pfister, Brand and McMillan 2003, "A Data-Driven Reflectance Model"
// @param bool interpolate = true: Blend between the cells' centres. Off, it takes the one cell that
//   MERL's own reader does.
// @claims reciprocal

#include "measured/halfway.glsl"

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return grid_lookup(halfway_place(wi, wo), p.interpolate).rgb;
}

// The share of the value that was measured, for fitting.
vec3 bsdf_coverage(Params p, vec3 wi, vec3 wo) {
    return vec3(grid_lookup(halfway_place(wi, wo), p.interpolate).w);
}

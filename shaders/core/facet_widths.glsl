// The widths of the distribution, for a model that declares `roughness` and `ndf`.

#include "core/geometry.glsl"

vec2 surface_alpha(Params p) {
#if ndf == blinn_phong || ndf == gaussian
    return vec2(isotropic_alpha(roughness_to_alpha(p.roughness)));
#else
    return roughness_to_alpha(p.roughness);
#endif
}

// The larger first.
vec2 sorted_alpha(Params p) {
    vec2 alpha = surface_alpha(p);
    return alpha.x >= alpha.y ? alpha : alpha.yx;
}

// w, with its axes in that order.
vec3 sorted_axes(Params p, vec3 w) { return p.roughness.x >= p.roughness.y ? w : w.yxz; }

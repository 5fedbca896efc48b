// @title Gonioreflectometer samples
// @param choice angles = auto [auto, degrees, radians]: The unit of the file's angles.
// @param choice wavelengths = auto [auto, nm, um]: The unit of the file's wavelengths.
// @param choice symmetry = auto [auto, isotropic, anisotropic]: Whether turning the sample changes
//   it. By default, whichever predicts each point better from the others.
// @claims reciprocal

#include "measured/halfway.glsl"

// The points were spread over a grid when the file was read.
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    return grid_lookup(halfway_place(wi, wo), true).rgb;
}

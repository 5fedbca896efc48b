// @title Klems matrix
// @cite Klems 1994, "A New Method for Predicting the Solar Heat Gain of Complex Fenestration
//   Systems"
// @breaks reciprocal: The matrix holds each order of the two directions, with noise of its own.

#include "measured/cells.glsl"

// The cells start with the rings of the incident basis, then those of the outgoing one. Each has
// the cosine at its outer edge, its number of patches and the index of its first.
int klems_patch(vec3 w, int first_ring, int rings) {
    vec3 ring = cell(first_ring + rings - 1).xyz;
    for (int i = rings - 2; i >= 0; i--) {
        vec3 inner = cell(first_ring + i).xyz;
        if (w.z > inner.x) { ring = inner; }
    }
    float turns = fract(azimuth_of(w.xy) / (2.0 * PI));
    return int(ring.z) + int(turns * ring.y + 0.5) % int(ring.y);
}

// An incident patch is named by the way that the light travels, so the diagonal is the mirror.
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    int column = klems_patch(vec3(-wi.xy, wi.z), 0, RINGS.x);
    int row = klems_patch(wo, RINGS.x, RINGS.y);
    return cell(RINGS.x + RINGS.y + row * INCIDENT_PATCHES + column).rgb;
}

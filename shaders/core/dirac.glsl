#include "core/sampling.glsl"

// A draw that carries no light.
Sample failed_sample() { return Sample(vec3(0.0, 0.0, 1.0), vec3(0.0), 0.0, false); }

// The sample for a delta lobe that was chosen with the given probability.
Sample dirac_sample(Dirac lobe, float probability) {
    if (probability > 1e-30) { return Sample(lobe.wi, lobe.weight / probability, probability, true); }
    return failed_sample();
}

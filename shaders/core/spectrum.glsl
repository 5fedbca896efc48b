// For a model that depends on wavelength, or has colours of its own. See docs/spectral.md.

#include "core/dispersion.glsl"

#if spectral
#include "core/spectral_state.glsl"

vec3 wavelengths() { return lobelab_nm; }

vec3 uplifted(vec3 rgb) { return lobelab_uplifted(rgb); }
#else
// The wavelength of each channel, in nm.
vec3 wavelengths() { return CHANNEL_NM; }

// A Rec. 709 colour at those wavelengths.
vec3 uplifted(vec3 rgb) { return rgb; }
#endif

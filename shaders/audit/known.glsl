// Every formula that `audit` knows. See case.glsl.
// @param term ndf = ndf/ggx: The distribution for the library's masking terms.

#include "audit/ndf.glsl"
#include "audit/masking.glsl"
#include "audit/fresnel.glsl"
#include "audit/diffuse.glsl"

// All that a material gives for a pair of directions, with its channels at chosen wavelengths.
// render/channels.py tells from this whether it treats each channel alone.

#include "passes/rows.glsl"

uniform brdf_Params material;
uniform vec3 nm, red, blue;

layout(location = 0) out vec4 result;

void main() {
    brdf_lobelab_nm = nm;
    brdf_lobelab_red = red;
    brdf_lobelab_blue = blue;
    brdf_Params p = spectral_params(material);
    vec3 wi = first_input(), wo = second_input();
    vec3 sum = brdf_eval(p, wi, wo) + brdf_emission(p, wo) + exp(-brdf_absorption(p));
    for (int i = 0; i < brdf_dirac_count(p); i++) { sum += brdf_dirac(p, wo, i).weight; }
    result = vec4(sum, 0.0);
}

// The delta lobes seen from one direction, summed for the checks.

#include "passes/rows.glsl"

uniform brdf_Params material;

layout(location = 0) out vec4 radiance; // and the least weight
layout(location = 1) out vec4 power;

void main() {
    radiance = vec4(0.0);
    power = vec4(0.0);
    for (int i = 0; i < brdf_dirac_count(material); i++) {
        brdf_Dirac lobe = brdf_dirac(material, first_input(), i);
        radiance.rgb += lobe.weight;
        radiance.a = min(min(radiance.a, lobe.weight.r), min(lobe.weight.g, lobe.weight.b));
        power.rgb += lobe.weight * lobe.eta * lobe.eta;
    }
}

// A material's delta lobes. The inputs are wo, and the lobe's number in x.

#include "passes/rows.glsl"

uniform brdf_Params material;

layout(location = 0) out vec4 direction;
layout(location = 1) out vec4 weight;

void main() {
    int number = int(second_input().x);
    direction = vec4(0.0, 0.0, 1.0, 1.0);
    weight = vec4(0.0);
    if (number < brdf_dirac_count(material)) {
        brdf_Dirac lobe = brdf_dirac(material, first_input(), number);
        direction = vec4(lobe.wi, lobe.eta);
        weight.rgb = lobe.weight;
    }
}

// Runs one of a material's functions, and gives what passes/taps.glsl recorded meanwhile.
// @param choice operation = value [value, pdf, sample, dirac]

#include "passes/directions.glsl"
#include "passes/rows.glsl"

uniform brdf_Params material;

layout(location = 0) out vec4 result;
layout(location = 1) out vec4 recorded;

void main() {
    vec3 a = first_input();
    vec3 b = second_input();
    // A sample and a delta lobe have more numbers than fit. Their sum shows whether all are finite.
#if operation == value
    vec3 value = COMPONENT(material, unit(a), unit(b));
#elif operation == pdf
    vec3 value = vec3(brdf_pdf(material, unit(a), unit(b)));
#elif operation == sample
    brdf_Sample drawn = brdf_sample(material, a, b);
    bool counts = drawn.pdf > 0.0 || !(dot(drawn.wi, drawn.wi) < 1e30); // a failed draw may point anywhere
    vec3 value = drawn.weight + drawn.pdf + (counts ? drawn.wi + float(drawn.delta) : vec3(0.0));
#else
    vec3 value = vec3(0.0);
    for (int lobe = 0; lobe < brdf_dirac_count(material); lobe++) {
        brdf_Dirac found = brdf_dirac(material, a, lobe);
        value += found.wi + found.weight;
    }
#endif
    result = vec4(value, float(brdf_lobelab_tap_mark));
    recorded = brdf_lobelab_tap_value;
}

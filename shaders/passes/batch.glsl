// Material.eval, pdf and sample.
// @param choice operation = value [value, pdf, sample, dirac_count]

#include "passes/directions.glsl"
#include "passes/rows.glsl"

uniform brdf_Params material;

layout(location = 0) out vec4 result;
layout(location = 1) out vec4 weight;

void main() {
    vec3 a = first_input();
    vec3 b = second_input();
#if operation == value
    result = vec4(checked(COMPONENT(material, unit(a), unit(b)), a, b), 0.0);
#elif operation == pdf
    result = vec4(checked(vec3(brdf_pdf(material, unit(a), unit(b))), a, b), 0.0);
#elif operation == dirac_count
    result = vec4(brdf_dirac_count(material));
#else
    brdf_Sample drawn = brdf_sample(material, a, b);
    result = vec4(drawn.wi, drawn.pdf);
    weight = vec4(drawn.weight, drawn.delta ? 1.0 : 0.0);
#endif
}

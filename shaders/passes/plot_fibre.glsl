// A fibre's value at any offset. The inputs are wi, and the offset in x.
// @param choice component = eval [eval, diffuse, specular, r, tt, trt, trrt]

#include "passes/rows.glsl"

uniform brdf_Params material;
uniform vec3 viewer;

layout(location = 0) out vec4 result;

void main() {
    result = vec4(COMPONENT(brdf_on_fibre(material, second_input().x), first_input(), viewer), 0.0);
}

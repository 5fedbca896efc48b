// For baked tables. A row of input is a cosine, the swept parameter's value and the number of a run of samples.
// @param choice operation = integral [integral, draw, value]
// @param switch long_loops = false
// @param switch guided = false

#include "ndf/ggx.glsl"
#include "passes/random.glsl"
#include "passes/rows.glsl"

uniform brdf_Params material;

layout(location = 0) out vec4 result;

#if long_loops
const int PER_PIXEL = 2;
#else
const int PER_PIXEL = 32;
#endif

// A lattice for any power of two from 2^10 points (Cools, Kuo and Nuyens 2006).
const uvec4 MULTIPLIERS = uvec4(1u, 182667u, 469891u, 0u);

// Three numbers and a weight. The radial one is crowded towards its ends, where a sampler keeps its lobe's
// tails. That also makes the integrand periodic, on which a lattice converges far faster.
vec4 sample_point(int index) {
    uvec4 shift = uvec4(0x00015555u, 0x9e3779b9u, 0x00015555u, 0u);
    vec3 u = to_unit(radical_inverse(index) * MULTIPLIERS + shift).xyz;
    return vec4(min(smoothstep(0.0, 1.0, u.x), 0.9999999), u.yz, 6.0 * u.x * (1.0 - u.x));
}

// The light, and its mean again with the weight (1 - v.h)^5 of Schlick's Fresnel.
vec4 with_schlick(vec3 light, vec3 wi, vec3 wo) {
    float m = 1.0 - min(0.5 * length(wi + wo), 1.0);
    return vec4(light, (light.r + light.g + light.b) / 3.0 * m * m * m * m * m);
}

vec3 weight_of(brdf_Params p, brdf_Sample drawn, vec3 wo) {
    if (drawn.delta || drawn.pdf <= 0.0 || drawn.wi.z <= 0.0) { return vec3(0.0); }
    return COMPONENT(p, drawn.wi, wo) * (drawn.wi.z / drawn.pdf);
}

#if guided
// For a model with no sampler: from GGX of about its width, from a wider one and by the cosine, under the
// balance heuristic.
vec4 estimate(brdf_Params p, vec3 wo, vec4 u) {
    vec2 narrow = second_input().xx;
    vec2 wide = min(6.0 * narrow, 1.0);
    vec4 sum = vec4(0.0);
    for (int way = 0; way < 3; way++) {
        vec3 wi = way == 2 ? cosine_sample(u.xy) : reflect(-wo, ndf_ggx_sample(wo, way == 0 ? narrow : wide, u.xy));
        vec3 h = normalize(wi + wo);
        float pdf = cosine_pdf(wi) + reflected_pdf(ndf_ggx_pdf(wo, h, narrow) + ndf_ggx_pdf(wo, h, wide), wo, h);
        if (wi.z > HORIZON) { sum += with_schlick(COMPONENT(p, wi, wo) * (u.w * wi.z / pdf), wi, wo); }
    }
    return sum;
}
#else
vec4 estimate(brdf_Params p, vec3 wo, vec4 u) {
    brdf_Sample drawn = brdf_sample(p, wo, u.xyz);
    return with_schlick(u.w * weight_of(p, drawn, wo), drawn.wi, wo);
}
#endif

void main() {
    vec3 cell = first_input();
    vec3 wo = vec3(sqrt(1.0 - cell.x * cell.x), 0.0, cell.x);
    brdf_Params p = swept(material, cell.y);
#if operation == value
    vec3 wi = second_input();
    result = vec4(wi.z > 0.0 ? COMPONENT(p, wi, wo) * wi.z : vec3(0.0), 0.0);
#elif operation == draw
    vec4 u = sample_point(int(cell.z));
    brdf_Sample drawn = brdf_sample(p, wo, u.xyz);
    result = vec4(drawn.wi, dot(weight_of(p, drawn, wo), vec3(u.w / 3.0)));
#else
    result = vec4(0.0);
    for (int i = 0; i < PER_PIXEL; i++) {
        result += estimate(p, wo, sample_point(int(cell.z) * PER_PIXEL + i));
    }
    result /= float(PER_PIXEL);
    for (int i = 0; i < brdf_dirac_count(p); i++) {
        brdf_Dirac lobe = brdf_dirac(p, wo, i);
        if (lobe.wi.z > 0.0) { result += with_schlick(lobe.weight, lobe.wi, wo); }
    }
#endif
}

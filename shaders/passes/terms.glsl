// The library's terms at several widths, for analysis/causes to hold against a user's shader.
// The inputs repeat for each width. `family` picks the eight results; analysis/causes/terms.py names them.
// @param term ndf = ndf/ggx

#include "core/optics.glsl"
#include "masking/kelemen.glsl"
#include "masking/schlick.glsl"
#include "masking/smith.glsl"
#include "masking/smith_separable.glsl"
#include "masking/v_cavity.glsl"
#include "ndf/blinn_phong.glsl"
#include "passes/rows.glsl"

uniform int family;
uniform int rows; // for each width
uniform float widths[32];

layout(location = 0) out vec4 low;
layout(location = 1) out vec4 high;

// Hammon 2017: height-correlated Smith without its square roots.
float masking_hammon(float ci, float co, float alpha) {
    return 2.0 * ci * co / mix(2.0 * ci * co, ci + co, alpha);
}

// A common slip in the height-correlated term: each root is multiplied by its own cosine.
float masking_uncrossed(float ci, float co, float lambda_i, float lambda_o) {
    return 2.0 * ci * co / (ci * ci * (1.0 + 2.0 * lambda_i) + co * co * (1.0 + 2.0 * lambda_o));
}

// Lagarde 2012: a spherical Gaussian in place of Schlick's fifth power.
float gaussian_weight(float c) { return exp2((-5.55473 * c - 6.98316) * c); }

void main() {
    vec3 wi = first_input();
    vec3 wo = second_input();
    vec3 h = normalize(wi + wo);
    int row = int(gl_FragCoord.y) * textureSize(first, 0).x + int(gl_FragCoord.x);
    float width = widths[min(row / rows, 31)];
    vec2 alpha = vec2(width);
    vec2 ggx = vec2(ndf_ggx_lambda(wi, alpha), ndf_ggx_lambda(wo, alpha));
    vec2 beckmann = vec2(ndf_beckmann_lambda(wi, alpha), ndf_beckmann_lambda(wo, alpha));
    vec2 schlick = vec2(schlick_g1(wi.z, 0.5 * width), schlick_g1(wo.z, 0.5 * width));
    if (family == 0) {
        low = vec4(ndf_ggx(h, alpha), ndf_beckmann(h, alpha), ndf_blinn_phong(h, alpha), 0.0);
        high = vec4(masking_v_cavity(wi, wo, h, alpha), masking_kelemen(wi, wo, h, alpha), wi.z * wo.z, 1.0);
    } else if (family == 1) {
        low.x = masking_smith(wi, wo, h, alpha);
        low.y = masking_smith_separable(wi, wo, h, alpha);
        low.z = masking_schlick(wi, wo, h, alpha);
        low.w = masking_hammon(wi.z, wo.z, width);
        high.x = 1.0 / (1.0 + beckmann.x + beckmann.y);
        high.y = 1.0 / ((1.0 + beckmann.x) * (1.0 + beckmann.y));
        high.z = masking_uncrossed(wi.z, wo.z, ggx.x, ggx.y);
        high.w = 1.0 / (1.0 + beckmann.y);
    } else {
        low = vec4(1.0 / (1.0 + ggx), schlick);
        high = vec4(fresnel_dielectric(wi.z, width), pow5(1.0 - wi.z), gaussian_weight(wi.z), 0.0);
    }
}

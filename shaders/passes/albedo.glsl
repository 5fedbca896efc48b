// Material.albedo and transmittance. A run of pixels integrates one direction.
// @param switch transmitted = false
// @param switch long_loops = false
// @param switch fibre = false
// @param switch spectral = false: The second input chooses each direction's wavelengths.
// @param switch traced = false: Follow the model's own walk, which has far less noise than its value.

#include "passes/rows.glsl"
#include "passes/spectral.glsl"

uniform brdf_Params material;
uniform bool disperses;

layout(location = 0) out vec4 result;

const int POINTS = 8192;
#if long_loops
const int PER_PIXEL = 2;
#else
const int PER_PIXEL = 32;
#endif

// A rank-1 lattice, which is even in all three dimensions and in each pair of them.
vec3 lattice_point(int index) {
    return (vec3(index * ivec3(1, 2431, 3739) % POINTS) + 0.5) / float(POINTS);
}

void main() {
    vec3 wo = first_input();
    brdf_Params p = material;
#if spectral
    use_wavelengths(second_input());
    p = spectral_params(p);
    if (disperses) { p = brdf_at_wavelength(p, brdf_lobelab_nm.x); }
#endif
    int pixel = (int(gl_FragCoord.y) * 256 + int(gl_FragCoord.x)) % (POINTS / PER_PIXEL);
    vec3 sum = vec3(0.0);
    for (int i = 0; i < PER_PIXEL; i++) {
        vec3 u = lattice_point(pixel * PER_PIXEL + i);
#if traced
        brdf_Sample drawn = brdf_trace(p, wo, u);
#else
        brdf_Sample drawn = brdf_sample(p, wo, u);
#endif
        if (drawn.delta || drawn.pdf == 0.0) { continue; }
#if transmitted && fibre
        // No index changes, and a fibre's width as seen from wo is not the cosine that a swap assumes.
        if (drawn.wi.z * wo.z <= 0.0) { sum += drawn.weight; }
#elif transmitted && traced
        if (drawn.wi.z * wo.z < 0.0) { sum += drawn.weight * brdf_squared_eta(p, wo); }
#elif transmitted
        // Swapping the directions turns the transport of radiance into that of power.
        if (drawn.wi.z * wo.z < 0.0) {
            sum += brdf_eval(p, wo, drawn.wi) * abs(drawn.wi.z) / drawn.pdf;
        }
#else
        if (drawn.wi.z * wo.z > 0.0) { sum += drawn.weight; }
#endif
    }
    sum /= float(PER_PIXEL);

    for (int i = 0; i < brdf_dirac_count(p); i++) {
        brdf_Dirac lobe = brdf_dirac(p, wo, i);
#if transmitted
        if (lobe.wi.z * wo.z < 0.0) { sum += lobe.weight * lobe.eta * lobe.eta; }
#else
        if (lobe.wi.z * wo.z > 0.0) { sum += lobe.weight; }
#endif
    }
    result = vec4(sum, 0.0);
}

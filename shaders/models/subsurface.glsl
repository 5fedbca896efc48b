// @title Subsurface scattering
// @category Layers, cloth and skin
// @keywords SSS, BSSRDF, random walk, translucent, skin, wax, marble
// @about A cloudy medium under a smooth surface, like wax, skin or marble: light leaves away from
//   where it entered. The sphere and the slab show a random walk through it. Everything else (the
//   plane, meshes, plots and eval) sees its BRDF approximation, which is coated_diffuse.
// @cite Kulla and Conty 2017, "Revisiting Physically Based Shading at Imageworks"
// @means anisotropy as mean_cosine
// @param color albedo = 0.93, 0.76, 0.62 [0, 1]: The colour of a thick piece, under its surface.
// @param rgb radius = 0.2, 0.13, 0.1 [0.005, 10] log: The mean free path, per channel; the sphere's
//   radius is 1.
// @param float anisotropy = 0 [-0.9, 0.9]: The mean cosine of one scattering; above 0 is forwards.
// @param rgb ior = 1.4 [1, 3]: The index of refraction. The walk uses the mean of the three.
// @param choice transport = walk [walk, brdf]: Walk through the medium, or use the BRDF everywhere.
// @claims reciprocal, conserving

#include "models/coated_diffuse.glsl"

#if transport == walk
struct Medium {
    vec3 extinction; // per unit length
    vec3 albedo;     // of one scattering
    float anisotropy;
    float ior;
};

// The fit inverts van de Hulst's relation between the albedos of one scattering and of all.
Medium bsdf_medium(Params p) {
    vec3 a = p.albedo;
    vec3 s = 4.09712 + 4.20863 * a - sqrt(9.59217 + 41.6808 * a + 17.7126 * a * a);
    vec3 single = clamp((1.0 - s * s) / (1.0 - p.anisotropy * s * s), 0.0, 1.0);
    return Medium(1.0 / p.radius, single, p.anisotropy, mean(p.ior));
}

// How light that leaves the medium spreads over directions. Times the cosine, it integrates to 1.
vec3 bsdf_emergence(Params p, vec3 wi) {
    if (wi.z <= HORIZON) { return vec3(0.0); }
    float ior = mean(p.ior);
    return vec3(level_transmittance(wi, ior) / (PI * diffuse_transmittance(ior)));
}
#endif

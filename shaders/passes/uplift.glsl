// Wraps a part of a material that has to be computed in RGB, for a spectral render: its results are
// uplifted. The linker keeps the part's own functions as bsdf_rgb_NAME, and takes from here only
// those that it has. The uplift is linear and stays between the channels, so every density still
// holds and no energy is gained.

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return lobelab_uplifted(bsdf_rgb_eval(p, wi, wo)); }

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) { return lobelab_uplifted(bsdf_rgb_diffuse(p, wi, wo)); }

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) { return lobelab_uplifted(bsdf_rgb_specular(p, wi, wo)); }

vec3 bsdf_r(Params p, vec3 wi, vec3 wo) { return lobelab_uplifted(bsdf_rgb_r(p, wi, wo)); }

vec3 bsdf_tt(Params p, vec3 wi, vec3 wo) { return lobelab_uplifted(bsdf_rgb_tt(p, wi, wo)); }

vec3 bsdf_trt(Params p, vec3 wi, vec3 wo) { return lobelab_uplifted(bsdf_rgb_trt(p, wi, wo)); }

vec3 bsdf_trrt(Params p, vec3 wi, vec3 wo) { return lobelab_uplifted(bsdf_rgb_trrt(p, wi, wo)); }

vec3 bsdf_emission(Params p, vec3 wo) { return lobelab_uplifted(bsdf_rgb_emission(p, wo)); }

vec3 bsdf_absorption(Params p) { return lobelab_uplifted(bsdf_rgb_absorption(p)); }

vec3 bsdf_emergence(Params p, vec3 wi) { return lobelab_uplifted(bsdf_rgb_emergence(p, wi)); }

vec3 bsdf_through_medium(Params p, vec3 wi, vec3 wo) { return lobelab_uplifted(bsdf_rgb_through_medium(p, wi, wo)); }

vec3 bsdf_walk_scale(Params p, vec3 wi, vec3 wo) { return lobelab_uplifted(bsdf_rgb_walk_scale(p, wi, wo)); }

Sample bsdf_sample(Params p, vec3 wo, vec3 u) {
    Sample drawn = bsdf_rgb_sample(p, wo, u);
    drawn.weight = lobelab_uplifted(drawn.weight);
    return drawn;
}

Dirac bsdf_dirac(Params p, vec3 wo, int lobe) {
    Dirac sharp = bsdf_rgb_dirac(p, wo, lobe);
    sharp.weight = lobelab_uplifted(sharp.weight);
    return sharp;
}

Medium bsdf_medium(Params p) {
    Medium medium = bsdf_rgb_medium(p);
    medium.extinction = lobelab_parameter(medium.extinction);
    medium.albedo = lobelab_parameter(medium.albedo);
    return medium;
}

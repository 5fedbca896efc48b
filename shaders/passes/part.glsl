// Wraps one part of a material for paths that go inside the object; see render/interiors.py.
// The linker defines bsdf_interior_number, and keeps the part's own functions as bsdf_wrapped_NAME.
// @param choice interior = none [none, transparent, scattering]
// @param switch two_sided = false
// @param switch has_surface = false: A scattering part has lobes that its walk does not replace.
// @param switch traces = false: It has a bsdf_trace.

#include "passes/part_state.glsl"

// Turns directions on a two-sided part's back into those on its front, and back again.
vec3 bsdf_facing(vec3 wo) {
#if two_sided
    return vec3(1.0, 1.0, wo.z < 0.0 ? -1.0 : 1.0);
#else
    return vec3(1.0);
#endif
}

// 1 if the part's non-delta lobes count at present, and otherwise 0.
float bsdf_gate() {
#if interior == transparent
    return !lobelab_isolated || lobelab_interior == bsdf_interior_number ? 1.0 : 0.0;
#elif interior == scattering
    bool chosen = lobelab_isolated && lobelab_interior == bsdf_interior_number;
    return !lobelab_walked || chosen ? 1.0 : 0.0;
#else
    return 1.0;
#endif
}

#if interior == scattering && has_surface
vec3 bsdf_walk_scale(Params p, vec3 wi, vec3 wo) { return vec3(1.0); }

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    // Only the walk's share changes with the isolated part, so the rest would cancel.
    if (lobelab_walked && lobelab_isolated) { return bsdf_gate() * bsdf_through_medium(p, wi, wo); }
    vec3 side = bsdf_facing(wo);
    return bsdf_beside_medium(p, side * wi, side * wo, lobelab_walked ? 0.0 : 1.0);
}

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    return bsdf_wrapped_specular(p, bsdf_facing(wo) * wi, bsdf_facing(wo) * wo);
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) {
    return max(bsdf_eval(p, wi, wo) - bsdf_specular(p, wi, wo), 0.0);
}
#else
#if interior == scattering
// What a walk of weight 1 amounts to: in through the surface, and out by the emergence.
vec3 bsdf_walk_value(Params p, vec3 wi, vec3 wo) {
    return (1.0 - bsdf_wrapped_dirac(p, wo, 0).weight) * bsdf_emergence(p, wi);
}

// The BRDF approximation. Where that is black, it could not show what the models above make of it.
vec3 bsdf_stand_in(Params p, vec3 wi, vec3 wo) {
    vec3 f = bsdf_wrapped_eval(p, wi, wo);
    return f + vec3(lessThanEqual(f, vec3(0.0))) * bsdf_walk_value(p, wi, wo);
}

// Turns this part's share of the material's value into that of a walk.
vec3 bsdf_walk_scale(Params p, vec3 wi, vec3 wo) {
    return bsdf_walk_value(p, wi, wo) / max(bsdf_stand_in(p, wi, wo), 1e-30);
}
#endif

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
#if interior == scattering
    if (lobelab_walked && lobelab_isolated) { return bsdf_gate() * bsdf_stand_in(p, wi, wo); }
#endif
    return bsdf_gate() * bsdf_wrapped_eval(p, bsdf_facing(wo) * wi, bsdf_facing(wo) * wo);
}

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) {
    return bsdf_gate() * bsdf_wrapped_diffuse(p, bsdf_facing(wo) * wi, bsdf_facing(wo) * wo);
}

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    return bsdf_gate() * bsdf_wrapped_specular(p, bsdf_facing(wo) * wi, bsdf_facing(wo) * wo);
}
#endif

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    return bsdf_wrapped_pdf(p, bsdf_facing(wo) * wi, bsdf_facing(wo) * wo);
}

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    return bsdf_facing(wo) * bsdf_wrapped_draw(p, bsdf_facing(wo) * wo, u);
}

Sample bsdf_sample(Params p, vec3 wo, vec3 u) {
    Sample drawn = bsdf_wrapped_sample(p, bsdf_facing(wo) * wo, u);
    drawn.wi *= bsdf_facing(wo);
#if interior == scattering && has_surface
    if (!drawn.delta) { drawn = non_delta_sample(drawn.wi, bsdf_eval(p, drawn.wi, wo), drawn.pdf); }
#else
    drawn.weight *= drawn.delta ? 1.0 : bsdf_gate();
#endif
    return drawn;
}

#if traces
Sample bsdf_trace(Params p, vec3 wo, vec3 u) {
    Sample drawn = bsdf_wrapped_trace(p, bsdf_facing(wo) * wo, u);
    drawn.wi *= bsdf_facing(wo);
    drawn.weight *= drawn.delta ? 1.0 : bsdf_gate();
    return drawn;
}
#endif

Dirac bsdf_dirac(Params p, vec3 wo, int lobe) {
    Dirac found = bsdf_wrapped_dirac(p, bsdf_facing(wo) * wo, lobe);
    found.wi *= bsdf_facing(wo);
#if interior == transparent
    found.weight *= bsdf_gate();
#endif
    return found;
}

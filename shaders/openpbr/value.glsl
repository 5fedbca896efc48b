// OpenPBR's lobes put together, but for the perfectly sharp ones.

#include "openpbr/layers.glsl"
#if solid
#include "openpbr/solid.glsl"
#elif sheet
#include "openpbr/sheet.glsl"
#endif

// Whether light can go from one direction to the other at all, both as `facing` gives them.
bool is_connected(vec3 light, vec3 view) {
#if transmission || diffuser
    return min(abs(light.z), view.z) > HORIZON;
#else
    return above_surface(light, view);
#endif
}

// `stand_in` is 1 for the subsurface's BRDF, and 0 to leave that to a walk.
Lobes lobes_with(Params p, vec3 wi, vec3 wo, float stand_in) {
    vec3 light = facing(wi, wo);
    vec3 view = facing(wo, wo);
    Lobes sum = Lobes(vec3(0.0), vec3(0.0));
    if (!is_connected(light, view)) { return sum; }
    vec3 under = presence(p) * under_layers(p, light, view);
#if opaque
    sum.diffuse = under * body_lobe(p, light, view, stand_in);
#endif
    if (light.z > 0.0) {
        sum.specular = under * opaque_highlight(p, light, view);
#if coat || fuzz
        sum.specular += presence(p) * layered_share(p, is_inside(wo)) * layers_reflection(p, light, view);
#endif
    }
#if solid
    vec3 scale = is_inside(wo) ? vec3(presence(p)) : under;
    sum.specular += glass_share(p) * scale * solid_lobes(p, light, view, is_inside(wo));
#elif sheet
    sum.specular += glass_share(p) * under * sheet_lobes(p, light, view);
#endif
    return sum;
}

Lobes surface_lobes(Params p, vec3 wi, vec3 wo) { return lobes_with(p, wi, wo, 1.0); }

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    Lobes lobes = surface_lobes(p, wi, wo);
    return lobes.diffuse + lobes.specular;
}

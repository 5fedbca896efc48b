// The parts of OpenPBR's base under which nothing refracts: metal, and a dielectric over a diffuse
// or subsurface body. The viewer is above the surface.

#include "openpbr/fresnel.glsl"
#if rough_diffuse
#include "core/eon.glsl"
#endif

#if film
const int FILM_FACETS = 21;

// What the film adds to the highlight's albedo, from a fixed spiral of the facets that wo sees.
// Their masking is scaled to its known mean, which halves the error.
vec3 film_albedo_change(Params p, vec3 wo, vec2 alpha) {
    vec3 view = normalize(vec3(alpha * wo.xy, wo.z));
    float sine = length(view.xy);
    vec2 along = sine > 1e-12 ? view.xy / sine : vec2(1.0, 0.0);
    vec4 sum = vec4(0.0);
    for (int i = 0; i < FILM_FACETS; i++) {
        vec2 turn = unit_circle(0.618034 * float(i) + 0.1);
        vec2 azimuth = turn.x * along + turn.y * vec2(-along.y, along.x);
        vec3 m = view + from_versine((float(i) + 0.5) / float(FILM_FACETS) * (1.0 + view.z), azimuth);
        vec3 h = normalize(vec3(alpha * m.xy, m.z));
        float c = clamp(dot(wo, h), 0.0, 1.0);
        vec3 change = dielectric_fresnel(p, c) - fresnel_dielectric(c, reflection_ior(p));
        sum += vec4(change, 1.0) * unmasked(reflected(wo, h), alpha);
    }
    return sum.xyz * ((1.0 - white_loss(wo, alpha)) / max(sum.w, 1e-6));
}
#endif

// What passes the dielectric's surface both ways.
struct Passage {
    vec3 white;    // for a Lambertian body of albedo 1
    float balance; // a further factor for a rough one
};

// A rough body sends a grazing viewer mostly grazing light, of which less gets in. The balance makes
// up for that. Its constants are those that keep white nearest to 1 in a furnace.
Passage through_surface(Params p, vec3 wi, vec3 wo) {
    vec2 alpha = base_alpha(p);
    float eta = reflection_ior(p);
    float average = mean_entering(alpha, eta);
    float lit = entering(wi, alpha, eta) / average;
    float seen = entering(wo, alpha, eta);
#if rough_diffuse
    float r = p.base_diffuse_roughness;
    float slope = 0.145 * (1.0 - 0.7 * (alpha.x - alpha.y)) * r / (1.0 + EON_GRAZING * r);
    float balance = (1.0 - slope * (lit - 1.0)) * (1.0 - slope * (seen / average - 1.0));
#else
    float balance = 1.0;
#endif
#if film
    return Passage(lit * max(seen - film_albedo_change(p, wo, alpha), vec3(0.0)), balance);
#else
    return Passage(vec3(lit * seen), balance);
#endif
}

vec3 diffuse_body(Params p, vec3 color, vec3 wi, vec3 wo) {
#if rough_diffuse
    return eon_value(color, p.base_diffuse_roughness, wi, wo);
#else
    return color / PI;
#endif
}

// The share of the base in which light travels under the surface.
float subsurface_share(Params p) {
#if subsurface
    return opaque_share(p) * p.subsurface_weight;
#else
    return 0.0;
#endif
}

// The body's value, with `wi` on either side. `stand_in` is 0 where a walk replaces its subsurface.
vec3 body_lobe(Params p, vec3 wi, vec3 wo, float stand_in) {
    vec3 light = vec3(wi.xy, abs(wi.z));
    float matte = wi.z > 0.0 ? max(opaque_share(p) - subsurface_share(p), 0.0) : 0.0;
    vec3 body = matte * p.base_weight * diffuse_body(p, p.base_color, light, wo);
#if diffuser
    float split = 0.5 - 0.5 * sign(wi.z) * p.subsurface_scatter_anisotropy;
    body += subsurface_share(p) * split * p.subsurface_color * diffuse_body(p, vec3(1.0), light, wo);
#endif
    Passage passage = through_surface(p, light, wo);
    body *= passage.balance;
#if walk
    body += (wi.z > 0.0 ? stand_in * subsurface_share(p) / PI : 0.0) * p.subsurface_color;
#endif
    return body * passage.white;
}

// The metal's and the dielectric's highlights, with `wi` above the surface.
vec3 opaque_highlight(Params p, vec3 wi, vec3 wo) {
    vec2 alpha = base_alpha(p);
    float c = half_cosine(wi, wo);
    vec3 first = vec3(0.0);
    vec3 later = vec3(0.0);
#if opaque
    first += opaque_share(p) * p.specular_color * dielectric_fresnel(p, c);
#endif
#if metal
    first += metal_share(p) * metal_fresnel(p, c);
    vec3 tint = metal_later_tint(p, mean_facet_loss(alpha));
    later += metal_share(p) * tint * white_later_bounces(wi, wo, alpha);
#endif
    return first * white_highlight(wi, wo, alpha) + later;
}

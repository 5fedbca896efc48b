// Draws from one of OpenPBR's lobes, chosen by a cheap guess at its albedo.

#include "core/dirac.glsl"
#include "core/subinterval.glsl"
#include "openpbr/value.glsl"

// A highlight is drawn at least as often as if it reflected this much, as it is the noisier lobe.
const float FAINTEST_HIGHLIGHT = 0.12;

// Each is a share of `total`. In each pair, x is the viewer's side of the surface and y the other.
struct Chances {
    vec2 highlight;
    vec2 later; // the second and later bounces off the facets
    vec2 body;
#if solid
    float refracting;
#endif
#if coat
    float coating;
#endif
#if fuzz
    float fibres;
#endif
#if coat || transmission || cutout
    float delta;
#endif
    float total;
};

Chances lobe_probabilities(Params p, vec3 view, bool inside) {
    vec2 alpha = base_alpha(p);
    float under = presence(p) * max(past_fuzz(p, view), 0.05);
    float delta = 1.0 - presence(p);
    float others = 0.0;
#if fuzz
    float fibres = presence(p) * layered_share(p, inside) * (1.0 - past_fuzz(p, view));
    fibres *= mix(0.1, 1.0, mean(p.fuzz_color));
    others += fibres;
#endif
#if coat
    float glint = p.coat_weight * typical_fresnel(view, coat_alpha(p), coat_eta(p));
    float coating = under * layered_share(p, inside) * max(glint, p.coat_weight * FAINTEST_HIGHLIGHT);
    under *= max((1.0 - glint) * mix(1.0, mean(p.coat_color), p.coat_weight), 0.05);
    delta += coat_is_smooth(p) ? coating : 0.0;
    coating = coat_is_smooth(p) ? 0.0 : coating;
    others += coating;
#endif

    vec2 highlight = vec2(0.0);
    vec2 later = vec2(0.0);
    vec2 body = vec2(0.0);
#if metal
    float bright = under * metal_share(p) * mix(FAINTEST_HIGHLIGHT, 1.0, mean(metal_f0(p)));
    later.x = bright * white_loss(view, alpha) * mix(0.25, 1.0, mean(metal_f0(p)));
    highlight.x = bright - later.x;
#endif
#if opaque || sheet
    float gloss = typical_fresnel(view, alpha, reflection_ior(p));
#endif
#if opaque
    highlight.x += under * opaque_share(p) * max(gloss, FAINTEST_HIGHLIGHT);
    body.x = max(opaque_share(p) - subsurface_share(p), 0.0) * mean(metal_f0(p));
#if diffuser
    vec2 split = 0.5 + vec2(-0.5, 0.5) * p.subsurface_scatter_anisotropy;
    body += subsurface_share(p) * mean(p.subsurface_color) * split;
#elif walk
    body.x += subsurface_share(p) * mean(p.subsurface_color);
#endif
    body *= under * max(1.0 - gloss, 0.1);
#endif

#if transmission
    float clear = (inside ? presence(p) : under) * glass_share(p);
    delta += glass_is_smooth(p) ? clear : 0.0;
    clear = glass_is_smooth(p) ? 0.0 : clear;
#endif
#if sheet
    float reflecting = clamp(2.0 * gloss / (1.0 + gloss), FAINTEST_HIGHLIGHT, 0.9);
    vec2 sides = clear * vec2(reflecting, 1.0 - reflecting);
    highlight += sides * (1.0 - white_loss(view, alpha));
    later += sides * white_loss(view, alpha);
#elif solid
    float eta = inside ? 1.0 / refraction_ior(p) : refraction_ior(p);
    float lost = clear * min(glass_loss(view, alpha, eta), 0.9);
    float denser = 1.0 / (1.0 + square(eta * eta)); // most of it leaves on the denser side
    later += lost * (0.05 + 0.9 * vec2(denser, 1.0 - denser));
    others += clear - lost;
#endif

    vec2 sum = highlight + later + body;
    float total = max(sum.x + sum.y + others + delta, 1e-30);
    return Chances(highlight, later, body,
#if solid
        clear - lost,
#endif
#if coat
        coating,
#endif
#if fuzz
        fibres,
#endif
#if coat || transmission || cutout
        delta,
#endif
        total);
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    vec3 light = facing(wi, wo);
    vec3 view = facing(wo, wo);
    if (!is_connected(light, view)) { return 0.0; }
    Chances probabilities = lobe_probabilities(p, view, is_inside(wo));
    vec2 side = light.z > 0.0 ? vec2(1.0, 0.0) : vec2(0.0, 1.0);
    vec3 above = vec3(light.xy, abs(light.z));
    float sum = dot(side, probabilities.highlight) * highlight_pdf(above, view, base_alpha(p));
#if metal || transmission
    sum += dot(side, probabilities.later) * low_lobe_pdf(above, base_alpha(p).x);
#endif
#if opaque
    sum += dot(side, probabilities.body) * cosine_pdf(above);
#endif
#if solid
    sum += probabilities.refracting * solid_pdf(p, light, view, is_inside(wo));
#endif
#if coat
    sum += side.x * probabilities.coating * highlight_pdf(above, view, coat_alpha(p));
#endif
#if fuzz
    sum += side.x * probabilities.fibres * fuzz_pdf(p, above, view);
#endif
    return sum / probabilities.total;
}

// From a lobe that is not sharp, as `facing` gives it; or the zero vector. u.z is on the probabilities' scale.
vec3 lobe_draw(Params p, Chances probabilities, vec3 view, vec3 u, bool inside) {
    float rest = u.z;
#if fuzz
    if (rest < probabilities.fibres) { return fuzz_draw(p, view, u.xy); }
    rest -= probabilities.fibres;
#endif
#if coat
    if (rest < probabilities.coating) { return highlight_draw(view, coat_alpha(p), u.xy); }
    rest -= probabilities.coating;
#endif
#if solid
    if (rest < probabilities.refracting) {
        return solid_draw(p, view, vec3(u.xy, within_interval(rest, 0.0, probabilities.refracting)), inside);
    }
    rest -= probabilities.refracting;
#endif
    float near = probabilities.highlight.x + probabilities.later.x + probabilities.body.x;
    vec2 side = rest < near ? vec2(1.0, 0.0) : vec2(0.0, 1.0);
    rest -= side.y * near;
    vec3 wi = cosine_sample(u.xy);
#if metal || transmission
    if (rest < dot(side, probabilities.highlight + probabilities.later)) {
        wi = low_lobe_draw(base_alpha(p).x, u.xy);
    }
#endif
    if (rest < dot(side, probabilities.highlight)) { wi = highlight_draw(view, base_alpha(p), u.xy); }
    return vec3(wi.xy, (side.x - side.y) * wi.z);
}

Sample bsdf_sample(Params p, vec3 wo, vec3 u) {
    vec3 view = facing(wo, wo);
    if (view.z <= HORIZON) { return failed_sample(); }
    Chances probabilities = lobe_probabilities(p, view, is_inside(wo));
    float choice = u.z * probabilities.total;
#if coat || transmission || cutout
    if (choice < probabilities.delta) {
        float rest = within_interval(choice, 0.0, probabilities.delta);
        return delta_sample(p, wo, rest, probabilities.delta / probabilities.total);
    }
    choice -= probabilities.delta;
#endif
    vec3 wi = facing(lobe_draw(p, probabilities, view, vec3(u.xy, choice), is_inside(wo)), wo);
    if (wi.z == 0.0) { return failed_sample(); }
    return non_delta_sample(wi, bsdf_eval(p, wi, wo), bsdf_pdf(p, wi, wo));
}

// The integral of D(m) max(0, wi.m) max(0, wo.m) over the normals m: one bounce off matte facets,
// before masking. It has no closed form, so this is Gauss-Legendre quadrature. The including model
// declares `ndf`, as ggx or beckmann.
//
// On the surface stretched to alpha = 1, the normals that face both directions fill a spherical
// triangle around the zenith, with one side on the horizon. That is cut into three sectors, from the
// zenith to each side, in which the integrand is smooth.

#include "core/geometry.glsl"

// The sum at four points q = mix(zenith, edge, v) of the stretched surface, whose weights are given.
float spoke_sum(vec3 wi, vec3 wo, vec2 alpha, vec3 edge, vec4 v, vec4 weights) {
    vec4 z = 1.0 - v + v * edge.z;
    vec4 aside2 = v * v * dot(edge.xy, edge.xy);
#if ndf == ggx
    vec4 density = 1.0 / ((aside2 + z * z) * (aside2 + z * z));
#else
    vec4 density = exp(-aside2 / (z * z)) / (z * z * z * z);
#endif
    vec2 tilt = alpha * edge.xy;
    vec4 lit = max(v * dot(wi.xy, tilt) + z * wi.z, vec4(0.0));
    vec4 seen = max(v * dot(wo.xy, tilt) + z * wo.z, vec4(0.0));
    return dot(weights, v * density * lit * seen * inversesqrt(v * v * dot(tilt, tilt) + z * z));
}

// The same for nodes in [0, 1], which are moved to where the distribution needs them.
float spoke_part(vec3 wi, vec3 wo, vec2 alpha, vec3 edge, vec4 nodes, vec4 weights) {
#if ndf == ggx
    // Its tail holds steep facets, in a layer along the horizon that is about alpha wide.
    float layer = length(vec3(alpha * edge.xy, edge.z)) + 0.01;
    float growth = log(1.0 + 1.0 / layer);
    vec4 inset = layer * exp(growth * nodes);
    return spoke_sum(wi, wo, alpha, edge, 1.0 + layer - inset, weights * growth * inset);
#else
    float steepest = 3.4; // one slope in 100,000 is steeper
    float reach = min(steepest / (length(edge.xy) + steepest * (1.0 - edge.z)), 1.0);
    return spoke_sum(wi, wo, alpha, edge, reach * nodes, reach * weights);
#endif
}

// From the zenith to a point of a side, by the rule of twelve points.
float spoke_integral(vec3 wi, vec3 wo, vec2 alpha, vec3 edge) {
    vec4 outer = vec4(0.0092197, 0.0479414, 0.1150487, 0.2063410);
    vec4 outer_weights = vec4(0.0235877, 0.0534697, 0.0800392, 0.1015837);
    vec4 inner = vec4(0.3160843, 0.4373833, 0.5626167, 0.6839157);
    vec4 inner_weights = vec4(0.1167463, 0.1245735, 0.1245735, 0.1167463);
    return spoke_part(wi, wo, alpha, edge, outer, outer_weights)
        + spoke_part(wi, wo, alpha, edge, inner, inner_weights)
        + spoke_part(wi, wo, alpha, edge, 1.0 - outer, outer_weights);
}

// A side of the triangle: cos(t) top + sin(t) along, for t from -pi / 2 to `end`.
struct Side {
    vec3 top; // the highest point of its great circle
    vec2 along;
    float end;
};

// By panels of four spokes. Anisotropy puts a cusp on the horizon, which takes narrower ones.
float sector_integral(vec3 wi, vec3 wo, vec2 alpha, Side side) {
    vec4 nodes = vec4(0.0694318, 0.3300095, 0.6699905, 0.9305682);
    vec4 weights = vec4(0.1739274, 0.3260726, 0.3260726, 0.1739274);
    float span = max(side.end + 0.5 * PI, 0.0);
    float panels = max(ceil(span / PI * (alpha.x == alpha.y ? 2.99 : 7.99)), 1.0);
    float sum = 0.0;
    for (int panel = 0; panel < int(panels); panel++) {
        for (int i = 0; i < 4; i++) {
            float t = span * (float(panel) + nodes[i]) / panels - 0.5 * PI;
            vec3 edge = cos(t) * side.top + vec3(sin(t) * side.along, 0.0);
            sum += weights[i] * spoke_integral(wi, wo, alpha, edge);
        }
    }
    return sum * span / panels * length(side.top.xy) / PI;
}

// The azimuth in which a facet tilts to face away from w.
vec2 away_from(vec3 w) {
    float sine = length(w.xy);
    return sine > 1e-12 ? -w.xy / sine : vec2(1.0, 0.0);
}

// atan(y, x) for x >= 0, which is defined even if both are 0.
float half_turn_angle(float y, float x) { return atan(y, max(x, 1e-20)); }

float lit_and_seen(vec3 wi, vec3 wo, vec2 alpha) {
    vec3 i = normalize(vec3(alpha * wi.xy, wi.z));
    vec3 o = normalize(vec3(alpha * wo.xy, wo.z));
    vec2 a = away_from(i);
    vec2 b = away_from(o);
    float sine = a.x * b.y - a.y * b.x;
    float turn = sine < 0.0 ? -1.0 : 1.0; // from a towards b
    vec2 past_a = turn * vec2(-a.y, a.x);
    vec2 past_b = turn * vec2(-b.y, b.x);
    float apart = atan(abs(sine), dot(a, b));

    // The azimuth, from a, of the corner where the sides of wi and wo meet.
    float tan_i = length(i.xy) * o.z;
    float tan_o = length(o.xy) * i.z;
    float corner = half_turn_angle(tan_i - tan_o * dot(a, b), tan_o * abs(sine));
    corner = max(corner, apart - 0.5 * PI);
    float end_i = half_turn_angle(i.z * sin(corner), cos(corner));
    float end_o = half_turn_angle(o.z * sin(apart - corner), cos(apart - corner));

    return sector_integral(wi, wo, alpha, Side(vec3(i.z * a, length(i.xy)), past_a, end_i))
        + sector_integral(wi, wo, alpha, Side(vec3(o.z * b, length(o.xy)), -past_b, end_o))
        + sector_integral(wi, wo, alpha, Side(vec3(-b, 0.0), -past_b, 0.5 * PI - apart));
}

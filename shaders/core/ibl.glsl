// Image-based lighting for any model, from its values alone. See docs/engines.md.
// export/ibl.py joins this file to a model.
// @param switch dirac = false
// @param switch lamps = false

#include "core/geometry.glsl"

// The host's takes the place of this: the environment, prefiltered for GGX of a perceptual roughness.
vec3 bsdf_ibl_radiance(vec3 direction, float roughness) { return vec3(1.0); }

#if lamps
// A host may take the brightest light out of the environment, as lamps. They then give a share of that
// light, which rises to 1 with the roughness, and the lookup holds the rest. These are the host's too.
int bsdf_ibl_lamp_count() { return 0; }
mat2x3 bsdf_ibl_lamp(int i) { return mat2x3(0.0); } // its direction and its irradiance
float bsdf_ibl_lamp_share(float roughness) { return 1.0; }
#endif

// The directions that are summed. Fewer are quicker, and leave ripples on a curved surface.
const int IBL_HIGHLIGHT_TAPS = 32;
const int IBL_BROAD_TAPS = 16;

// GGX that covers the model's highlight.
struct IblHighlight {
    vec2 alpha;
    float power; // its slopes are raised to this, to span lobes of several widths
    int taps;    // twice as many for a streak, which round lookups cover badly
    bool retro;  // light also returns towards the viewer, which takes a second, mirrored set of taps
};

struct IblTap {
    vec3 wi;
    float solid_angle; // that it stands for
    vec3 densities;    // taps per steradian at wi: the broad set, the highlight's and its mirror image
};

// f at normal incidence, where the half vector has these slopes.
float ibl_profile(Params p, vec2 slope) {
    float slope2 = dot(slope, slope);
    vec3 wi = vec3(2.0 * slope, 1.0 - slope2) / (1.0 + slope2);
    return mean(bsdf_eval(p, wi, vec3(0.0, 0.0, 1.0)));
}

// Measures the highlight along the tangent and across it, at slopes from 0.7 down to the least alpha, 1e-4.
// A model's own sampler would jump from lobe to lobe as the view turns, and draw rings.
IblHighlight ibl_highlight(Params p) {
    vec2 outer = vec2(0.0);
    vec2 total = vec2(0.0);
    vec2 first = vec2(0.0);
    vec2 second = vec2(0.0);
    for (int ring = 0; ring < 8; ring++) {
        float log_slope = -0.35 - 1.25 * float(ring);
        float slope = exp(log_slope);
        vec2 f = vec2(ibl_profile(p, vec2(slope, 0.0)), ibl_profile(p, vec2(0.0, slope)));
        // The lower of the widest two is the base. The small step makes a flat model's highlight wide.
        if (ring == 0) { outer = vec2(min(f.x, f.y) * 0.9998 - 1e-8); }
        // The root of the energy in the step up from the last ring, so that a faint coat counts too.
        // A step as small as rounding does not count.
        vec2 weight = sqrt(max(f - 1.0001 * outer, 0.0)) * slope + 1e-12;
        total += weight;
        first += weight * log_slope;
        second += weight * log_slope * log_slope;
        outer = f;
    }
    vec2 centre = first / total;
    vec2 variance = max(second / total - centre * centre, 0.0);
    vec3 oblique = vec3(0.6, 0.0, 0.8);
    float back = mean(bsdf_eval(p, oblique, oblique));
    bool retro = back > 2.0 * mean(bsdf_eval(p, vec3(0.0, 0.0, 1.0), oblique)) + 1e-4;
    // The two factors minimise the error in the presets' albedos. Too wide costs less than too narrow.
    float power = max(1.1 * sqrt(0.5 * (variance.x + variance.y)), 1.0);
    int taps = IBL_HIGHLIGHT_TAPS * (abs(centre.x - centre.y) > 1.0 ? 2 : 1);
    return IblHighlight(1.4 * exp(centre), power, taps, retro);
}

// The highlight's taps per steradian at wi.
float ibl_density(IblHighlight highlight, vec3 wi, vec3 wo) {
    vec3 h = normalize(wi + wo);
    vec3 view = normalize(vec3(highlight.alpha * wo.xy, wo.z));
    vec2 slope = h.xy / (h.z * highlight.alpha);
    float shrink = pow(max(dot(slope, slope), 1e-9), 0.5 / highlight.power - 0.5);
    slope *= shrink;
    float visible = 2.0 * max(dot(view.xy, slope) + view.z, 0.0) / (1.0 + view.z);
    float per_slope = visible * square(shrink / (1.0 + dot(slope, slope)))
        / (PI * highlight.power * highlight.alpha.x * highlight.alpha.y);
    return float(highlight.taps) * per_slope / max(4.0 * dot(wo, h) * h.z * h.z * h.z, 1e-9);
}

vec3 ibl_densities(IblHighlight highlight, vec3 wi, vec3 wo) {
    vec3 densities = vec3(float(IBL_BROAD_TAPS) / (2.0 * PI), ibl_density(highlight, wi, wo), 0.0);
    if (highlight.retro) { densities.z = ibl_density(highlight, mirrored(wi), wo); }
    return densities;
}

// Of the lookup that covers one tap. A lookup of width alpha covers 4 pi alpha^2 steradians.
float ibl_roughness(vec3 densities) {
    return sqrt(inversesqrt(4.0 * PI * (densities.x + densities.y + densities.z)));
}

int ibl_tap_count(IblHighlight highlight) {
    return IBL_BROAD_TAPS + highlight.taps * (highlight.retro ? 2 : 1);
}

// Each set is a golden spiral, whose azimuths count from `start`. The broad one is even over the hemisphere.
IblTap ibl_tap(IblHighlight highlight, vec3 wo, vec2 start, int i) {
    vec2 turn = unit_circle(fract(0.381966 * float(i)) - 0.5);
    vec2 azimuth = turn.x * start + turn.y * vec2(-start.y, start.x);
    vec3 wi = from_versine((float(i) + 0.5) / float(IBL_BROAD_TAPS), azimuth);
    float place = (float(i - IBL_BROAD_TAPS) + 0.5) / float(highlight.taps);
    if (place > 0.0) {
        // Visible normals (Dupuy and Benyoub 2023).
        vec3 view = normalize(vec3(highlight.alpha * wo.xy, wo.z));
        vec3 m = view + from_versine(fract(place) * (1.0 + view.z), azimuth);
        vec2 slope = m.xy / m.z;
        slope *= pow(max(dot(slope, slope), 1e-9), 0.5 * highlight.power - 0.5);
        wi = reflect(-wo, normalize(vec3(highlight.alpha * slope, 1.0)));
        if (place > 1.0) { wi = mirrored(wi); }
    }
    if (wi.z <= HORIZON) { return IblTap(vec3(0.0, 0.0, 1.0), 0.0, vec3(1.0)); }
    vec3 densities = ibl_densities(highlight, wi, wo);
    float own = place < 0.0 ? densities.x : (place < 1.0 ? densities.y : densities.z);
    return IblTap(wi, own / dot(densities, densities), densities); // the power heuristic (Veach 1997)
}

// Its columns are the tangent, the bitangent and the normal, which is tilted until the viewer sees it.
mat3 ibl_frame(vec3 n, vec3 t, vec3 v) {
    vec3 z = normalize(n + v * max(0.02 - dot(n, v), 0.0));
    vec3 spare = abs(z.x) < 0.9 ? vec3(1.0, 0.0, 0.0) : vec3(0.0, 1.0, 0.0);
    vec3 y = normalize(cross(z, length(cross(z, t)) > 1e-6 ? t : spare));
    return mat3(cross(y, z), y, z);
}

// A direction across the view, carried onto the surface. Spirals that start there show no seam of the tangents.
vec2 ibl_start(mat3 frame, vec3 v) {
    vec3 across = to_world(v, vec3(1.0, 0.0, 0.0)) * frame;
    vec3 wo = v * frame;
    return normalize(across.xy - across.z / (1.0 + wo.z) * wo.xy);
}

// The radiance that the surface reflects from its environment. Unit vectors: normal, tangent, to the viewer.
// Filtered importance sampling (Krivanek and Colbert 2008), at fixed points, so there is no noise.
vec3 bsdf_ibl_shade(Params p, vec3 n, vec3 t, vec3 v) {
    mat3 frame = ibl_frame(n, t, v);
    vec3 wo = v * frame;
    vec2 start = ibl_start(frame, v);
    IblHighlight highlight = ibl_highlight(p);
    vec3 sum = vec3(0.0);
    vec3 missed = PI * bsdf_ibl_radiance(frame[2], 1.0); // the irradiance, less what the taps find of it
    vec3 inverses = vec3(0.0);
    float projected = 0.0;
    for (int i = 0; i < ibl_tap_count(highlight); i++) {
        IblTap tap = ibl_tap(highlight, wo, start, i);
        if (tap.solid_angle == 0.0) { continue; }
        vec3 f = bsdf_eval(p, tap.wi, wo);
        float weight = tap.solid_angle * tap.wi.z;
        vec3 light = weight * bsdf_ibl_radiance(frame * tap.wi, ibl_roughness(tap.densities));
        sum += f * light;
        missed -= light;
        inverses += weight / max(f, 1e-9);
        projected += weight;
    }
#if lamps
    for (int k = 0; k < bsdf_ibl_lamp_count(); k++) {
        mat2x3 lamp = bsdf_ibl_lamp(k);
        vec3 wi = lamp[0] * frame;
        if (wi.z > HORIZON) {
            float share = bsdf_ibl_lamp_share(ibl_roughness(ibl_densities(highlight, wi, wo)));
            sum += share * wi.z * lamp[1] * bsdf_eval(p, wi, wo);
            missed += (1.0 - share) * wi.z * lamp[1];
        }
    }
#endif
    // A control variate: the harmonic mean of f is about its Lambertian part, for which the irradiance is exact.
    sum += missed * projected / inverses;
#if dirac
    for (int j = 0; j < bsdf_dirac_count(p); j++) {
        Dirac lobe = bsdf_dirac(p, wo, j);
        if (lobe.wi.z > 0.0) { sum += lobe.weight * bsdf_ibl_radiance(frame * lobe.wi, 0.0); }
    }
#endif
    return max(sum, 0.0);
}

// For a host that looks its environment up only twice: along the normal, and in one glossy reflection.
struct IblSplit {
    vec3 diffuse;
    vec3 specular;
    float roughness;
};

// The albedo as the weights of those two. A delta lobe has first claim on the reflection.
IblSplit bsdf_ibl_split(Params p, vec3 n, vec3 t, vec3 v) {
    mat3 frame = ibl_frame(n, t, v);
    vec3 wo = v * frame;
    vec2 start = ibl_start(frame, v);
    IblHighlight highlight = ibl_highlight(p);
    vec4 whole = vec4(0.0); // the integrals of f cos and of cos
    vec4 glossy = vec4(0.0);
    vec3 inverses = vec3(0.0);
    for (int i = 0; i < ibl_tap_count(highlight); i++) {
        IblTap tap = ibl_tap(highlight, wo, start, i);
        if (tap.solid_angle == 0.0) { continue; }
        vec3 f = bsdf_eval(p, tap.wi, wo);
        float weight = tap.solid_angle * tap.wi.z;
        whole += weight * vec4(f, 1.0);
        glossy += weight * vec4(f, 1.0) * tap.densities.y / (tap.densities.y + 0.1 * tap.densities.x);
        inverses += weight / max(f, 1e-9);
    }
    vec3 lambertian = whole.w / inverses;
    vec3 albedo = max(whole.rgb + lambertian * (PI - whole.w), 0.0);
    vec3 specular = clamp(glossy.rgb - lambertian * glossy.w, vec3(0.0), albedo);
    float alpha = min(isotropic_alpha(highlight.alpha) / 1.2, 1.0); // less the fit's margin
#if dirac
    vec3 sharp = vec3(0.0);
    for (int j = 0; j < bsdf_dirac_count(p); j++) {
        Dirac lobe = bsdf_dirac(p, wo, j);
        if (lobe.wi.z > 0.0) { sharp += lobe.weight; }
    }
    if (mean(sharp) > 0.0) {
        specular *= 1.0 - smoothstep(0.02, 0.1, alpha);
        return IblSplit(albedo - specular, specular + sharp, 0.0);
    }
#endif
    return IblSplit(albedo - specular, specular, sqrt(alpha));
}

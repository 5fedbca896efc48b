// @title Lafortune
// @category Classic highlights
// @keywords cosine lobes, retro-reflection, off-specular
// @about Three generalised cosine lobes, max(0, Cx wi.x wo.x + Cy wi.y wo.y + Cz wi.z wo.z)^n, made
//   for fitting measurements. -Cx = -Cy = Cz = Cs^(1/n) is Phong's lobe of height Cs. A smaller Cz
//   moves the peak towards grazing, positive Cx and Cy turn it back to the light, and unequal ones
//   make it anisotropic. Every number may differ between red, green and blue. A lobe is capped at
//   1e6 per steradian, because C^n soon overflows.
// @cite Lafortune, Foo, Torrance and Greenberg 1997, "Non-Linear Approximation of Reflectance
//   Functions"
// @param color albedo = 0.08, 0.2, 0.5 [0, 1]: The colour of the diffuse base.
// @heading First lobe
// @param rgb cx1 = -1.005 [-1.5, 1.5] hard [-10, 10]: The first lobe's weight along the tangent.
// @param rgb cy1 = -1.005 [-1.5, 1.5] hard [-10, 10]: The first lobe's weight across the tangent.
// @param rgb cz1 = 0.985 [-1.5, 1.5] hard [-10, 10]: The first lobe's weight along the normal.
// @param rgb n1 = 80 [0, 100000] hard [0, 1000000] log: The first lobe's exponent; higher is
//   narrower.
// @heading Second lobe
// @param rgb cx2 = 0 [-1.5, 1.5] hard [-10, 10]: The second lobe's weight along the tangent. Three
//   weights of 0 turn a lobe off.
// @param rgb cy2 = 0 [-1.5, 1.5] hard [-10, 10]: The second lobe's weight across the tangent.
// @param rgb cz2 = 0 [-1.5, 1.5] hard [-10, 10]: The second lobe's weight along the normal.
// @param rgb n2 = 10 [0, 100000] hard [0, 1000000] log: The second lobe's exponent.
// @heading Third lobe
// @param rgb cx3 = 0 [-1.5, 1.5] hard [-10, 10]: The third lobe's weight along the tangent.
// @param rgb cy3 = 0 [-1.5, 1.5] hard [-10, 10]: The third lobe's weight across the tangent.
// @param rgb cz3 = 0 [-1.5, 1.5] hard [-10, 10]: The third lobe's weight along the normal.
// @param rgb n3 = 10 [0, 100000] hard [0, 1000000] log: The third lobe's exponent.
// @claims reciprocal
// @breaks conserving: Nothing normalises the lobes: their albedo is whatever the weights make it.
// @symbols $\rho$ albedo, $X_1$ cx1, $Y_1$ cy1, $Z_1$ cz1, $s_1$ n1, $X_2$ cx2, $Y_2$ cy2, $Z_2$
//   cz2, $s_2$ n2, $X_3$ cx3, $Y_3$ cy3, $Z_3$ cz3, $s_3$ n3
// @formula $f = \frac{\rho}{\pi} + \sum_{j=1}^{3} \max(0, u)^{s_j}$
// @formula $u = X_j \, l_x v_x + Y_j \, l_y v_y + Z_j \, l_z v_z$

#include "core/channels.glsl"
#include "core/lambert_base.glsl"

const float LOG_LOBE_CAP = 13.815511; // log(1e6)

// One lobe in one colour channel.
struct CosineLobe {
    vec3 c;
    float n;
};

CosineLobe in_channel(vec3 mask, vec3 cx, vec3 cy, vec3 cz, vec3 n) {
    return CosineLobe(vec3(dot(mask, cx), dot(mask, cy), dot(mask, cz)), dot(mask, n));
}

// Indices 0 to 8 run over the channels of the first lobe, then the second and the third.
// This is index % 3, of which Direct3D's FXC warns.
vec3 channel_at(int index) { return channel_mask(index - (index < 3 ? 0 : index < 6 ? 3 : 6)); }

CosineLobe lobe_at(Params p, int index) {
    vec3 mask = channel_at(index);
    if (index < 3) { return in_channel(mask, p.cx1, p.cy1, p.cz1, p.n1); }
    if (index < 6) { return in_channel(mask, p.cx2, p.cy2, p.cz2, p.n2); }
    return in_channel(mask, p.cx3, p.cy3, p.cz3, p.n3);
}

float lobe_value(CosineLobe lobe, vec3 wi, vec3 wo) {
    float x = dot(lobe.c, wi * wo);
    if (x <= 0.0) { return 0.0; }
    // 1 - x from the gap between the directions, as n would multiply the rounding error of x.
    vec3 gap = wi - sign(lobe.c) * wo;
    float deficit = 0.5 * (dot(1.0 - abs(lobe.c), wi * wi + wo * wo) + dot(abs(lobe.c), gap * gap));
    return exp(min(lobe.n * (abs(deficit) < 0.1 ? log_one_minus(deficit) : log(x)), LOG_LOBE_CAP));
}

vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    vec3 sum = vec3(0.0);
    for (int i = 0; i < 9; i++) { sum += channel_at(i) * lobe_value(lobe_at(p, i), wi, wo); }
    return sum;
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return bsdf_diffuse(p, wi, wo) + bsdf_specular(p, wi, wo);
}

// Seen from wo, a lobe is a power of the cosine around the axis C * wo.
struct AimedLobe {
    vec3 axis;
    float n;
    float albedo; // an estimate, of its share of the mean over the channels
};

AimedLobe aimed(CosineLobe lobe, vec3 wo) {
    float size = length(lobe.c * wo);
    if (size < 1e-12) { return AimedLobe(vec3(0.0, 0.0, 1.0), lobe.n, 0.0); }
    vec3 axis = lobe.c * wo / size;
    float peak = exp(min(lobe.n * log(size), LOG_LOBE_CAP));
    // The mean of max(0, cos) over the lobe: the axis's own, rounded off over the lobe's width.
    float cosine = 0.5 * (axis.z + sqrt(square(axis.z) + 0.64 / (lobe.n + 2.0)));
    return AimedLobe(axis, lobe.n, peak * 2.0 * PI / (lobe.n + 1.0) * cosine / 3.0);
}

// The floor keeps the division by it safe when every lobe is off.
float lobes_albedo(Params p, vec3 wo) {
    float total = 1e-20;
    for (int i = 0; i < 9; i++) { total += aimed(lobe_at(p, i), wo).albedo; }
    return total;
}

// The cosine keeps a share even over a black base, as it takes the draws that no lobe does.
float highlight_probability(Params p, float total) {
    return total > 1e-10 ? min(lobe_probability(total, mean(p.albedo)), 0.98) : 0.0;
}

vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
    float total = lobes_albedo(p, wo);
    float probability = highlight_probability(p, total);
    float end = 0.0;
    AimedLobe chosen = AimedLobe(vec3(0.0, 0.0, 1.0), 1.0, 0.0); // the cosine
    for (int i = 0; i < 9; i++) {
        AimedLobe lobe = aimed(lobe_at(p, i), wo);
        float start = end;
        end += probability * lobe.albedo / total;
        if (u.z >= start && u.z < end) { chosen = lobe; }
    }
    return to_world(chosen.axis, cos_power_sample(chosen.n, u.xy));
}

float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return 0.0; }
    float sum = 0.0;
    for (int i = 0; i < 9; i++) {
        AimedLobe lobe = aimed(lobe_at(p, i), wo);
        sum += lobe.albedo * cos_power_pdf(versine_between(lobe.axis, wi), lobe.n);
    }
    float total = lobes_albedo(p, wo);
    return over_base_pdf(wi, sum / total, highlight_probability(p, total));
}

// @title BTF
// @cite Dana, van Ginneken, Nayar and Koenderink 1999, "Reflectance and Texture of Real-World Surfaces"
// @cite Sattler, Sarlette and Klein 2003, "Efficient and Realistic Visualization of Cloth"
// @param float tiling = 1 [0.1, 20] hard [0.001, 1000] log: How often the sample repeats along a unit of uv.
// @param float gain = 1 [0, 4] hard [0, 1e6]: Multiplies the values. Photographs have no absolute scale.
// @heading Plots and checks
// @param bool one_texel = false: Plots, checks and eval take the texel below, not the mean over all
//   of them. Pictures always show every texel.
// @param pair texel = 0.5, 0.5 [0, 1]: Its place in the sample, from the lower left corner.
// @heading Reading the data
// @param float turn = 0 [-180, 180] in degrees: Where the data's azimuth 0 points in its images,
//   counterclockwise from the right.
// @param bool clockwise = false: The data's azimuths run clockwise in its images.
// @breaks reciprocal: Through one texel, each view sees another point of the relief. The mean over
//   the texels is reciprocal only as nearly as it was measured.
// @symbols $g$ gain, $x$ texel
// @formula $f(x, l, v) = g \sum_{i, j} a_i(l) \, b_j(v) \, f_{i j}(x)$: a and b are barycentric weights
//   of the three measured lights around l, and of the three views around v.
// @formula $f_{i j}(x) = m_{i j} + \sum_k w_{j k}(x) \, c_{i j k}$: The image for light i and view j: its
//   mean m, and the view's eigentextures w, each with a colour c. Without one_texel, plots show m alone.

#include "core/sampling.glsl"
#include "measured/cells.glsl"

// catalog/btf.py lays out both textures.
uniform sampler2D weights;

const int MOST_STEPS = 64;        // from one triangle to the next; two or three are usual
const float EDGE_TOLERANCE = 1e-5; // so that rounding cannot send a walk to and fro
const float ZERO_WEIGHT = 128.0;   // as a byte

// Three measured directions, and their barycentric weights.
struct Blend {
    ivec3 corners;
    vec3 shares;
};

// Walks a Delaunay triangulation in the stereographic plane. A triangle's four cells hold two rows
// of the map to barycentric coordinates, the neighbour opposite each corner, and the corners.
Blend blend_of(vec3 w, int start) {
    vec3 point = vec3(w.xy / (1.0 + w.z), 1.0);
    ivec2 square = clamp(ivec2((0.5 * point.xy + 0.5) * float(START_GRID)), 0, START_GRID - 1);
    int next = int(cell(start + square.y * START_GRID + square.x).x);
    int triangle = 0;
    vec3 shares = vec3(0.0);
    for (int turn = 0; turn < MOST_STEPS && next >= 0; turn++) {
        triangle = start + START_GRID * START_GRID + 4 * next;
        shares.xy = vec2(dot(cell(triangle).xyz, point), dot(cell(triangle + 1).xyz, point));
        shares.z = 1.0 - shares.x - shares.y;
        float least = min(shares.x, min(shares.y, shares.z));
        vec3 neighbours = cell(triangle + 2).xyz;
        float across = shares.x == least ? neighbours.x : shares.y == least ? neighbours.y : neighbours.z;
        next = least < -EDGE_TOLERANCE ? int(across) : -1;
    }
    shares = max(shares, 0.0);
    return Blend(ivec3(cell(triangle + 3).xyz), shares / (shares.x + shares.y + shares.z));
}

// A direction in the frame that the data's azimuths refer to.
vec3 as_measured(Params p, vec3 w) {
    vec2 axis = unit_circle(p.turn / 360.0);
    float across = axis.x * w.y - axis.y * w.x;
    return vec3(dot(axis, w.xy), p.clockwise ? -across : across, w.z);
}

// One cell of each of three lights, blended.
vec4 blended_cell(ivec3 at, vec3 shares) {
    return shares.x * cell(at.x) + shares.y * cell(at.y) + shares.z * cell(at.z);
}

// Four components' weights, filtered between the texels.
vec4 weights_at(vec2 place, int tile) {
    vec2 span = vec2(TEXELS + 2);
    float row = floor((float(tile) + 0.5) / float(ATLAS.x));
    vec2 corner = vec2(float(tile) - row * float(ATLAS.x), row) * span + 1.0;
    vec2 at = (corner + fract(place) * vec2(TEXELS)) / (vec2(ATLAS) * span);
    return 255.0 * textureLod(weights, at, 0.0) - ZERO_WEIGHT;
}

// A pair of a view and a light has a cell for its mean, then red, green and blue cells for each group
// of four components.
vec3 in_view(Params p, Blend light, int view) {
    ivec3 pair = PAIRS + (view * LIGHTS + light.corners) * (1 + 3 * GROUPS);
    vec3 value = blended_cell(pair, light.shares).rgb;
    for (int group = 0; group < (p.one_texel ? GROUPS : 0); group++) {
        vec4 weight = weights_at(p.texel, view * GROUPS + group);
        ivec3 red = pair + 1 + 3 * group;
        value.r += dot(weight, blended_cell(red, light.shares));
        value.g += dot(weight, blended_cell(red + 1, light.shares));
        value.b += dot(weight, blended_cell(red + 2, light.shares));
    }
    return value;
}

vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0.0); }
    Blend light = blend_of(as_measured(p, wi), LIGHT_TRIANGLES);
    Blend view = blend_of(as_measured(p, wo), VIEW_TRIANGLES);
    vec3 value = view.shares.x * in_view(p, light, view.corners.x);
    value += view.shares.y * in_view(p, light, view.corners.y);
    value += view.shares.z * in_view(p, light, view.corners.z);
    return p.gain * max(value, 0.0); // the truncated series can undershoot in a shadow
}

// Directions some 15 degrees apart hold no lobe that is worth a sampler of its own.
vec3 bsdf_draw(Params p, vec3 wo, vec3 u) { return cosine_sample(u.xy); }

float bsdf_pdf(Params p, vec3 wi, vec3 wo) { return above_surface(wi, wo) ? cosine_pdf(wi) : 0.0; }

// Photographs a height map that is covered with a material, for a BTF. The heights repeat, and are
// joined by bilinear patches. Lengths are in cells of the map, and z = 0 is the plane of the texels.
// @param choice stage = hit [hit, shade]: What each ray from the viewer meets, or the light there.
// @param choice shape = plane [plane]
// @param switch bumped = false
// @param switch turned = false
// @param switch dispersive = false

uniform sampler2D patches; // each cell's heights at (0, 0), (1, 0), (0, 1) and (1, 1)
uniform vec2 height_range;
uniform vec3 to_viewer;
uniform vec2 texels; // of the BTF

out vec4 result;

const float NEVER = 1e30;
const float CLEARANCE = 2e-3; // lifts a shadow ray off the surface, well past float32's rounding

// In a cell, the height is c.x + c.y x + c.z y + c.w x y.
vec4 patch_of(vec2 cell) {
    vec4 h = textureLod(patches, (cell + 0.5) / vec2(textureSize(patches, 0)), 0.0);
    return vec4(h.x, h.y - h.x, h.z - h.x, h.x - h.y - h.z + h.w);
}

// How far a ray goes before it meets the surface, if that is within its reach. It visits the cells
// in order (Amanatides and Woo 1987), and in each its height above the patch is a quadratic.
float trace(vec3 origin, vec3 direction, float reach) {
    vec2 forward = 2.0 * step(0.0, direction.xy) - 1.0;
    vec2 stride = 1.0 / max(abs(direction.xy), 1e-12);
    vec2 cell = floor(origin.xy);
    vec2 exits = abs(cell + max(forward, 0.0) - origin.xy) * stride;
    float entry = 0.0;
    float found = NEVER;
    while (entry <= reach && found == NEVER) {
        vec4 h = patch_of(cell);
        vec3 at = origin + entry * direction - vec3(cell, 0.0);
        float a = -h.w * direction.x * direction.y;
        float b = direction.z - dot(h.yz + h.w * at.yx, direction.xy);
        float c = at.z - dot(h, vec4(1.0, at.xy, at.x * at.y));
        float discriminant = b * b - 4.0 * a * c;
        float divisor = sqrt(max(discriminant, 0.0)) - b; // the first root, in a form that takes a = 0
        float root = c <= 0.0 ? 0.0 : discriminant >= 0.0 && divisor > 0.0 ? 2.0 * c / divisor : NEVER;
        float leaving = min(exits.x, exits.y);
        if (entry + root <= leaving) { found = entry + root; }
        vec2 axis = exits.x < exits.y ? vec2(1.0, 0.0) : vec2(0.0, 1.0);
        cell += axis * forward;
        exits += axis * stride;
        entry = leaving;
    }
    return found;
}

#if stage == hit
uniform vec2 within_texel;

// Parallax and masking: the ray through a texel may meet the surface far from it.
void main() {
    vec2 place = (floor(gl_FragCoord.xy) + within_texel) / texels * vec2(textureSize(patches, 0));
    place -= 0.5; // a patch starts at the centre of a cell of the map
    vec3 origin = vec3(place, 0.0) + to_viewer * (height_range.y / to_viewer.z);
    float reach = (height_range.y - height_range.x) / to_viewer.z;
    result = vec4(origin - min(trace(origin, -to_viewer, reach), reach) * to_viewer, 1.0);
}
#else
#include "passes/vertex.glsl"

uniform sampler2D hits;
uniform sampler2D light_directions;
uniform int first_light; // the target holds an image for each light from this one on

// The radiance towards the viewer, over the irradiance that the light gives a plane that faces it.
void main() {
    vec2 pixel = floor(gl_FragCoord.xy);
    float image = floor(gl_FragCoord.y / texels.y);
    vec3 to_light = texelFetch(light_directions, ivec2(first_light + int(image), 0), 0).xyz;
    vec3 point = texelFetch(hits, ivec2(pixel.x, pixel.y - image * texels.y), 0).xyz;

    vec2 cell = floor(point.xy);
    vec2 inside = point.xy - cell;
    vec4 h = patch_of(cell);
    vec2 slope = h.yz + h.w * inside.yx;
    vec3 normal = normalize(vec3(-slope, 1.0));
    vec2 uv = (point.xy + 0.5) / vec2(textureSize(patches, 0));
    Surface surface = Surface(true, point, normal, normalize(vec3(1.0, 0.0, slope.x)), uv, 1.0);
    Vertex v = vertex_at(surface, to_viewer, 0.0);
    vec3 wi = to_light * v.frame;

    bool faces_light = min(wi.z, dot(normal, to_light)) > 0.0;
    float start = dot(h, vec4(1.0, inside, inside.x * inside.y)) + CLEARANCE;
    float reach = faces_light ? (height_range.y - start) / to_light.z : -1.0;
    bool lit = faces_light && trace(vec3(point.xy, start), to_light, reach) == NEVER;
    result = vec4(lit ? brdf_eval(v.params, wi, v.wo) * wi.z : vec3(0.0), 1.0);
}
#endif

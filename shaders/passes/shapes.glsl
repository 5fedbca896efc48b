// The camera and the shapes. The sphere and the slab are convex, so a ray that leaves one is gone.

#include "core/math.glsl"

uniform vec3 eye;
uniform mat3 lens; // from (x, y, 1), with x and y in [-1, 1], to a ray
uniform bool orthographic;
uniform vec2 resolution;
uniform vec2 distortion; // radial, which gives a sphere's rim more of a draft's pixels; see render/live/plans.py

struct Surface {
    bool hit;
    vec3 position;
    vec3 normal; // outwards
    vec3 tangent;
    vec2 uv;
    float handedness; // -1 where a mesh's texture is mirrored
};

struct Ray {
    vec3 origin;
    vec3 direction;
};

// Row 0 is the top of the picture.
Ray ray_through(vec2 pixel) {
    vec2 screen = (pixel / resolution * 2.0 - 1.0) * vec2(1.0, -1.0);
    screen *= inversesqrt(1.0 + dot(distortion, screen * screen));
    vec3 across = lens * vec3(screen, 0.0);
    return Ray(orthographic ? eye + across : eye, normalize(orthographic ? lens[2] : lens[2] + across));
}

Ray camera_ray(vec2 jitter) { return ray_through(floor(gl_FragCoord.xy) + jitter); }

// No point of a pixel is further than this from its central ray, out to well behind the shape.
float pixel_reach() { return 6.0 * (length(lens[0]) / resolution.x + length(lens[1]) / resolution.y); }

#if shape == sphere
bool pixel_may_hit(Ray centre) {
    return length(cross(centre.origin, centre.direction)) < 1.0 + pixel_reach();
}

// The tangent follows the lines of latitude. At the poles any will do.
Surface surface_at(vec3 point, bool hit) {
    vec3 n = normalize(point);
    float ring = length(n.xz);
    vec3 tangent = ring > 1e-6 ? vec3(n.z, 0.0, -n.x) / ring : vec3(1.0, 0.0, 0.0);
    vec2 uv = vec2(atan(-tangent.z, tangent.x), atan(n.y, ring)) / PI + 0.5;
    return Surface(hit, n, n, tangent, uv, 1.0);
}

Surface first_hit(Ray ray) {
    vec3 nearest = ray.origin - dot(ray.origin, ray.direction) * ray.direction;
    float depth2 = 1.0 - dot(nearest, nearest);
    return surface_at(nearest - sqrt(max(depth2, 0.0)) * ray.direction, depth2 > 0.0);
}

float distance_to_exit(Ray ray) {
    float b = dot(ray.origin, ray.direction);
    return max(sqrt(max(b * b + 1.0 - dot(ray.origin, ray.origin), 0.0)) - b, 0.0);
}
#elif shape == slab
uniform vec3 half_size;

bool pixel_may_hit(Ray centre) {
    return length(cross(centre.origin, centre.direction)) < length(half_size) + pixel_reach();
}

Surface surface_at(vec3 point, bool hit) {
    vec3 gap = half_size - abs(point);
    vec3 axis = gap.y <= min(gap.x, gap.z) ? vec3(0, 1, 0) : gap.x < gap.z ? vec3(1, 0, 0) : vec3(0, 0, 1);
    vec3 n = dot(point, axis) < 0.0 ? -axis : axis;
    vec3 tangent = axis.x > 0.0 ? vec3(0.0, 0.0, -n.x) : vec3(axis.z > 0.0 ? n.z : 1.0, 0.0, 0.0);
    vec2 uv = 0.5 * vec2(dot(point, tangent), dot(point, cross(n, tangent))) + 0.5;
    return Surface(hit, clamp(point, -half_size, half_size), n, tangent, uv, 1.0);
}

// How far the ray goes to the near (side = -1) or the far (side = 1) face along each axis.
vec3 distances_to_faces(Ray ray, float side) {
    vec3 forward = 2.0 * step(0.0, ray.direction) - 1.0;
    return (side * half_size - forward * ray.origin) / max(abs(ray.direction), 1e-12);
}

float distance_to_exit(Ray ray) {
    vec3 far = distances_to_faces(ray, 1.0);
    return max(min(far.x, min(far.y, far.z)), 0.0);
}

Surface first_hit(Ray ray) {
    vec3 near = distances_to_faces(ray, -1.0);
    float entry = max(near.x, max(near.y, near.z));
    return surface_at(ray.origin + entry * ray.direction, entry < distance_to_exit(ray));
}
#elif shape == ball
#include "passes/stage/ball.glsl"
#elif shape == fibres
#include "passes/stage/fibres.glsl"
#elif shape == plane
bool pixel_may_hit(Ray centre) { return true; }

// The endless floor on which the sphere would rest.
Surface first_hit(Ray ray) {
    bool crosses = abs(ray.direction.y) > 1e-6;
    float reach = crosses ? -(ray.origin.y + 1.0) / ray.direction.y : 0.0;
    vec3 point = ray.origin + reach * ray.direction;
    vec2 uv = vec2(point.x, -point.z) * 0.5 + 0.5;
    bool hit = crosses && (orthographic || reach > 0.0);
    return Surface(hit, point, vec3(0, 1, 0), vec3(1, 0, 0), uv, 1.0);
}
#else
// A mesh is rasterised first, by passes/mesh.glsl.
uniform sampler2D mesh_position;
uniform sampler2D mesh_normal;
uniform sampler2D mesh_tangent;

ivec2 mesh_shift = ivec2(0); // to look at a neighbouring pixel

bool pixel_may_hit(Ray centre) { return true; }

Surface first_hit(Ray ray) {
    ivec2 pixel = clamp(ivec2(gl_FragCoord.xy) + mesh_shift, ivec2(0), textureSize(mesh_position, 0) - 1);
    vec4 position = texelFetch(mesh_position, pixel, 0);
    vec4 normal = texelFetch(mesh_normal, pixel, 0);
    vec4 tangent = texelFetch(mesh_tangent, pixel, 0);
    vec2 uv = vec2(normal.w, tangent.w);
    return Surface(position.w != 0.0, position.xyz, normal.xyz, tangent.xyz, uv, position.w);
}
#endif

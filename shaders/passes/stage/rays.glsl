// What a ray meets on the stage: the object, the ball's core, the floor, or nothing.

#include "passes/shapes.glsl"

const int NOTHING = 0;
const int FLOOR = 1;
const int ON_CORE = 2;
const int OBJECT = 3;

struct Hit {
    int kind;
    float range;
};

#if shape != ball && shape != fibres
const float FAR = 1e30;
#endif

#if shape == mesh
uniform float floor_height; // it rises to the mesh's lowest point
#else
const float floor_height = -1.0;
#endif

#if shape == sphere
vec4 bounds() { return vec4(0.0, 0.0, 0.0, 1.0); }

float distance_to_entry(Ray ray) {
    float middle = -dot(ray.origin, ray.direction);
    vec3 nearest = ray.origin + middle * ray.direction;
    float depth2 = 1.0 - dot(nearest, nearest);
    return depth2 > 0.0 && middle > 0.0 ? middle - sqrt(depth2) : FAR;
}
#elif shape == slab
vec4 bounds() { return vec4(0.0, 0.0, 0.0, length(half_size)); }

float distance_to_entry(Ray ray) {
    vec3 near = distances_to_faces(ray, -1.0);
    float entry = max(max(near.x, near.y), max(near.z, 0.0));
    return entry < distance_to_exit(ray) ? entry : FAR;
}
#elif shape == ball || shape == fibres
vec4 bounds() { return BOUNDS; }
#elif shape == mesh && ground
#include "passes/stage/mesh.glsl"

vec4 bounds() { return vec4(0.0, 0.0, 0.0, 1.0 + field_grid.w); }

float distance_to_entry(Ray ray) {
    float range = distance_through_field(ray);
    return range < 0.0 ? FAR : range;
}
#else
// Only the camera sees the plane, or a mesh without a floor.
vec4 bounds() { return vec4(0.0); }

float distance_to_entry(Ray ray) { return FAR; }
#endif

float curvature_at(vec3 point) {
#if shape == ball
    return face_at(point).curvature;
#elif shape == sphere
    return 1.0;
#else
    return 0.0;
#endif
}

// The object or its core, from outside both.
Hit object_hit(Ray ray) {
    float range = distance_to_entry(ray);
#if shape == ball
    float to_core = distance_to_core(ray);
    if (to_core < range) { return Hit(ON_CORE, to_core); }
#endif
    return Hit(range < FAR ? OBJECT : NOTHING, range);
}

// Nothing lies under the floor, so a ray that meets the object meets it first.
Hit or_floor(Hit hit, Ray ray) {
#if ground
    if (hit.kind == NOTHING && ray.direction.y < -1e-7) {
        return Hit(FLOOR, (floor_height - ray.origin.y) / ray.direction.y);
    }
#endif
    return hit;
}

// For a ray that leaves the object or the core.
Hit next_hit(Ray ray) {
#if shape == ball || shape == fibres
    return or_floor(object_hit(ray), ray);
#else
    return or_floor(Hit(NOTHING, FAR), ray);
#endif
}

// A camera under the floor does not see it.
Hit camera_hit(Ray ray) {
#if shape == plane
    Surface surface = first_hit(ray);
    Hit hit = Hit(surface.hit ? OBJECT : NOTHING, dot(surface.position - ray.origin, ray.direction));
#elif shape == mesh
    Surface surface = first_hit(ray);
    Hit hit = surface.hit ? Hit(OBJECT, distance(surface.position, ray.origin)) : Hit(NOTHING, FAR);
#else
    Hit hit = object_hit(ray);
#endif
    return orthographic || eye.y > floor_height ? or_floor(hit, ray) : hit;
}

// What the camera sees of the object at a place in a pixel. The floor counts as background.

#include "passes/stage/rays.glsl"

struct PrimaryHit {
    int kind; // NOTHING, ON_CORE or OBJECT
    Ray ray;  // its origin is the point that is seen
    Surface surface;
};

PrimaryHit primary_hit(vec2 offset) {
    Ray ray = camera_ray(offset);
#if shape == mesh
    mesh_shift = ivec2(floor(offset));
#endif
#if staged && shape == ball
    Hit hit = object_hit(ray);
    vec3 point = ray.origin + (hit.kind == NOTHING ? 0.0 : hit.range) * ray.direction;
    return PrimaryHit(hit.kind, Ray(point, ray.direction), surface_at(point, true));
#else
    Surface surface = first_hit(ray);
    return PrimaryHit(surface.hit ? OBJECT : NOTHING, Ray(surface.position, ray.direction), surface);
#endif
}

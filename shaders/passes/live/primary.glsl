// What the camera sees of the object at a place in a pixel. The floor counts as background.

#include "passes/stage/rays.glsl"

struct PrimaryHit {
    int kind; // NOTHING, ON_CORE or OBJECT
    Ray ray;  // its origin is the point that is seen
    Surface surface;
};

// A ray that misses the sphere or the plane, or comes within an angle of that, is bent onto it. Then a
// small layer goes on beyond the silhouette, as enlarging it needs.
Ray bent_inwards(Ray ray, float angle) {
#if shape == sphere
    vec3 nearest = ray.origin - dot(ray.origin, ray.direction) * ray.direction;
    float most = 1.0 - angle * (orthographic ? 1.0 : length(eye));
    vec3 shift = nearest * (min(most * inversesqrt(dot(nearest, nearest) + 1e-12), 1.0) - 1.0);
    return orthographic ? Ray(ray.origin + shift, ray.direction) : Ray(ray.origin, normalize(nearest + shift - ray.origin));
#elif shape == plane
    float down = eye.y > -1.0 ? -1.0 : 1.0;
    vec3 direction = vec3(ray.direction.x, down * max(down * ray.direction.y, angle), ray.direction.z);
    return orthographic ? ray : Ray(ray.origin, normalize(direction));
#else
    return ray;
#endif
}

uniform float inset; // that angle, or 0 for rays as they are

PrimaryHit primary_hit(vec2 offset) {
    Ray ray = camera_ray(offset);
    if (inset > 0.0) { ray = bent_inwards(ray, inset); }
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

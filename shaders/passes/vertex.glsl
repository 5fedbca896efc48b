// One point of a path: its shading frame and its parameters, after any maps.
// render/maps.py generates mapped_params, mapped_normal and mapped_rotation, and render/spectral.py
// spectral_params.

#include "core/geometry.glsl"
#include "passes/shapes.glsl"

uniform brdf_Params material;

struct Vertex {
    brdf_Params params;
    vec3 position;
    mat3 frame; // from the shading frame to the world
    vec3 wo;
    bool emerging; // light that has scattered under the surface leaves here
};

// A wavelength of 0 stands for all of them, as RGB.
Vertex vertex_at(Surface surface, vec3 to_viewer, float wavelength) {
    vec3 n = surface.normal;
    vec3 t = surface.tangent;
#if bumped || shape == mesh
    vec3 tilt = mapped_normal(surface.uv);
    n = normalize(tilt.x * t + tilt.y * surface.handedness * cross(n, t) + tilt.z * n);
    // A shading normal can face away from the viewer, which would leave black specks.
#if shape == mesh
    float side = 1.0;
#else
    float side = dot(surface.normal, to_viewer) < 0.0 ? -1.0 : 1.0;
#endif
    n = normalize(n + side * to_viewer * max(0.02 - side * dot(n, to_viewer), 0.0));
    t = normalize(t - n * dot(n, t) + 1e-6 * to_world(n, vec3(1.0, 0.0, 0.0)));
#endif
#if turned
    vec2 turn = unit_circle(mapped_rotation(surface.uv));
    t = turn.x * t + turn.y * surface.handedness * cross(n, t);
#endif
    mat3 frame = mat3(t, cross(n, t), n);
    brdf_Params params = mapped_params(material, surface.uv, surface.handedness);
#if spectral
    params = spectral_params(params);
#endif
#if dispersive
    if (wavelength > 0.0) { params = brdf_at_wavelength(params, wavelength); }
#endif
#if shape == fibres
    vec2 around = (to_viewer * frame).yz;
    params = brdf_on_fibre(params, clamp(-around.x / max(length(around), 1e-9), -1.0, 1.0));
#endif
    return Vertex(params, surface.position, frame, to_viewer * frame, false);
}

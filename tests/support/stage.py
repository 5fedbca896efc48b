"""The ground and the ball for Mitsuba 3's path tracer. The ball is a mesh, from the sizes in the docs."""

import math
from functools import cache

import numpy as np

from lobelab import Material
from lobelab.render.camera import Camera, direction
from lobelab.render.environments import radiance_of
from tests.support.scenes import materials
from tests.support.yardstick import rgb

CENTRE, AXIS = np.array([0, 0.14, 0]), np.array([-0.48, 0.36, 0.8])
CORE_CENTRE, CORE_RADIUS = CENTRE + 0.05 * AXIS, 0.54


@cache
def ball_mesh(segments):
    """Its vertices, their normals, and its triangles."""
    from manifold3d import Manifold

    def sphere(centre, radius):
        return Manifold.sphere(radius, segments).translate(centre)

    def between(solid, normal, low, high):
        return solid.trim_by_plane(normal, low).trim_by_plane(-np.array(normal), -high)

    shell = sphere(CENTRE, 0.86)
    ring = sphere(CENTRE, 0.9) - sphere(CENTRE, 0.81)
    groove = between(ring, AXIS, CENTRE @ AXIS + 0.48, CENTRE @ AXIS + 0.54)
    shell -= sphere(CENTRE + 0.12 * AXIS, 0.66) + sphere(CENTRE + 1.05 * AXIS, 0.56) + groove
    neck = Manifold.cylinder(0.3, 0.36, 0.36, segments).rotate([-90, 0, 0]).translate([0, -0.9, 0])
    plinth = between(sphere([0, -1.2, 0], 0.74), [0, 1, 0], -0.998, -0.84)
    mesh = (shell + neck + plinth).calculate_normals(20).to_mesh()
    return mesh.vert_properties[:, :3], mesh.vert_properties[:, 3:], mesh.tri_verts


def stage_materials():
    """By name: ours, Mitsuba's BSDF, and its medium or None."""
    cases = {name: (*pair, None) for name, pair in materials().items() if "aniso" not in name}
    (gold, their_gold, _), (matte, their_matte, _) = cases["rough gold"], cases["diffuse"]
    blend = {"type": "blendbsdf", "weight": 0.4, "a": their_gold, "b": their_matte}
    cases["mix"] = Material("mix", a=gold, b=matte, weight=0.4), blend, None
    glass = cases["smooth glass"][1]
    cases["absorbing glass"] = (
        Material("glass", absorption=1.5),
        glass,
        {"type": "homogeneous", "albedo": 0.0, "sigma_t": 1.5},
    )
    # Van de Hulst's albedo of one scattering, for 0.8 in all.
    single = (
        1 - (4.09712 + 4.20863 * 0.8 - math.sqrt(9.59217 + 41.6808 * 0.8 + 17.7126 * 0.64)) ** 2
    )
    cases["subsurface"] = (
        Material("subsurface", albedo=0.8, radius=0.1, ior=1.5),
        glass,
        {"type": "homogeneous", "albedo": single, "sigma_t": 10.0},
    )
    return cases


def mitsuba_picture(mi, shot, bsdf, medium, size, samples, segments=256):
    """The shot with that BSDF in place of its material. Its lights must have no size, or be discs."""
    camera, transform = Camera.of(shot.view, (size, size)), mi.ScalarTransform4f
    scene = {
        "type": "scene",
        "integrator": {"type": "volpath" if medium else "path"},
        "sensor": {
            "type": "perspective",
            "fov": 2 * math.degrees(math.atan(camera.half_extent[0])),
            "to_world": transform().look_at(camera.eye.tolist(), [0, 0, 0], [0, 1, 0]),
            "film": {"type": "hdrfilm", "width": size, "height": size, "rfilter": {"type": "box"}},
            "sampler": {"type": "multijitter", "sample_count": samples},
        },
        "object": _object(mi, shot.view, bsdf, medium, segments),
    }
    albedo = shot.ground.albedo if shot.ground else 1.0
    if shot.ground:
        level = transform().translate([0, -1, 0]).rotate([1, 0, 0], -90).scale(2000)
        scene["ground"] = {"type": "rectangle", "to_world": level, "bsdf": _matte(albedo)}
    if shot.view.shape == "ball":
        core = {"type": "sphere", "center": CORE_CENTRE.tolist(), "radius": CORE_RADIUS}
        scene["core"] = core | {"bsdf": _matte(np.mean(albedo))}
    if shot.environment:
        scene["environment"] = {
            "type": "envmap",
            "bitmap": mi.Bitmap(radiance_of(shot.environment.source).pixels),
            "to_world": transform().rotate([0, 1, 0], shot.environment.rotation),
        }
    scene |= {f"light{index}": _light(mi, light) for index, light in enumerate(shot.lights)}
    return np.array(mi.render(mi.load_dict(scene)))


def _matte(albedo):
    return {"type": "diffuse", "reflectance": rgb(albedo)}


def _object(mi, view, bsdf, medium, segments):
    parts = {"bsdf": bsdf} | ({"interior": medium} if medium else {})
    if view.shape == "sphere":
        return {"type": "sphere", **parts}
    if view.shape == "slab":
        size = mi.ScalarTransform4f().scale([1, view.thickness / 2, 1])
        return {"type": "cube", "to_world": size, **parts}
    properties = mi.Properties()
    for name, description in parts.items():
        properties[name] = mi.load_dict(description)
    vertices, normals, triangles = ball_mesh(segments)
    mesh = mi.Mesh("ball", len(vertices), len(triangles), props=properties, has_vertex_normals=True)
    buffers = mi.traverse(mesh)
    buffers["vertex_positions"], buffers["faces"] = vertices.ravel(), triangles.astype("u4").ravel()
    buffers["vertex_normals"] = normals.ravel()
    buffers.update()
    return mesh


def _light(mi, light):
    axis, irradiance = direction(light.azimuth, light.elevation), math.pi * light.intensity
    place = (light.distance * axis).tolist()
    if light.kind == "directional":
        return {"type": "directional", "direction": (-axis).tolist(), "irradiance": rgb(irradiance)}
    if light.kind == "point":
        return {
            "type": "point",
            "position": place,
            "intensity": rgb(irradiance * light.distance**2),
        }
    angle = math.radians(light.size / 2)
    facing = mi.ScalarTransform4f().look_at(place, [0, 0, 0], [0, 1, 0])
    return {
        "type": "disk",
        "to_world": facing.scale(light.distance * math.tan(angle)),
        "bsdf": _matte(0),
        "emitter": {"type": "area", "radiance": rgb(light.intensity / math.sin(angle) ** 2)},
    }

"""The same scenes for Lobelab and for Mitsuba 3."""

import math
from pathlib import Path

import numpy as np
import pytest

from lobelab import Material
from lobelab.render.camera import Camera
from lobelab.render.environments import radiance_of
from lobelab.render.scene import View
from tests.support.yardstick import rgb

SHARED_DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
ENVIRONMENTS = ("studio_small_03_1k.hdr", "venice_sunset_1k.hdr", "sunset.exr")


def shared_file(name):
    path = SHARED_DATA / name
    if not path.is_file():
        pytest.skip(f"../shared/data/{name} is not here")
    return path


def _conductor(preset, roughness):
    material = Material(preset, roughness=roughness, masking="smith_separable")
    alpha_u, alpha_v = np.broadcast_to(roughness, 2) ** 2.0
    return material, {
        "type": "roughconductor",
        "distribution": "ggx",
        "alpha_u": float(alpha_u),
        "alpha_v": float(alpha_v),
        "eta": rgb(material.params["ior"]),
        "k": rgb(material.params["k"]),
    }


def materials():
    """By name, ours and Mitsuba's description of the same."""
    color, indices = (0.7, 0.25, 0.15), {"int_ior": 1.5, "ext_ior": 1.0}
    return {
        "diffuse": (
            Material("lambert", albedo=color),
            {"type": "diffuse", "reflectance": rgb(color)},
        ),
        "rough gold": _conductor("gold", 0.5),
        "polished gold": _conductor("gold", 0.08),
        "anisotropic metal": _conductor("aluminum", (0.2, 0.6)),
        "coated diffuse": (
            Material("coated_diffuse", albedo=color),
            {"type": "plastic", "diffuse_reflectance": rgb(color), "nonlinear": True, **indices},
        ),
        "smooth glass": (Material("glass"), {"type": "dielectric", **indices}),
        "rough glass": (
            Material("glass", roughness=0.4, masking="smith_separable"),
            {"type": "roughdielectric", "distribution": "ggx", "alpha": 0.16, **indices},
        ),
    }


def mitsuba_scene(mi, bsdf, env, size, samples, view=None, medium=None, settings=None):
    """`env` is a file or a built-in's name. Mitsuba gets the pixels as we have repaired them.

    `settings` has properties for the "integrator", the "sampler" and the "light".
    """
    settings = {"integrator": {}, "sampler": {}, "light": {}} | (settings or {})
    bitmap = mi.Bitmap(radiance_of(env).pixels)
    view = view or View()
    camera, transform = Camera.of(view, (size, size)), mi.ScalarTransform4f
    shape = {"type": "sphere", "to_world": transform().rotate([1, 0, 0], -90)}  # its poles on y
    if view.shape == "slab":
        shape = {"type": "cube", "to_world": transform().scale([1, view.thickness / 2, 1])}
    integrator = "path" if "dielectric" in bsdf["type"] else "direct"
    if medium:
        shape, integrator = shape | {"interior": medium}, "volpath"
    return mi.load_dict(
        {
            "type": "scene",
            "integrator": {"type": integrator} | settings["integrator"],
            "sensor": {
                "type": "perspective",
                "fov": 2 * math.degrees(math.atan(camera.half_extent[0])),
                "to_world": transform().look_at(camera.eye.tolist(), [0, 0, 0], [0, 1, 0]),
                "film": {
                    "type": "hdrfilm",
                    "width": size,
                    "height": size,
                    "rfilter": {"type": "box"},
                },
                "sampler": {"type": "multijitter", "sample_count": samples} | settings["sampler"],
            },
            "light": {"type": "envmap", "bitmap": bitmap} | settings["light"],
            "object": {**shape, "bsdf": bsdf},
        }
    )

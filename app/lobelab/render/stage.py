"""The ground and the ball's core, as passes/stage takes them."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from lobelab.gpu.device import Device
from lobelab.render.environment_map import environment_map
from lobelab.render.meshes import MeshReader, mesh_buffers
from lobelab.render.scene import Ground, Shot
from lobelab.render.stage_light import StageLight

# How far checks depart from the mean albedo, as a share of its distance from black or white.
_CONTRAST = 0.4


def stage_uniforms(device: Device, shot: Shot) -> dict[str, Any]:
    if not shot.is_staged:
        return {}
    # The core is white without a ground, so that a lossless material loses nothing on the ball.
    uniforms = dict(_albedos(shot.ground or Ground(1.0)))
    if shot.shows_ground and isinstance(mesh := shot.view.shape, Path):
        reader = MeshReader.of(shot.view, shot.material)
        uniforms |= mesh_buffers(device, mesh, reader).field.uniforms
    if shot.environment is None:
        return uniforms
    source = environment_map(device, shot.environment)
    light = device.cached(source, lambda: StageLight(device, source), "stage lights", 2)
    return uniforms | light.uniforms(shot.shows_ground)


@lru_cache(maxsize=4)  # a draft asks for each of its passes
def _albedos(ground: Ground) -> dict[str, Any]:
    albedo = np.broadcast_to(ground.albedo, 3)
    contrast = _CONTRAST * np.minimum(albedo, 1 - albedo) * (ground.pattern == "checks")
    return {
        "ground_albedo": tuple(albedo),
        "ground_contrast": tuple(contrast),
        "core_albedo": float(albedo.mean()),
    }

"""A shot's lights, as passes/lights.glsl takes them."""

import math
from typing import Any

import numpy as np

from lobelab.render.camera import direction
from lobelab.render.scene import MAX_LIGHTS, Shot


def light_uniforms(shot: Shot) -> dict[str, Any]:
    rows = np.zeros((MAX_LIGHTS, 9), np.float32)
    for row, light in zip(rows, shot.lights, strict=False):
        row[0:3] = direction(light.azimuth, light.elevation)
        row[3:6] = np.multiply(light.color, math.pi * light.intensity)
        row[6] = 0 if light.kind == "directional" else light.distance
        # Below a hundredth of a degree, float32 cannot tell a light from one without size.
        size = light.size_for(shot.material)
        row[7] = 2 * math.sin(math.radians(size / 4)) ** 2 if size >= 0.01 else 0
        row[8] = light.kind == "sphere"
    return {
        "light_count": len(shot.lights),
        "light_axis": rows[:, 0:3],
        "light_irradiance": rows[:, 3:6],
        "light_extent": rows[:, 6:8],
        "light_is_sphere": rows[:, 8],
    }

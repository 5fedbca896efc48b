"""The camera of a view: as the passes take it, and for picking."""

import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.render.scene import View

Vector = NDArray[np.float64]

DISTANCE = 4.0
SLAB_HALF_WIDTH = 1.0

# The tangent of half the field of view across the frame's shorter side, at zoom 1.
_SPREAD = {"sphere": 0.29, "plane": 0.6, "slab": 0.38, "ball": 0.335, "fibres": 0.34}

_SHELL_CENTRE, _SHELL_RADIUS = (0, 0.14, 0), 0.86  # SHELL in passes/stage/ball.glsl
_HEAD_CENTRE, _HEAD_RADIUS = (0, 0.16, 0), 0.86  # its first full shell, in passes/stage/fibres.glsl


def direction(azimuth: float, elevation: float) -> Vector:
    a, e = math.radians(azimuth), math.radians(elevation)
    return np.array([math.sin(a) * math.cos(e), math.sin(e), math.cos(a) * math.cos(e)])


def angles(vector: Vector) -> tuple[float, float]:
    """Azimuth and elevation in degrees."""
    x, y, z = map(float, vector)
    return math.degrees(math.atan2(x, z)), math.degrees(math.atan2(y, math.hypot(x, z)))


@lru_cache(maxsize=16)  # the viewer asks in every frame, and pyrr takes a while
def _looking_from(azimuth: float, elevation: float) -> Vector:
    import pyrr

    up = direction(azimuth, elevation + 90)  # defined at the poles too
    return np.asarray(
        pyrr.matrix44.create_look_at(DISTANCE * direction(azimuth, elevation), np.zeros(3), up)
    )


@dataclass(frozen=True)
class Camera:
    world_to_view: Vector  # pyrr's 4x4, for row vectors
    half_extent: tuple[float, float]  # of the frame: at distance 1, or orthographically
    orthographic: bool

    @staticmethod
    def of(view: View, size: tuple[float, float]) -> "Camera":
        orthographic = view.projection == "orthographic"
        spread = _SPREAD["sphere" if isinstance(view.shape, Path) else view.shape]
        scale = (1 / size[1] if orthographic else spread / min(size)) / view.zoom
        matrix = _looking_from(view.azimuth, view.elevation)
        return Camera(matrix, (size[0] * scale, size[1] * scale), orthographic)

    @property
    def lens(self) -> Vector:
        """Its rows are the frame's half width, its half height, and forwards."""
        return np.asarray(
            self.world_to_view[:3, :3].T * [[self.half_extent[0]], [self.half_extent[1]], [-1]]
        )

    @property
    def eye(self) -> Vector:
        return np.asarray(-DISTANCE * self.lens[2])

    def uniforms(self) -> dict[str, Any]:
        lens = tuple(self.lens.ravel())
        return {"eye": tuple(self.eye), "lens": lens, "orthographic": self.orthographic}

    def ray(self, x: float, y: float) -> tuple[Vector, Vector]:
        """The origin and unit direction through a point of the frame, from (-1, -1) to (1, 1)."""
        across = np.array([x, y, 0]) @ self.lens
        if self.orthographic:
            return self.eye + across, self.lens[2]
        return self.eye, (self.lens[2] + across) / np.linalg.norm(self.lens[2] + across)

    def world_to_clip(self, shift: tuple[float, float]) -> Vector:
        """For rasterising something within the unit sphere: top row first, moved by `shift`."""
        import pyrr

        near, far = DISTANCE - 1.5, DISTANCE + 1.5
        x, y = (extent * (1 if self.orthographic else near) for extent in self.half_extent)
        make = (
            pyrr.matrix44.create_orthogonal_projection
            if self.orthographic
            else pyrr.matrix44.create_perspective_projection_from_bounds
        )
        moved = pyrr.matrix44.create_from_translation([*shift, 0.0])
        return np.asarray(self.world_to_view @ make(-x, x, y, -y, near, far) @ moved)


def light_through(view: View, size: tuple[float, float], x: float, y: float) -> tuple[float, float]:
    """The azimuth and elevation of a light whose highlight is at a point of the frame."""
    origin, ray = Camera.of(view, size).ray(x, y)
    if view.shape in ("plane", "slab"):
        return angles(np.array([ray[0], abs(ray[1]), ray[2]]))
    if view.shape == "ball":
        origin = (origin - _SHELL_CENTRE) / _SHELL_RADIUS
    if view.shape == "fibres":
        origin = (origin - _HEAD_CENTRE) / _HEAD_RADIUS
    nearest = origin - (origin @ ray) * ray
    reach = min(float(np.linalg.norm(nearest)), 0.995)  # beyond the rim, the light stays behind it
    normal = (
        nearest * reach / max(float(np.linalg.norm(nearest)), 1e-9) - math.sqrt(1 - reach**2) * ray
    )
    return angles(ray - 2 * (ray @ normal) * normal)

"""The parts of a draft that no material or light changes: the object's silhouette and the sky."""

import math
from contextlib import ExitStack
from typing import Any

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.programs import program
from lobelab.gpu.target import Target
from lobelab.render.camera import DISTANCE
from lobelab.render.film import Integrator, Layer
from lobelab.render.meshes import mesh_buffers
from lobelab.render.program_choices import BATCH
from lobelab.render.sequences import pixel_offsets
from lobelab.render.tiles import Area

# How many times smaller than the picture a draft's layers are.
FULL, HALF, SMALL, COARSE = SHRINKS = 1, 2, 3, 5

REACH = 2.5  # an edge within this many pixels, along both axes, is near
CORNERS = np.array([(-1, -1), (1, -1), (-1, 1), (1, 1)], np.float32)

_HORIZON_ROWS = 3  # at the top of the plane's bounds, which it may not cover
_SAMPLES = 8
_MESH_SAMPLES = 4


class Silhouette:
    """Each part is drawn again only when what it depends on has changed."""

    def __init__(self, device: Device, size: tuple[int, int]) -> None:
        self._device, self._size = device, size
        with ExitStack() as stack:
            self.edges = stack.enter_context(Target(device, size, dtype="f1"))
            self._sky = stack.enter_context(Target(device, size))
            self._resources = stack.pop_all()
        self._mesh_surface: Target | None = None
        self.surface: dict[str, Any] = {}  # of a mesh, at the pixels' centres
        self.version = 0  # counts its changes
        self.bounds: Area = (0, 0, *size)  # of the object
        self.filled: Area | None = None  # the last rows, if it covers them wholly
        self._covered: Any = None
        self._shape_key: Any = None
        self._sky_key: Any = None

    @property
    def covered(self) -> Any:
        """Whether the object is in each pixel."""
        if self._covered is None:
            self._covered = self.edges.read()[..., 0] > 0
        return self._covered

    def follow(self, integrator: Integrator, revision: int) -> None:
        shot = integrator.shot
        if self._shape_key != (shape := (shot.view, shot.is_staged, revision)):
            self._shape_key, self._covered, self.surface = None, None, {}
            self._draw_edges(integrator)
            self.bounds = _bounds(integrator, self._size)
            self.filled = _filled(integrator, self.bounds)
            self._shape_key, self.version = shape, self.version + 1
        environment = None if shot.shows_term else shot.environment
        if self._sky_key != (
            sky := (shot.view, environment, shot.spectral, shot.illuminant, revision)
        ):
            self._sky_key = None
            if environment and environment.visible:
                uniforms = integrator.uniforms() | {"resolution": self._size}
                program(self._device, "live/sky").draw(self._sky.framebuffer, uniforms)
            else:
                self._sky.framebuffer.clear()
            self.sky, self._sky_key = Layer(shot, self._sky), sky

    def release(self) -> None:
        self._resources.close()

    def _draw_edges(self, integrator: Integrator) -> None:
        device, context = self._device, self._device.context
        choices = {name: integrator.choices[name] for name in ("shape", "staged")}
        shader = program(device, "live/silhouette", **choices)
        uniforms = integrator.uniforms() | {
            "resolution": self._size,
            "corners": 0.5 + REACH * CORNERS,
            "sample_count": _SAMPLES,
            "jitter": jitter_of(pixel_offsets(0, _SAMPLES, _SAMPLES, 0)),
            "weight": 1.0,
        }
        if integrator.mesh is None:
            shader.draw(self.edges.framebuffer, uniforms)
            return
        if self._mesh_surface is None:
            surface = Target(device, self._size, layers=3, depth=True)
            self._mesh_surface = self._resources.enter_context(surface)
        mesh = mesh_buffers(device, integrator.mesh, integrator.mesh_reader)
        self.edges.framebuffer.clear()
        uniforms |= {"sample_count": 1, "weight": 1 / _MESH_SAMPLES}
        for offset in pixel_offsets(0, _MESH_SAMPLES, _MESH_SAMPLES, 0):
            uniforms |= mesh.rasterize(self._mesh_surface, integrator.camera, offset)
            context.enable_only(context.BLEND)
            context.blend_func = context.ONE, context.ONE
            shader.draw(self.edges.framebuffer, uniforms | {"jitter": jitter_of(offset)})
        self.surface = mesh.rasterize(self._mesh_surface, integrator.camera, (0.5, 0.5))


def sphere_radii(integrator: Integrator) -> tuple[float, float]:
    """The unit sphere's, as shares of the picture's half width and half height."""
    camera = integrator.camera
    radius = 1 if camera.orthographic else 1 / math.sqrt(DISTANCE**2 - 1)
    return radius / camera.half_extent[0], radius / camera.half_extent[1]


def _bounds(integrator: Integrator, size: tuple[int, int]) -> Area:
    shape, camera = integrator.choices["shape"], integrator.camera
    left = top = 0.0
    if shape == "sphere":
        left, top = (1 - np.array(sphere_radii(integrator))) * size / 2
    elif shape == "plane" and not camera.orthographic and camera.eye[1] > -1:
        _, up, forwards = camera.lens[:, 1]
        top = min((1 + forwards / max(up, 1e-9)) * size[1] / 2, size[1] - 1)  # the horizon
    x, y = max(int(left) - 1, 0), max(int(top) - 1, 0)
    return x, y, size[0] - 2 * x, size[1] - y * (2 if shape == "sphere" else 1)


def _filled(integrator: Integrator, bounds: Area) -> Area | None:
    camera, (_, top, width, height) = integrator.camera, bounds
    if integrator.choices["shape"] != "plane" or camera.orthographic or camera.eye[1] <= -1:
        return None
    return (
        (0, top + _HORIZON_ROWS, width, height - _HORIZON_ROWS) if height > _HORIZON_ROWS else None
    )


def jitter_of(offsets: Any) -> Any:
    """Places in a pixel, as the passes' uniform `jitter`."""
    return np.resize(offsets, (BATCH, 2)).astype(np.float32)

"""The environment and the lights on the GPU."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lobelab.formats.files import stamp
from lobelab.gpu.device import Device
from lobelab.gpu.programs import program
from lobelab.gpu.target import Target, texture_from
from lobelab.render import sequences
from lobelab.render.camera import direction
from lobelab.render.environments import radiance_of
from lobelab.render.scene import MAX_LIGHTS, Environment, Shot
from lobelab.values import Floats

if TYPE_CHECKING:
    import moderngl

BATCH = 16  # MOST_SAMPLES in passes/random.glsl

_IMPORTANCE_SIZE = (1024, 512)
_MOST_ALIGNED = 3 * 4096 * 2048  # beyond this, memory matters more than speed
_SETS = 1024  # of light samples; a power of two

# Light samples go where the radiance exceeds its mean, as BSDF samples cover the rest well (Karlik et
# al. 2019). This share of the mean is added everywhere, so that every direction is possible.
_FLOOR = 0.02


class EnvironmentMap:
    """An environment's texture, and what draws light samples from it."""

    def __init__(self, device: Device, pixels: Floats) -> None:
        self._device = device
        grey = _shrunk(pixels)
        sine = np.sin(np.linspace(0, np.pi, len(grey)))[:, None]
        sine[[0, -1]] = sine[1] / 3 if len(grey) > 2 else 1  # the mean over a pole's half row
        share = np.where(np.arange(len(grey)) % (len(grey) - 1), 1, 0.5)[:, None]
        cells = grey.shape[1] * (len(grey) - 1)
        mean = float((grey * sine * share).sum() / (sine * share).sum() / grey.shape[1])
        importance = (np.maximum(grey - mean, 0) + _FLOOR * mean) * sine
        total = float((importance * share).sum() / cells)
        self._density = (mean, 1 / (2 * math.pi**2 * total))

        self._radiance = texture_from(
            device, pixels, smooth=True, aligned=pixels.size < _MOST_ALIGNED
        )
        self._search = {
            "importance": texture_from(device, importance / total, smooth=True),
            "row_sums": texture_from(device, _cumulative((importance * share).sum(1)[None])),
            "column_sums": texture_from(device, _cumulative(importance)),
        }
        self._radiance.repeat_x = self._search["importance"].repeat_x = True
        self._table = Target(device, (BATCH, _SETS), layers=2)

    def uniforms(
        self, environment: Environment, first: int, count: int, seed: int
    ) -> dict[str, Any]:
        """Draws the light samples of one batch, and returns what passes/direct.glsl needs."""
        uniforms = {
            "env_radiance": self._radiance,
            "env_turn": environment.rotation / 360,
            "env_intensity": environment.intensity,
            "env_density": self._density,
        }
        points = padded(sequences.scrambled(first, count, seed, stream=0))
        self._table.framebuffer.viewport = (0, 0, count, _SETS)
        drawing = uniforms | self._search | {"points": points, "seed": seed}
        program(self._device, "light_table").draw(self._table.framebuffer, drawing)
        table: list[moderngl.Texture] = self._table.textures
        shown = {"background_visible": environment.visible}
        return uniforms | shown | {"table_direction": table[0], "table_radiance": table[1]}

    def release(self) -> None:
        self._table.release()
        for texture in (self._radiance, *self._search.values()):
            texture.release()


def environment_map(device: Device, environment: Environment) -> EnvironmentMap:
    source = environment.source
    key = (source, stamp(source) if isinstance(source, Path) else None)
    return device.cached(
        key,
        lambda: EnvironmentMap(device, radiance_of(source).pixels),
        shelf="environments",
        most=2,
    )


def light_uniforms(shot: Shot) -> dict[str, Any]:
    rows = np.zeros((MAX_LIGHTS, 8), np.float32)
    for row, light in zip(rows, shot.lights, strict=False):
        row[0:3] = direction(light.azimuth, light.elevation)
        row[3:6] = np.multiply(light.color, math.pi * light.intensity)
        row[6] = 0 if light.kind == "directional" else light.distance
        # Below a hundredth of a degree, float32 cannot tell a light from one without size.
        size = light.size_for(shot.material)
        row[7] = 2 * math.sin(math.radians(size / 4)) ** 2 if size >= 0.01 else 0
    return {
        "light_count": len(shot.lights),
        "light_axis": rows[:, 0:3],
        "light_irradiance": rows[:, 3:6],
        "light_extent": rows[:, 6:8],
    }


def padded(rows: Any) -> Any:
    """One batch's rows, filling a uniform array."""
    return np.resize(rows, (BATCH, rows.shape[1]))


def _shrunk(pixels: Floats) -> Any:
    """The mean of the channels, over blocks around the nodes of a grid that is small enough."""
    height, width = pixels.shape[:2]
    columns, rows = min(width, _IMPORTANCE_SIZE[0]), min(height, _IMPORTANCE_SIZE[1])
    left = np.arange(columns) * width // columns
    top = np.ceil((np.arange(rows) - 0.5) * (height - 1) / (rows - 1)).clip(0).astype(int)
    summed = np.add.reduceat(np.add.reduceat(pixels, top), left, axis=1).sum(-1, dtype=np.float64)
    return summed / (3 * np.outer(np.diff(top, append=height), np.diff(left, append=width)))


def _cumulative(rows: Any) -> Any:
    sums = np.cumsum(np.pad(rows, ((0, 0), (1, 0))), axis=1)
    return sums / sums[:, -1:]

"""An environment on the GPU, and the light samples drawn from it. See docs/rendering.md."""

import math
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.formats.files import stamp
from lobelab.gpu.device import Device
from lobelab.gpu.programs import program
from lobelab.gpu.target import Target, texture_from
from lobelab.render.environments import radiance_of
from lobelab.render.scene import Environment
from lobelab.render.sequences import IRRATIONAL
from lobelab.values import Floats

# The table of light samples has a row for each cluster: neighbours that are equally likely as a whole.
CLUSTERS = 128
_MEMBERS = 128

_NODES = 512  # the height of the grid that samples are drawn on, at most; it is twice as wide
_MOST_ALIGNED = 3 * 4096 * 2048  # beyond this many values, memory matters more than speed

# Light samples go where the radiance exceeds a threshold, as BSDF samples cover the rest well (Karlik
# et al. 2019). This share of the mean is added everywhere, so that every direction is possible.
_FLOOR = 0.02


class _Importance:
    """Where light samples go. It needs no OpenGL, so another thread can make it."""

    def __init__(self, pixels: Floats) -> None:
        grey = _shrunk(pixels)
        rows, columns = self._shape = grey.shape
        sine = np.sin(np.linspace(0, np.pi, rows))[:, None]
        sine[[0, -1]] = sine[1] / 3 if rows > 2 else 1  # the mean over a pole's half row
        height = np.where(np.arange(rows) % (rows - 1), 1, 0.5)[:, None]
        mean = float((grey * sine * height).sum() / (sine * height).sum() / columns)
        threshold = (mean + float(grey.min())) / 2
        importance = (np.maximum(grey - threshold, 0) + _FLOOR * mean) * sine
        total = float((importance * height).sum() / (columns * (rows - 1)))
        self.density = (threshold, 1 / (2 * math.pi**2 * total))
        self.nodes = importance / total

        # Along a Hilbert curve, samples that are close in one random number are close in the sky.
        y, x = _hilbert_curve(max(rows - 1, (columns - 1) // 2).bit_length())
        self._order = (y * columns + x)[(y < rows) & (x < columns)]
        self._shares = np.cumsum((importance * height).ravel()[self._order])
        self._shares /= self._shares[-1]

    def places(self, rng: np.random.Generator) -> Floats:
        """One node from each equal share of the curve, moved within a tent around it, so that the
        density is the linear interpolation of the nodes'."""
        count, (rows, columns) = CLUSTERS * _MEMBERS, self._shape
        nodes = self._order[
            np.searchsorted(self._shares, (np.arange(count) + rng.random()) / count)
        ]
        # A sun takes many samples in a row, which a low-discrepancy sequence spreads over its tent.
        even = (np.outer(IRRATIONAL, np.arange(count)) + rng.random((2, 1))) % 1 * 2 - 1
        down, across = np.sign(even) * (1 - np.sqrt(1 - np.abs(even)))
        v = (nodes // columns + down) / (rows - 1)
        return np.stack(
            [(nodes % columns + across + 0.5) / columns, 1 - abs(1 - abs(v))], -1, dtype=np.float32
        )


class EnvironmentMap:
    def __init__(self, device: Device, pixels: Floats, importance: _Importance) -> None:
        self._device, self._importance = device, importance
        self._textures = {
            "env_radiance": texture_from(
                device, pixels, smooth=True, aligned=pixels.size < _MOST_ALIGNED
            ),
            "importance": texture_from(device, importance.nodes, smooth=True),
            "places": texture_from(device, np.zeros((CLUSTERS, _MEMBERS, 2))),
        }
        for texture in self._textures.values():
            texture.repeat_x = True
        self._table = Target(device, (_MEMBERS, CLUSTERS), layers=2)
        self._drawn: Any = None

    def uniforms(self, environment: Environment, turn: int, seed: int) -> dict[str, Any]:
        """What passes/direct.glsl needs, with a fresh table for each turn and seed."""
        uniforms = self._textures | {
            "env_turn": environment.rotation / 360,
            "env_intensity": environment.intensity,
            "env_density": self._importance.density,
            "background_visible": environment.visible,
        }
        if self._drawn != (wanted := (environment.rotation, environment.intensity, turn, seed)):
            places = self._importance.places(np.random.default_rng([seed, turn]))
            self._textures["places"].write(places)
            program(self._device, "light_table").draw(self._table.framebuffer, uniforms)
            self._drawn = wanted
        return uniforms | dict(
            zip(("table_direction", "table_radiance"), self._table.textures, strict=True)
        )

    def release(self) -> None:
        self._table.release()
        for texture in self._textures.values():
            texture.release()


def environment_map(device: Device, environment: Environment) -> EnvironmentMap:
    source = environment.source
    key = (source, stamp(source) if isinstance(source, Path) else None)

    def made() -> EnvironmentMap:
        pixels = radiance_of(source).pixels
        importance = prepared(source) if isinstance(source, str) else _Importance(pixels)
        return EnvironmentMap(device, pixels, importance)

    return device.cached(key, made, shelf="environments", most=2)


@lru_cache(maxsize=2)
def prepared(name: str) -> _Importance:
    """For a built-in environment. The viewer asks for it while its window opens."""
    return _Importance(radiance_of(name).pixels)


def _shrunk(pixels: Floats) -> Any:
    """The mean of the channels, over blocks around the nodes of a grid that is small enough."""
    height, width = pixels.shape[:2]
    columns, rows = min(width, 2 * _NODES), min(height, _NODES)
    if (rows, columns) == (height, width):
        return _channel_sum(pixels) / 3
    left = np.arange(columns) * width // columns
    top = np.ceil((np.arange(rows) - 0.5) * (height - 1) / (rows - 1)).clip(0).astype(int)
    bands = np.stack([_channel_sum(band.sum(0)) for band in np.split(pixels, top[1:])])
    summed = np.add.reduceat(bands, left, axis=1)
    return summed / (3 * np.outer(np.diff(top, append=height), np.diff(left, append=width)))


def _channel_sum(pixels: Floats) -> Any:
    """NumPy is several times slower at summing over so short an axis."""
    return pixels[..., 0].astype(float) + pixels[..., 1] + pixels[..., 2]


@cache
def _hilbert_curve(order: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The rows and columns of a walk through two squares side by side, each 2**order wide."""
    y = x = np.zeros(1, np.int32)
    for side in (1 << level for level in range(order)):
        y, x = (
            np.concatenate([x, y + side, y + side, side - 1 - x]),
            np.concatenate([y, x, x + side, 2 * side - 1 - y]),
        )
    return np.concatenate([y, y]), np.concatenate([x, x + (1 << order)])

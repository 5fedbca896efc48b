"""What passes/stage needs of an environment: the floor's light samples, and a blurred copy."""

import math
from typing import Any

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.target import texture_from
from lobelab.render.environment_map import EnvironmentMap
from lobelab.render.importance import hilbert_curve
from lobelab.values import Floats

_CURVE_ORDER = 7  # the sky is cut into 128 rows of 256 cells
_TABLE_SIDE = 64  # the floor has the square of this many light samples
_BLURRED_ROWS = 12  # even, so that the horizon lies between two

_GOLDEN = (math.sqrt(5) - 1) / 2


class StageLight:
    def __init__(self, device: Device, source: EnvironmentMap) -> None:
        table, radiance, whole = source.derived("stage light", _tables)
        self._floor_radiance = float(radiance)
        self._table = texture_from(device, table.reshape(_TABLE_SIDE, _TABLE_SIDE, 4))
        sky = whole[: _BLURRED_ROWS // 2]
        # Over a floor, the sky's mirror image gives back what interpolation takes across the horizon.
        self._blurred = [
            texture_from(device, image, smooth=True)
            for image in (whole, np.vstack([sky, sky[::-1]]))
        ]
        for texture in self._blurred:
            texture.repeat_x = True

    def uniforms(self, has_ground: bool) -> dict[str, Any]:
        return {
            "floor_lights": self._table,
            "floor_radiance": self._floor_radiance,
            "env_blurred": self._blurred[has_ground],
        }

    def release(self) -> None:
        for texture in (self._table, *self._blurred):
            texture.release()


def _tables(pixels: Floats) -> list[Floats]:
    table, radiance = floor_lights(pixels)
    return [table, np.array(radiance), blurred(pixels)]


def floor_lights(pixels: Floats) -> tuple[Floats, float]:
    """The table of passes/stage/floor.glsl, and the mean radiance of a white floor in the open.

    Each entry has the colour of its whole stretch of the curve, so together they are exact.
    """
    rows, count = 1 << _CURVE_ORDER, _TABLE_SIDE**2
    edges = np.linspace(0, np.pi / 2, rows + 1)
    cosines = np.cos((edges[:-1] + edges[1:]) / 2)
    y, x = hilbert_curve(_CURVE_ORDER)
    irradiance = (_power(pixels, edges, 2 * rows) * cosines[:, None, None])[y, x]
    running = np.cumsum(np.vstack([np.zeros(3), irradiance]), axis=0)
    grey = running.mean(1)
    if grey[-1] == 0:
        return np.zeros((count, 4), np.float32), 0.0

    steps = np.linspace(0, grey[-1], count + 1)
    red, blue = (np.diff(np.interp(steps, grey, running[:, c])) / steps[1] for c in (0, 2))
    middles = steps[:-1] + steps[1] / 2
    cell = np.searchsorted(grey, middles) - 1
    # A sun takes many entries in a row, which spread over its cell.
    down = (middles - grey[cell]) / (grey[cell + 1] - grey[cell])
    across = np.arange(count) * _GOLDEN % 1
    sine, phi = np.sin((y[cell] + down) * edges[1]), (x[cell] + across) * (np.pi / rows)
    table = np.stack([sine * np.sin(phi), -sine * np.cos(phi), red, blue], -1, dtype=np.float32)
    return table, float(grey[-1] / np.pi)


def blurred(pixels: Floats) -> Floats:
    """The mean radiance in cells of equal solid angle."""
    rows, columns = _BLURRED_ROWS, 2 * _BLURRED_ROWS
    edges = np.arccos(np.linspace(1, -1, rows + 1))
    return np.asarray(_power(pixels, edges, columns) * (rows * columns / (4 * np.pi)))


def _power(pixels: Floats, edges: Floats, columns: int) -> Floats:
    """The integral of the interpolated radiance over each cell between those polar angles."""
    height, width = pixels.shape[:2]
    theta = _spread(edges, height / np.pi)
    solid_angles = np.sin(theta) * (theta[:, 1:2] - theta[:, :1])
    down = _interpolation(theta * ((height - 1) / np.pi), solid_angles, height)
    u = _spread(np.linspace(0, 1, columns + 1), width)
    across = _interpolation(u * width - 0.5, np.full(u.shape, 2 * np.pi / u.size), width)
    used = np.flatnonzero(down.any(0))[-1] + 1
    bands = down[:, :used] @ pixels[:used].reshape(used, -1)
    return np.asarray(across @ bands.reshape(-1, width, 3))


def _spread(edges: Floats, texels_per_unit: float) -> Floats:
    """A row of evenly spaced points for each cell, at least eight to a texel and to a cell."""
    widths = np.diff(edges)
    count = 8 * math.ceil(widths.max() * texels_per_unit)
    return np.asarray(edges[:-1, None] + widths[:, None] * (np.arange(count) + 0.5) / count)


def _interpolation(places: Floats, weights: Floats, size: int) -> Floats:
    """The matrix that gives each row's weighted sum of a periodic signal, interpolated at its places."""
    below = np.floor(places).astype(int)
    starts = size * np.arange(len(places))[:, None]
    matrix = sum(
        np.bincount((starts + index % size).ravel(), (weights * part).ravel(), len(places) * size)
        for index, part in ((below, below + 1 - places), (below + 1, places - below))
    )
    return np.asarray(matrix, np.float32).reshape(-1, size)

"""Where an environment's light samples go. It needs no OpenGL, so another thread can work it out."""

import math
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab import disk_cache
from lobelab.render.sequences import IRRATIONAL
from lobelab.values import Floats

CLUSTERS = 512  # equal shares of the curve: neighbours that are equally likely as a whole

_NODES = 512  # the height of the grid that samples are drawn on, at most; it is twice as wide
_RANK_ROWS = 128  # the height of the map of ranks, which is to stay in the processor's cache

# This share of the mean radiance is added everywhere, so that every direction is possible.
_FLOOR = 0.02


class Importance:
    """A density that follows the radiance, and an order of the directions: along a Hilbert curve, so
    that samples that are close in one random number are close in the sky."""

    def __init__(self, pixels: Floats, name: str | None = None) -> None:
        """`name` is that of a built-in environment."""
        tables = disk_cache.cached(name and f"importance {name}", lambda: self._tables(pixels))
        self.nodes, self.ranks, density, self._sine, self._order, self._shares = tables
        self.density = (float(density[0]), float(density[1]))

    @staticmethod
    def _tables(pixels: Floats) -> disk_cache.Arrays:
        grey = _shrunk(pixels)
        rows, columns = grey.shape
        sine = np.sin(np.linspace(0, np.pi, rows))[:, None]
        sine[[0, -1]] = sine[1] / 3 if rows > 2 else 1  # the mean over a pole's half row
        height = np.where(np.arange(rows) % (rows - 1), 1, 0.5)[:, None]
        floor = _FLOOR * float((grey * sine * height).sum() / (sine * height).sum() / columns)
        # The even part of the light is left to BSDF samples, so a furnace has no noise of its own.
        least = float(grey.min())
        importance = (grey - least + floor) * sine
        weights = importance * height
        total = float(weights.sum() / (columns * (rows - 1)))
        nodes = importance / total  # the density over the unit square
        # From radiance to density per solid angle: a threshold and a scale.
        density = np.array([least, 1 / (2 * math.pi**2 * total)])

        y, x = hilbert_curve(max(rows - 1, (columns - 1) // 2).bit_length())
        order = (y * columns + x)[(y < rows) & (x < columns)]
        shares = np.cumsum(weights.ravel()[order]) / weights.sum()
        shares[-1] = 1

        ranks = np.empty(grey.size, np.float32)
        ranks[order] = shares
        step = max(rows // _RANK_ROWS, 1)
        coarse = (slice(step // 2, None, step),) * 2
        # For each direction, about which share of the samples comes before it.
        before = ranks.reshape(grey.shape)[coarse] - weights[coarse] / (2 * weights.sum())
        return nodes, before, density, sine[:, 0], order, shares

    @cached_property
    def prominence(self) -> Floats:
        """For each cluster, the part of its light that lies above twice the mean radiance. BSDF
        samples find the rest well (Karlik et al. 2019)."""
        nodes = self._nodes_at(8 * CLUSTERS, 0.5)
        sine = self._sine[nodes // self.nodes.shape[1]]
        over_mean = self.nodes.flat[nodes] / sine * (2 / math.pi)
        return np.asarray(np.maximum(1 - 2 / over_mean, 0).reshape(-1, 8).mean(1))

    def places(self, count: int, rng: np.random.Generator) -> Floats:
        """One node from each equal share of the curve, moved within a tent around it, so that the
        density is the linear interpolation of the nodes'."""
        rows, columns = self.nodes.shape
        nodes = self._nodes_at(count, rng.random())
        # A sun takes many samples in a row, which a low-discrepancy sequence spreads over its tent.
        even = (np.outer(IRRATIONAL, np.arange(count)) + rng.random((2, 1))) % 1 * 2 - 1
        down, across = np.sign(even) * (1 - np.sqrt(1 - np.abs(even)))
        v = (nodes // columns + down) / (rows - 1)
        return np.stack(
            [(nodes % columns + across + 0.5) / columns, 1 - abs(1 - abs(v))], -1, dtype=np.float32
        )

    def _nodes_at(self, count: int, offset: float) -> NDArray[np.int32]:
        shares = (np.arange(count) + offset) / count
        return np.asarray(self._order[np.searchsorted(self._shares, shares)])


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
def hilbert_curve(order: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The rows and columns of a walk through two squares side by side, each 2**order wide."""
    y = x = np.zeros(1, np.int32)
    for side in (1 << level for level in range(order)):
        y, x = (
            np.concatenate([x, y + side, y + side, side - 1 - x]),
            np.concatenate([y, x, x + side, 2 * side - 1 - y]),
        )
    return np.concatenate([y, y]), np.concatenate([x, x + (1 << order)])

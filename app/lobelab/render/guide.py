"""Steers each tile of a picture towards the light samples that matter to it.

Drawing light by its brightness alone wastes the samples that lie below a surface's horizon or outside
its lobe. The guide only changes how often each is drawn, so it adds no bias.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.programs import Program
from lobelab.gpu.target import Target, texture_from
from lobelab.render.importance import CLUSTERS
from lobelab.values import Floats

ENVIRONMENT_SAMPLES = 4  # at a vertex, at most; see passes/light_samples.glsl

_TILES = 20  # along the longer side, at most
_SMALLEST_TILE = 4

# The share of samples that stay evenly spread, for the light that the probes have missed.
_EVEN_SHARE = 0.2

# A cluster has only so many members. Trusted beyond this, they would show as dots in a sharp lobe.
_MOST_GAIN = 12


@dataclass(frozen=True)
class Tiling:
    """Square tiles over a picture, numbered row by row."""

    side: int
    across: int
    count: int

    @staticmethod
    def of(size: tuple[int, int], multiple: int = 1) -> "Tiling":
        side = multiple * math.ceil(max(max(size) / _TILES, _SMALLEST_TILE) / multiple)
        across, down = (math.ceil(pixels / side) for pixels in size)
        return Tiling(side, across, across * down)

    @property
    def uniforms(self) -> dict[str, Any]:
        return {"tile_size": self.side, "tiles_across": self.across}


class Guide:
    """`importance` has a row for each tile, and a column for each cluster.

    `counts` is how many environment samples each tile's are worth at a vertex, if not their usual number.
    """

    def __init__(
        self, device: Device, importance: Floats, tiling: Tiling, counts: Floats | None = None
    ) -> None:
        table = _table(importance)
        if counts is not None:
            table[..., 2] *= counts[:, None] / ENVIRONMENT_SAMPLES
        self._texture = texture_from(device, table)
        self.uniforms = {"guide": self._texture} | tiling.uniforms

    def release(self) -> None:
        self._texture.release()


def probed_importance(
    device: Device, tiling: Tiling, probe: Program, uniforms: Mapping[str, Any]
) -> Floats:
    """By what each tile's surface reflects. `probe` is passes/guide.glsl."""
    with Target(device, (CLUSTERS // 4, tiling.count)) as target:
        probe.draw(target.framebuffer, {**uniforms, **tiling.uniforms})
        return np.asarray(np.sqrt(target.read().reshape(-1, CLUSTERS)))


def probed_guide(
    device: Device, size: tuple[int, int], probe: Program, uniforms: Mapping[str, Any]
) -> Guide:
    tiling = Tiling.of(size)
    return Guide(device, probed_importance(device, tiling, probe, uniforms), tiling)


def plain_guide(device: Device, size: tuple[int, int], importance: Floats | None = None) -> Guide:
    """The same for the whole picture; by default, every cluster is as likely."""
    row = np.zeros(CLUSTERS, np.float32) if importance is None else importance
    return Guide(device, row[None], Tiling(max(size), 1, 1))


def _table(importance: Floats) -> Floats:
    """For each tile and each of CLUSTERS equal ranges of a random number: where in the light table it
    starts, and its length there. Then, for each cluster, how much likelier than evenly it is drawn."""
    table = np.ones((*importance.shape, 4), np.float32)
    table[..., 0] = np.arange(CLUSTERS)
    total = importance.sum(1)
    lit = np.isfinite(total) & (total > 0)
    importance = importance[lit] / total[lit, None]
    # A lobe can lie between probes, so a cluster gets at least most of its neighbours' importance.
    importance = np.maximum(
        importance, np.maximum(np.roll(importance, 1, 1), np.roll(importance, -1, 1)) * 0.7
    )
    probability = (
        importance * ((1 - _EVEN_SHARE) / importance.mean(1, np.float64, keepdims=True))
        + _EVEN_SHARE
    )
    # Each row sums to CLUSTERS, so all of them can be inverted in one go.
    edges = np.arange(probability.size + 1.0)
    starts = np.interp(edges, np.append(0, np.cumsum(probability)), edges)
    table[lit, :, 0] = (starts[:-1] - edges[:-1]).reshape(probability.shape) + table[0, :, 0]
    table[lit, :, 1] = np.diff(starts).reshape(probability.shape)
    table[lit, :, 2] = np.minimum(probability, _MOST_GAIN)
    return table

"""Steers each tile of a picture towards the light samples that matter to it.

Drawing light by its brightness alone wastes the samples that lie below a surface's horizon or outside
its lobe. The guide only changes how often each is drawn, so it adds no bias.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.programs import Program
from lobelab.gpu.target import Target, texture_from
from lobelab.render.environment_map import CLUSTERS

_TILES = 32  # along the longer side, at most
_SMALLEST_TILE = 4

# The share of samples that stay evenly spread, for the light that the probes have missed.
_EVEN_SHARE = 0.1


class Guide:
    """Without a probing program, every tile draws evenly."""

    def __init__(
        self,
        device: Device,
        size: tuple[int, int],
        probe: Program | None,
        uniforms: Mapping[str, Any],
    ) -> None:
        tile = max(math.ceil(max(size) / _TILES), _SMALLEST_TILE) if probe else max(size)
        across, down = (math.ceil(side / tile) for side in size)
        layout = {"tile_size": tile, "tiles_across": across}
        worth = np.zeros((1, CLUSTERS))
        if probe:
            with Target(device, (CLUSTERS, across * down)) as target:
                probe.draw(target.framebuffer, {**uniforms, **layout})
                worth = np.sqrt(np.nan_to_num(target.read()[..., 0].astype(float), posinf=0))
        self._texture = texture_from(device, _table(worth))
        self.uniforms = layout | {"guide": self._texture}

    def release(self) -> None:
        self._texture.release()


def _table(worth: Any) -> Any:
    """For each tile and each of CLUSTERS equal ranges of a random number: where in the light table it
    starts, and its length there."""
    # A lobe can lie between probes, so a cluster is worth at least half of its neighbours.
    beside = np.maximum(np.roll(worth, 1, axis=1), np.roll(worth, -1, axis=1))
    worth = np.maximum(worth, beside / 2) + 1e-30
    chance = (1 - _EVEN_SHARE) * worth / worth.mean(1, keepdims=True) + _EVEN_SHARE
    # Each row sums to CLUSTERS, so all of them can be inverted in one go.
    edges = np.arange(chance.size + 1)
    starts = np.interp(edges, np.append(0, np.cumsum(chance)), edges)
    within = starts[:-1].reshape(chance.shape) - CLUSTERS * np.arange(len(chance))[:, None]
    return np.dstack([within, np.diff(starts).reshape(chance.shape)])

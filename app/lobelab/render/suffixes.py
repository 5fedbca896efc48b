"""Paths inside rough glass that neighbouring pixels share (path reuse; Bekaert et al. 2002).

Nearly all the noise of rough glass is from light that is trapped inside for a while, which few paths
find. A path's suffix is what follows its second vertex. Each tile of the picture traces many paths
through its centre and keeps the suffixes that found light. A pixel joins those to its own first vertex,
and weighs them against its own by multiple importance sampling, so there is no bias.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.programs import Program
from lobelab.gpu.target import Target
from lobelab.render.guide import Tiling
from lobelab.render.tile_lights import SAMPLES_PER_TABLE, probed_lobes

_TILES = 32  # along the longer side
_CANDIDATES = 32  # the paths behind each suffix; see passes/suffixes/table.glsl
_PATHS_PER_SAMPLE = 0.5  # that the tiles trace, for each one that the pixels do
_ROW_LENGTHS = (4, 128)

# The part of the light that is in broad lobes. GGX glass has this much at a roughness of about 0.13.
_LEAST_BROAD = 0.08


def is_rough_enough(
    device: Device,
    size: tuple[int, int],
    passes: Callable[[str], Program],
    uniforms: Mapping[str, Any],
) -> bool:
    """Through a sharp lobe, a pixel cannot reach its neighbours' suffixes."""
    weight, broad, _ = probed_lobes(device, Tiling.of(size), passes, uniforms).sum(1)
    return bool(broad > _LEAST_BROAD * weight)


class Suffixes:
    """`passes` gives the material's program for a pass of that name."""

    def __init__(
        self, device: Device, size: tuple[int, int], samples: int, passes: Callable[[str], Program]
    ) -> None:
        self._passes, self._turn = passes, -1
        side = math.ceil(max(size) / _TILES)
        across, down = (math.ceil(pixels / side) for pixels in size)
        paths = side**2 * min(samples, SAMPLES_PER_TABLE) * _PATHS_PER_SAMPLE
        length = int(np.clip(4 * round(paths / _CANDIDATES / 4), *_ROW_LENGTHS))
        self._table = Target(device, (length, across * down), layers=3)
        self.release = self._table.release
        names = ("suffix_points", "suffix_directions", "suffix_lights")
        self.uniforms: dict[str, Any] = dict(zip(names, self._table.textures, strict=True))
        self.uniforms |= {"suffix_tile_size": side, "suffix_tiles": (across, down)}

    def refresh(self, turn: int, uniforms: Mapping[str, Any]) -> None:
        """Trace that turn's paths, unless that is done."""
        if turn != self._turn:
            own = {"turn": turn, "first_sample": 0}
            self._passes("suffixes/table").draw(self._table.framebuffer, {**uniforms, **own})
            self._turn = turn

"""Light samples that the pixels of a tile share, and a control variate made from them.

Each tile gets a row of environment samples of its own, drawn as its guide asks, and its centre is
shaded with the whole row. A pixel takes only a few of them. But the centre shows how far those few
fall short of the row, and a neighbour with a like lobe falls short by about as much. Adding that
back has an expectation of 0, and removes most of the noise of a broad lobe.
"""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.programs import Program, program
from lobelab.gpu.target import Target, texture_from
from lobelab.render.guide import ENVIRONMENT_SAMPLES, Guide, Tiling, probed_importance
from lobelab.values import Floats

SAMPLES_PER_TABLE = 16  # in a picture that is large enough to share anything

_MOST_SAMPLES = 10  # of the environment, at a vertex
_PROBES = 32  # of each tile's lobes
_BLOCK = 4  # pixels are shaded in squares of this side, which should lie in one tile

# A row's own error is shared by its tile, so it has to stay well under that of a pixel's draws.
_SHORT_ROW, _LONG_ROW, _DRAWS_FOR_A_LONG_ROW = 512, 1024, 64

# How far the BSDF samples of a wholly sharp lobe are moved towards its tail, from 0 to 1.
_TAIL_BIAS = 0.7


class TileLights:
    """`passes` gives the material's program for a pass of that name."""

    def __init__(
        self,
        device: Device,
        size: tuple[int, int],
        samples: int,
        passes: Callable[[str], Program],
        uniforms: Mapping[str, Any],
    ) -> None:
        self._device, self._passes, self._turn = device, passes, -1
        tiling = Tiling.of(size, _BLOCK)
        lobes = probed_lobes(device, tiling, passes, uniforms)
        # A tile whose probes all missed the object is taken to be like the rest.
        plan = _Plan.of(*(lobes + 0.02 * lobes.mean(1, keepdims=True)))
        self.most_samples = int(plan.count.max())
        importance = probed_importance(device, tiling, passes("guide"), uniforms)
        # The weights of biased samples cancel in pairs, and an odd one out would add noise.
        tail_bias = plan.sharp_part * (0 if samples % 2 else _TAIL_BIAS)
        draws = min(samples, SAMPLES_PER_TABLE) * plan.count.mean()
        length = _LONG_ROW if draws >= _DRAWS_FOR_A_LONG_ROW else _SHORT_ROW
        with ExitStack() as stack:
            guide = Guide(device, importance, tiling, plan.effective_count)
            stack.callback(guide.release)
            plans = texture_from(device, np.stack([plan.count, plan.trust, tail_bias], -1)[:, None])
            stack.callback(plans.release)
            self._rows = stack.enter_context(Target(device, (length, tiling.count), layers=2))
            self._means = stack.enter_context(Target(device, (1, tiling.count)))
            self.release = stack.pop_all().close
        self.uniforms = guide.uniforms | {
            "tile_plans": plans,
            "tile_directions": self._rows.textures[0],
            "tile_radiances": self._rows.textures[1],
            "tile_means": self._means.texture,
        }

    def refresh(self, turn: int, uniforms: Mapping[str, Any]) -> None:
        """Draw the rows from that turn's table of light samples, unless they are from it already."""
        if turn != self._turn:
            offset = np.random.default_rng([uniforms["seed"], turn, 1]).random(dtype=np.float32)
            row = {"row_length": self._rows.size[0], "row_offset": offset}
            self._passes("tile_lights/table").draw(self._rows.framebuffer, {**uniforms, **row})
            program(self._device, "tile_lights/means").draw(self._means.framebuffer, uniforms)
            self._turn = turn


def probed_lobes(
    device: Device, tiling: Tiling, passes: Callable[[str], Program], uniforms: Mapping[str, Any]
) -> Floats:
    """The three results of passes/tile_lights/probe.glsl, summed for each tile, and all above 0."""
    with Target(device, (_PROBES, tiling.count)) as target:
        passes("tile_lights/probe").draw(target.framebuffer, {**uniforms, **tiling.uniforms})
        probes = np.nan_to_num(target.read(3), posinf=0, neginf=0).clip(0, 1e6)
    return np.asarray(probes.sum(1).T + 1e-12)


@dataclass(frozen=True)
class _Plan:
    """For each tile. The numbers were tuned on the environment benchmark, whose optimum is flat."""

    count: Floats  # of environment samples at a vertex
    effective_count: Floats  # what those are worth with the control variate, for the MIS weights
    trust: Floats  # in the centre as a control
    sharp_part: Floats  # of the reflected light

    @staticmethod
    def of(weight: Floats, broad: Floats, unlike: Floats) -> "_Plan":
        broad_part = np.minimum(broad / weight, 1)
        residual = np.minimum(unlike / broad, 1)  # the relative variance that the control leaves
        # Light samples do little for a sharp lobe, and a good control makes a few go a long way.
        wanted = np.interp(residual, [0, 0.2], [ENVIRONMENT_SAMPLES, _MOST_SAMPLES])
        count = np.round(1 + broad_part * (wanted - 1))
        effective_count = count / np.minimum(0.15 + 3 * residual, 1)
        return _Plan(count, effective_count, np.maximum(1 - 1.5 * residual, 0), 1 - broad_part)

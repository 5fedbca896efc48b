"""The guides of a draft's films. Probing costs as much as a film, so one serves for many frames."""

import math
from functools import partial
from typing import Any

import numpy as np

from lobelab.gpu.device import Device
from lobelab.render.guide import Guide, Tiling, probed_importance
from lobelab.render.importance import CLUSTERS
from lobelab.render.live.plans import Plan
from lobelab.render.live.sharp import SharpLight

_TILES = 8  # along the longer side
_MOST_GUIDES = 32

# In radians. Under the first, BSDF samples find the light, and a lobe beyond the second sees all of it.
_RADII = (0.2, 0.8)


class GuideCache:
    """A guide adds no bias, so one that is a little out of date is only a little less good."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._setting: Any = None  # the last film's view and environment

    def uniforms(self, sharp: SharpLight, plan: Plan) -> dict[str, Any]:
        """A plain one while the camera or the environment moves, when each frame would need another."""
        shot, integrator = sharp.shot, sharp.integrator
        setting = (shot.view, shot.environment)
        has_moved, self._setting = setting != self._setting, setting
        # Paths through glass leave in every direction, and a mesh or fibres have no surface to probe.
        if integrator.choices["transport"] == "interior" or shot.environment is None:
            return {}
        if has_moved or integrator.mesh or shot.has_fibres:
            return even_guide(self._device)
        octave = round(math.log2(min(max(sharp.highlight.radius, _RADII[0]), _RADII[1])))
        key = (setting, plan, shot.material.variant, shot.component, octave)
        guide = self._device.cached(key, lambda: self._probed(sharp, plan), "guides", _MOST_GUIDES)
        return guide.uniforms

    def _probed(self, sharp: SharpLight, plan: Plan) -> Guide:
        integrator, side = sharp.integrator, math.ceil(max(plan.size) / _TILES)
        across, down = (math.ceil(pixels / side) for pixels in plan.film_size)
        # llvmpipe would compile the pass anew for a guide whose rows are a power of two.
        tiling = Tiling(side, across, across * down | 1)
        uniforms = integrator.uniforms() | plan.film_uniforms(integrator.camera)
        uniforms["resolution"] = plan.film_size
        importance = probed_importance(self._device, tiling, integrator.program("guide"), uniforms)
        return Guide(self._device, importance, tiling)


def even_guide(device: Device) -> dict[str, Any]:
    """For a film of any size."""
    make = partial(Guide, device, np.zeros((3, CLUSTERS), np.float32), Tiling(1 << 16, 1, 3))
    return device.cached("", make, "even guide", 1).uniforms

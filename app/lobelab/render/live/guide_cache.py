"""Lends a draft's films a guide. Probing costs as much as a film, so one serves for many frames."""

import math
from typing import Any

from lobelab.gpu.device import Device
from lobelab.render.film import Film
from lobelab.render.guide import Guide, Tiling, probed_worth
from lobelab.render.live.sharp import SharpLight

_TILES = 10  # along the longer side


class GuideCache:
    """A guide adds no bias, so one that is a little out of date is only a little less good."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._guide: Guide | None = None
        self._key: Any = None
        self._setting: Any = None  # the last film's view and environment

    def lend(self, film: Film, sharp: SharpLight) -> None:
        """Not while the camera or the environment moves, when each frame would need a new one."""
        setting = (film.shot.view, film.shot.environment)
        has_moved, self._setting = setting != self._setting, setting
        if has_moved or not film.may_be_probed:
            return
        material, octave = film.shot.material, round(math.log2(sharp.highlight.radius))
        if self._key != (
            key := (setting, film.size, material.variant, film.shot.component, octave)
        ):
            self.release()
            side = math.ceil(max(film.size) / _TILES)
            across, down = (math.ceil(pixels / side) for pixels in film.size)
            tiling = Tiling(side, across, across * down)
            uniforms = sharp.integrator.uniforms() | {"resolution": film.size}
            worth = probed_worth(self._device, tiling, sharp.integrator.program("guide"), uniforms)
            self._guide, self._key = Guide(self._device, worth, tiling), key
        if self._guide:
            film.steer(self._guide)

    def release(self) -> None:
        if self._guide:
            self._guide.release()
        self._guide = self._key = None

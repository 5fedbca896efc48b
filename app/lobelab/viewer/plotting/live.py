"""A plot and its textures, which are computed again only when it has changed."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lobelab.analysis.plots import compute
from lobelab.analysis.plots.charts import Layout, layout_of
from lobelab.analysis.plots.data import Subject
from lobelab.analysis.plots.lobe_view import LobeView
from lobelab.analysis.plots.radial import DEFAULT_ORBIT, Orbit, lobe_chart
from lobelab.analysis.plots.settings import Settings
from lobelab.errors import LobelabError
from lobelab.gpu.device import Device


class LivePlot:
    def __init__(self, device: Device) -> None:
        self.layout: Layout | None = None
        self.message = ""  # why there is none
        self.orbit = DEFAULT_ORBIT
        self.textures: list[Any] = []  # one for each chart with pixels
        self.cost = 0.0  # seconds that the last update took
        self._device = device
        self._wanted: tuple[Sequence[Subject], Settings] | None = None
        self._lobes: LobeView | None = None
        self._lobe_picture: tuple[Any, Any] = (None, None)  # what it shows, and its texture

    @property
    def kind(self) -> str:
        return self._wanted[1].kind if self._wanted else ""

    def is_stale(self, subjects: Sequence[Subject], settings: Settings) -> bool:
        return (subjects, settings) != self._wanted

    def update(self, subjects: Sequence[Subject], settings: Settings) -> None:
        start, compilations = time.perf_counter(), self._device.compilations
        self._wanted = (subjects, settings)
        self._release_textures()
        try:
            self.layout, self.message = layout_of(compute.plot(subjects, settings), self.orbit), ""
        except LobelabError as error:
            self.layout, self.message = None, str(error)
        else:
            charts = self.layout.charts
            self.textures = [self._uploaded(c.pixels) for c in charts if c.pixels is not None]
        self.cost = time.perf_counter() - start if compilations == self._device.compilations else 0

    def turn(self, orbit: Orbit) -> None:
        """See a lobe from elsewhere."""
        if self.layout and orbit != self.orbit:
            chart = lobe_chart(self.layout.plot, self.layout.scale, orbit)
            self.orbit, self.layout = orbit, replace(self.layout, charts=[chart])

    def lobe_texture(self, layout: Layout, width: float) -> Any:
        """Twice the width that it is shown at, for smooth edges, where that is cheap."""
        wanted = (layout, max(round(width * (2 if width < 500 else 1)), 2))
        if wanted != self._lobe_picture[0]:
            self._lobes = self._lobes or LobeView(self._device)
            self._lobe_picture = wanted, self._lobes.draw(layout, self.orbit, wanted[1]).texture
        return self._lobe_picture[1]

    def release(self) -> None:
        self._release_textures()
        if self._lobes:
            self._lobes.release()

    def _uploaded(self, pixels: Any) -> Any:
        texture = self._device.context.texture(pixels.shape[1::-1], 4, pixels)
        texture.repeat_x = texture.repeat_y = False
        return texture

    def _release_textures(self) -> None:
        while self.textures:
            self.textures.pop().release()

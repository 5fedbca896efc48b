"""At which sizes a draft's object is drawn: all of it small, and again larger where it has detail."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from lobelab.gpu.device import Device
from lobelab.gpu.target import Target
from lobelab.render.live.areas import bounds_of
from lobelab.render.live.budget import TimeBudget
from lobelab.render.live.draft import Draft
from lobelab.render.live.silhouette import FULL, HALF, Silhouette
from lobelab.render.tiles import Area

_MARGIN = 8  # pixels around a patch
_MOST_PATCHES = 3
_NEGLIGIBLE = 0.15  # of the picture. Smaller patches are not timed, which would stall the driver.
_STEADY = 1.3  # the size stays until its time is off by this factor


class Patches:
    """They have full size, or half of it while that would take too long. `base` is the layer under them."""

    def __init__(self, device: Device) -> None:
        self.areas: list[Area] = []  # in the picture
        self.shrink = FULL
        self.base: int | None = None
        self._budget = TimeBudget(device)
        self.is_complete = False  # they are drawn, at full size
        self._is_slow = self._has_one_size = False

    def marking(self, drafts: Sequence[Draft], silhouette: Silhouette) -> Iterator[None]:
        """Draws the base, and finds where it is too coarse. `fill` or `completing` draws the patches.

        Yields before it waits for the driver.
        """
        base, size = min(draft.coarsest for draft in drafts), silhouette.edges.size
        self.base, self.areas, self.is_complete = None if base == FULL else base, [], False
        if base == FULL:
            self.areas = patches_over(silhouette.covered, size)
        else:
            for draft in drafts:
                draft.draw_object(base, silhouette.bounds)
            if steep := [draft.layers[base].target for draft in drafts if draft.may_be_steep]:
                yield
                marks = (_steep_in(layer, silhouette.bounds, base) for layer in steep)
                self.areas = patches_over(reduce(np.logical_or, marks), size)
        self._has_one_size = bool(silhouette.surface)  # a mesh is rasterised at that of the picture

    def fill(self, drafts: Sequence[Draft], seconds: float) -> None:
        self._budget.seconds = seconds
        pixels = len(drafts) * sum(width * height for _, _, width, height in self.areas)
        if pixels < _NEGLIGIBLE * math.prod(drafts[0].layers[FULL].target.size):
            self._draw(drafts, FULL)
            return
        self._is_slow = pixels > self._budget.affordable * (
            1 / _STEADY if self._is_slow else _STEADY
        )
        shrink = HALF if self._is_slow and not self._has_one_size else FULL
        with self._budget.timing(pixels // shrink**2):
            self._draw(drafts, shrink)

    def completing(self, drafts: Sequence[Draft], seconds: float) -> Iterator[None]:
        """Draws them at full size, in steps."""
        self._budget.seconds = seconds
        for left, top, width, height in self.areas:
            rows = max(int(self._budget.affordable / (width * len(drafts))), 1)
            for y in range(top, top + height, rows):
                for draft in drafts:
                    draft.draw_object(FULL, (left, y, width, min(rows, top + height - y)))
                yield
        self.shrink, self.is_complete = FULL, True

    def _draw(self, drafts: Sequence[Draft], shrink: int) -> None:
        self.shrink, self.is_complete = shrink, shrink == FULL
        for draft in drafts:
            for area in self.areas:
                draft.draw_object(shrink, area)


def _steep_in(layer: Target, bounds: Area, shrink: int) -> NDArray[np.bool_]:
    """Outside the object's bounds, the layer has what an earlier view left."""
    left, top, width, height = (side // shrink for side in bounds)
    inside = np.s_[top : top + height + 1, left : left + width + 1]
    marked = np.zeros(layer.size[::-1], bool)
    marked[inside] = layer.read()[..., 3][inside] > 1
    return marked


def patches_over(marked: NDArray[np.bool_], size: tuple[int, int]) -> list[Area]:
    """A few rectangles of a picture that hold all that is marked, in a mask of any size."""
    rows = np.flatnonzero(marked.any(1))
    if not len(rows):
        return []
    gaps = np.diff(rows) * size[1] / len(marked)
    widest = np.argsort(gaps)[::-1][: _MOST_PATCHES - 1]
    numbers = np.arange(len(marked))[:, None]
    runs = np.split(rows, np.sort(widest[gaps[widest] > 4 * _MARGIN]) + 1)
    return [
        bounds_of(marked & (run[0] <= numbers) & (numbers <= run[-1]), size, _MARGIN)
        for run in runs
    ]

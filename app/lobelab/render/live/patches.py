"""The parts of a draft's object that are drawn again at a larger size, since they have detail."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from lobelab.gpu.device import Device
from lobelab.gpu.target import Target
from lobelab.render.live.budget import TimeBudget
from lobelab.render.live.draft import Draft
from lobelab.render.live.silhouette import FULL, HALF, Silhouette
from lobelab.render.tiles import Area

_MARGIN = 8  # pixels around a patch
_MOST_PATCHES = 3
_NEGLIGIBLE = 0.15  # of the picture. Smaller patches are not timed, which would stall the driver.
_STEADY = 1.3  # the size stays until its time is off by this factor


class Patches:
    """They have full size, or half of it while that would take too long."""

    def __init__(self, device: Device) -> None:
        self.areas: list[Area] = []  # in the picture
        self.shrink = FULL
        self._budget = TimeBudget(device)
        self.is_complete = False  # they are drawn, at full size
        self._is_slow = self._has_one_size = False

    def mark(self, drafts: Sequence[Draft], silhouette: Silhouette) -> None:
        """Wherever one of a picture's drafts needs them. `fill` or `completing` draws them."""
        marks = [draft.steep for draft in drafts if draft.steep is not None]
        marked = reduce(np.logical_or, marks) if len(marks) == len(drafts) else silhouette.covered
        self.areas, self.is_complete = patches_over(marked, silhouette.edges.size), False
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
                    with within(
                        draft.layers[FULL].target, (left, y, width, min(rows, top + height - y))
                    ):
                        draft.draw_object(FULL)
                yield
        self.shrink, self.is_complete = FULL, True

    def _draw(self, drafts: Sequence[Draft], shrink: int) -> None:
        self.shrink, self.is_complete = shrink, shrink == FULL
        for draft in drafts:
            for area in self.areas:
                with within(draft.layers[shrink].target, area, shrink):
                    draft.draw_object(shrink)


def patches_over(marked: NDArray[np.bool_], size: tuple[int, int]) -> list[Area]:
    """A few rectangles of a picture that hold all that is marked, in a mask of any size."""
    rows = np.flatnonzero(marked.any(1))
    if not len(rows):
        return []
    scale = np.divide(size, marked.shape[::-1])
    gaps = np.diff(rows) * scale[1]
    widest = np.argsort(gaps)[::-1][: _MOST_PATCHES - 1]
    patches = []
    for run in np.split(rows, np.sort(widest[gaps[widest] > 4 * _MARGIN]) + 1):
        columns = np.flatnonzero(marked[run[0] : run[-1] + 1].any(0))
        low = np.maximum(scale * (columns[0], run[0]) - _MARGIN, 0).astype(int)
        high = np.minimum(scale * (columns[-1] + 1, run[-1] + 1) + _MARGIN, size).astype(int)
        patches.append((int(low[0]), int(low[1]), int(high[0] - low[0]), int(high[1] - low[1])))
    return patches


@contextmanager
def within(target: Target, area: Area, shrink: int = 1) -> Iterator[None]:
    """Draws only in an area of the picture. A smaller target gets a margin, for enlarging it."""
    margin = 2 * (shrink > 1)
    left, top = (max(start // shrink - margin, 0) for start in area[:2])
    right, bottom = (
        min((area[n] + area[n + 2]) // shrink + margin, target.size[n]) for n in (0, 1)
    )
    target.framebuffer.viewport = (left, top, right - left, bottom - top)
    try:
        yield
    finally:
        target.framebuffer.viewport = (0, 0, *target.size)

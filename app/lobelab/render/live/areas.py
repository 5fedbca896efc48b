"""Rectangles of a picture, to which its passes are kept."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from lobelab.gpu.target import Target
from lobelab.render.tiles import Area


def union(*areas: Area | None) -> Area | None:
    """The least that holds them all."""
    if not (given := [area for area in areas if area]):
        return None
    left, top = (min(area[n] for area in given) for n in (0, 1))
    right, bottom = (max(area[n] + area[n + 2] for area in given) for n in (0, 1))
    return left, top, right - left, bottom - top


def bounds_of(marked: NDArray[np.bool_], size: tuple[int, ...], margin: float) -> Area:
    """In a picture of that size, around all that is marked in a mask of any size."""
    columns, rows = (np.flatnonzero(marked.any(axis)) for axis in (0, 1))
    scale = np.divide(size, marked.shape[::-1])
    low = np.maximum(scale * (columns[0], rows[0]) - margin, 0).astype(int)
    high = np.minimum(scale * (columns[-1] + 1, rows[-1] + 1) + margin, size).astype(int)
    return int(low[0]), int(low[1]), int(high[0] - low[0]), int(high[1] - low[1])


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

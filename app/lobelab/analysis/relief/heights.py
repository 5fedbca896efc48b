"""Height maps: the built-in ones, files and arrays, and the normal map of any of them."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lobelab import values
from lobelab.catalog.map_pixels import map_pixels
from lobelab.catalog.maps import Map
from lobelab.errors import LobelabError
from lobelab.formats.btf.stack import Doubles, box_filtered
from lobelab.formats.files import PathLike, as_path, is_file
from lobelab.values import Floats

Heights = PathLike | Map | ArrayLike


def _smoothstep(x: Doubles) -> Doubles:
    x = np.clip(x, 0, 1)
    return x * x * (3 - 2 * x)


def _to_edge(x: Doubles) -> Doubles:
    """The distance to the nearest whole number."""
    return np.abs(x - np.rint(x))


def _bricks(u: Doubles, v: Doubles) -> Doubles:
    """Four courses of two, in running bond."""
    along, across = 2 * u + np.floor(4 * v) / 2, 4 * v
    joint, bevel = 0.018, 0.03  # half of the first's width
    return _smoothstep((_to_edge(along) / 2 - joint) / bevel) * _smoothstep(
        (_to_edge(across) / 4 - joint) / bevel
    )


def _weave(u: Doubles, v: Doubles) -> Doubles:
    """A plain weave of four round threads each way."""

    def threads(along: Doubles, across: Doubles, first: int) -> Doubles:
        section = np.sqrt(np.maximum(1 - ((across % 1 - 0.5) / 0.42) ** 2, 0))
        rise = np.sin(np.pi * (along + np.floor(across) + first))
        return np.asarray(0.55 * section + 0.225 * (1 + rise) * _smoothstep(2 * section))

    return np.maximum(threads(4 * u, 4 * v, 0), threads(4 * v, 4 * u, 1))


def _studs(u: Doubles, v: Doubles) -> Doubles:
    """Two domes each way, on a floor."""
    radius = np.hypot(2 * u % 1 - 0.5, 2 * v % 1 - 0.5) / 0.32
    return np.asarray(np.sqrt(np.maximum(1 - radius**2, 0)))


def _grooves(u: Doubles, v: Doubles) -> Doubles:
    """Four V-shaped grooves along v."""
    return 2 * _to_edge(4 * u + 0 * v)


BUILT_IN: dict[str, Callable[[Doubles, Doubles], Doubles]] = {
    "bricks": _bricks,
    "weave": _weave,
    "studs": _studs,
    "grooves": _grooves,
}


def height_map(heights: Heights, side: int) -> Floats:
    """(height, width), at most `side` each way, with row 0 at the bottom."""
    if isinstance(heights, str) and not (as_path(heights).suffix or is_file(as_path(heights))):
        centres = (np.arange(side) + 0.5) / side
        pattern = BUILT_IN[values.one_of("height map", heights, BUILT_IN)]
        return pattern(*np.meshgrid(centres, centres)).astype(np.float32)
    if isinstance(heights, str | os.PathLike | Map):
        image = heights if isinstance(heights, Map) else Map(as_path(heights))
        low, high = image.range
        rows = low + (high - low) * map_pixels(image, "height", 1)[..., 0]
    else:
        rows = _array(heights)
    if not np.ptp(rows) <= 1 + 1e-6:
        raise LobelabError(
            f"the heights span {np.ptp(rows):.3g}; scale them to run from 0 to 1, and set depth"
        )
    shrink = min(side / max(rows.shape), 1)
    height, width = (max(round(shrink * length), 1) for length in rows.shape)
    return box_filtered(np.ascontiguousarray(rows[::-1], np.float32), (width, height))


def _array(heights: Any) -> Floats:
    try:
        array = np.asarray(heights)
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind not in "fiub" or array.ndim != 2 or not array.size:
        raise LobelabError("heights must be a name, an image or a 2D array of numbers from 0 to 1")
    with np.errstate(over="ignore"):
        rows = array.astype(np.float32)
    if not np.isfinite(rows).all():
        raise LobelabError("heights holds a value that is not finite")
    return rows


def normal_map(heights: Floats, depth: float) -> NDArray[np.uint8]:
    """Of a `height_map`, as an image: row 0 is the top, and green points up."""
    scale = depth * heights.shape[1] / 2
    slopes = [scale * (np.roll(heights, -1, axis) - np.roll(heights, 1, axis)) for axis in (1, 0)]
    normals = np.stack([-slopes[0], -slopes[1], np.ones_like(heights)], -1)
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    return np.asarray(np.rint(127.5 * (normals[::-1] + 1)), np.uint8)

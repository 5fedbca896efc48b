"""Environments as cube maps, crosses and probes: telling which, and unwrapping to latitude-longitude.

The middle of each layout becomes the middle of the latitude-longitude image, which is +z, with y up.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lobelab.errors import LobelabError
from lobelab.formats.rasters.raster import ImageOptionError
from lobelab.values import Floats

PROJECTIONS = {
    "latlong": "latitude-longitude, also called equirectangular",
    "cube": "six faces in a row or a column: +X, -X, +Y, -Y, +Z, -Z, as OpenGL and Direct3D have them",
    "openexr_cube": "six faces in a column, as OpenEXR has them",
    "cross": "an unfolded cube, upright or on its side",
    "angular": "a light probe, whose radius is proportional to the angle from its middle",
    "mirror_ball": "a picture of a chrome ball that just fills it, taken from +z",
    "equal_area": "the octahedral square of pbrt-v4, whose middle is up",
}
_SQUARE = ("angular", "mirror_ball", "equal_area", "latlong")

_MIN_WIDTH, _MAX_WIDTH = 512, 8192
_SUPERSAMPLED_WIDTH = 2048  # up to here a sun may be one texel, which single lookups would misjudge
_SMALLEST = 8  # a picture with no side this long is a swatch, and its shape says nothing

# For the faces towards +x, -x, +y, -y, +z and -z: the axes that run right and down, seen from inside.
_NORMALS = np.array(
    [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]], np.float32
)
_RIGHTS = _NORMALS[[4, 5, 0, 0, 1, 0]]
_DOWNS = _NORMALS[[3, 3, 5, 4, 3, 3]]

Lookup = Callable[[Floats], Floats]  # radiance from unit directions


def projection_of(pixels: Floats, name: object) -> tuple[str, str]:
    """For a file that does not state one: the projection, and a doubt about it if there is any."""
    height, width, _ = pixels.shape
    shape = f"is {width}x{height}"
    if abs(width - 2 * height) <= 2 + width / 100 or max(width, height) < _SMALLEST:
        return "latlong", ""
    if height == 6 * width or width == 6 * height:
        seams = {
            kind: _seams(_faces(pixels, kind, name), kind) for kind in ("cube", "openexr_cube")
        }
        best = "openexr_cube" if seams["openexr_cube"][0] < 0.7 * seams["cube"][0] else "cube"
        across, within = seams[best]
        doubt = f"{shape}, like a cube map, but its faces do not meet; check their order"
        return best, doubt if across > 8 * within > 0 else ""
    if _cross_cells(pixels) is not None:
        return "cross", ""
    is_square = abs(width - height) <= 2 + width / 50
    is_cross = 3 * width == 4 * height or 4 * width == 3 * height
    small = _thumbnail(pixels)
    if not np.ptp(small, axis=(0, 1)).any() and not np.ptp(pixels, axis=(0, 1)).any():
        return "latlong", ""  # one colour is the same in all of them
    if is_square and _has_blank_corners(small):
        problem = "is a round light probe, of a kind that it does not state"
        raise ImageOptionError(name, problem, "projection", _SQUARE)
    if (is_square or is_cross) and not _has_poles(small):
        problem = f"{shape}, and does not state its projection"
        raise ImageOptionError(
            name, problem, "projection", _SQUARE if is_square else ("cross", "latlong")
        )
    if (2 * width == 3 * height or 3 * width == 2 * height) and not _has_poles(small):
        problem = f"{shape}, like a cube's faces in a grid, which must be put in a strip or a cross"
        raise ImageOptionError(
            name, problem + " unless it is a panorama", "projection", ["latlong"]
        )
    return "latlong", f"{shape}, but latitude-longitude images are twice as wide as high"


def to_latlong(pixels: Floats, projection: str, name: object) -> Floats:
    """The first and last rows of the result lie on the poles."""
    lookup: Lookup
    if projection == "latlong":
        return pixels
    if projection in _SQUARE:
        lookup, width = partial(_from_square, pixels, projection), 2 * max(pixels.shape[:2])
    else:
        faces = _faces(pixels, projection, name)
        lookup, width = partial(_from_cube, faces, projection), 4 * faces.shape[1]
    width = min(max(width, _MIN_WIDTH), _MAX_WIDTH)
    offsets = (-0.25, 0.25) if width <= _SUPERSAMPLED_WIDTH else (0.0,)
    height, columns = width // 2, np.arange(width, dtype=np.float32) + 0.5
    result = np.zeros((height, width, 3), np.float32)
    for start in range(0, height, 32):
        rows = np.arange(start, min(start + 32, height), dtype=np.float32)[:, None]
        for down, right in ((a, b) for a in offsets for b in offsets):
            theta, phi = (
                (rows + down) * (np.pi / (height - 1)),
                (columns + right) * (2 * np.pi / width),
            )
            axes = np.sin(phi) * np.sin(theta), np.cos(theta), -np.cos(phi) * np.sin(theta)
            result[start : start + 32] += lookup(np.stack(np.broadcast_arrays(*axes), -1))
    result /= len(offsets) ** 2
    return result


def _bilinear(images: Floats, index: Any, x: Floats, y: Floats) -> Floats:
    """In one of a stack of images, at texel coordinates that are held within it."""
    _, height, width, _ = images.shape
    x, y = np.clip(x, 0, width - 1), np.clip(y, 0, height - 1)
    left, top = np.floor(x), np.floor(y)
    across, down = (x - left)[..., None], (y - top)[..., None]
    first = (index * height + top.astype(np.intp)) * width + left.astype(np.intp)
    right, below = left < width - 1, (top < height - 1) * width
    texels = partial(images.reshape(-1, 3).take, axis=0)
    upper = texels(first) * (1 - across) + texels(first + right) * across
    lower = texels(first + below) * (1 - across) + texels(first + below + right) * across
    return np.asarray(upper * (1 - down) + lower * down)


def _from_cube(faces: Floats, projection: str, directions: Floats) -> Floats:
    ahead = directions @ _NORMALS.T
    face, depth, side = ahead.argmax(-1), ahead.max(-1), faces.shape[1]
    # OpenEXR's outer texels lie on the cube's edges; the others' lie half a texel inside.
    reach = (side - 1 if projection == "openexr_cube" else side) / 2
    x, y = (
        np.einsum("...i,...i", directions, axes[face]) / depth * reach + (side - 1) / 2
        for axes in (_RIGHTS, _DOWNS)
    )
    return _bilinear(faces, face, x, y)


def _from_square(pixels: Floats, projection: str, directions: Floats) -> Floats:
    x, y, z = np.moveaxis(directions, -1, 0)
    height, width, _ = pixels.shape
    if projection == "equal_area":  # Clarberg 2008, with its z as our y and its y as our -z
        radius, share = (
            np.sqrt(np.maximum(1 - np.abs(y), 0)),
            np.arctan2(np.abs(z), np.abs(x)) * (2 / np.pi),
        )
        u, v = radius * (1 - share), radius * share
        u, v = np.where(y < 0, 1 - v, u), np.where(y < 0, 1 - u, v)
        right, down = np.copysign(u, x), np.copysign(v, -z)
    else:
        sine = np.maximum(np.hypot(x, y), 1e-20)
        angle, is_ball = np.arctan2(sine, z), projection == "mirror_ball"
        radius = np.sin(angle / 2) if is_ball else angle / np.pi
        # A lookup stays clear of the texels outside the circle, which are blank.
        radius = np.minimum(radius, max(1 - 3 / min(width, height), 0.5))
        right, down = radius * x / sine * (1 if is_ball else -1), -radius * y / sine
    column, row = (right + 1) * (width / 2) - 0.5, (down + 1) * (height / 2) - 0.5
    return _bilinear(pixels[None], 0, column, row)


def _faces(pixels: Floats, projection: str, name: object) -> Floats:
    """(6, side, side, 3), in the order and with the axes of _NORMALS, which are OpenEXR's."""
    height, width, _ = pixels.shape
    if projection == "cross":
        if 3 * width != 4 * height and 4 * width != 3 * height:
            raise LobelabError(f"{name} is {width}x{height}, but a cross is 4:3 or 3:4")
        cells, column = _cells(pixels), _cross_cells(pixels) or 1
        if height > width:
            (left, front, right), back = cells[1], cells[3, 1, ::-1, ::-1]
        else:
            left, front, right, back = (cells[1, (column + step) % 4] for step in (-1, 0, 1, 2))
        up, down = cells[0, column], cells[2, column]
    elif height == 6 * width or width == 6 * height:
        strip = np.split(pixels, 6, axis=int(width > height))
        if projection == "openexr_cube":
            return np.stack(strip)
        right, left, up, down, front, back = strip
    else:
        raise LobelabError(f"{name} is {width}x{height}, but a strip of six faces is 6:1 or 1:6")
    return np.stack([left, right, up[::-1, ::-1], down[::-1, ::-1], front, back])


def _cells(pixels: Floats) -> Floats:
    side = max(pixels.shape[:2]) // 4
    return pixels.reshape(len(pixels) // side, side, -1, side, 3).swapaxes(1, 2)


def _cross_cells(pixels: Floats) -> int | None:
    """The column of a cross's top and bottom faces, if the six cells around the cross are blank."""
    height, width, _ = pixels.shape
    if 3 * width != 4 * height and 4 * width != 3 * height:
        return None
    cells = _cells(pixels)
    side = cells.shape[2]
    # Filtering and compression bleed over a cell's edges.
    inner = slice(side // 8, side - side // 8, max(side // 32, 1))
    cells = cells[:, :, inner, inner]
    rows, columns = np.indices(cells.shape[:2])
    for column in (1, 2) if width > height else (1,):
        if _is_blank(cells[(rows != 1) & (columns != column)], cells):
            return column
    return None


def _thumbnail(pixels: Floats) -> Floats:
    rows, columns = (
        np.linspace(0, n - 1, min(n, 128)).round().astype(int) for n in pixels.shape[:2]
    )
    return np.asarray(pixels[rows[:, None], columns])


def _is_blank(part: Floats, whole: Floats) -> bool:
    """Whether nearly all of it is one colour, which the whole is not."""
    color = np.median(part.reshape(-1, 3), axis=0)
    spread = np.abs(whole - color).max(-1)
    typical = np.median(spread[spread > 0]) if spread.any() else 0
    return bool(typical and (np.abs(part - color).max(-1) <= 0.01 * typical).mean() > 0.98)


def _has_blank_corners(small: Floats) -> bool:
    y, x = ((np.arange(n) + 0.5) * 2 / n - 1 for n in small.shape[:2])
    outside = np.hypot(x, y[:, None]) > 1.08
    return bool(outside.any()) and _is_blank(small[outside], small)


def _has_poles(small: Floats) -> bool:
    """Whether the first and last rows are each nearly one colour, as a single direction is."""
    levels = np.log1p(small / max(float(small.mean()), 1e-30))
    return bool(levels[[0, -1]].std(1).max() <= 0.1 * levels.std((0, 1)).max())


def _seams(faces: Floats, projection: str) -> tuple[float, float]:
    """The mean step in brightness over the cube's edges, and that from texel to texel beside them."""
    side = faces.shape[1]
    along = (np.arange(min(side, 64), dtype=np.float32) + 0.5) * (2 / min(side, 64)) - 1
    scale = max(float(_thumbnail(faces.reshape(-1, side, 3)).mean()), 1e-30)

    def levels(distance: float) -> Floats:
        out = np.full_like(along, distance)
        x = np.concatenate([out, -out, along, along])[:, None, None]
        y = np.concatenate([along, along, out, -out])[:, None, None]
        radiance = _from_cube(faces, projection, _NORMALS + x * _RIGHTS + y * _DOWNS)
        return np.asarray(np.log1p(radiance / scale))

    edge = levels(0.9999)
    return float(np.abs(edge - levels(1.0001)).mean()), float(
        np.abs(edge - levels(1 - 3 / side)).mean()
    )

"""A truncated SVD of each view's images (Sattler, Sarlette and Klein 2003), within a memory limit.

Parallax makes the views differ far more than the lights do, so a few components of each view do
the work of a hundred shared ones. And only one view need be unpacked at a time.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import LobelabError
from lobelab.formats.btf.stack import Doubles, Stack, box_filtered
from lobelab.formats.measured.cells import MAX_VALUE
from lobelab.values import Floats

DEFAULT_MEMORY, MAX_MEMORY = 128, 512  # MiB
DEFAULT_RANK, MAX_RANK = 16, 32
GROUP = 4  # components, as one RGBA texel holds
ZERO = 128  # the byte for a weight of 0

_LEAST_GOOD_RANK = 8  # rather than fewer components, the images get fewer texels
_WORKING_BYTES = 256 << 20  # for one view's images, unless the memory limit is more
_LOOKUP_BYTES = 384 << 10  # bounds the triangles of catalog/btf.py, and its table's last row
_CHUNK = 4096  # texels at a time
_KEPT_BITS = 0xFFFFF000  # of a float32, so that it packs well: 11 of the mantissa

# By quantity: what turns it into f cos, from the cosines of the lights and of the view.
_TO_RADIANCE: dict[str, Callable[[Doubles, float], Doubles]] = {
    "brdf": lambda light, view: light,
    "brf": lambda light, view: light / np.pi,
    "brf_percent": lambda light, view: light / (100 * np.pi),
    "brdf_cos_i": lambda light, view: np.ones_like(light),
    "brdf_cos_o": lambda light, view: light / view,
    "brf_cos_i": lambda light, view: np.ones_like(light) / np.pi,
}


@dataclass(frozen=True, eq=False)
class Btf:
    """f(texel, light, view) = mean[view, light] + the sum of (weights - ZERO) * basis, in 1/sr."""

    lights: Doubles  # unit vectors, (n, 3)
    views: Doubles
    mean: Floats  # over the texels: (views, lights, 3)
    basis: Floats  # (groups, views, lights, 3, GROUP)
    weights: NDArray[np.uint8]  # (groups, views, height, width, GROUP), with row 0 at the bottom
    errors: tuple[float, ...]  # with one group, two and so on: the relative RMS error of f cos
    facts: Mapping[str, str]  # about what it was made from, by topic

    @property
    def size(self) -> tuple[int, int]:
        return self.weights.shape[3], self.weights.shape[2]


def atlas_shape(tiles: int, size: tuple[int, int]) -> tuple[int, int]:
    """The columns and rows of a nearly square texture of tiles, each with a border of one texel."""
    columns = min(math.ceil(math.sqrt(tiles * (size[1] + 2) / (size[0] + 2))), tiles)
    return columns, math.ceil(tiles / columns)


def texture_bytes(lights: int, views: int, size: tuple[int, int], groups: int) -> int:
    """What the memory limit applies to."""
    tiles = math.prod(atlas_shape(views * groups, size))
    table = 16 * views * lights * (1 + 3 * groups)
    return tiles * (size[0] + 2) * (size[1] + 2) * GROUP + table + _LOOKUP_BYTES


def groups_within(memory: float, most: int, lights: int, views: int, size: tuple[int, int]) -> int:
    """0 if not even one fits in so many MiB."""
    counts = range(1, most + 1)
    fitting = (n for n in counts if texture_bytes(lights, views, size, n) <= memory * 2**20)
    return max(fitting, default=0)


def too_little(name: object, memory: float, needed: int) -> LobelabError:
    least = math.ceil(needed / 2**20)
    return LobelabError(f"{name} does not fit in {memory:g} MiB; give it memory={least} or more")


def compress(stack: Stack, memory: float, rank: int, progress: Callable[[float], object]) -> Btf:
    """With at most `rank` components for each view, and textures of at most `memory` MiB."""
    from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

    with threadpool_limits(1):  # BLAS's spinning threads would fight whatever makes the images
        return _compress(stack, memory, rank, progress)


def _compress(stack: Stack, memory: float, rank: int, progress: Callable[[float], object]) -> Btf:
    lights, views = len(stack.lights), len(stack.views)
    size, groups = _plan(stack, memory, rank // GROUP)
    mean = np.empty((views, lights, 3), np.float32)
    basis = np.empty((groups, views, lights, 3, GROUP), np.float32)
    weights = np.empty((groups, views, size[1], size[0], GROUP), np.uint8)
    images = np.empty((lights, 3, size[1], size[0]), np.float32)
    squares = np.zeros(groups + 1)
    for view in range(views):
        _load(stack, view, images)
        own_mean, own_basis, own_weights, own_squares = _factorize(images, groups * GROUP)
        cosines = stack.lights[:, 2, None]
        mean[view] = own_mean.reshape(lights, 3) / cosines
        by_group = own_basis.reshape(lights, 3, groups, GROUP).transpose(2, 0, 1, 3)
        basis[:, view] = by_group / cosines[..., None]
        weights[:, view] = own_weights.reshape(size[1], size[0], groups, GROUP).transpose(
            2, 0, 1, 3
        )
        squares += own_squares
        progress((view + 1) / views)
    if squares[0] == 0:
        raise LobelabError(f"{stack.name} is black in every image")
    basis.view(np.uint32)[...] &= _KEPT_BITS
    facts = dict(stack.facts)
    if size != stack.size:
        facts["reduced"] = (
            f"from {stack.size[0]}x{stack.size[1]} to fit in {memory:g} MiB; the error leaves "
            "that out"
        )
    errors = tuple(np.sqrt(squares[1:] / squares[0]).tolist())
    return Btf(stack.lights, stack.views, mean, basis, weights, errors, facts)


def _plan(stack: Stack, memory: float, most_groups: int) -> tuple[tuple[int, int], int]:
    """The size of the images, and how many groups of components they get."""
    lights, views = len(stack.lights), len(stack.views)
    most_groups = min(most_groups, math.ceil(3 * lights / GROUP))
    for least in (min(_LEAST_GOOD_RANK // GROUP, most_groups), 1):
        for factor in range(1, max(stack.size) + 1):
            size = math.ceil(stack.size[0] / factor), math.ceil(stack.size[1] / factor)
            groups = groups_within(memory, most_groups, lights, views, size)
            working = 12 * lights * math.prod(size)
            if groups >= least and working <= max(_WORKING_BYTES, memory * 2**20):
                return size, groups
    raise too_little(stack.name, memory, texture_bytes(lights, views, (1, 1), 1))


def _load(stack: Stack, view: int, images: Floats) -> None:
    """Fills the images with f cos."""
    factors = _TO_RADIANCE[stack.quantity](stack.lights[:, 2], stack.views[view, 2])
    with np.errstate(all="ignore"):
        for image, factor, stored in zip(images, factors, stack.images(view), strict=True):
            small = box_filtered(stored, (image.shape[2], image.shape[1]))
            np.multiply(small, np.float32(factor), out=image)
            if not (image.max() <= MAX_VALUE and image.min() >= -MAX_VALUE):
                raise LobelabError(
                    f"{stack.name} has a value that is not a number, or beyond {MAX_VALUE:g}"
                )
            np.maximum(image, 0, out=image)


def _factorize(images: Floats, rank: int) -> tuple[Floats, Floats, NDArray[np.uint8], Doubles]:
    """Of one view, whose images it overwrites. A row is one channel of one image.

    Returns the rows' means, the basis (rows, rank), the weights (texels, rank), and the sums of
    squares of the images and then of what each further group leaves of them.
    """
    rows = images.reshape(3 * len(images), -1)
    chunks = [slice(start, start + _CHUNK) for start in range(0, rows.shape[1], _CHUNK)]
    mean = rows.mean(1, np.float64).astype(np.float32)
    rows -= mean[:, None]
    covariance = np.zeros((len(rows), len(rows)))
    for chunk in chunks:
        covariance += rows[:, chunk] @ rows[:, chunk].T
    energy = covariance.diagonal() + rows.shape[1] * mean.astype(float) ** 2

    # A highlight would take every component, so no image counts for more than the median one.
    levels = np.sqrt(energy.reshape(-1, 3).sum(1)).repeat(3)
    typical = np.median(levels[levels > 0]) if levels.any() else 1.0
    scales = np.maximum(levels / typical, 1)[:, None]
    vectors = np.zeros((len(rows), rank))
    found = np.linalg.eigh(covariance / scales / scales.T).eigenvectors[:, : -rank - 1 : -1]
    vectors[:, : found.shape[1]] = found

    weights = rows.T @ (vectors / scales).astype(np.float32)
    steps = np.maximum(np.abs(weights).max(0) / (ZERO - 1), 1e-30)
    np.rint(weights / steps, out=weights)
    basis = (vectors * scales * steps).astype(np.float32)
    squares = np.zeros(1 + rank // GROUP)
    squares[0] = energy.sum()
    for chunk in chunks:
        left = rows[:, chunk]
        for group in range(rank // GROUP):
            own = slice(GROUP * group, GROUP * (group + 1))
            left = left - basis[:, own] @ weights[chunk, own].T
            squares[1 + group] += np.vdot(left, left)
    return mean, basis, (weights + ZERO).astype(np.uint8), squares

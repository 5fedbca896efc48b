"""A BTF before it is compressed: an image for each pair of a view and a light. And its limits."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import LobelabError
from lobelab.values import Floats

Doubles = NDArray[np.float64]

MAX_DIRECTIONS = 512  # of the lights, and of the views
MAX_SIDE = 2048
MAX_TEXELS = 1 << 33  # in all images; ATRIUM has half as many
MAX_THETA = 89.0  # degrees; values are divided by the light's cosine
_LEAST_APART = 0.1  # degrees


@dataclass(frozen=True, eq=False)
class Stack:
    name: str  # for messages
    lights: Doubles  # unit vectors, (n, 3)
    views: Doubles
    size: tuple[int, int]  # width and height
    # Of one view, light by light: linear (3, height, width), with row 0 at the bottom.
    images: Callable[[int], Iterator[Floats]]
    quantity: str  # what they hold, as the option of that name has it
    facts: Mapping[str, str] = field(default_factory=dict)  # how it was read, by topic


def check_counts(name: object, lights: int, views: int) -> None:
    if not (1 <= lights <= MAX_DIRECTIONS and 1 <= views <= MAX_DIRECTIONS):
        raise LobelabError(
            f"{name} has {lights:,} lights and {views:,} views; a BTF may have 1 to "
            f"{MAX_DIRECTIONS} of each"
        )


def check_extent(name: object, lights: int, views: int, size: tuple[int, int]) -> None:
    check_counts(name, lights, views)
    if not (min(size) >= 1 and max(size) <= MAX_SIDE):
        raise LobelabError(
            f"{name} has images of {size[0]}x{size[1]}; a BTF's may have 1 to {MAX_SIDE} texels "
            "a side, so crop them"
        )
    if (texels := lights * views * size[0] * size[1]) > MAX_TEXELS:
        raise LobelabError(
            f"{name} has {texels / 1e9:.1f} billion texels; the limit is {MAX_TEXELS / 1e9:.1f} "
            "billion, so crop its images"
        )


def unit_vectors(name: object, what: str, degrees: Doubles) -> Doubles:
    """From (n, 2) polar angles and azimuths, which must be above the horizon and differ."""
    theta, phi = degrees.T
    if not (np.isfinite(degrees).all() and theta.min() >= 0 and theta.max() <= MAX_THETA):
        raise LobelabError(
            f"{name} has a {what} whose polar angle is not from 0 to {MAX_THETA:g} degrees"
        )
    theta, phi = np.radians(degrees).T
    vectors = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], 1)
    same = np.triu(vectors @ vectors.T > np.cos(np.radians(_LEAST_APART)), 1)
    if same.any():
        first, second = ("({:g}, {:g})".format(*degrees[i]) for i in np.argwhere(same)[0])
        raise LobelabError(f"{name} has the same {what} twice: at {first} and at {second} degrees")
    return vectors


def angles_of(vectors: Doubles) -> Doubles:
    """The inverse of `unit_vectors`."""
    x, y, z = vectors.T
    return np.stack([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)], 1) * (180 / np.pi)


def bonn_directions() -> Doubles:
    """The 81 of UBO2003 and ATRIUM: rings 15 degrees apart."""
    rings = {0: 1, 15: 6, 30: 12, 45: 18, 60: 20, 75: 24}
    angles = [(theta, 360 * i / count) for theta, count in rings.items() for i in range(count)]
    return unit_vectors("", "", np.array(angles))


def box_filtered(image: Floats, size: tuple[int, int]) -> Floats:
    """Its last two axes made smaller, to (width, height), by the means of whole texels."""
    return _rows_merged(_rows_merged(image, size[1]).swapaxes(-1, -2), size[0]).swapaxes(-1, -2)


def _rows_merged(image: Floats, count: int) -> Floats:
    """Several times as fast as `np.add.reduceat`."""
    if image.shape[-2] == count:
        return image
    edges = np.arange(count + 1) * image.shape[-2] // count
    starts, widths = edges[:-1], np.diff(edges)
    sums = image[..., starts, :]
    for offset in range(1, widths.min()):
        sums += image[..., starts + offset, :]
    wider = np.flatnonzero(widths > widths.min())  # by one row
    sums[..., wider, :] += image[..., edges[wider + 1] - 1, :]
    sums /= widths[:, None].astype(np.float32)
    return sums

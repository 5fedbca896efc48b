"""The directions that the checks try."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from lobelab.analysis import geometry
from lobelab.values import Floats

MIRROR = np.array([-1, -1, 1], np.float32)
BELOW = np.array([1, 1, -1], np.float32)
NORMAL = np.array([0, 0, 1], np.float32)

MAX_THETA = 89.0  # degrees from the normal, for everything but finiteness and sign

Pairs = tuple[Floats, Floats]


def direction(theta: ArrayLike, phi: ArrayLike = 0.0) -> Floats:
    """A float32 unit vector from degrees. Right angles give exact zeros, for readable reports."""
    w = geometry.direction(theta, phi)
    return np.where(np.abs(w) < 1e-15, 0, w).astype(np.float32)


@cache
def edge_directions() -> Floats:
    """The poles, the horizon and directions very near them, on both sides; simplest first."""
    # No cosine between 0 and 2e-7: float32 dot products of unit vectors cannot resolve one.
    heights = (1, 0.7071068, 0.1, 1 - 6e-8, 1e-2, 1e-4, 2e-7, 0, -1e-7, -0.5, -1)
    azimuths = ((1, 0), (-1, 0), (0, 1), (0.8, 0.6), (-0.8, -0.6))
    found = [
        (x * (1 - z * z) ** 0.5, y * (1 - z * z) ** 0.5, z) for z in heights for x, y in azimuths
    ]
    # normalize() can return a vector that is too long by a few units in the last place.
    found += [(0, 0, 1 + 2e-7), (0.6 + 1e-7, 0, 0.8 + 1e-7), (-0.6 - 1e-7, 0, 0.8 + 1e-7)]
    return np.array(list(dict.fromkeys(found)), np.float32)


@cache
def ordinary_pairs(both_sides: bool) -> Pairs:
    """(wi, wo) at random, and at every distance from the mirror and the retro direction."""
    rng, count = np.random.default_rng(1), 256

    def anywhere() -> Floats:
        return direction(rng.uniform(0, MAX_THETA, count).round(), rng.integers(0, 360, count))

    def near(w: Floats) -> Floats:
        moved = w + rng.normal(size=w.shape) * 10 ** rng.uniform(-4.5, -0.3, (count, 1))
        return np.asarray(moved / np.linalg.norm(moved, axis=1, keepdims=True), np.float32)

    wo = anywhere()
    wo[:6] = direction([0, 30, 60, 80, 85, MAX_THETA], [0, 0, 90, 45, 0, 90])
    parts = [
        anywhere(),
        anywhere(),
        wo * MIRROR,
        wo,
        near(wo * MIRROR),
        near(wo * MIRROR),
        near(wo),
    ]
    wi, wo = np.concatenate(parts), np.tile(wo, (len(parts), 1))
    kept = wi[:, 2] >= direction(MAX_THETA)[2]
    wi, wo = wi[kept], wo[kept]
    if not both_sides:
        return wi, wo
    return np.concatenate([wi, wi * BELOW] * 2), np.concatenate([wo, wo, wo * BELOW, wo * BELOW])


@cache
def all_pairs(both_sides: bool) -> Pairs:
    """The ordinary pairs, then every pair of edge directions."""
    (wi, wo), w = ordinary_pairs(both_sides), edge_directions()
    return (
        np.concatenate([wi, np.repeat(w, len(w), axis=0)]),
        np.concatenate([wo, np.tile(w, (len(w), 1))]),
    )

"""The directions and parameters at which functions are compared."""

from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any

import numpy as np

from lobelab.values import Floats

GROUPS, GROUP = 4, 16  # of the ordinary cases; those of one group share their roughness

_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Cases:
    """One row for each. The normal is z, and h is halfway between wi and wo."""

    wi: Floats
    wo: Floats
    h: Floats
    alpha: Floats
    alpha_y: Floats  # only an anisotropic formula reads it
    f0: Floats
    f90: Floats
    eta: Floats
    k: Floats
    color: Floats
    u: Floats  # four random numbers

    def __len__(self) -> int:
        return len(self.h)

    def but(self, **changes: Any) -> "Cases":
        """A copy with some fields replaced, each broadcast over the rows."""
        spread = {k: np.broadcast_to(v, getattr(self, k).shape) for k, v in changes.items()}
        return replace(self, **spread)

    def __getitem__(self, rows: Any) -> "Cases":
        return Cases(*(getattr(self, field.name)[rows] for field in fields(self)))


def dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", a, b))


def unit(w: Floats) -> Floats:
    return np.asarray(w / np.linalg.norm(w, axis=-1, keepdims=True))


def direction(cosine: Any, turns: Any) -> Floats:
    sine, angle = np.sqrt(1 - np.square(cosine)), 2 * np.pi * np.asarray(turns)
    return np.stack(np.broadcast_arrays(sine * np.cos(angle), sine * np.sin(angle), cosine), -1)


def reflected(w: Floats, h: Floats) -> Floats:
    return np.asarray(2 * dot(w, h)[..., None] * h - w)


def lattice(count: int) -> Floats:
    """Low-discrepancy points in the 4D unit cube, best distributed in the first two dimensions."""
    index = np.arange(count) + 0.5
    return np.stack([index / count, *(index * step % 1 for step in (_GOLDEN, 2**0.5, 3**0.5))], -1)


def cases_of(wi: Floats, wo: Floats, alpha: Any) -> Cases:
    """Cases for these directions and α, with seeded random values for the other parameters."""
    random = np.random.default_rng(14)
    alpha = np.broadcast_to(alpha, len(wi))

    def between(low: float, high: float) -> Any:
        return np.exp(random.uniform(np.log(low), np.log(high), len(wi)))

    ranges = ((0.02, 0.7), (0.72, 0.95), (1.2, 2.4), (1.0, 4.0), (0.3, 0.9))
    others = [between(*ends) for ends in ranges]
    return Cases(wi, wo, unit(wi + wo), alpha, 0.6 * alpha, *others, lattice(len(wi)))  # type: ignore[call-arg]


@cache
def ordinary() -> Cases:
    """Rough, and clear of the peak and the horizon, where clamps and epsilons hardly count.

    The angle between wi and wo covers its range evenly, so that Fresnel curves differ.
    """
    random = np.random.default_rng(1)
    wi, wo = (direction(random.uniform(0.12, 0.96, 20_000), random.random(20_000)) for _ in "io")
    h = unit(wi + wo)
    fits = (h[:, 2] > 0.62) & (h[:, 2] < 0.97) & (np.abs(wi[:, 2] - wo[:, 2]) > 0.06)
    wanted = 0.2 + 0.75 * ((np.arange(GROUPS * GROUP) * _GOLDEN + 0.1) % 1)
    rows = [np.argmin(np.abs(dot(wo, h) - cosine) + ~fits) for cosine in wanted]
    # The first few cases screen every binding, so keep visibility below 1 there: many shaders clamp it.
    rows[:GROUP] = sorted(rows[:GROUP], key=lambda row: wi[row, 2] * wo[row, 2] < 0.25)
    return cases_of(wi[rows], wo[rows], np.repeat([0.58, 0.36, 0.47, 0.83], GROUP))


@cache
def wide() -> Cases:
    """Cases over the everyday range: from 0° to 87°, and from roughness 0.1 to 1."""
    cosines = (1.0, 0.9, 0.6, 0.3, 0.15, 0.05)
    grid = np.meshgrid(
        (0.5, 0.3, 0.8, 0.2, 0.1, 1.0), cosines, cosines, (0.5, 0.3, 0.0), indexing="ij"
    )
    roughness, light, view, turns = (axis.ravel() for axis in grid)
    return cases_of(direction(light, turns + 0.1), direction(view, 0.1), roughness**2)

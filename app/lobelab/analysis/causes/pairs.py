"""The pairs of directions at which a shader is measured."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lobelab.values import Floats

Mask = NDArray[np.bool_]

# No lower than 0.2, where the epsilons that guard a division are still under a percent of it.
_COSINES = (0.2, 0.32, 0.46, 0.6, 0.72, 0.83, 0.92, 0.98)
AZIMUTH = 0.4  # radians; off the tangent and the bitangent, so that neither is a special case
_HALF_COSINES = (0.21, 0.28, 0.36, 0.48, 0.62, 0.7, 0.78, 0.86, 0.93, 0.97, 0.995)
_FLATTEST, _STEEPEST = 3e-4, 12.0  # slopes of the half vector


@dataclass(frozen=True, eq=False)
class Pairs:
    wi: Floats  # (n, 3)
    wo: Floats

    def __len__(self) -> int:
        return len(self.wi)

    def __getitem__(self, rows: Mask) -> "Pairs":
        return Pairs(self.wi[rows], self.wo[rows])

    @property
    def nl(self) -> Floats:
        return self.wi[:, 2]

    @property
    def nv(self) -> Floats:
        return self.wo[:, 2]

    @cached_property
    def vh(self) -> Floats:
        return np.asarray(0.5 * np.linalg.norm(self.wi + self.wo, axis=1))

    @cached_property
    def nh(self) -> Floats:
        return (self.nl + self.nv) / (2 * self.vh)

    def cosine(self, name: str) -> Floats:
        return {"n·l": self.nl, "n·v": self.nv, "v·h": self.vh, "n·h": self.nh}[name]

    def swapped(self) -> "Pairs":
        return Pairs(self.wo, self.wi)

    def turned(self, angle: float) -> "Pairs":
        """About the normal."""
        c, s = np.cos(angle), np.sin(angle)
        matrix = np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]])
        return Pairs(self.wi @ matrix, self.wo @ matrix)


def direction(cosine: ArrayLike, azimuth: ArrayLike) -> Floats:
    z, turn = np.broadcast_arrays(np.asarray(cosine, float), np.asarray(azimuth, float))
    sine = np.sqrt(np.maximum(1 - z * z, 0))
    return np.stack([sine * np.cos(turn), sine * np.sin(turn), z], -1).reshape(-1, 3)


@cache
def lattice() -> Pairs:
    """Every possible combination of a few values of n·l, n·v and v·h.

    Rows then share a cosine exactly, so any function of it cancels among them. That is how D is
    measured without knowing G, and G without knowing F.
    """
    nl, nv, vh = (each.ravel() for each in np.meshgrid(_COSINES, _COSINES, _HALF_COSINES))
    between = (2 * vh * vh - 1 - nl * nv) / np.sqrt((1 - nl * nl) * (1 - nv * nv))
    possible = np.abs(between) <= 1
    wi = direction(nl[possible], AZIMUTH + np.arccos(between[possible]))
    return Pairs(wi, direction(nv[possible], AZIMUTH))


def mirror(cosine: ArrayLike, azimuth: ArrayLike = 0.0) -> Pairs:
    wo = direction(cosine, azimuth)
    return Pairs(wo * (-1, -1, 1), wo)


def by_half_vector(cosines: ArrayLike, azimuth: float) -> Pairs:
    """Pairs with the given n·h. v·h is just under 1, so `pow(1 - v·h, 5)` cannot be NaN."""
    h, aside = direction(cosines, azimuth), 0.02 * direction(0.0, azimuth + np.pi / 2)
    return Pairs((h + aside) / np.hypot(1, 0.02), (h - aside) / np.hypot(1, 0.02))


@cache
def quadrature(view_cosine: float) -> tuple[Pairs, Floats]:
    """Light directions and their solid angles, from half vectors with log-spaced slopes."""
    rings, spokes, span = 72, 24, np.log(_STEEPEST / _FLATTEST)
    steps, turns = np.meshgrid((np.arange(rings) + 0.5) / rings, (np.arange(spokes) + 0.5) / spokes)
    slopes = _FLATTEST * np.exp(span * steps.ravel())
    h = direction(1 / np.hypot(1, slopes), 2 * np.pi * turns.ravel())
    wo = direction(view_cosine, 0.0)
    vh = h @ wo[0]
    wi = 2 * vh[:, None] * h - wo
    areas = 4 * vh * slopes**2 * h[:, 2] ** 3 * span / rings * 2 * np.pi / spokes
    above = wi[:, 2] > 1e-3
    return Pairs(wi[above], np.broadcast_to(wo, wi.shape)[above]), areas[above]

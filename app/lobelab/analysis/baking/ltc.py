"""Fits linearly transformed cosines (Heitz, Dupuy, Hill and Neubelt 2016) to a lobe, for many cells at once.

An LTC is the inverse matrix [[a, 0, b], [0, 1, 0], [c, 0, d]], which takes a direction to where the lobe is
a clamped cosine.
"""

from typing import Any

import numpy as np

from lobelab.analysis.baking.sweep import Progress, SweptMaterial
from lobelab.spectra import Doubles

LOWEST_COSINE = np.cos(1.57)  # as in the published tables

_CELLS = 64  # fitted together; their arrays stay in the cache
# Levenberg-Marquardt iterations per round. The directions are resampled between rounds.
_ITERATIONS = (8, 8, 8, 8)
# The published fit minimises the L3 error, which weights the peak. L1 weights the tails.
_POWERS = (1, 3)
_SOFTENING = np.float32(3e-3)  # relative differences below this count by their square


def fitted(
    lobe: SweptMaterial, cosines: Doubles, coordinates: Doubles, progress: Progress
) -> Doubles:
    """The inverse matrices, (cells, 3, 3), for flat arrays."""
    found = np.empty((len(cosines), 3, 3))
    for start in range(0, len(found), _CELLS):
        cells = cosines[start : start + _CELLS], coordinates[start : start + _CELLS]
        inverse = _first_guess(*lobe.draws(*cells, 256))
        for steps in _ITERATIONS:
            inverse = _improved(_FitSamples(lobe, *cells, inverse), steps) @ inverse
        found[start : start + _CELLS] = inverse / inverse[:, 1:2, 1:2]
        progress(min((start + _CELLS) / len(found), 1))
    return found


def misplaced(
    lobe: SweptMaterial, cosines: Doubles, coordinates: Doubles, inverse: Doubles
) -> Doubles:
    """The fraction of each lobe that its LTC misplaces: half the L1 distance between them."""
    parts = []
    for start in range(0, len(inverse), _CELLS):
        part = slice(start, start + _CELLS)
        samples = _FitSamples(lobe, cosines[part], coordinates[part], inverse[part])
        difference = samples.density(np.eye(3)[None])[0] - samples.target
        parts.append(0.5 * (np.abs(difference) * samples.weights).sum(1))
    return np.concatenate(parts)


def _cosine_points(rings: int, spokes: int) -> Doubles:
    """Over the half with y > 0, since the lobes are symmetric about the plane of incidence."""
    u = (np.arange(rings)[:, None] + 0.5) / rings
    phi = np.pi * (np.arange(spokes) + 0.5) / spokes
    columns = np.broadcast_arrays(
        np.sqrt(u) * np.cos(phi), np.sqrt(u) * np.sin(phi), np.sqrt(1 - u)
    )
    return np.stack(columns, -1).reshape(-1, 3)


# The LTC itself, one that is wider for the lobe's tails, and the surface's own cosine for all else.
_OWN, _WIDE, _BROAD = _cosine_points(32, 20), _cosine_points(20, 14), _cosine_points(10, 16)
_WIDENING = 5.0


def _cosine_density(p: Any, determinant: Any) -> Any:
    """Of a transformed cosine, at the unit directions that its inverse matrix takes to p."""
    return np.maximum(p[..., 2], 0) * determinant / (np.pi * np.einsum("...i,...i", p, p) ** 2)


class _FitSamples:
    """Directions for each cell, stored in the current LTC's cosine space, where float32 suffices."""

    def __init__(
        self, lobe: SweptMaterial, cosines: Doubles, coordinates: Doubles, inverse: Doubles
    ) -> None:
        narrowing = np.array([1 / _WIDENING, 1 / _WIDENING, 1])
        drawn = np.concatenate([_OWN, _WIDE / narrowing]) @ np.linalg.inv(inverse).mT
        wi = np.concatenate([drawn, np.broadcast_to(_BROAD, (len(drawn), *_BROAD.shape))], 1)
        wi = (wi / np.linalg.norm(wi, axis=-1, keepdims=True)).astype(np.float32)
        p, determinant = wi @ inverse.mT, np.linalg.det(inverse)[:, None]
        density = _cosine_density(p, determinant)
        counts = (
            len(_OWN) * density
            + len(_WIDE) * _cosine_density(p * narrowing, determinant / _WIDENING**2)
            + len(_BROAD) * np.maximum(wi[..., 2], 0) / np.pi
        )
        values = np.maximum(lobe.values(cosines, coordinates, wi), 0)
        # Both sums have the same error of quadrature, which then cancels.
        own, whole = ((each / counts).sum(1, keepdims=True) for each in (density, values))
        values *= own / np.maximum(whole, 1e-30)
        # In units of the LTC's height along its axis.
        height = determinant * np.linalg.norm(np.linalg.inv(inverse)[..., 2:], axis=1) ** 3
        length = np.linalg.norm(p, axis=-1)
        self.x, self.y, self.z = np.moveaxis(p / length[..., None], -1, 0).astype(np.float32)
        self.scale = (determinant / (np.pi * height * length**3)).astype(np.float32)
        self.target = (values / height).astype(np.float32)
        self.weights = (height / counts).astype(np.float32)

    def density(self, change: Any) -> tuple[Any, Any]:
        """The LTC's density after a further matrix, and its derivatives in xx, yy, xz and zx."""
        g = change.astype(np.float32)[..., None]
        x, z = (g[:, row, 0] * self.x + g[:, row, 2] * self.z for row in (0, 2))
        y = g[:, 1, 1] * self.y
        shrink = 1 / np.sqrt(x * x + y * y + z * z)
        x, y, z = x * shrink, y * shrink, z * shrink
        determinant = np.linalg.det(change).astype(np.float32)[:, None]
        jacobian = self.scale * determinant * (shrink * shrink * shrink) * (z > 0)
        value = jacobian * z
        slopes = value * (1 - 4 * x * x), value * (1 - 4 * y * y), -4 * value * x * z
        return value, np.stack([*slopes, slopes[2] + jacobian * x], 1)


def _first_guess(wi: Doubles, weights: Doubles) -> Doubles:
    """A starting LTC around the lobe's mean direction, scaled to its median slopes.

    A cosine lobe's median slope along each axis is 1 / sqrt(3).
    """
    weights = weights + 1e-30
    mean = (wi * weights[..., None]).sum(1)
    angle = np.arctan2(mean[:, 0], mean[:, 2])
    frame = np.zeros((len(wi), 3, 3))
    frame[:, 0, 0] = frame[:, 2, 2] = np.cos(angle)
    frame[:, 2, 0], frame[:, 0, 2], frame[:, 1, 1] = np.sin(angle), -np.sin(angle), 1
    local = wi @ frame.mT
    for axis in (0, 1):
        slopes = np.abs(local[..., axis]) / np.maximum(local[..., 2], 1e-3)
        order = slopes.argsort(1)
        sums = np.take_along_axis(weights, order, 1).cumsum(1)
        middle = (sums < sums[:, -1:] / 2).sum(1, keepdims=True)
        median = np.take_along_axis(np.take_along_axis(slopes, order, 1), middle, 1)
        frame[:, axis] /= np.clip(np.sqrt(3) * median, 1e-7, 10)
    return frame


def _improved(samples: _FitSamples, steps: int) -> Doubles:
    """A correction to each cell's matrix that minimises the sum of the logs of the `_POWERS` norms."""

    floor = (_SOFTENING * samples.target) ** 2 + np.float32(1e-14)

    def measured(change: Doubles) -> tuple[Any, Any, Any, Any]:
        value, slopes = samples.density(change)
        error = value - samples.target
        size = np.sqrt(error * error + floor)
        loss, weights = 0.0, 0.0
        for power in _POWERS:
            terms = samples.weights * size ** (power - 2)
            total = (terms * size * size).sum(1, keepdims=True) + 1e-30
            loss, weights = loss + np.log(total[:, 0]) / power, weights + terms / total
        weighted = slopes * weights[:, None]  # type: ignore[index]
        return change, loss, weighted @ slopes.mT, weighted @ error[..., None]

    best = measured(np.tile(np.eye(3), (len(samples.x), 1, 1)))
    damping = np.full(len(samples.x), 1e-2)
    for _ in range(steps):
        change, loss, curvature, slope = best
        level = damping * (np.trace(curvature, axis1=1, axis2=2) / 4 + 1e-20)
        step = -np.linalg.solve(curvature + level[:, None, None] * np.eye(4), slope)[..., 0].clip(
            -0.5, 0.5
        )
        further = np.tile(np.eye(3), (len(step), 1, 1))
        further[:, 0, 0], further[:, 1, 1] = np.exp(step[:, 0]), np.exp(step[:, 1])
        further[:, 0, 2], further[:, 2, 0] = step[:, 2], step[:, 3]
        tried = measured(further @ change)
        is_better = tried[1] < loss
        damping *= np.where(is_better, 0.3, 8)
        best = tuple(
            np.where(is_better, new.T, old.T).T for new, old in zip(tried, best, strict=True)
        )
    return np.asarray(best[0])


def sphere_form_factors(size: int) -> Doubles:
    """The published tables' last channel: the form factor of a spherical cap above the horizon, over its
    squared sine. Columns are the cosine of its elevation, from -1 to 1, and rows that squared sine."""
    z, squared = np.linspace(-1, 1, size), np.maximum(np.linspace(0, 1, size), 1e-9)[:, None]
    # The cap as rings about its axis: the clamped cosine is a + b cos(phi) around each.
    nodes, weights = np.polynomial.legendre.leggauss(64)
    versine = (1 - np.sqrt(1 - squared))[..., None]
    drop = versine * (nodes + 1) / 2
    a, b = z[:, None] * (1 - drop), np.sqrt((1 - z[:, None] ** 2) * drop * (2 - drop))
    half = np.arccos(np.clip(-a / np.maximum(b, 1e-30), -1, 1))
    rings = (a * half + b * np.sin(half)) * versine
    return np.asarray(rings @ weights / (np.pi * squared))

"""Integrates over directions with no help from the model's sampler.

Lattices are laid evenly over the hemisphere, around the mirror and refracted directions, and around
any other peak. Those around a direction are graded along each axis, so that a lobe of any width, or
of two very different widths, gets about as many points. They are joined by the balance heuristic
(Veach and Guibas 1995), and shifting them at random gives independent estimates, and so an error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lobelab.analysis.checks.report import Direction
from lobelab.values import Floats

MIN_SLOPE = 5e-5  # log spacing stops here, at half the library's smallest alpha
MAX_SLOPE = 30.0  # the largest slope

_SPAN = float(np.arcsinh(MAX_SLOPE / MIN_SLOPE))
# The steps of the 3D Kronecker sequence R3: powers of the positive root of x^4 = x + 1.
KRONECKER_STEPS = 1.2207440846057596 ** -np.arange(1.0, 4)
_FIBONACCI = (233, 377, 610, 987, 1597, 2584, 4181, 6765, 10946, 17711)


@dataclass(frozen=True)
class RuleSpec:
    w: Direction  # the direction that is held fixed
    both_sides: bool
    level: int  # each step takes 1.6 times as many points
    peaks: tuple[Direction, ...] = ()
    etas: tuple[float, ...] = ()  # of refracted lobes: the far side's index over w's

    @property
    def graded_count(self) -> int:
        return _FIBONACCI[self.level + 3]

    @property
    def even_count(self) -> int:
        return _FIBONACCI[self.level + 1]


@dataclass(frozen=True)
class Rule:
    points: Floats
    areas: Floats  # the solid angle that each point represents


@lru_cache(maxsize=256)
def rule(spec: RuleSpec, shift: int = 0) -> Rule:
    rng, w = np.random.default_rng(shift), np.array(spec.w)
    h = graded_directions(spec.graded_count, rng) * (1, 1, np.sign(w[2]))
    mirrored = 2 * (h @ w)[:, None] * h - w
    parts = [mirrored[mirrored[:, 2] * w[2] > 0]]
    for eta in spec.etas:
        cosine = h @ w
        beyond2 = 1 - (1 - cosine**2) / eta**2
        refracted = (cosine / eta - np.sqrt(np.abs(beyond2)))[:, None] * h - w / eta
        parts.append(refracted[(cosine > 0) & (beyond2 > 0) & (refracted[:, 2] * w[2] < 0)])
    parts += [graded_directions(spec.graded_count, rng) @ _frame(peak) for peak in spec.peaks]
    for side in (1, -1) if spec.both_sides else (1,):
        z, turns = _lattice(spec.even_count, rng)
        ring, phi = np.sqrt(1 - z * z), 2 * np.pi * turns
        parts.append(np.stack([ring * np.cos(phi), ring * np.sin(phi), side * z], -1))
    points = np.concatenate(parts).astype(np.float32)
    points = points if spec.both_sides else points[points[:, 2] > 0]
    return Rule(points, 1 / point_density(spec, points))


def point_density(spec: RuleSpec, points: Floats) -> Floats:
    """A rule's points per unit solid angle, at the given directions."""
    w, (x, y, z) = spec.w, np.ascontiguousarray(points.T, dtype=float)
    hx, hy, hz = x + w[0], y + w[1], (z + w[2]) * np.sign(w[2])
    length = np.sqrt(hx * hx + hy * hy + hz * hz) + 1e-30
    # 4 w.h is the Jacobian of reflection, and w.h is half the length.
    graded = np.where(z * w[2] > 0, _graded_density(hx, hy, hz / length, length) / (2 * length), 0)
    for eta in spec.etas:  # Walter et al. 2007, eqs. 16 and 17
        hx, hy, hz = eta * x + w[0], eta * y + w[1], eta * z + w[2]
        length = np.sqrt(hx * hx + hy * hy + hz * hz) + 1e-30
        upright = np.sign(hz * w[2]) / length
        near, far = ((hx * a + hy * b + hz * c) * upright for a, b, c in (w, (x, y, z)))
        density = _graded_density(hx, hy, np.abs(hz) / length, length) * -far * (eta / length) ** 2
        graded += np.where((z * w[2] < 0) & (near > 0) & (far < 0), density, 0)
    for peak in spec.peaks:
        a, b, c = (axis[0] * x + axis[1] * y + axis[2] * z for axis in _frame(peak))
        graded += _graded_density(a, b, c, 1.0)
    return np.asarray(spec.graded_count * graded + spec.even_count / (2 * np.pi))


def graded_directions(count: int, rng: np.random.Generator) -> Floats:
    """Directions around z, with log-spaced slopes along x and y."""
    x, y = MIN_SLOPE * np.sinh(_SPAN * (2 * _lattice(count, rng) - 1))
    return np.asarray(np.stack([x, y, np.ones_like(x)], -1) / np.sqrt(1 + x * x + y * y)[:, None])


def graded_normals(count: int) -> Rule:
    """A quadrature rule for a function of the half vector."""
    rng = np.random.default_rng(0)
    z, turns = _lattice(count, rng)
    ring, phi = np.sqrt(1 - z * z), 2 * np.pi * turns
    even = np.stack([ring * np.cos(phi), ring * np.sin(phi), z], -1)
    h = np.concatenate([graded_directions(count, rng), even])
    density = _graded_density(h[:, 0], h[:, 1], h[:, 2], 1.0) + 1 / (2 * np.pi)
    return Rule(h.astype(np.float32), 1 / (count * density))


def climb_to_peak(height: Callable[[Floats], Floats], start: Floats) -> Direction:
    """The top of the peak near a direction, by searching ever smaller squares."""
    steps = np.linspace(-1, 1, 9)
    square = np.stack(np.meshgrid(steps, steps, [0.0]), -1).reshape(-1, 3)
    square = square[np.argsort(np.abs(square).sum(axis=1), kind="stable")]  # a tie stays put
    best = tuple(map(float, start))
    for size in (3e-2, 4e-3, 6e-4, 1e-4):
        tried = (square * size + (0, 0, 1)) @ _frame(best)
        tried /= np.linalg.norm(tried, axis=1, keepdims=True)
        best = tuple(map(float, tried[height(tried).argmax()]))
    return best


def _lattice(count: int, rng: np.random.Generator) -> Floats:
    """(2, count): a Fibonacci lattice over the unit square, shifted at random."""
    stride = _FIBONACCI[_FIBONACCI.index(count) - 1]
    return np.asarray(np.outer([1, stride], np.arange(count)) / count + rng.random((2, 1))) % 1


def _graded_density(x: Floats, y: Floats, cosine: Floats, length: Floats | float) -> Floats:
    """The solid-angle density of `graded_directions`, at a vector that need not be unit."""
    z = np.maximum(cosine, 1e-3) * length
    inside = np.maximum(np.abs(x), np.abs(y)) <= MAX_SLOPE * cosine * length
    spread = np.sqrt((x * x + (MIN_SLOPE * z) ** 2) * (y * y + (MIN_SLOPE * z) ** 2))
    return np.where(inside, length**3 / (4 * _SPAN**2 * spread * z), 0)


def _frame(axis: Direction) -> Floats:
    """Rows: along the meridian, along the parallel, and the axis."""
    x, y, z = np.array(axis) / np.linalg.norm(axis)
    ring = np.hypot(x, y)
    c, s = (x / ring, y / ring) if ring > 1e-4 else (1.0, 0.0)
    meridian = np.array([c * z, s * z, -(c * x + s * y)])
    meridian /= np.linalg.norm(meridian)
    return np.array([meridian, np.cross((x, y, z), meridian), (x, y, z)])

"""Bounded least squares from several starts: coarsely on a few pairs, then finely on all."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lobelab.analysis.fitting.observations import Observations
from lobelab.analysis.fitting.unknowns import Unknowns
from lobelab.catalog.presets import main_presets
from lobelab.material import Material
from lobelab.spectra import Doubles

_COARSE_PAIRS = 512
_CANDIDATES_PER_START = 12
_GROUP = 128  # starts whose residuals are held at once

# The step of the finite differences, in the unit cube: well above a float32's rounding.
_STEP = 1e-4

# The solver scales its steps by the distance to a bound, so a start on one would hardly move.
_MARGIN = 0.01

# An error this small is a part in ten thousand of every value.
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False)
class Problem:
    unknowns: Unknowns
    observations: Observations

    @property
    def tied(self) -> tuple[str, ...]:
        """The kinds of parameter whose components stay equal throughout."""
        return ("pair",) if self.observations.isotropic else ()

    def residuals(self, point: Doubles) -> Doubles:
        return self.observations.residuals(self.unknowns.shading_at(point))

    def error(self, point: Doubles) -> float:
        return self.observations.error(self.unknowns.shading_at(point))

    def residuals_of_each(self, points: Iterable[Doubles]) -> Doubles:
        return self.observations.residuals_of_each([*map(self.unknowns.shading_at, points)])

    def best_first(self, points: Sequence[Doubles]) -> list[Doubles]:
        groups = (points[start : start + _GROUP] for start in range(0, len(points), _GROUP))
        errors = [row @ row for group in groups for row in self.residuals_of_each(group)]
        return [points[index] for index in np.argsort(errors, kind="stable")]


def best_point(
    problem: Problem, starts: int, rng: np.random.Generator, progress: Callable[[float], None]
) -> Doubles:
    import scipy.optimize  # noqa: F401 (its BLAS must be loaded before it can be limited)
    from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

    # The matrices are small, and BLAS's spinning threads would fight a software renderer's.
    with threadpool_limits(1):
        return _searched(problem, starts, rng, progress)


def _searched(
    problem: Problem, starts: int, rng: np.random.Generator, progress: Callable[[float], None]
) -> Doubles:
    coarse = Problem(problem.unknowns, problem.observations.first(_COARSE_PAIRS))
    found = []
    for number, start in enumerate(_starts(coarse, starts, rng)):
        # One index or exponent for all channels first: fewer unknowns have fewer local minima.
        groups = problem.unknowns.groups(grey := (*problem.tied, "rgb"))
        if not np.array_equal(groups, problem.unknowns.groups(problem.tied)) and _is_grey(
            coarse, start
        ):
            start = _descend(coarse, start, grey, 25, 1e-3)
        found.append(_descend(coarse, start, problem.tied, 25, 1e-3))
        progress(0.6 * (number + 1) / starts)
    # The best result may have assigned its lobes badly, so the first start is also a finalist.
    finalists = dict.fromkeys([0, *np.argsort([problem.error(point) for point in found])[:2]])
    best = min((_with_spare_lobes(coarse, found[index]) for index in finalists), key=problem.error)
    progress(0.7)
    best = _descend(problem, best, problem.tied, 60, 1e-5, lambda done: progress(0.7 + 0.28 * done))
    return _snapped(problem, best)


def _starts(problem: Problem, count: int, rng: np.random.Generator) -> list[Doubles]:
    """The given values, then the most promising of the model's presets and of random points."""
    unknowns = problem.unknowns
    model = unknowns.material
    names = [
        n for n, p in main_presets().items() if p.model == model.model and model.source.in_library
    ]
    presets = problem.best_first([unknowns.point_of(Material(name)) for name in names])
    chosen = [unknowns.point_of(model), *presets[: count // 3]]
    groups = unknowns.groups(("pair", "rgb", "color"))
    draws = rng.random((_CANDIDATES_PER_START * count, len(groups)))[:, groups]
    return (chosen + problem.best_first(list(draws)))[:count]


def _is_grey(problem: Problem, point: Doubles) -> bool:
    unknowns = problem.unknowns
    names = [name for name, parameter in unknowns.parameters.items() if parameter.kind == "rgb"]
    return all(np.ptp(point[unknowns.where(name)]) == 0 for name in names)


def _descend(
    problem: Problem,
    start: Doubles,
    tied: Collection[str],
    steps: int,
    tolerance: float,
    progress: Callable[[float], None] | None = None,
) -> Doubles:
    from scipy.optimize import least_squares

    idle = _idle(problem, start)
    groups = problem.unknowns.groups(tied)
    start = (np.bincount(groups, start) / np.bincount(groups))[groups]
    moving = np.isin(groups, groups[~idle])
    if not moving.any():
        return start
    _, firsts, members = np.unique(groups[moving], return_index=True, return_inverse=True)
    taken = 0

    def point_at(x: Doubles) -> Doubles:
        point = start.copy()
        point[moving] = x[members]
        return point

    def residuals(x: Doubles) -> Doubles:
        return problem.residuals(point_at(x))

    def jacobian(x: Doubles) -> Doubles:
        nonlocal taken
        if progress:
            progress(min((taken := taken + 1) / steps, 1))
        moves = np.where(x < 0.5, _STEP, -_STEP)
        rows = problem.residuals_of_each(map(point_at, [x, *(x + np.diag(moves))]))
        return np.asarray((rows[1:] - rows[0]) / moves[:, None]).T

    result = least_squares(
        residuals,
        start[moving][firsts].clip(_MARGIN, 1 - _MARGIN),
        jacobian,
        bounds=(0, 1),
        ftol=tolerance,
        xtol=1e-7,
        gtol=1e-12,
        max_nfev=steps,
    )
    return min(point_at(result.x), start, key=problem.error)


def _idle(problem: Problem, point: Doubles) -> NDArray[np.bool_]:
    """The coordinates of the parameters that change nothing here, such as an unused lobe's."""
    owned = np.array([*problem.unknowns.parameters])[:, None] == np.array(problem.unknowns.owners)
    moved = point + owned * np.where(point < 0.5, 0.05, -0.05)
    rows = problem.residuals_of_each([point, *moved])
    return np.asarray(owned[np.abs(rows[1:] - rows[0]).max(1) < 1e-9].any(0))


def _with_spare_lobes(problem: Problem, point: Doubles) -> Doubles:
    """Restarts inactive lobes, which have no gradient, as broader and sharper copies of the first.

    Parameters with the same number (cx2, n2) form a lobe.
    """
    unknowns = problem.unknowns
    numbered = [m for name in unknowns.parameters if (m := re.fullmatch(r"(.*\D)(\d+)", name))]
    for number in dict.fromkeys(match[2] for match in numbered):
        lobe = [match for match in numbered if match[2] == number]
        idle = _idle(problem, point)
        if not any(idle[unknowns.where(match[0])].all() for match in lobe):
            continue
        tries = [point]
        for shift in (-0.2, 0.1):
            start = point.copy()
            for name, first in ((match[0], f"{match[1]}1") for match in lobe):
                declared = unknowns.parameters[name]
                if (
                    first in unknowns.parameters
                    and unknowns.parameters[first].kind == declared.kind
                ):
                    start[unknowns.where(name)] = (
                        point[unknowns.where(first)] + shift * declared.log
                    )
            tries.append(_descend(problem, start.clip(0, 1), problem.tied, 25, 1e-3))
        point = min(tries, key=problem.error)
    return point


def _snapped(problem: Problem, point: Doubles) -> Doubles:
    """Snaps parameters onto a nearby bound or zero where that is no worse.

    The solver stays strictly inside its bounds. A parameter without effect returns to its given
    value.
    """
    unknowns, groups = problem.unknowns, problem.unknowns.groups(problem.tied)
    given, idle = unknowns.point_of(unknowns.material), _idle(problem, point)
    given = (np.bincount(groups, given) / np.bincount(groups))[groups]
    allowed = np.hypot(problem.error(point) * (1 + 1e-5), _NEGLIGIBLE)
    owners = np.array(unknowns.owners)
    wholes = [owners == name for name in unknowns.parameters]
    for part in (*wholes, *(groups == group for group in range(groups.max() + 1))):
        target = given if idle[part].all() else np.round(np.median(point[part]))
        moved = np.where(part, target, point)
        near = np.abs(moved - point).max() < 0.25 or not unknowns.numbers_at(moved)[part].any()
        if (near or idle[part].all()) and problem.error(moved) <= allowed:
            point = moved
    return point

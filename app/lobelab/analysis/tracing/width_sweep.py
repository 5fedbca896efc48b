"""Finds the parameters that control a highlight's width, by their effect rather than their names."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from lobelab.analysis.checks.cases import adjustable, value_at
from lobelab.analysis.checks.directions import MIRROR, NORMAL, direction
from lobelab.analysis.checks.probes import finite_part
from lobelab.analysis.checks.quadrature import RuleSpec, rule
from lobelab.catalog.parameters import Parameter
from lobelab.material import Material
from lobelab.values import Floats

# Fractions of a slider, measured from its sharp end.
_STEPS = (1, 0.8, 0.6, 0.45, 0.35, 0.27, 0.2, 0.15, 0.11, 0.08, 0.055, 0.035, 0.02, 0.01, 0.003, 0)
_OFF_PEAK = np.append(0, np.geomspace(0.05, 70, 40))  # degrees
_MAX_SWEEPS = 2


class ViewQuadrature(NamedTuple):
    """Light directions for integrating at one view. Row 0 is the mirror direction."""

    wi: Floats
    wo: Floats
    weights: Floats  # the cosine times the solid angle


@dataclass(frozen=True)
class WidthSweep:
    """A parameter's values, from the widest highlight to the narrowest."""

    name: str
    parameter: Parameter
    low_is_sharp: bool  # like a roughness, and unlike an exponent

    @property
    def values(self) -> list[float]:
        fractions = (step if self.low_is_sharp else 1 - step for step in _STEPS)
        return list(dict.fromkeys(value_at(self.parameter, fraction) for fraction in fractions))

    def at(self, material: Material, value: float) -> Material:
        return material.replace(**{self.name: value})

    def boundary(self, good: float, bad: float, fails: Callable[[float], bool]) -> float:
        """The last good value between `good` and `bad`, by bisection, to about three digits."""
        for _ in range(5):
            middle = float(f"{(good + bad) / 2:.3g}")
            good, bad = (good, middle) if fails(middle) else (middle, bad)
        return good


@cache
def view(degrees: float) -> ViewQuadrature:
    wo = direction(degrees, 30 * (degrees > 0))
    points = rule(RuleSpec(tuple(map(float, wo)), False, 0))
    wi = np.vstack([wo * MIRROR, points.points])
    return ViewQuadrature(wi, wo, np.append(0, points.areas) * wi[:, 2])


VIEWS = (0, 45, 75)  # degrees
# The rows of all those views, for one draw call. `np.split(values, VIEW_ENDS)` separates them again.
ALL_WI = np.vstack([each.wi for each in map(view, VIEWS)])
ALL_WO = np.vstack([np.broadcast_to(each.wo, each.wi.shape) for each in map(view, VIEWS)])
VIEW_ENDS = np.cumsum([len(each.wi) for each in map(view, VIEWS)])[:-1]


def peak_width(values: Floats) -> float:
    """The α of a GGX highlight of the same width, given the values at `view(0)`."""
    peak = float(values.max())
    if not 0 < peak < np.inf:
        return 0.0
    # For a narrow GGX lobe, the integral of (f / peak)² over the light is 4π α² / 3.
    return float(np.sqrt(3 / (4 * np.pi) * ((values / peak) ** 2 @ view(0).weights)))


@lru_cache(maxsize=8)
def width_sweeps(material: Material) -> tuple[WidthSweep, ...]:
    """A sweep for each parameter that changes the highlight's width, the strongest first."""
    found = []
    for name, parameter in adjustable(material).items():
        if parameter.kind in ("float", "pair"):
            cases = (material.replace(**{name: value_at(parameter, s)}) for s in (0.2, 0.8))
            low, high = map(_spread, cases)
            if low and high and (change := abs(np.log(high / low))) > np.log(2):
                found.append((change, WidthSweep(name, parameter, low < high)))
    found.sort(key=lambda each: -each[0])
    return tuple(sweep for _, sweep in found[:_MAX_SWEEPS])


def _spread(case: Material) -> float:
    """The solid angle in which the highlight has over half its height, roughly; 0 if it has none."""
    profile = finite_part(case.eval(direction(_OFF_PEAK, 30), NORMAL)).mean(axis=1, dtype=float)
    height = profile - profile.min()
    if height.max() <= 1e-3 * abs(profile.max()):
        return 0.0
    return float((height / height.max()) ** 2 @ _OFF_PEAK**2)

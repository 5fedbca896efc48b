"""Places samples so that no narrow peak falls between them. Angles are in degrees."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from lobelab.analysis.geometry import direction
from lobelab.analysis.plots import probes
from lobelab.analysis.plots.geometry import GRAZING, in_plane, plane_angles
from lobelab.analysis.plots.settings import Settings
from lobelab.material import Material
from lobelab.values import Floats

FINEST = 2e-4  # a thirtieth of the narrowest lobe of the library, at alpha = 1e-4

_ROUNDS = 5
_RESOLVED = 0.98  # a peak's neighbours must reach this share of it
_MOST_PEAKS = 8


@cache
def ladder(step: float, ratio: float) -> Floats:
    """Offsets to both sides of 0 that grow by a ratio, until they are a step apart."""
    reach = step / (ratio - 1)
    rungs = FINEST * ratio ** np.arange(np.log(reach / FINEST) / np.log(ratio) + 1)
    return np.concatenate([-rungs[::-1], [0], rungs])


def spaced(
    low: float, high: float, step: float, centers: Sequence[float] = (), ratio: float = 1.3
) -> Floats:
    """Angles at whole steps, and ever closer around each centre."""
    even = np.arange(np.ceil(low / step), high / step) * step
    found = np.concatenate([[low, high], even, *(c + ladder(step, ratio) for c in centers)])
    return np.unique(found[(found >= low) & (found <= high)])


def local_maxima(values: Floats) -> list[int]:
    """The indices of the highest local maxima."""
    middle = values[1:-1]
    found = 1 + np.flatnonzero((middle > values[:-2]) & (middle >= values[2:]) & (middle > 0))
    return list(found[np.argsort(-values[found])[:_MOST_PEAKS]])


def traced(
    material: Material, at: Floats, measure: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """A curve at the given angles, and at more around any peak that they do not resolve."""
    values = measure(at)
    for _ in range(0 if "stochastic" in material.traits else _ROUNDS):
        more = [
            np.linspace(at[i - 1], at[i + 1], 32)[1:-1]
            for i in local_maxima(values)
            if min(values[i - 1], values[i + 1]) < _RESOLVED * values[i]
            and at[i + 1] - at[i - 1] > FINEST
        ]
        if not more:
            break
        added = np.concatenate(more)
        at, order = np.unique(np.concatenate([at, added]), return_index=True)
        values = np.concatenate([values, measure(added)])[order]
    return at, values


def suspects(material: Material, settings: Settings) -> list[float]:
    """Where in the plane of incidence a peak can hide: the mirror direction, back towards the fixed
    one, and wherever the model's sampler says that a channel refracts."""
    found = [settings.theta, -settings.theta]
    if "transmits" in material.traits:
        through, heights = refractions(material, settings)
        found.append(180 - settings.theta)
        if len(through):
            found += list(plane_angles(through[np.unique(heights.argmax(0))], settings.phi)[0])
    return found


def refractions(material: Material, settings: Settings) -> tuple[Floats, Floats]:
    """The directions that the model's sampler draws on the far side, and f cos in each."""
    fixed = direction(settings.theta, settings.phi)
    drawn = material.sample(fixed, _lattice())
    through = (drawn.wi[:, 2] * fixed[2] < 0) & (drawn.pdf > 0) & ~drawn.delta
    return drawn.wi[through], np.nan_to_num(drawn.weight[through] * drawn.pdf[through, None])


def cut(material: Material, settings: Settings, whole: bool) -> tuple[Floats, Floats]:
    """The plane of incidence, above the surface or all round."""
    end = 180 if whole else GRAZING
    at = spaced(-end, end, 1, suspects(material, settings))
    if whole:  # a sample on the horizon would be zero, and cut a notch into the curve
        edges = np.array([GRAZING, 180 - GRAZING])
        at = np.union1d(at[np.abs(np.abs(at) - 90) > 90 - GRAZING], [*edges, *-edges])
    return traced(
        material, at, lambda a: probes.towards(material, settings, in_plane(a, settings.phi))
    )


@cache
def _lattice(count: int = 1024) -> Floats:
    return np.asarray((np.arange(count)[:, None] * [1, 275, 421] % count + 0.5) / count)

"""Fitting a model to how a material looks.

A fit of values counts ratios, so it gives up a metal's highlight for its dark surroundings, and it
cannot see delta lobes or transmission. Here it is only one start for a fit of small pictures.
"""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from lobelab import values
from lobelab.analysis.checks.symmetry import is_isotropic
from lobelab.analysis.fitting.api import Progress, rank
from lobelab.analysis.fitting.unknowns import Unknowns
from lobelab.catalog.presets import main_presets
from lobelab.errors import LobelabError
from lobelab.formats.files import PathLike
from lobelab.gpu.device import current_device
from lobelab.material import Material, as_material
from lobelab.render.film import Film
from lobelab.render.scene import Environment, Light, Shot, View
from lobelab.spectra import Doubles

_SIZE = (32, 32)
_SAMPLES, _CLOSE_SAMPLES = 16, 256
_STEPS = 10

# The finite-difference step in the unit cube. It is large because a render is discontinuous wherever a
# sample switches lobes.
_STEP = 0.015

# The penalty for moving across a whole range, so that barely visible parameters stay put.
_REGULARIZATION = 0.01

# The weight of the mean hue, which a model that cannot match the highlights would trade for them.
_HUE_WEIGHT = 3.0


@dataclass(frozen=True)
class Match:
    """The result of `match_look`.

    Attributes:
        material: The model, with the fitted values.
        difference: The root mean square difference of the tone-mapped pictures, from 0 to 1.
    """

    material: Material
    difference: float  # root mean square, of tone-mapped pictures from 0 to 1


def match_look(
    look: Material | PathLike,
    model: Material | PathLike,
    *,
    fixed: Collection[str] = (),
    progress: Progress | None = None,
) -> Match:
    """Fit a model so that it looks like another material, on a sphere in the studio.

    The model's choices, name and maps stay. Maps take no part in the comparison.

    Args:
        look: The material to imitate: a `Material`, or the name of a model, a preset or a file.
        model: The material to fit, given the same way.
        fixed: The names of parameters to keep.
        progress: Called now and then with the fraction done, from 0 to 1.

    Returns:
        A `Match`.
    """
    given, report = as_material(model), values.reporter(progress)
    target, start = _without_maps(as_material(look)), _without_maps(given)
    wanted = _picture(target, _CLOSE_SAMPLES)
    unknowns = Unknowns.of(start, fixed)

    def residuals(point: Doubles) -> Doubles:
        return _picture(unknowns.material_at(point), _SAMPLES) - wanted

    def fitting(done: float) -> None:
        report(done / 2)

    def descending(done: float) -> None:
        report(0.5 + done / 2)

    found = [start]
    if unknowns.parameters:
        starts = [start, *_presets_of(start)]
        with suppress(LobelabError):  # one of the two has only delta lobes
            (fit,) = rank(target, [start], fixed=fixed, starts=2, samples=512, progress=fitting)
            starts.append(fit.material)
            found.append(fit.material.named(start.name))
        first = min(map(unknowns.point_of, starts), key=lambda p: np.linalg.norm(residuals(p)))
        groups = unknowns.groups(("pair",) if is_isotropic(target) else ())
        best = _descend(residuals, first, groups, descending)
        found += [unknowns.material_at(first), unknowns.material_at(best.round(3))]
    matches = [(each, _picture(each, _CLOSE_SAMPLES) - wanted) for each in found]
    material, left = min(matches, key=lambda match: np.linalg.norm(match[1]))
    report(1)
    return Match(material.with_maps_of(given), float(np.linalg.norm(left[:-3])))


def look_difference(a: Material, b: Material) -> float:
    """What `match_look` gives as its difference."""
    first, second = (_picture(_without_maps(each), _CLOSE_SAMPLES) for each in (a, b))
    return float(np.linalg.norm((first - second)[:-3]))


def _without_maps(material: Material) -> Material:
    return material.replace(maps=dict.fromkeys(material.maps))


def _presets_of(model: Material) -> list[Material]:
    names = [name for name, preset in main_presets().items() if preset.model == model.model]
    return [Material(name) for name in names if model.source.in_library]


def _picture(material: Material, samples: int) -> Doubles:
    """Its pixels, scaled so that the norm of a difference is its root mean square, and its hue."""
    shot = Shot(material, View(zoom=1.15), (Light(size=12),), Environment("studio"))
    with current_device() as device, Film(device, shot, _SIZE, samples, draft_of=_SIZE) as film:
        film.add(samples)
        radiance = np.nan_to_num(film.read().ravel().astype(np.float64)).clip(0, 1e6)
    shown = np.sqrt(radiance / (1 + radiance) + 0.003)  # Reinhard, and a gamma that is finite at 0
    mean = shown.reshape(-1, 3).mean(0)
    return np.concatenate([shown / np.sqrt(shown.size), _HUE_WEIGHT * (mean - mean.mean())])


def _descend(
    residuals: Callable[[Doubles], Doubles], start: Doubles, groups: np.ndarray, progress: Progress
) -> Doubles:
    from scipy.optimize import least_squares
    from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

    first, taken = np.bincount(groups, start) / np.bincount(groups), 0

    def regularized(x: Doubles) -> Doubles:
        return np.concatenate([residuals(x[groups]), _REGULARIZATION * (x - first)])

    def jacobian(x: Doubles) -> Doubles:
        nonlocal taken
        progress(min((taken := taken + 1) / _STEPS, 0.95))
        here, moves = regularized(x), np.where(x < 0.5, _STEP, -_STEP)
        return np.array([(regularized(x + move) - here) / move.sum() for move in np.diag(moves)]).T

    with threadpool_limits(1):  # BLAS's spinning threads would fight a software renderer's
        result = least_squares(
            regularized,
            first.clip(0.005, 0.995),
            jacobian,
            bounds=(0, 1),
            ftol=3e-3,
            max_nfev=_STEPS,
        )
    return np.asarray(result.x[groups])

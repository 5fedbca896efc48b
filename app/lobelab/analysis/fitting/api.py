"""Fit one model, or rank several."""

import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lobelab import values
from lobelab.analysis.fitting.observations import Observations, observe
from lobelab.analysis.fitting.search import Problem, best_point
from lobelab.analysis.fitting.unknowns import Unknowns
from lobelab.analysis.steady import steady_parameters
from lobelab.catalog import library
from lobelab.catalog.parameters import format_value
from lobelab.catalog.presets import main_presets
from lobelab.errors import LobelabError, brief, unknown
from lobelab.formats.files import PathLike
from lobelab.material import Material, as_material, parameters_in
from lobelab.spectra import Doubles

STARTS, MAX_STARTS = 6, 1000
SAMPLES, MIN_SAMPLES, MAX_SAMPLES = 4096, 64, 1 << 18

Progress = Callable[[float], None]
Fixed = str | Collection[str] | Mapping[str, Any]


class BoundWarning(UserWarning):
    """A fitted parameter ended at the edge of its range, so the best value may lie beyond it."""


@dataclass(frozen=True)
class Fit:
    """The result of `fit`.

    Attributes:
        model: The name of the model, preset or file that was fitted.
        material: It, with the fitted values.
        error: The root mean square difference of ln(f cos + 0.01). 0.1 is about 10%.
        at_bounds: The parameters that ended on a limit of their range, such as "k = 0".
        samples: How many pairs of directions were compared.
        max_angle: In degrees. No direction was further from the normal.
    """

    model: str  # the model, preset or file that was fitted
    material: Material
    error: float  # the root mean square difference of ln(f cos + 0.01)
    at_bounds: tuple[str, ...]  # such as "k = 0" or "albedo.r = 1"
    samples: int  # the pairs of directions that were compared
    max_angle: float = 90.0  # in degrees; none of them was further from the normal

    @property
    def settings(self) -> dict[str, str]:
        """The material's values, as `--set` takes them, less those of lobes that it lacks."""
        found, used = parameters_in(self.material), steady_parameters(self.material)
        return {name: format_value(v) for name, p, v in found if name in used or v != p.default}

    @property
    def warning(self) -> str:
        """Empty if no parameter is on a bound."""
        listed = ", ".join(self.at_bounds)
        return listed and f"{self.model} ended on a bound of its range: {listed}"


def fit(
    measured: Material | PathLike,
    model: Material | PathLike = "microfacet",
    *,
    fixed: Fixed = (),
    starts: int = STARTS,
    samples: int = SAMPLES,
    seed: int = 0,
    max_angle: float | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit a model's parameters to a measurement, or to any other material. See docs/measured.md.

    Args:
        measured: A `Material`, or the name of a model, a preset or a file.
        model: The material to fit, given the same way. Its choices stay, and its values are one of
            the starting points.
        fixed: The names of parameters to keep, or a mapping from names to the values to hold them
            at.
        starts: How many starting points to optimise from.
        samples: How many pairs of directions to compare.
        seed: Chooses the pairs and the starting points.
        max_angle: Leave out directions further than this many degrees from the normal. By default
            it is 80 for a grid, and 90 for single points, less what their instrument is known to
            fill in.
        progress: Called now and then with the fraction done, from 0 to 1.

    Returns:
        A `Fit`.
    """
    (result,) = rank(
        measured,
        [model],
        fixed=fixed,
        starts=starts,
        samples=samples,
        seed=seed,
        max_angle=max_angle,
        progress=progress,
    )
    if result.warning:
        warnings.warn(result.warning, BoundWarning, stacklevel=2)
    return result


def rank(
    measured: Material | PathLike,
    models: Sequence[Material | PathLike] | None = None,
    *,
    fixed: Fixed = (),
    starts: int = STARTS,
    samples: int = SAMPLES,
    seed: int = 0,
    max_angle: float | None = None,
    progress: Progress | None = None,
) -> list[Fit]:
    """Fit several models to the same pairs of directions.

    A fixed parameter applies to each model that has it, and at least one must.

    Args:
        measured: A `Material`, or the name of a model, a preset or a file.
        models: The materials to fit. By default, the library's opaque models and the classics.
        fixed, starts, samples, seed, max_angle, progress: As for `fit`.

    Returns:
        A `Fit` for each, best first.
    """
    starts, seed = (
        values.whole("starts", starts, 1, MAX_STARTS),
        values.whole("seed", seed, 0, 2**32 - 1),
    )
    samples = values.whole("samples", samples, MIN_SAMPLES, MAX_SAMPLES)
    if max_angle is not None:
        (max_angle,) = values.numbers("max_angle", max_angle, [1], 1, 90)
    if models is not None and (not isinstance(models, list | tuple) or not models):
        raise LobelabError(f"models takes a list of models, not {brief(models)}")
    if any(isinstance(model, str) and model.lower() == "all" for model in models or ()):
        raise LobelabError("'all' is not one model; `rank(measured)` fits them all")
    target, overall = as_material(measured), values.reporter(progress)
    problems = _holding([as_material(model) for model in models or candidates()], fixed)
    observations = observe(target, samples, seed, max_angle)
    fits = []
    for index, unknowns in enumerate(problems):

        def report(done: float, index: int = index) -> None:
            overall((index + done) / len(problems))

        fits.append(_fitted(unknowns, observations, starts, seed, report))
        report(1)
    return sorted(fits, key=lambda result: result.error)


def candidates() -> list[str]:
    """The library's opaque models, and the classics that are presets of one."""
    classics = [name for name, preset in main_presets().items() if preset.group == "classics"]
    return [name for name in (*library.models(), *classics) if _is_candidate(Material(name))]


def _is_candidate(model: Material) -> bool:
    only_dirac = model.has_dirac and "diffuse" not in model.components
    return not (model.children or only_dirac or model.traits & {"transmits", "stochastic"})


def _holding(models: list[Material], fixed: Fixed) -> list[Unknowns]:
    if not isinstance(fixed, Collection):
        raise LobelabError(f"fixed takes names, or names and values, not {brief(fixed)}")
    names = [str(name) for name in ([fixed] if isinstance(fixed, str) else fixed)]
    for name in names:
        if not any(model.takes(name) for model in models):
            known = {name for model in models for name, _, _ in parameters_in(model)}
            raise unknown("parameter to fix", name, sorted(known))
    problems = []
    for model in models:
        if model.source.tables and not model.source.in_library:
            raise LobelabError(f"{model.name} is a measurement, not a model; give it first")
        if isinstance(fixed, Mapping):
            model = model.replace(**{k: v for k, v in fixed.items() if model.takes(k)})
        own = [name for name, _, _ in parameters_in(model)]
        # A shader may have both `n` and `N`, so letter case is ignored only where it has to be.
        held = [
            n
            for n in own
            for name in names
            if n == name or (name not in own and n.lower() == name.lower())
        ]
        problems.append(Unknowns.of(model, held))
    return problems


def _fitted(
    unknowns: Unknowns, observations: Observations, starts: int, seed: int, progress: Progress
) -> Fit:
    model = material = unknowns.material
    at_bounds: list[str] = []
    if unknowns.parameters:  # with everything fixed, the result is the given values' error
        problem = Problem(unknowns, observations)
        point = best_point(problem, starts, np.random.default_rng(seed), progress)
        material = unknowns.material_at(point)
        at_bounds = _at_bounds(unknowns, point)
    fitted = material.eval(observations.wi, observations.wo)
    if not np.isfinite(fitted).all(-1).any():
        raise LobelabError(f"{model.name} gives no finite value; `lobelab check` shows why")
    if model.has_dirac and not fitted.any():
        raise LobelabError(
            f"{model.name} has only delta lobes, which cannot be fitted; try microfacet"
        )
    error = observations.error(material.shading)
    named = material.named(f"{model.name.removesuffix(' fit')} fit")
    return Fit(
        model.name, named, error, tuple(at_bounds), len(observations.wi), observations.max_angle
    )


def _at_bounds(unknowns: Unknowns, point: Doubles) -> list[str]:
    found, numbers = [], unknowns.numbers_at(point)
    for name, parameter in unknowns.parameters.items():
        letters = "xy" if parameter.width == 2 else "rgb"[: parameter.width]
        where = unknowns.where(name)
        ends = {
            letter: number
            for letter, place, number in zip(letters, point[where], numbers[where], strict=True)
            if place in (0, 1)
        }
        if len(ends) == parameter.width and len(set(ends.values())) == 1:
            found.append(f"{name} = {ends[letters[0]]:g}")
        else:
            found += [f"{name}.{letter} = {number:g}" for letter, number in ends.items()]
    return found

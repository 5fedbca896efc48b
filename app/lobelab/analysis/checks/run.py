"""Runs the checks over the settings of a material."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from lobelab import values
from lobelab.analysis.checks import cases, energy, losses, pointwise, probes, sampling, symmetry
from lobelab.analysis.checks.faults import Fault, judged
from lobelab.analysis.checks.report import NAMES, Report, Result
from lobelab.errors import LobelabError
from lobelab.formats.files import PathLike
from lobelab.gpu.device import current_device
from lobelab.material import Material, as_material

# How many of the settings the slower checks try.
ENERGY_CASES = 56
CLIMBING_CASES = 16
SAMPLING_CASES = 14

# Gives back its cases, while it moves the progress from one fraction to another.
Stage = Callable[[Sequence[Material], float, float], Iterator[Material]]


def check(
    material: Material | PathLike,
    sweep: bool = True,
    progress: Callable[[float], object] | None = None,
    *,
    only: Iterable[str] | str | None = None,
) -> Report:
    """Whether a material is finite, non-negative, reciprocal, conserving and rightly sampled.

    With `sweep` it searches the parameters' ranges; without, it checks the given values only.
    `progress` is called with the fraction done. `only` names the checks to run.
    """
    given, report = as_material(material), values.reporter(progress)
    wanted = _wanted(given, only)
    settings = cases.sweep(given) if values.truth("sweep", sweep) else [given]

    def stage(items: Sequence[Material], start: float, end: float) -> Iterator[Material]:
        for index, item in enumerate(items):
            yield item
            report(start + (end - start) * (index + 1) / len(items))

    results: list[Result] = []
    with current_device(), np.errstate(all="ignore"):  # the values may be anything at all
        if wanted & {"finite", "non_negative"}:
            results += _pointwise(given, stage(settings, 0, 0.3))
        if wanted & {"reciprocity", "energy"}:
            faults = [f for case in stage(settings, 0.3, 0.35) for f in symmetry.asymmetry(case)]
            passed = f"swapping the directions changes the value by under {symmetry.TOLERANCE:.1%}"
            results.append(judged("reciprocity", given, faults, passed))
            if "energy" in wanted:
                results.append(_energy(given, settings, {f.case for f in faults}, stage))
        if "sampling" in wanted:
            chosen = [case for case in settings if probes.has_sampler(case)][:SAMPLING_CASES]
            faults = [
                fault for case in stage(chosen, 0.75, 0.98) for fault in sampling.faults(case)
            ]
            passed = "the draws follow the pdf, and their weights match the value"
            results.append(judged("sampling", given, faults, passed))
        isotropic, albedo = symmetry.is_isotropic(given), energy.kept_light(given)
    report(1.0)
    named = {result.name: result for result in results if result.name in wanted}
    return Report(given.name, named, len(settings), isotropic, albedo)


def _wanted(material: Material, only: Iterable[str] | str | None) -> set[str]:
    possible = {name for name in NAMES if name != "sampling" or probes.has_sampler(material)}
    if only is None:
        return possible
    names = only if isinstance(only, Iterable) and not isinstance(only, str) else [only]
    if not (wanted := {values.one_of("check", name, NAMES) for name in names} & possible):
        offered = ", ".join(name for name in NAMES if name in possible)
        raise LobelabError(f"that leaves nothing to check in {material}; choose from {offered}")
    return wanted


def _pointwise(material: Material, settings: Iterable[Material]) -> list[Result]:
    infinite: list[Fault] = []
    negative: list[Fault] = []
    for case in settings:
        for output in pointwise.outputs(case):
            infinite += pointwise.not_finite(case, output)
            negative += pointwise.negative(case, output)
    return [
        judged("finite", material, infinite, "no NaN or infinity, even before a clamp"),
        judged("non_negative", material, negative, "nothing is below zero"),
    ]


def _energy(
    material: Material, settings: Sequence[Material], lopsided: set[Material], stage: Stage
) -> Result:
    sweeping = len(settings) > 1
    # A declared gain needs showing only once, so most of the work goes where none is declared.
    excused = [case for case in settings if energy.is_excused(case)]
    bound = [case for case in settings if not energy.is_excused(case)]
    chosen = bound[:ENERGY_CASES] + excused[: ENERGY_CASES // 4]
    estimates: list[energy.Estimate] = []
    faults = list(losses.collapsing_highlight(material, sweeping))
    for case in stage(chosen, 0.35, 0.65):
        estimates += energy.survey(case)
        if case in lopsided and not probes.transmits(case):  # the two albedos differ
            estimates += energy.survey(case, furnace=True)
        faults += losses.broken_claims(case)
    if sweeping and bound:
        brightest = max((e for e in estimates if e.case in bound), key=lambda e: e.albedo)
        nearby = [case for case in cases.neighbours(brightest.case) if case not in chosen]
        for case in stage(nearby[:CLIMBING_CASES], 0.65, 0.75):
            estimates += energy.survey(case, brightest.furnace)
    faults += energy.gains(estimates)
    return judged("energy", material, faults, f"the albedo stays below {1 + energy.TOLERANCE:g}")

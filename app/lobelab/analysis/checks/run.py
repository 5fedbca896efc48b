"""Runs the five checks over the settings of a material."""

from collections.abc import Callable, Iterator, Sequence

from lobelab.analysis.checks import (
    cases,
    energy,
    gain_findings,
    losses,
    pointwise,
    probes,
    reciprocity_findings,
    sampling,
    symmetry,
    value_findings,
)
from lobelab.analysis.checks.faults import Fault, check_result
from lobelab.analysis.checks.report import NAMES, Report
from lobelab.analysis.checks.subject import CheckSubject
from lobelab.analysis.findings import Finding, worst_of_each_kind
from lobelab.errors import LobelabError
from lobelab.material import Material

# How many of the settings the slower checks try.
ENERGY_CASES = 56
CLIMBING_CASES = 16
NON_RECIPROCAL_CASES = 20
SAMPLING_CASES = 14

_PASSED = {
    "finite": "no NaN or infinity, even before a clamp",
    "non_negative": "nothing is below zero",
    "reciprocity": f"swapping the directions changes the value by under {symmetry.TOLERANCE:.1%}",
    "energy": f"the albedo stays below {1 + energy.TOLERANCE:g}",
    "sampling": "the samples follow the pdf, and their weights match the value",
}

# Yields the cases, while reporting progress between two fractions.
Stage = Callable[[Sequence[Material], float, float], Iterator[Material]]


def run_checks(
    subject: CheckSubject, only: set[str] | None, report_progress: Callable[[float], object]
) -> Report:
    given, settings = subject.material, subject.settings
    wanted = _wanted(given, only)

    def stage(items: Sequence[Material], start: float, end: float) -> Iterator[Material]:
        for index, item in enumerate(items):
            yield item
            report_progress(start + (end - start) * (index + 1) / len(items))

    faults: dict[str, list[Fault]] = {name: [] for name in NAMES}
    if wanted & {"finite", "non_negative"}:
        for case in stage(settings, 0, 0.3):
            for output in pointwise.outputs(case):
                faults["finite"] += pointwise.not_finite(case, output)
                faults["non_negative"] += pointwise.negative(case, output)
    if wanted & {"reciprocity", "energy"}:
        for case in stage(settings, 0.3, 0.35):
            faults["reciprocity"] += symmetry.asymmetry(case)
    if "energy" in wanted:
        # An undeclared asymmetry already fails the report, so a subset is enough.
        non_reciprocal = {
            fault.case
            for index, fault in enumerate(faults["reciprocity"])
            if fault.excused or index < NON_RECIPROCAL_CASES
        }
        faults["energy"] = _energy(given, settings, non_reciprocal, stage)
    if "sampling" in wanted:
        chosen = [case for case in settings if probes.has_sampler(case)][:SAMPLING_CASES]
        for case in stage(chosen, 0.75, 0.98):
            faults["sampling"] += sampling.faults(case)
    faults = {name: found for name, found in faults.items() if name in wanted}
    return Report(
        given.name,
        {name: check_result(name, given, found, _PASSED[name]) for name, found in faults.items()},
        len(settings),
        symmetry.is_isotropic(given),
        energy.mean_albedos(given),
        list(_findings(given, faults)),
    )


def _findings(given: Material, faults: dict[str, list[Fault]]) -> Iterator[Finding]:
    """The worst finding of each kind, but several bad values, which may trace to different lines."""
    yield from value_findings.findings(
        given, faults.get("finite", []) + faults.get("non_negative", [])
    )
    if faults.get("finite") == []:
        yield from value_findings.tiny_cosines(given)
    yield from worst_of_each_kind(
        reciprocity_findings.findings(given, faults.get("reciprocity", []))
    )
    of_energy = faults.get("energy", [])
    yield from worst_of_each_kind(
        [*gain_findings.findings(given, of_energy), *losses.findings(given, of_energy)]
    )
    yield from worst_of_each_kind(sampling.findings(given, faults.get("sampling", [])))


def _wanted(material: Material, only: set[str] | None) -> set[str]:
    possible = {name for name in NAMES if name != "sampling" or probes.has_sampler(material)}
    if only is None:
        return possible
    if not only - (set(NAMES) - possible):
        offered = ", ".join(name for name in NAMES if name in possible)
        raise LobelabError(f"that leaves nothing to check in {material}; choose from {offered}")
    return only & possible


def _energy(
    material: Material, settings: Sequence[Material], non_reciprocal: set[Material], stage: Stage
) -> list[Fault]:
    sweeping = len(settings) > 1
    # A declared gain needs showing only once, so most of the work goes where none is declared.
    excused = [case for case in settings if energy.is_excused(case)]
    bound = [case for case in settings if not energy.is_excused(case)]
    chosen = bound[:ENERGY_CASES] + excused[: ENERGY_CASES // 4]
    estimates: list[energy.Estimate] = []
    faults = list(losses.collapsing_highlight(material, sweeping))
    for case in stage(chosen, 0.35, 0.65):
        estimates += energy.survey(case)
        if case in non_reciprocal and not probes.transmits(case):  # the two albedos differ
            estimates += energy.survey(case, furnace=True)
        faults += losses.broken_claims(case)
    if sweeping and bound:
        brightest = max((e for e in estimates if e.case in bound), key=lambda e: e.albedo)
        nearby = [case for case in cases.neighbours(brightest.case) if case not in chosen]
        for case in stage(nearby[:CLIMBING_CASES], 0.65, 0.75):
            estimates += energy.survey(case, brightest.furnace)
    return [*faults, *energy.gains(material, estimates)]

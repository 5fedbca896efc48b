"""Findings for an albedo above 1: head on, or at grazing angles only."""

from collections.abc import Iterator, Sequence

import numpy as np

from lobelab.analysis.checks import energy
from lobelab.analysis.checks.cases import adjustable, flat_params
from lobelab.analysis.checks.directions import NORMAL
from lobelab.analysis.checks.faults import RAISE_THE_BOUND, Fault
from lobelab.analysis.checks.finalize import own_sources
from lobelab.analysis.checks.rarity import (
    GUESSED_RANGE,
    Rarity,
    has_guesses,
    is_all_declared,
    rarity,
)
from lobelab.analysis.findings import Finding
from lobelab.material import Material

# A white base and a white highlight, simply added, stay below this.
TWO_LOBES = 2.2

_SLIGHT = 1.1  # a dielectric's highlight over an unattenuated white base
_GRAZING_LIMIT = 2.0  # at up to 80°

_FACTOR = "look for a missing 1/π, 1/4 or normalising factor"
_DIM = "attenuate each layer by the reflectance of the one above"
_MASKING = "look for a missing masking term, or a second division by a cosine"


def findings(given: Material, faults: Sequence[Fault]) -> Iterator[Finding]:
    # Among similar gains, the one nearest the normal is reported.
    faults = sorted(faults, key=energy.band)
    head_on = [fault for fault in faults if fault.kind == "gain"]
    yield from (_head_on(given, fault) for fault in head_on)
    # A gain at every angle is one mistake, so only what grazing angles add to it counts.
    overall = max((fault.value for fault in head_on if not fault.excused), default=1.0)
    for fault in (each for each in faults if each.kind == "grazing_gain"):
        if not head_on or fault.value > _SLIGHT * energy.albedo_at(fault.case, fault, NORMAL):
            yield _grazing(given, fault, overall)
    # The diagnosis `peak` reports rounding in detail. This note only ensures that a failed check has a
    # finding.
    if all(fault.excused for fault in faults if fault.kind in ("gain", "grazing_gain")):
        yield from (f.finding("note", "") for f in faults if f.kind == "rounding")


def _head_on(given: Material, fault: Fault) -> Finding:
    where, albedo = rarity(given, fault.case), fault.value
    size = round(1 - 1 / albedo, 2)
    if fault.excused:
        is_own = any(own_sources(fault.case))
        if albedo > TWO_LOBES and is_own and fault.bound == float("inf"):
            fix = f"{_FACTOR}; if it is intended, write `@breaks conserving up to {_above(albedo):.3g}`"
            rest = ", and far more than `@breaks conserving` allows without a bound"
            return fault.finding("warning", fix, size, rest, despite_excuse=True)
        return fault.finding("note", "", size)
    if where == Rarity.GUESSED:
        return fault.finding("note", "", size, GUESSED_RANGE)
    if fault.bound is not None:
        return fault.finding("error", RAISE_THE_BOUND, size)
    is_stated = where == Rarity.GIVEN and is_all_declared(given)
    is_slight = albedo <= _SLIGHT
    is_sum = not is_slight and albedo <= TWO_LOBES and _is_a_sum(fault)
    fix = _dim_or_accept(given, albedo) if is_slight or is_sum else _FACTOR
    if is_slight or (is_sum and not is_stated):
        return fault.finding("warning", fix, size)
    is_sure = where <= Rarity.ORDINARY and (albedo > TWO_LOBES or not has_guesses(given))
    return fault.finding("error" if is_sure else "warning", fix, size)


def _grazing(given: Material, fault: Fault, overall: float) -> Finding:
    is_far_out = energy.band(fault) == energy.Band.GRAZING
    # Little of the light arrives at such angles.
    size = (1 - 1 / fault.value) * (0.03 if is_far_out else 0.25)
    if fault.bound is not None:
        return fault.finding("warning", RAISE_THE_BOUND, size)
    if fault.value > _GRAZING_LIMIT * overall and not is_far_out:
        is_likely = rarity(given, fault.case) <= Rarity.ORDINARY
        return fault.finding("warning" if is_likely else "note", _MASKING, size)
    is_usual = is_far_out or fault.value <= _GRAZING_LIMIT
    return fault.finding("note", "", size, ", as with many real-time models" * is_usual)


def _is_a_sum(fault: Fault) -> bool:
    """Whether the gain is the sum of two energy-conserving lobes, one scaled by a parameter."""
    values = flat_params(fault.case)
    for name, parameter in adjustable(fault.case).items():
        if parameter.width and parameter.low == 0:
            rest = energy.albedo_at(fault.case.replace(**{name: 0}), fault)
            if 0.01 < rest <= _SLIGHT and fault.value - rest <= _SLIGHT:
                half = fault.case.replace(**{name: np.divide(values[name], 2).tolist()})
                if abs(energy.albedo_at(half, fault) - (fault.value + rest) / 2) < 0.05:
                    return True
    return False


def _dim_or_accept(given: Material, albedo: float) -> str:
    if (shader := given.source.shader) and shader.entry:  # an engine's file has no declarations
        return f"{_DIM}, or accept it with the comment `// lobelab: ignore gain: REASON`"
    return f"{_DIM}, or declare `@breaks conserving up to {_above(albedo):.3g}`"


def _above(albedo: float) -> float:
    """A bound to suggest for `@breaks`, with a margin for integration error."""
    return albedo * 1.02

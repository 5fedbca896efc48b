"""Turns NaN, infinite and negative values into findings, ranked by how likely their inputs are."""

from collections.abc import Iterator, Sequence

import numpy as np

from lobelab.analysis.checks import pointwise, probes
from lobelab.analysis.checks.cases import changed_params, flat_params
from lobelab.analysis.checks.faults import Fault
from lobelab.analysis.checks.rarity import GUESSED_RANGE, Rarity, has_guesses, rarity
from lobelab.analysis.findings import SEVERITIES, Finding, Severity
from lobelab.formats.languages import CLAMP_NAN
from lobelab.gpu import batch
from lobelab.material import Material

_MAX_EXAMPLES = 4  # of each kind, since they may come from different lines
_FAINT = 1e-3  # 1/sr: a negative value smaller than this is only a warning
_TINY = (1e-10, 1e-20, 1e-30)

_FIXES = {
    "nan": "keep the operands of a division, pow, sqrt or normalize within its domain",
    "infinity": "keep the denominator above 0",
    "negative": "clamp the cosine or the weight that goes below 0",
}
_CLAMP = "clamp the parameter, as in max(roughness, 0.045), unless the caller does"
_RANGE = "guard against such values if they can occur; otherwise give a realistic one with --set"


def findings(given: Material, faults: Sequence[Fault]) -> Iterator[Finding]:
    def order(fault: Fault) -> tuple[float, ...]:
        level = SEVERITIES.index(_severity(given, fault))
        return -level, len(changed_params(given, fault.case)), fault.degenerate, -fault.excess

    for kind in _FIXES:
        examples: dict[object, Fault] = {}
        for fault in sorted((each for each in faults if each.kind == kind), key=order):
            examples.setdefault(fault.directions, fault)
        for fault in list(examples.values())[:_MAX_EXAMPLES]:
            yield _finding(given, _simplest(given, fault))


def tiny_cosines(material: Material) -> Iterator[Finding]:
    """A note if the value is not finite at cosines far below float32's resolution.

    A guard like `NoL <= 0.0` lets these through, but a dot product of unit vectors never gives one.
    """
    low = np.array([(x, y, z) for z in _TINY for x, y in ((1, 0), (0, 1))], np.float32)
    w = np.concatenate([low, np.array([(0.6, 0, 0.8)], np.float32)])
    wi, wo = np.repeat(w, len(w), axis=0)[:-1], np.tile(w, (len(w), 1))[:-1]
    values = batch.evaluate(probes.strictly(material), "eval", wi, wo)
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        value = values[row, column]
        message = (
            f"the value is {'NaN' if np.isnan(value) else 'infinite'} at a cosine of "
            f"{min(wi[row, 2], wo[row, 2]):.0e}, far below any that a renderer passes"
        )
        fault = Fault("tiny_cosine", material, message, value, 0, wi[row], wo[row])
        yield fault.finding("note", "to be safe there too, compare the cosines with 1e-7, not 0")


def _severity(given: Material, fault: Fault) -> Severity:
    where = rarity(given, fault.case)
    if where == Rarity.GUESSED:
        return "note"
    is_slight = fault.kind == "negative" and (fault.excess < _FAINT or _is_below(fault))
    # A guessed default easily makes a weight negative, and seldom makes a NaN.
    is_sure = (where == Rarity.GIVEN and fault.kind != "negative") or not has_guesses(given)
    is_ordinary = where <= Rarity.ORDINARY and not fault.degenerate
    is_error = is_ordinary and is_sure and not is_slight and not _direct3d_hides(fault)
    return "error" if is_error else "warning"


def _direct3d_hides(fault: Fault) -> bool:
    """Whether the NaN is removed by a clamp, which Direct3D defines to do so."""
    wi, wo = fault.directions
    is_value = fault.kind == "nan" and fault.probe[0] == pointwise.VALUE
    if not (is_value and wi and wo and fault.case.source.language in CLAMP_NAN):
        return False
    return bool(np.isfinite(batch.evaluate(fault.case.shading, "eval", wi, wo)).all())


def _is_below(fault: Fault) -> bool:
    return not probes.transmits(fault.case) and any(w and w[2] < 0 for w in fault.directions)


def _simplest(given: Material, fault: Fault) -> Fault:
    """The same fault with irrelevant parameters reset, so that only its cause is reported."""
    original = flat_params(given)
    for name in sorted(changed_params(given, fault.case).keys() & original.keys()):
        case = fault.case.replace(**{name: original[name]})
        if again := pointwise.again(fault, case):
            fault = again
    return fault


def _finding(given: Material, fault: Fault) -> Finding:
    where, fix, limit = rarity(given, fault.case), _FIXES[fault.kind], ""
    if where == Rarity.GUESSED:
        limit, fix = GUESSED_RANGE, _RANGE
    elif where == Rarity.END:
        limit, fix = ", at the end of a parameter's range", _CLAMP
    elif fault.degenerate:
        limit = ", for a direction on the horizon or slightly longer than 1"
    elif _direct3d_hides(fault):
        limit = ", which a later clamp hides on Direct3D but not on every API"
    size = 1 / (1 + where) if fault.kind != "negative" else min(fault.excess, 1)
    return fault.finding(_severity(given, fault), fix, size / (1 + fault.degenerate), limit)

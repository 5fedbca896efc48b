"""The diagnosis `peak`: follows the highlight as each parameter narrows it, until it goes wrong."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lobelab.analysis.checks.cases import adjustable, flat_params, value_at
from lobelab.analysis.checks.directions import NORMAL
from lobelab.analysis.checks.faults import Fault
from lobelab.analysis.checks.highlight import MIRROR_LIKE, ROUNDING_TOLERANCE, HighlightProfile
from lobelab.analysis.checks.rarity import is_guessed
from lobelab.analysis.checks.subject import CheckSubject
from lobelab.analysis.findings import Finding, Severity
from lobelab.catalog.parameters import Parameter
from lobelab.material import Material

# Shares of a slider, from the end at which the highlight is narrowest.
_RUNGS = np.union1d([0, 0.002, 0.005], np.r_[np.arange(1, 13) / 100, np.arange(3, 21) / 20])
_MUCH = 0.1  # of the highlight's light

_ROUNDING_FIX = (
    "write 1 - NoH² as the squared length of cross(N, H), which does not cancel; or keep the "
    "roughness above that"
)
_CLAMP_FIX = "a BRDF may exceed 1, so clamp the roughness, not the value or D's denominator"


class _ProfileSweep(NamedTuple):
    name: str
    parameter: Parameter
    rungs: list[HighlightProfile]  # the narrowest first

    def value(self, rung: HighlightProfile) -> str:
        return f"{self.name}={flat_params(rung.case)[self.name]:.3g}"


def diagnose(subject: CheckSubject) -> Iterator[Finding]:
    given = HighlightProfile.of(subject.material)
    is_faulty = given.is_cut_off or given.rounding > ROUNDING_TOLERANCE
    ladders = list(_ladders(subject.material)) if subject.sweep or is_faulty else []
    for each in (_rounding, _clamp):
        found = [finding for ladder in ladders if (finding := each(subject, given, ladder))]
        yield from found or filter(None, [each(subject, given, None)])


def _ladders(material: Material) -> Iterator[_ProfileSweep]:
    """For each parameter that changes the width of the highlight."""
    for name, parameter in adjustable(material).items():
        if parameter.kind in ("float", "pair"):
            low, high = _climb(material, name, parameter, (0.1, 0.9))
            if low.is_finite and high.is_finite and not 0.8 < low.alpha / high.alpha < 1.25:
                # A weight changes the width too, where it leaves only the base.
                is_low = (
                    low.alpha < high.alpha if min(low.height, high.height) > 0 else low.height > 0
                )
                shares = _RUNGS if is_low else 1 - _RUNGS
                yield _ProfileSweep(
                    name, parameter, _climb(material, name, parameter, list(shares))
                )


def _climb(
    material: Material, name: str, parameter: Parameter, shares: Sequence[float]
) -> list[HighlightProfile]:
    values = dict.fromkeys(value_at(parameter, float(share)) for share in shares)
    return [HighlightProfile.of(material.replace(**{name: value})) for value in values]


def _rounding(
    subject: CheckSubject, given: HighlightProfile, ladder: _ProfileSweep | None
) -> Finding | None:
    rungs = ladder.rungs if ladder else []
    bad = [index for index, rung in enumerate(rungs) if rung.rounding > ROUNDING_TOLERANCE]
    severity: Severity = "error" if given.rounding > 0.5 else "warning"
    worst, safe = given, ""
    if ladder:
        if not bad or bad[-1] + 1 == len(rungs):
            return None
        safe = f"; it is safe from {ladder.value(rungs[bad[-1] + 1])}"
    if given.rounding <= ROUNDING_TOLERANCE:
        if not (ladder and subject.sweep):
            return None
        shown = (rungs[index] for index in bad)
        worst = max(shown, key=lambda rung: (rung.is_finite, min(rung.rounding, 0.5), rung.alpha))
        # Engines write D this way, and put a floor under the roughness before they call it.
        severity = "warning" if ladder.parameter.is_declared else "note"
    effect = f"moves in steps of {worst.rounding:.0%}" if worst.is_finite else "is infinite"
    message = f"rounding in float32 distorts the highlight, which {effect}{safe}"
    fault = Fault("rounding", worst.case, message, worst.top, 0, NORMAL, NORMAL)
    return fault.finding(severity, _ROUNDING_FIX, worst.rounding)


def _clamp(
    subject: CheckSubject, given: HighlightProfile, ladder: _ProfileSweep | None
) -> Finding | None:
    if ladder is None:
        if not given.is_cut_off:
            return None
        return _clamped(given, "").finding("warning", _CLAMP_FIX, _MUCH)
    cut = [index for index, rung in enumerate(ladder.rungs) if rung.is_cut_off]
    if not cut or cut[-1] + 1 == len(ladder.rungs):
        return None
    whole = ladder.rungs[cut[-1] + 1]

    def loss(rung: HighlightProfile) -> float:
        """A narrower lobe is masked less, so it should hold at least the light of a wider one."""
        light = max(whole.albedo - min(whole.base_albedo, rung.base_albedo), 1e-9)
        return float(np.clip((whole.albedo - rung.albedo) / light, 0, 1))

    shown = [ladder.rungs[index] for index in cut]
    # The widest at which it is plain, since any narrower one loses nearly everything.
    worst = max(shown, key=lambda rung: (min(loss(rung), 0.5), rung.alpha))
    if given.is_cut_off and (loss(given) > _MUCH or not subject.sweep):
        worst = given
    elif not subject.sweep:
        return None
    severity: Severity = "error" if worst is given and loss(given) > _MUCH else "warning"
    if whole.alpha < MIRROR_LIKE or is_guessed(ladder.parameter) or loss(worst) < _MUCH / 2:
        severity = "warning" if worst is given else "note"
    cost = f", which costs about {loss(worst):.0%} of its light" * (loss(worst) > 0.01)
    rest = f"{cost}; the peak is intact from {ladder.value(whole)}"
    return _clamped(worst, rest).finding(severity, _CLAMP_FIX, loss(worst))


def _clamped(highlight: HighlightProfile, rest: str) -> Fault:
    message = f"a clamp cuts the highlight off at {highlight.top:.4g}{rest}"
    top = highlight.top
    return Fault("clamped_peak", highlight.case, message, top, 0, NORMAL, NORMAL, "normalized")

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

# Fractions of a slider, from the end at which the highlight is narrowest.
_SLIDER_FRACTIONS = np.union1d(
    [0, 0.002, 0.005], np.r_[np.arange(1, 13) / 100, np.arange(3, 21) / 20]
)
_LARGE_LOSS = 0.1  # of the highlight's light

_ROUNDING_FIX = (
    "write 1 - NoH² as the squared length of cross(N, H), which does not cancel; or keep the "
    "roughness above that"
)
_CLAMP_FIX = "a BRDF may exceed 1, so clamp the roughness, not the value or D's denominator"


class _ProfileSweep(NamedTuple):
    name: str
    parameter: Parameter
    profiles: list[HighlightProfile]  # the narrowest first

    def value(self, profile: HighlightProfile) -> str:
        return f"{self.name}={flat_params(profile.case)[self.name]:.3g}"


def diagnose(subject: CheckSubject) -> Iterator[Finding]:
    if "fibre" in subject.material.traits:  # its highlight is a cone, and need not pass the normal
        return
    given = HighlightProfile.of(subject.material)
    is_faulty = given.is_cut_off or given.rounding > ROUNDING_TOLERANCE
    sweeps = list(_sweeps(subject.material)) if subject.sweep or is_faulty else []
    for each in (_rounding, _clamp):
        found = [finding for sweep in sweeps if (finding := each(subject, given, sweep))]
        yield from found or filter(None, [each(subject, given, None)])


def _sweeps(material: Material) -> Iterator[_ProfileSweep]:
    """A sweep of profiles for each parameter that changes the highlight's width."""
    for name, parameter in adjustable(material).items():
        if parameter.kind in ("float", "pair"):
            low, high = _profiles(material, name, parameter, (0.1, 0.9))
            if low.is_finite and high.is_finite and not 0.8 < low.alpha / high.alpha < 1.25:
                # A weight changes the width too, where it leaves only the base.
                is_low = (
                    low.alpha < high.alpha if min(low.height, high.height) > 0 else low.height > 0
                )
                fractions = _SLIDER_FRACTIONS if is_low else 1 - _SLIDER_FRACTIONS
                yield _ProfileSweep(
                    name, parameter, _profiles(material, name, parameter, list(fractions))
                )


def _profiles(
    material: Material, name: str, parameter: Parameter, fractions: Sequence[float]
) -> list[HighlightProfile]:
    values = dict.fromkeys(value_at(parameter, float(fraction)) for fraction in fractions)
    return [HighlightProfile.of(material.replace(**{name: value})) for value in values]


def _rounding(
    subject: CheckSubject, given: HighlightProfile, sweep: _ProfileSweep | None
) -> Finding | None:
    profiles = sweep.profiles if sweep else []
    bad = [index for index, profile in enumerate(profiles) if profile.rounding > ROUNDING_TOLERANCE]
    severity: Severity = "error" if given.rounding > 0.5 else "warning"
    worst, safe = given, ""
    if sweep:
        if not bad or bad[-1] + 1 == len(profiles):
            return None
        safe = f"; it is safe from {sweep.value(profiles[bad[-1] + 1])}"
    if given.rounding <= ROUNDING_TOLERANCE:
        if not (sweep and subject.sweep):
            return None
        shown = (profiles[index] for index in bad)
        worst = max(
            shown,
            key=lambda profile: (profile.is_finite, min(profile.rounding, 0.5), profile.alpha),
        )
        # Engines write D this way, and clamp the roughness before they call it.
        severity = "warning" if sweep.parameter.is_declared else "note"
    effect = f"moves in steps of {worst.rounding:.0%}" if worst.is_finite else "is infinite"
    message = f"rounding in float32 distorts the highlight, which {effect}{safe}"
    fault = Fault("rounding", worst.case, message, worst.top, 0, NORMAL, NORMAL)
    return fault.finding(severity, _ROUNDING_FIX, worst.rounding)


def _clamp(
    subject: CheckSubject, given: HighlightProfile, sweep: _ProfileSweep | None
) -> Finding | None:
    if sweep is None:
        if not given.is_cut_off:
            return None
        return _clamped(given, "").finding("warning", _CLAMP_FIX, _LARGE_LOSS)
    cut = [index for index, profile in enumerate(sweep.profiles) if profile.is_cut_off]
    if not cut or cut[-1] + 1 == len(sweep.profiles):
        return None
    intact = sweep.profiles[cut[-1] + 1]

    def loss(profile: HighlightProfile) -> float:
        """The fraction of energy lost. A narrower lobe is masked less, so should reflect no less."""
        light = max(intact.albedo - min(intact.base_albedo, profile.base_albedo), 1e-9)
        return float(np.clip((intact.albedo - profile.albedo) / light, 0, 1))

    shown = [sweep.profiles[index] for index in cut]
    # Report the widest lobe that loses half, since narrower ones lose nearly everything.
    worst = max(shown, key=lambda profile: (min(loss(profile), 0.5), profile.alpha))
    if given.is_cut_off and (loss(given) > _LARGE_LOSS or not subject.sweep):
        worst = given
    elif not subject.sweep:
        return None
    severity: Severity = "error" if worst is given and loss(given) > _LARGE_LOSS else "warning"
    if intact.alpha < MIRROR_LIKE or is_guessed(sweep.parameter) or loss(worst) < _LARGE_LOSS / 2:
        severity = "warning" if worst is given else "note"
    cost = f", which costs about {loss(worst):.0%} of its light" * (loss(worst) > 0.01)
    rest = f"{cost}; the peak is intact from {sweep.value(intact)}"
    return _clamped(worst, rest).finding(severity, _CLAMP_FIX, loss(worst))


def _clamped(highlight: HighlightProfile, rest: str) -> Fault:
    message = f"a clamp cuts the highlight off at {highlight.top:.4g}{rest}"
    top = highlight.top
    return Fault("clamped_peak", highlight.case, message, top, 0, NORMAL, NORMAL, "normalized")

"""Turns reciprocity faults into findings.

Real-time shaders often apply Fresnel for only one direction, so that is just a note.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from lobelab.analysis.checks import probes
from lobelab.analysis.checks.directions import Pairs, direction
from lobelab.analysis.checks.faults import RAISE_THE_BOUND, Fault
from lobelab.analysis.checks.rarity import GUESSED_RANGE, Rarity, rarity
from lobelab.analysis.findings import Finding
from lobelab.material import Material

_CASES = 12
# The accepted asymmetry within each angle. It separates a one-sided Fresnel factor (0.00004 at 30° and
# 0.03 at 60°) from a stray cosine (13% and 50%).
_LIMITS = {30: 0.005, 60: 0.06}

_FIX = "look for a cosine or a Fresnel term applied to only one direction"
_RETURNS = "; if the value includes n·l, give --returns f_cos"
_ACCEPTED = "for a path tracer, apply the same factor for the other direction too"


def findings(given: Material, faults: Sequence[Fault]) -> Iterator[Finding]:
    yield from (fault.finding("note", "") for fault in faults if fault.excused)
    faults = sorted(
        (fault for fault in faults if not fault.excused), key=lambda f: rarity(given, f.case)
    )
    for fault in faults:
        if fault.bound is not None:
            yield fault.finding("error", RAISE_THE_BOUND, fault.excess)
    if not faults:
        return
    if rarity(given, faults[0].case) == Rarity.GUESSED:
        yield faults[0].finding("note", "", 0, GUESSED_RANGE)
        return
    for fault in (f for f in faults[:_CASES] if rarity(given, f.case) < Rarity.GUESSED):
        fractions = {angle: _fraction(fault.case, angle) for angle in _LIMITS}
        if any(fractions[angle] > limit for angle, limit in _LIMITS.items()):
            rest = f"; within 60° of the normal the mean difference is {fractions[60]:.1%}"
            shader = given.source.shader
            may_hold_cosine = bool(shader and "cos" not in (shader.returns or ""))
            yield fault.finding("warning", _FIX + _RETURNS * may_hold_cosine, fractions[60], rest)
            return
    rest = "; it matters only at grazing angles, as with a Fresnel factor for only one direction"
    yield faults[0].finding("note", _ACCEPTED, _fraction(faults[0].case, 60), rest)


def _fraction(case: Material, angle: int) -> float:
    """The mean relative change from swapping the directions, within an angle of the normal."""
    if "stochastic" in case.traits or probes.transmits(case):
        return 1.0  # the fault is certain, and this simple measure does not apply
    wi, wo = _pairs(angle)
    there, back = np.abs(probes.finite_part(case.eval([wi, wo], [wo, wi])).astype(float))
    # The floor keeps a nearly black lobe from counting as asymmetric.
    return float(np.abs(there - back).mean() / max(np.maximum(there, back).mean(), 0.01 / np.pi))


@cache
def _pairs(angle: int) -> Pairs:
    """Pairs with `wo` at the angle, and `wi` anywhere within it."""
    theta, phi, turn = np.meshgrid(np.linspace(0, angle, 7)[:-1], np.arange(0, 360, 30), [0, 90])
    return direction(theta.ravel(), (phi + turn).ravel()), direction(
        0 * turn.ravel() + angle, turn.ravel()
    )

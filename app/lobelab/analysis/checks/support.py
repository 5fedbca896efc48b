"""The diagnoses `horizon` and `black`: light where there should be none, and no light at all."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from lobelab.analysis.checks import cases, probes
from lobelab.analysis.checks.directions import BELOW, Pairs, direction, ordinary_pairs
from lobelab.analysis.checks.faults import Fault
from lobelab.analysis.checks.subject import CheckSubject
from lobelab.analysis.findings import Finding
from lobelab.analysis.reporting.text import settings_text
from lobelab.material import Material

_CASES = 16
_DARK = 1e-7  # 1/sr
_LEAK = 1e-3  # 1/sr: a smaller value does not show

_GUARD = (
    "return 0 unless both cosines are above 0; if light is meant to pass through, declare "
    "`@trait transmits`"
)


def horizon(subject: CheckSubject) -> Iterator[Finding]:
    """Light that leaks across the horizon. With both directions below, it is just two-sided."""
    opaque = [case for case in subject.settings[:_CASES] if not probes.transmits(case)]
    below, above = _across()
    for is_light, (wi, wo) in ((True, (below, above)), (False, (above, below))):
        for case in opaque:
            values = probes.finite_part(case.eval(wi, wo)).max(axis=1)
            if (value := float(values[row := values.argmax()])) > _LEAK:
                who = "light comes from" if is_light else "viewer is"
                message = f"the value is {value:.3g} where the {who} below the horizon"
                message += ", so it leaks through the surface" * is_light
                fault = Fault("below_horizon", case, message, value, value, wi[row], wo[row])
                # Only a note for the viewer: engines shade back-facing normals on purpose, to hide
                # flaws in normal maps.
                size = min(float(np.pi * (values * -below[:, 2]).mean()), 1)
                yield fault.finding("warning" if is_light else "note", _GUARD, size)
                return


def black(subject: CheckSubject) -> Iterator[Finding]:
    given = subject.material
    if not _is_black(given):
        return
    settings = subject.settings if subject.sweep else cases.sweep(given)
    lit = (cases.changed_params(given, case) for case in settings if not _is_black(case))
    params = cases.flat_params(given)
    if changed := min(lit, key=len, default=None):
        message = f"it reflects nothing at these values, but does with {settings_text(changed)}"
        yield Finding("black", "note", message, params)
    else:
        fix = (
            "look for a reversed direction or test, an input that is never set, or an integer "
            "division such as 1 / 4"
        )
        message = "it reflects nothing, in any direction and at any setting"
        yield Finding("black", "error", message, params, fix=fix, size=1)


def _is_black(case: Material) -> bool:
    if case.has_dirac:
        return False
    return bool((np.abs(case.eval(*ordinary_pairs(probes.transmits(case)))) <= _DARK).all())


@cache
def _across() -> Pairs:
    """Pairs with one direction at least 2° below the horizon, and the other above it."""
    theta, phi, other = np.meshgrid([88, 80, 65, 40, 0], [0, 45, 90, 135, 180], [0, 45, 70, 85])
    return direction(theta.ravel(), phi.ravel()) * BELOW, direction(other.ravel())

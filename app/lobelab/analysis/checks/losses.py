"""The part of `energy` that finds lost energy, for albedos below 1."""

from collections.abc import Iterator, Sequence

import numpy as np

from lobelab.analysis.checks import probes
from lobelab.analysis.checks.cases import adjustable, flat_params, value_at
from lobelab.analysis.checks.directions import MIRROR, NORMAL, direction
from lobelab.analysis.checks.faults import Fault
from lobelab.analysis.checks.highlight import MIRROR_LIKE, HighlightProfile
from lobelab.analysis.checks.quadrature import graded_normals
from lobelab.analysis.checks.rarity import Rarity, is_all_declared, rarity
from lobelab.analysis.findings import Finding, Severity
from lobelab.material import Material

TOLERANCE = 0.01

_NORMALS = graded_normals(6765)
_INCIDENCE = direction(np.arange(0, 90, 2.0))
_OFF_PEAK = direction([0, 12, 40])
_SLIDER_FRACTIONS = np.union1d(np.geomspace(0.002, 0.1, 10), np.linspace(0.1, 1, 19))
_FIXES = {
    "fading_peak": "remove the epsilon from D's denominator, and set a minimum roughness",
    "unnormalized": "look for a wrong factor in D, or an epsilon in its denominator",
    "fresnel_limit": "use the exact Fresnel equations, or drop `@claims dielectric`",
}


def findings(given: Material, faults: Sequence[Fault]) -> Iterator[Finding]:
    fading = [fault for fault in faults if fault.kind == "fading_peak"]
    if fading:
        # The widest affected lobe determines the severity.
        fault = max(fading, key=lambda f: (f.case == given, -rarity(given, f.case), -f.excess))
        where = rarity(given, fault.case)
        is_remote = (
            where > Rarity.ORDINARY or HighlightProfile.of(fault.case).alpha < MIRROR_LIKE / 2
        )
        is_usual = is_remote and not is_all_declared(given)
        severity: Severity = "error" if where == Rarity.GIVEN else "note" if is_usual else "warning"
        yield fault.finding(severity, _FIXES[fault.kind], fault.excess / (1 + where))
    for fault in faults:
        if fault.kind in ("unnormalized", "fresnel_limit"):
            yield fault.finding("error", _FIXES[fault.kind], fault.excess - 1)


def broken_claims(case: Material) -> Iterator[Fault]:
    """Tests the `normalized` and `dielectric` claims against `bsdf_d` and `bsdf_f`."""
    claims = {claim for source in case.variant.sources for claim in source.declaration.claims}
    claims -= case.violations.keys()
    if "normalized" in claims and "d" in case.components:
        yield from _projected_area(case)
    if "dielectric" in claims and "f" in case.components and "ior" in case.params:
        yield from _fresnel_limits(case)


def _projected_area(case: Material) -> Iterator[Fault]:
    h = _NORMALS.points
    d = probes.finite_part(case.eval(h, h, "d")).mean(axis=1)
    area = float((d * h[:, 2] * _NORMALS.areas).sum())
    if abs(area - 1) > TOLERANCE:
        message = f"D cos integrates to {area:.4g}, though D is claimed to be normalized"
        yield Fault("unnormalized", case, message, area, 1 + abs(area - 1), NORMAL, NORMAL)


def _fresnel_limits(case: Material) -> Iterator[Fault]:
    ior, k = (np.broadcast_to(case.params.get(name, 0), 3) for name in ("ior", "k"))
    f = case.eval(_INCIDENCE * MIRROR, _INCIDENCE, "f")
    limits = (
        (ior == 1, 0, "at an index of 1, which reflects nothing"),
        (_INCIDENCE[:, :1] > 1.01 * ior, 1, "past the critical angle, where all is reflected"),
    )
    for applies, wanted, where in limits:
        error = probes.finite_part(np.abs(f - wanted)) * (applies & (k == 0))
        row, channel = np.unravel_index(error.argmax(), error.shape)
        if error[row, channel] > TOLERANCE:
            value, wo = float(f[row, channel]), _INCIDENCE[row]
            message = f"F is {value:.4g} {where}"
            yield Fault(
                "fresnel_limit", case, message, value, 1 + error[row, channel], wo * MIRROR, wo
            )


def collapsing_highlight(material: Material, sweep: bool) -> Iterator[Fault]:
    """Finds a peak that rises and then fades as the lobe narrows: an epsilon in a denominator.

    A normalised lobe keeps rising, and an unnormalised one keeps its height. A model with delta
    lobes is skipped, since it may move the energy into them.
    """
    if material.has_dirac or "stochastic" in material.traits:
        return
    given = flat_params(material)
    for name, parameter in adjustable(material).items():
        if parameter.kind not in ("float", "pair"):
            continue
        values = {value_at(parameter, float(fraction)) for fraction in _SLIDER_FRACTIONS}
        steps = sorted(values | ({given[name]} if isinstance(given[name], float) else set()))
        cases = [material.replace(**{name: value}) for value in steps]
        profile = np.array([case.eval(_OFF_PEAK, NORMAL).mean(axis=1) for case in cases])
        if not np.isfinite(profile).all():
            continue
        height, shoulder = (profile[:, :2] - profile[:, 2:]).T
        top = int(height.argmax())
        narrow = shoulder < 0.25 * height
        rises = height[top] > 0.1 and narrow[top] and height[-1] < 0.1 * height[top]
        if not (rises and (shoulder[top:] > 0.5 * height[top:]).any()):
            continue
        for index in range(top):
            fraction = height[index] / height[top]
            if 0 < fraction < 0.5 and narrow[index] and (sweep or steps[index] == given[name]):
                message = (
                    f"the highlight fades as it narrows: it is {height[index]:.3g} high, but "
                    f"{height[top]:.3g} at {name}={steps[top]:g}"
                )
                yield Fault(
                    "fading_peak",
                    cases[index],
                    message,
                    height[index],
                    1 - fraction,
                    NORMAL,
                    NORMAL,
                    "normalized",
                )

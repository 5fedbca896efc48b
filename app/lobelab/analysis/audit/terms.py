"""What is wrong with a function that is a known term, or nearly one."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from lobelab.analysis.audit.cases import Cases, cases_of, direction, ordinary, wide
from lobelab.analysis.audit.known import evaluate
from lobelab.analysis.audit.matching import TermMatch, factor_text, measured
from lobelab.analysis.audit.probes import FunctionProbe
from lobelab.analysis.audit.quantities import QUANTITIES, table
from lobelab.analysis.findings import Finding, Severity
from lobelab.values import Floats

# Below this, n·h in float32 no longer resolves a peak, whatever the formula.
_ROUGHNESSES = np.round(np.arange(0.06, 0.605, 0.01), 2)
_RINGS = 160
_DEPARTS = 0.1
_USUAL_FLOOR = 0.11  # engines hold the roughness above 0.045 to 0.1

# Factors that a caller commonly makes up for.
_PI = "leaves out 1/π, as engines do whose lights include π"
_CONVENTIONS = {
    ("ndf", "π"): _PI,
    ("ndf", "1/4"): "includes the BRDF's 1/4",
    ("ndf", "π/4"): f"includes the BRDF's 1/4, and {_PI}",
    ("visibility", "4"): "leaves the BRDF's 1/4 to its caller",
    ("visibility", "2"): "leaves a half of the BRDF's 1/4 to its caller",
    ("diffuse", "π"): _PI,
    ("brdf", "π"): _PI,
    ("pdf", "π"): _PI,
}


def findings_of(probe: FunctionProbe, match: TermMatch) -> list[Finding]:
    """The findings for a matched function, without their file and line."""
    known = match.known
    found = [*_scale(match), *not_finite(probe, match.binding, known.role)]
    if known.fix:
        severity: Severity = "warning" if known.role in ("pdf", "brdf") else "error"
        return [Finding(known.mistake, severity, f"this is {known.title}", fix=known.fix), *found]
    if match.factors or known.role in ("other", "brdf"):
        return found
    if known.role == "ndf" and "strict" in known.flags:
        return [*found, *_peak(probe, match)]
    return [*found, *_critical_angle(probe, match), *_departure(probe, match)]


def projected_area(values: Floats) -> Floats:
    """The integral of D cos θ, from its values at `rings`."""
    angles, widths = _angles()
    weights = 2 * np.pi * np.cos(angles) * np.sin(angles) * widths
    return np.asarray(values.reshape(*values.shape[:-1], -1, _RINGS) @ weights)


@cache
def rings(roughnesses: tuple[float, ...]) -> Cases:
    h = np.tile(direction(np.cos(_angles()[0]), 0.1), (len(roughnesses), 1))
    alpha = np.repeat(np.square(roughnesses), _RINGS)
    return cases_of(h, h, alpha).but(alpha_y=alpha)


def not_finite(probe: FunctionProbe, binding: Sequence[int], role: str) -> Iterator[Finding]:
    cases = wide()
    is_given = np.isfinite(table(cases)[list(binding)]).all((0, 2))  # 1/tan θ is not, head on
    values = np.where(is_given, measured(probe, binding, cases), 0)
    # Inside the ranges it is a bug. At their ends, the callers may prevent it.
    is_inside = (cases.alpha < 1) & (np.maximum(cases.wi[:, 2], cases.wo[:, 2]) < 1)
    is_inside &= (cases.h[:, 2] < 0.9999) & (np.abs(cases.wi - cases.wo).max(1) > 1e-3)
    for kind, word, is_bad in (("nan", "NaN", np.isnan), ("infinity", "infinite", np.isinf)):
        if (bad := is_bad(values)).any():
            is_plain = bool((bad & is_inside).any())
            row = int(np.argmax(bad & is_inside if is_plain else bad))
            yield Finding(
                kind,
                "error" if is_plain else "warning",
                f"it is {word} at {_inputs_text(probe, binding, cases, row)}",
                fix="keep divisors above 0, and the arguments of sqrt and pow at 0 or more",
                size=float(bad.mean()),
            )
            return
    if role == "ndf":
        peak = cases[:1].but(alpha=0.0, alpha_y=0.0)
        has_zero = all(QUANTITIES[q].label != "an exponent" for q in binding)
        if has_zero and not np.isfinite(measured(probe, binding, peak)).all():
            message = "it is not finite at a roughness of 0, so its callers must keep that above 0"
            yield Finding("nan", "note", message, {"roughness": 0.0})


@cache
def _angles() -> tuple[Floats, Floats]:
    """Closer together towards the normal, with the width of each."""
    t = (np.arange(_RINGS) + 0.5) / _RINGS
    return np.pi / 2 * t**3, 1.5 * np.pi * t**2 / _RINGS


def _scale(match: TermMatch) -> Iterator[Finding]:
    known, text = match.known, factor_text(match.factor)
    kind = {"ndf": "ndf_scale", "pdf": "pdf_factor"}.get(known.role, "factor")
    kind = kind if match.factors else {"π": "pi_missing", "1/π": "pi_twice"}.get(text, kind)
    # An input that was held at 1 may be what scales it.
    is_strict = "strict" in known.flags and not match.fixed
    if match.factors:
        alphas = np.unique(ordinary().alpha)
        factors = dict(zip(dict.fromkeys(ordinary().alpha), match.factors, strict=True))
        sizes = " and ".join(f"{factors[a]:.3g} at α = {a:g}" for a in (alphas[0], alphas[-1]))
        # A wrong power of α in the numerator is a mistake; any other factor may be intended.
        powers = np.diff(np.log([factors[a] for a in alphas])) / np.diff(np.log(alphas))
        is_mistake = np.abs(powers - round(powers[0])).max() < 0.01
        severity: Severity = "note" if not is_strict else "error" if is_mistake else "warning"
        message = f"it has the shape of {known.title} but not its scale: it integrates to {sizes}"
        if "strict" not in known.flags:
            message = f"it is {known.title} times {sizes}, so it is not normalised as a D is"
        fix = "make D cos θ integrate to 1 at every roughness" * (severity != "note")
        yield Finding(kind, severity, message, fix=fix, size=abs(factors[alphas[0]] - 1))
    elif match.is_scaled and (convention := _CONVENTIONS.get((known.role, text))):
        yield Finding(kind, "note", f"it {convention}")
    elif match.is_scaled:
        is_bug = (
            is_strict and known.role in ("ndf", "masking", "visibility") and "Λ" not in known.title
        )
        # A factor other than π or a power of 2 was more likely tuned than forgotten.
        is_tuned = known.role in ("diffuse", "brdf") and "." in text
        message = f"it is {known.title} but for a factor of {text}"
        message += f", so it integrates to {match.factor:.3g}" * (is_strict and known.role == "ndf")
        yield Finding(
            kind,
            "error" if is_bug else "note" if match.fixed or is_tuned else "warning",
            message,
            fix=f"divide it by {text}, unless its callers do",
            size=abs(match.factor - 1),
        )


def _peak(probe: FunctionProbe, match: TermMatch) -> Iterator[Finding]:
    """Finds a lowered peak: a minimum α keeps the energy, but a clamp or an epsilon loses some."""
    cases = rings(tuple(_ROUGHNESSES))
    values = measured(probe, match.binding, cases) / match.factor
    expected = evaluate([match.known], cases)[0]
    heights = (values / expected)[::_RINGS]
    kept = projected_area(values) / projected_area(expected)
    if not np.isfinite(kept).all() or not (is_low := heights < 1 - _DEPARTS)[0]:
        return
    start = min(_ROUGHNESSES[np.flatnonzero(is_low)[-1]] + 0.01, _ROUGHNESSES[-1])
    if kept.min() > 1 - _DEPARTS:
        message = f"it clamps the roughness to about {start:.2g} or more, which loses no light"
        yield Finding("clamped_peak", "note", message, {"roughness": float(_ROUGHNESSES[0])})
        return
    shown = int(np.searchsorted(_ROUGHNESSES, 0.1))
    shown = shown if kept[shown] < 1 - _DEPARTS else 0
    roughness, lost = float(_ROUGHNESSES[shown]), float(1 - kept[shown])
    peaks = values[::_RINGS][is_low]
    is_fading = peaks[0] < 0.8 * peaks.max()
    halved = _ROUGHNESSES[kept < 0.5].max(initial=0)
    yield Finding(
        "fading_peak" if is_fading else "clamped_peak",
        "error" if halved >= 0.2 else "warning" if start > _USUAL_FLOOR else "note",
        f"it is {match.known.title} whose peak {'fades' if is_fading else 'is clamped'} below "
        f"roughness {start:.2g}: at {roughness:g} it loses {min(lost, 0.99):.0%} of the light",
        {"roughness": roughness},
        fix="set a minimum roughness instead of the clamp or epsilon in the formula",
        size=lost,
    )


def _critical_angle(probe: FunctionProbe, match: TermMatch) -> Iterator[Finding]:
    if match.known.library != "fresnel/exact" or match.known.needs != {"d", "eta", "outer?"}:
        return
    cases = wide().but(eta=1 / 1.5)
    values = measured(probe, match.binding, cases)
    is_total = evaluate([match.known], cases)[0] == 1
    if (bad := is_total & ~(np.abs(values - 1) < 0.01)).any():
        row = int(np.argmax(bad))
        yield Finding(
            "fresnel_limit",
            "warning",
            f"past the critical angle it gives {values[row]:.3g} in place of 1, as at "
            f"{_inputs_text(probe, match.binding, cases, row)}",
            fix="return 1 where the refracted angle has no cosine, if light can come from inside",
        )


def _departure(probe: FunctionProbe, match: TermMatch) -> Iterator[Finding]:
    cases = wide()
    values = measured(probe, match.binding, cases) / match.factor
    expected = evaluate([match.known], cases)[0]
    floor = 0.5 if match.known.role == "ndf" else 0.05
    errors = np.nan_to_num(np.abs(values - expected) / (expected + floor), posinf=0)
    if errors.max() > _DEPARTS:
        row = int(np.argmax(errors))
        is_clamped = np.ptp(values[errors > _DEPARTS]) < 1e-4 and (errors > _DEPARTS).sum() > 3
        how = f"is clamped at {values[row] * match.factor:.3g}" if is_clamped else "departs from it"
        is_common = (errors > _DEPARTS)[
            np.minimum(cases.wi[:, 2], cases.wo[:, 2]) > 0.25
        ].mean() > 0.1
        yield Finding(
            "departure",
            "warning" if is_common and match.known.role in ("masking", "visibility") else "note",
            f"it is {match.known.title}, but {how}: {values[row]:.3g} in place of "
            f"{expected[row]:.3g} at {_inputs_text(probe, match.binding, cases, row)}",
            size=float((errors > _DEPARTS).mean()),
        )


def _inputs_text(probe: FunctionProbe, binding: Sequence[int], cases: Cases, row: int) -> str:
    def text(value: Any) -> str:
        numbers = [f"{round(float(x), 6) + 0:.3g}" for x in np.ravel(value)]
        return numbers[0] if len(numbers) == 1 else f"({', '.join(numbers)})"

    one = cases[row : row + 1]
    pairs = zip(probe.inputs, (QUANTITIES[q] for q in binding), strict=True)
    return ", ".join(f"{s.word} = {text(q.value(one))}" for s, q in pairs if q.concept)

"""Finds the clamp or epsilon that loses energy, by disabling each in turn."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from lobelab.analysis.checks.cases import flat_params
from lobelab.analysis.checks.directions import NORMAL
from lobelab.analysis.checks.subject import CheckSubject
from lobelab.analysis.findings import Finding, Severity
from lobelab.analysis.tracing.code import code_of
from lobelab.analysis.tracing.taps import Taps
from lobelab.analysis.tracing.width_sweep import (
    ALL_WI,
    ALL_WO,
    VIEW_ENDS,
    VIEWS,
    WidthSweep,
    peak_width,
    view,
    width_sweeps,
)
from lobelab.analysis.tracing.wording import placed, quoted, written_at
from lobelab.catalog.source import is_users_code
from lobelab.compiler.passes.clamps import Clamp, clamps_in, with_clamps_inlined
from lobelab.material import Material
from lobelab.values import Floats

KINDS = ("clamped_peak", "fading_peak", "unnormalized")

TOLERANCE = 0.1  # of the highlight's light
_GRAZING_TOLERANCE = 0.2  # at the last of the views
_MIN_ALBEDO = 0.002  # a smaller loss of albedo is ignored
_MAX_ALBEDO = 1.1  # if the albedo exceeds this without the clamp, the clamp is needed
_MIN_CUT = 3.0  # min(1, ...) in Cook and Torrance's G halves the peak by design
_MIRROR_LIKE = 0.003  # α; engines keep the roughness above 0.045 or so, which is α = 0.002
_SWEPT_CASES = 3


_FIXES = {
    "ceiling": "a BRDF may be far above 1: remove the bound, or tone map the lit result instead",
    "other": "remove it, and set a minimum roughness or cosine instead",
}


class Loss(NamedTuple):
    fraction: float  # of the highlight's energy; 0 unless removal only adds light
    degrees: float = 0  # of the view
    width: float = 0.0  # of the unclamped highlight, as an α
    is_plain: bool = False  # too large to be an intended part of the formula
    is_moved: bool = False  # whether removing the clamp changes anything


class ClampRemover:
    """One compiled program in which any clamp can be disabled."""

    def __init__(self, material: Material) -> None:
        self.unit = with_clamps_inlined(code_of(material).unit, is_users_code)
        reached = self.unit.reachable_from(["bsdf_eval"])
        own = (d for d in reached if d.kind == "function" and is_users_code(d))
        found = list(clamps_in(self.unit, (definition.function for definition in own)))
        bounded = [each.operand for each in found if each.role in ("ceiling", "threshold")]
        self._taps = Taps(material, [*(each.bound for each in found), *bounded], unit=self.unit)
        self.clamps = [each for each in found if each.bound in self._taps]
        self.values = cache(self._values)
        self.loss = cache(self._loss)

    def _values(self, case: Material, clamp: Clamp | None) -> Floats:
        bounds, lifted = ([clamp.bound], clamp.lifted) if clamp else ([], 0)
        reading = self._taps.run(ALL_WI, ALL_WO, case=case, changed=bounds, scale=0, offset=lifted)
        return np.asarray(reading.result.mean(axis=1, dtype=float))

    def _loss(self, case: Material, clamp: Clamp) -> Loss:
        bound, free = self.values(case, None), self.values(case, clamp)
        if np.allclose(bound, free, rtol=0.02, atol=1e-5, equal_nan=True):
            return Loss(0)
        before, after = np.split(bound, VIEW_ENDS), np.split(free, VIEW_ENDS)
        is_plain = clamp.lifted == 0 or after[0].max() > _MIN_CUT * before[0].max()
        for degrees, old, new in zip(VIEWS, before, after, strict=True):
            fraction = _lost_fraction(old, new, view(degrees).weights)
            if fraction >= (_GRAZING_TOLERANCE if degrees == VIEWS[-1] else TOLERANCE):
                fraction *= self._bounds_light(case, clamp)
                return Loss(fraction, degrees, peak_width(after[0]), bool(is_plain), True)
        return Loss(0, is_moved=True)

    def _bounds_light(self, case: Material, clamp: Clamp) -> bool:
        """Whether it clamps light, rather than a parameter (saturate(50 f0)) or a rounded cosine."""
        if clamp.role not in ("ceiling", "threshold") or clamp.operand not in self._taps:
            return True
        _, values, marks = self._taps.run(ALL_WI, ALL_WO, clamp.operand, case=case)
        values = values[marks > 0]
        is_cosine = clamp.role == "ceiling" and 1 < values.max(initial=0) < 1 + 1e-5
        is_cosine = is_cosine and self._taps.run(NORMAL, NORMAL, clamp.bound, case=case).values >= 1
        return bool(len(values) and np.ptp(values, axis=0).any() and not np.all(is_cosine))


def _lost_fraction(bound: Floats, free: Floats, weights: Floats) -> float:
    """The fraction of the highlight's energy that the clamp removes.

    It is 0 for a minimum roughness, which only redistributes energy, and for a guard against NaN.
    """
    if not (np.isfinite(bound).all() and np.isfinite(free).all()):
        return 0.0
    gain = np.maximum(free - bound, 0)
    gained = gain @ weights
    if gained < _MIN_ALBEDO or _dims(bound, free) or free @ weights > _MAX_ALBEDO:
        return 0.0
    order = np.argsort(free)
    base = free[order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]]
    highlight = np.maximum(free - base, 0) @ weights
    local = (gain**2 / np.maximum(free, 1e-30)) @ weights / gained  # where light is lost at all
    return float(min(gained / max(highlight, gained), local))


def _dims(bound: Floats, free: Floats) -> bool:
    """Whether removing the clamp darkens any direction."""
    return bool((free < 0.9 * bound - 1e-4).any())


def lost(subject: CheckSubject) -> Iterator[Finding]:
    """Gives the findings about a peak their clamp, and reports any other clamp that loses energy."""
    material = subject.material
    if "stochastic" in material.traits or not (remover := ClampRemover(material)).clamps:
        return
    blamed = set()
    for finding in subject.findings:
        if finding.kind in KINDS and finding.line is None:
            case = material.replace(**finding.params)
            own = remover if case.variant == material.variant else ClampRemover(case)
            if clamp := _flattening(own, case):
                blamed.add(clamp.whole.place)
                yield _with_clamp(finding, own, case, clamp)
    if "normalized" in material.violations:
        return
    steps = width_sweeps(material) if subject.sweep else ()
    swept = [case for case in subject.settings if case.variant == material.variant][:_SWEPT_CASES]
    sharp = [sweep.at(material, v) for sweep in steps for v in sweep.values[-1:7:-4]]
    for clamp in remover.clamps:
        if clamp.whole.place not in blamed and any(
            remover.loss(case, clamp).is_moved for case in (*sharp, *swept)
        ):
            found = [_along(remover, clamp, material, sweep) for sweep in steps]
            found += [_finding(remover, clamp, case) for case in swept]
            if first := next(filter(None, found), None):
                blamed.add(clamp.whole.place)
                yield first


def _flattening(remover: ClampRemover, case: Material) -> Clamp | None:
    """The clamp whose removal raises the peak most, relative to the highlight's shoulder."""
    bound = remover.values(case, None)[: VIEW_ENDS[0]]
    shoulder = np.abs(bound - 0.3 * bound[0] - 0.7 * bound.min()).argmin()

    def sharpening(clamp: Clamp) -> float:
        free = remover.values(case, clamp)[: VIEW_ENDS[0]]
        rise = free[0] / bound[0] / max(free[shoulder] / bound[shoulder], 1)
        return float(rise) if np.isfinite(rise) and not _dims(bound, free) else 0

    best = max(remover.clamps, key=sharpening, default=None)
    if best and sharpening(best) > 1.02:
        return best
    best = max(remover.clamps, key=lambda each: remover.loss(case, each).fraction, default=None)
    return best if best and (loss := remover.loss(case, best)).fraction and loss.is_plain else None


def _with_clamp(finding: Finding, remover: ClampRemover, case: Material, clamp: Clamp) -> Finding:
    fraction = remover.loss(case, clamp).fraction
    rise = remover.values(case, clamp)[0] / remover.values(case, None)[0]
    cost = f"costs {fraction:.0%} of its light" if fraction else f"makes it {rise:.3g} times lower"
    message = f"{finding.message}; {_named(clamp)} {cost}"
    if finding.message.startswith("a clamp") and "costs" in finding.message:
        message = finding.message.replace("a clamp", _named(clamp), 1)
    return placed(
        finding,
        written_at(remover.unit, clamp.whole),
        message=message,
        fix=_fix(clamp),
        size=max(finding.size, fraction),
    )


def _along(
    remover: ClampRemover, clamp: Clamp, material: Material, sweep: WidthSweep
) -> Finding | None:
    def loss(value: float) -> Loss:
        return remover.loss(sweep.at(material, value), clamp)

    values = sweep.values
    first = next((index for index, value in enumerate(values) if loss(value).fraction), None)
    if first is None or not any(loss(v).fraction and loss(v).is_plain for v in values):
        return None
    # Report the widest lobe that loses 90%, since the sharpest settings have other problems.
    plain = [value for value in values if loss(value).is_plain]
    worst = max(plain, key=lambda v: (loss(v).degrees < VIEWS[-1], min(loss(v).fraction, 0.9)))
    since = ""
    if first:
        last = sweep.boundary(values[first - 1], values[first], lambda v: loss(v).fraction > 0)
        since = f"; it matters {'below' if sweep.low_is_sharp else 'above'} {sweep.name} = {last:g}"
    return _finding(remover, clamp, sweep.at(material, worst), since, loss(values[first]).width)


def _finding(
    remover: ClampRemover, clamp: Clamp, case: Material, since: str = "", width: float | None = None
) -> Finding | None:
    """The `lost_light` finding for one setting. `width` is the α of the widest affected lobe."""
    if not ((loss := remover.loss(case, clamp)).fraction and loss.is_plain):
        return None
    is_design = loss.degrees == VIEWS[-1] and clamp.role != "epsilon"
    severity: Severity = "note" if (width or loss.width) < _MIRROR_LIKE or is_design else "warning"
    seen, rows = f"at {loss.degrees}°" if loss.degrees else "head on", view(loss.degrees)
    finding = Finding(
        "lost_light",
        severity,
        f"{_named(clamp)} costs {loss.fraction:.0%} of the highlight's light {seen}{since}",
        flat_params(case),
        fix=_fix(clamp),
        size=loss.fraction,
        wi=tuple(map(float, rows.wi[0])),
        wo=tuple(map(float, rows.wo)),
    )
    return placed(finding, written_at(remover.unit, clamp.whole))


def _named(clamp: Clamp) -> str:
    word = {"ceiling": "upper bound", "threshold": "test"}.get(clamp.role, clamp.role)
    return f"the {word} in {quoted(clamp.whole)}".replace("test in", "test")


def _fix(clamp: Clamp) -> str:
    return _FIXES["ceiling" if clamp.lifted else "other"]

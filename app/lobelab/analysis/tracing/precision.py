"""Runs a shader in emulated half precision, and says where that overflows or bands."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from lobelab.analysis.checks import probes
from lobelab.analysis.checks.cases import flat_params
from lobelab.analysis.checks.directions import all_pairs
from lobelab.analysis.checks.subject import CheckSubject
from lobelab.analysis.findings import Finding, Severity
from lobelab.analysis.tracing.code import code_of, has_users_code
from lobelab.analysis.tracing.taps import Taps, check_size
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
from lobelab.analysis.tracing.wording import numbers, placed, quoted, written_at
from lobelab.compiler.passes.half import LARGEST, has_half_types, roundings
from lobelab.compiler.tree import Expr
from lobelab.material import Material
from lobelab.values import Floats

TOLERANCE = 0.05  # the highlight's relative error, as a root mean square
_BANDING_VIEWS = VIEWS[:-1]  # the grazing view is tested only for overflow
_MAX_EVALUATIONS = 8  # that are read, for a site in a loop or a shared function
# An α. Mobile engines keep the roughness at 0.089 or more, so that α² is a normal fp16 number.
_MOBILE_FLOOR = 0.0085


class HalfError(NamedTuple):
    overflow: int | None  # a row that is finite in full precision only
    error: float
    row: int  # where the error is greatest
    width: float  # of the highlight, as an α

    @property
    def fails(self) -> bool:
        return self.overflow is not None or self.error > TOLERANCE


class HalfEmulator:
    """One compiled program in which each fp16 rounding can be turned off."""

    def __init__(self, material: Material) -> None:
        self.unit = code_of(material).unit
        self.reasons = roundings(self.unit, ["bsdf_eval"])
        self.taps = Taps(material, self.reasons, "half")
        self.half_error = cache(self._half_error)
        self._full = cache(lambda case: self.values(case, ALL_WI, ALL_WO, ()))

    def values(
        self,
        case: Material,
        wi: Floats,
        wo: Floats,
        rounded: Sequence[Expr] | None = None,
        flush: bool = False,
    ) -> Floats:
        """The values in half precision, or with only the sites in `rounded` rounded."""
        exact = () if rounded is None else set(self.taps.sites).difference(rounded)
        return self.taps.run(wi, wo, case=case, changed=exact, lobelab_half_flushes=flush).result

    def _half_error(
        self, case: Material, flush: bool = False, only: Expr | None = None
    ) -> HalfError:
        full = self._full(case).mean(axis=1, dtype=float)
        half = self.values(case, ALL_WI, ALL_WO, [only] if only else None, flush).mean(
            axis=1, dtype=float
        )
        broken = np.flatnonzero(np.isfinite(full) & ~np.isfinite(half))
        wrong, errors = probes.finite_part(half - full), [0.0]
        parts = zip(
            _BANDING_VIEWS, np.split(wrong, VIEW_ENDS), np.split(full, VIEW_ENDS), strict=False
        )
        for degrees, off, right in () if "stochastic" in case.traits else parts:
            if np.isfinite(right).all() and right.max() > 1e-3:
                weights = view(degrees).weights
                errors.append(float(np.sqrt((off**2 @ weights) / (right**2 @ weights))))
        return HalfError(
            int(broken[0]) if len(broken) else None,
            max(errors),
            int(np.abs(wrong[: VIEW_ENDS[-1]]).argmax()),
            peak_width(full[: VIEW_ENDS[0]]),
        )

    def overflow(self, case: Material, wi: Floats, wo: Floats) -> tuple[Expr, Floats]:
        """The site whose rounding makes the result non-finite, and its value before rounding.

        If no single site does, it is the last of the shortest prefix of sites that does.
        """
        sites = self.taps.sites

        def overflows(rounded: Sequence[Expr]) -> bool:
            return not np.isfinite(self.values(case, wi, wo, rounded)).all()

        site = next((each for each in sites if overflows([each])), None)
        exact = sites
        if site is None:
            last = bisect_left(range(len(sites)), True, key=lambda n: overflows(sites[: n + 1]))
            site, exact = sites[min(last, len(sites) - 1)], sites[last:]
        read = partial(self.taps.run, wi, wo, site, case=case, changed=exact)
        readings = [
            read(evaluation=evaluation)
            for evaluation in range(min(read().marks[0], _MAX_EVALUATIONS))
        ]
        seen = np.concatenate([each.values[0] for each in readings] or [[0.0]])
        change = np.nan_to_num(np.abs(seen.astype(np.float16) / seen - 1), nan=0)
        return site, seen[change.argmax()]

    def described(self, finding: Finding, site: Expr, words: Callable[[str], str]) -> Finding:
        """The finding at the site's line. `words` builds the message from the site's name."""
        holder, place = self.reasons[site].into, written_at(self.unit, site)
        name = quoted(site)
        if holder and holder.name and not self.reasons[site].is_constant:
            name = f"`{holder.name}`"
            is_elsewhere = holder.name.endswith("()") or not holder.place.path.is_absolute()
            place = place if is_elsewhere else holder.place
        return placed(finding, place, message=words(name))


def half_precision(subject: CheckSubject) -> Iterator[Finding]:
    """The diagnosis `precision`. It runs on request, or if the shader has half types."""
    material = subject.material
    is_typed = has_users_code(material) and has_half_types(
        code_of(material).unit.reachable_from(["bsdf_eval"])
    )
    if not (is_typed or subject.precision):
        return
    emulator = HalfEmulator(material)
    if not subject.precision:
        check_size(emulator.unit, emulator.reasons)
    steps = width_sweeps(material) if subject.sweep else ()
    found: dict[str, Finding] = {}
    for sweep in steps:
        for finding in _along(emulator, material, sweep, is_typed):
            found.setdefault(finding.kind, finding)
    given = emulator.half_error(material)
    if given.overflow is not None and "half_overflow" not in found:
        found["half_overflow"] = _overflow(emulator, material, "error" if is_typed else "warning")
    if given.error > TOLERANCE and "half_banding" not in found:
        found["half_banding"] = _banding(emulator, material, "warning")
    yield from found.values()
    if "half_overflow" not in found:
        yield from _at_the_edges(emulator, material)
    if not found:
        flushed = [_safe_value(emulator, material, sweep, True) for sweep in steps]
        needs = [
            f"{sweep.name} = {value:g} or {'more' if sweep.low_is_sharp else 'less'}"
            for sweep, value in zip(steps, flushed, strict=True)
            if value not in (None, sweep.values[-1])
        ]
        where = f"at any {' or '.join(each.name for each in steps)}" if steps else "at these values"
        message = f"half precision keeps the highlight within {TOLERANCE:.0%} {where}"
        if needs:
            message += f", but a GPU that flushes subnormals needs {' and '.join(needs)}"
        if needs or subject.precision:
            yield Finding("half_safe", "note", message, flat_params(material))


def _along(
    emulator: HalfEmulator, material: Material, sweep: WidthSweep, is_typed: bool
) -> Iterator[Finding]:
    cases = [sweep.at(material, value) for value in sweep.values]
    if not any(emulator.half_error(case).fails for case in cases):
        return
    safe, flushed = (_safe_value(emulator, material, sweep, flush) for flush in (False, True))
    advice = f"; no {sweep.name} is safe"
    if safe is not None:
        advice = (
            f"; the {'lowest' if sweep.low_is_sharp else 'highest'} safe {sweep.name} is {safe:g}"
        )
        if flushed != safe:
            other = "none" if flushed is None else f"{flushed:g}"
            advice += f" ({other} on a GPU that flushes subnormals)"

    def is_accepted(case: Material) -> bool:
        """Whether only a roughness below the usual mobile minimum fails, with no declared range."""
        is_ours = not sweep.parameter.is_declared and not emulator.half_error(material).fails
        return is_ours and emulator.half_error(case).width < _MOBILE_FLOOR

    found = []
    if case := next((c for c in cases if emulator.half_error(c).overflow is not None), None):
        is_bug = is_typed and (
            sweep.parameter.is_declared or emulator.half_error(material).overflow is not None
        )
        severity: Severity = "note" if is_accepted(case) else "error" if is_bug else "warning"
        found.append(_overflow(emulator, case, severity))
    first = next(case for case in cases if emulator.half_error(case).fails)
    if emulator.half_error(first).overflow is None:
        found.append(_banding(emulator, first, "note" if is_accepted(first) else "warning"))
    yield from (replace(each, message=each.message + advice) for each in found)


def _safe_value(
    emulator: HalfEmulator, material: Material, sweep: WidthSweep, flush: bool
) -> float | None:
    def fails(value: float) -> bool:
        return emulator.half_error(sweep.at(material, value), flush).fails

    values = sweep.values
    first = next((index for index, value in enumerate(values) if fails(value)), None)
    if first is None:
        return values[-1]
    return sweep.boundary(values[first - 1], values[first], fails) if first else None


def _overflow(
    emulator: HalfEmulator,
    case: Material,
    severity: Severity,
    at: tuple[Floats, Floats] | None = None,
) -> Finding:
    row = emulator.half_error(case).overflow or 0
    wi, wo = at or (ALL_WI[row], ALL_WO[row])
    site, value = emulator.overflow(case, wi, wo)
    result = "NaN" if np.isnan(emulator.values(case, wi, wo)).any() else "infinite"
    before, after = numbers(value), numbers(np.float16(value))
    if before == after:
        before, after = f"{value:.6g}", f"{float(np.float16(value)):.6g}"
    fate = f"rounds to {after}"
    fix = "compute it in full precision, or keep it above 6.1e-5, the smallest normal number"
    if abs(value) > LARGEST:
        fate, fix = "overflows", f"compute it in full precision, or keep it below {LARGEST:g}"
    finding = _finding("half_overflow", severity, case, wi, wo, fix, 1.0)

    def words(name: str) -> str:
        told = name if emulator.reasons[site].is_constant else f"{name} is {before}, which"
        return f"in half precision {told} {fate}, and the value is {result}"

    return emulator.described(finding, site, words)


def _banding(emulator: HalfEmulator, case: Material, severity: Severity) -> Finding:
    half_error = emulator.half_error(case)
    alone = {site: emulator.half_error(case, False, site).error for site in emulator.taps.sites}
    site = next(each for each, error in alone.items() if error >= 0.7 * max(alone.values()))
    fix = (
        "keep it and the values derived from it in full precision; write 1 - NoH² as "
        "|N × H|², and α² as (α / d)²"
    )
    wi, wo = ALL_WI[half_error.row], ALL_WO[half_error.row]
    finding = _finding("half_banding", severity, case, wi, wo, fix, min(half_error.error, 1))
    return emulator.described(
        finding,
        site,
        lambda name: (
            f"in half precision the highlight is off by {half_error.error:.0%}, "
            f"mostly from the rounding of {name}"
        ),
    )


def _at_the_edges(emulator: HalfEmulator, case: Material) -> Iterator[Finding]:
    """Overflow at edge directions: a note, or a warning if a guard constant rounds to 0."""
    wi, wo = all_pairs(probes.transmits(case))
    full, half = (np.isfinite(emulator.values(case, wi, wo, r)).all(axis=1) for r in ((), None))
    if not (rows := np.flatnonzero(full & ~half)).size:
        return
    guards = [site for site in emulator.taps.sites if emulator.reasons[site].is_constant]
    lost = ~np.isfinite(emulator.values(case, wi[rows], wo[rows], guards)).all(axis=1)
    row = rows[lost.argmax()]
    yield _overflow(emulator, case, "warning" if lost.any() else "note", (wi[row], wo[row]))


def _finding(
    kind: str, severity: Severity, case: Material, wi: Floats, wo: Floats, fix: str, size: float
) -> Finding:
    light, eye = (tuple(map(float, w)) for w in (wi, wo))
    return Finding(kind, severity, "", flat_params(case), fix=fix, size=size, wi=light, wo=eye)

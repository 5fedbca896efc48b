"""`energy`: no more light may leave than arrives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache

import numpy as np

from lobelab.analysis.checks import probes
from lobelab.analysis.checks.directions import BELOW, MAX_THETA, direction
from lobelab.analysis.checks.faults import Fault
from lobelab.analysis.checks.highlight import BY_ROUNDING, rounded
from lobelab.analysis.checks.quadrature import RuleSpec, climb_to_peak, point_density, rule
from lobelab.analysis.checks.rarity import rarity
from lobelab.material import Material
from lobelab.values import Floats

TOLERANCE = 0.01
REPORTED_ANGLES = (0, 60, 80)

_ANGLES = direction([0, 35, 60, 72, 80, 86, MAX_THETA, MAX_THETA], [0, 200, 0, 90, 45, 110, 0, 90])
_COARSE, _FINE = 1, 4  # quadrature levels
_SHIFTS = 8
_SUSPECTS = 4
_SIGMAS = 4  # standard errors by which a gain must exceed the tolerance
_MISSED_PEAK = 0.08  # a point that contributes this much albedo marks an unresolved peak
_CLEAR_GAIN = 1.05  # a quick albedo above this needs few repeats to confirm
_MAX_ALBEDO_AT_60 = 1.15  # glTF's own mix of base and highlight gains some of this at 60°
_BAND_ENDS = (45, 65, 82)  # degrees


class Band(IntEnum):
    """A band of angles from the normal."""

    HEAD_ON = 0
    OBLIQUE = 1
    LOW = 2
    GRAZING = 3


@dataclass(frozen=True)
class Estimate:
    """A quick albedo, in the brightest channel."""

    case: Material
    spec: RuleSpec
    furnace: bool  # the viewer is held fixed, rather than the light
    albedo: float


def survey(case: Material, furnace: bool = False) -> list[Estimate]:
    both, furnace = probes.transmits(case), furnace or probes.is_fibre(case)
    held = np.concatenate([_ANGLES[:-1:2], _ANGLES[::2] * BELOW]) if both else _ANGLES
    found = []
    for w, delta in zip(held, probes.finite_part(probes.dirac_sums(case, held)[1]), strict=True):
        spec, contributions = _fitted(
            case, RuleSpec(tuple(map(float, w)), both, _COARSE), furnace, 512
        )
        # Drop the largest contribution, so that one outlier does not outrank a real gain.
        albedo = contributions.sum(axis=1) - contributions.max(axis=1) + delta
        found.append(Estimate(case, spec, furnace, float(albedo.max())))
    return found


def gains(given: Material, estimates: Sequence[Estimate]) -> Iterator[Fault]:
    """Re-measures the brightest estimates precisely. A gain must exceed the tolerance and its error.

    Estimates are grouped by angle band, rarity, and whether the gain is declared or caused by
    rounding. Each group's brightest is measured, so that no group hides another.
    """
    suspects = sorted((e for e in estimates if e.albedo > 0.99), key=lambda e: -e.albedo)
    settings = dict.fromkeys(e.case for e in suspects)
    distorted = rounded(given, settings, TOLERANCE)  # steps of 1% can move the albedo by as much
    classes = {
        case: (is_excused(case), case in distorted, rarity(given, case)) for case in settings
    }
    groups: dict[tuple[object, ...], list[Estimate]] = {}
    for estimate in suspects:
        groups.setdefault((_band(estimate.spec.w), *classes[estimate.case]), []).append(estimate)
    # The quick estimate can be low, so those near the limit get a few more chances.
    chosen = [
        _representative(group) for group in groups.values() if group[0].albedo > 1 + TOLERANCE / 2
    ]
    for excused in (False, True):
        group = [e for e in suspects if classes[e.case][0] == excused]
        chosen += group[:_SUSPECTS] if group and group[0].albedo < _CLEAR_GAIN else []
    for estimate in dict.fromkeys(chosen):
        shifts = 2 if estimate.albedo > _CLEAR_GAIN else _SHIFTS
        fault = _gain(estimate, shifts, classes[estimate.case][1])
        if not fault and shifts < _SHIFTS:
            fault = _gain(estimate, _SHIFTS, classes[estimate.case][1])
        if fault:
            yield fault


def _representative(group: Sequence[Estimate]) -> Estimate:
    """The brightest estimate or, among nearly equal ones, the one nearest the normal."""
    least = 1 + 0.98 * (group[0].albedo - 1)
    return max((e for e in group if e.albedo >= least), key=lambda e: abs(e.spec.w[2]))


def _gain(estimate: Estimate, shifts: int, is_rounded: bool) -> Fault | None:
    albedo, error = _measured(estimate.case, estimate.spec, estimate.furnace, shifts)
    channel = (albedo - _SIGMAS * error).argmax()
    if not (value := float(albedo[channel])) - _SIGMAS * error[channel] > 1 + TOLERANCE:
        return None
    w = estimate.spec.w
    wi, wo = (None, w) if estimate.furnace else (w, None)
    is_head_on = _band(w) == Band.HEAD_ON or (
        _band(w) == Band.OBLIQUE and value > _MAX_ALBEDO_AT_60
    )
    kind = "rounding" if is_rounded else "gain" if is_head_on else "grazing_gain"
    angle = np.degrees(np.arccos(min(abs(w[2]), 1)))
    place = "head on" if angle < 1 else f"at {angle:.0f}°"
    message = f"the albedo is {value:.4g} {place}: more light leaves than arrives"
    message += BY_ROUNDING * is_rounded
    return Fault(kind, estimate.case, message, value, value, wi, wo, "conserving")


def band(fault: Fault) -> Band:
    return _band(fault.directions[0] or fault.directions[1] or ())


def albedo_at(case: Material, fault: Fault, w: Floats | None = None) -> float:
    """A quick albedo of another setting, at the fault's direction or at `w`."""
    wi, wo = fault.directions
    held = (wi or wo or ()) if w is None else tuple(map(float, w))
    spec = RuleSpec(held, probes.transmits(case), _COARSE)
    return float(_fitted(case, spec, wi is None, 512)[1].sum(axis=1).max())


def _band(w: Sequence[float]) -> Band:
    return Band(int(np.searchsorted(_BAND_ENDS, np.degrees(np.arccos(min(abs(w[2]), 1))))))


def is_excused(case: Material) -> bool:
    return "conserving" in case.violations


def mean_albedos(case: Material) -> dict[int, float]:
    """Reflected plus transmitted power, averaged over the channels, by angle of incidence."""
    found = {}
    for angle in REPORTED_ANGLES:
        spec = RuleSpec(tuple(map(float, direction(angle))), probes.transmits(case), _COARSE)
        spec, _ = _fitted(case, spec, False, 32768)
        found[angle] = float(_measured(case, spec, False, shifts=2)[0].mean())
    return found


def _flux(case: Material, w: Sequence[float], points: Floats, furnace: bool) -> Floats:
    """f cos, (3, n). Holding the light fixed measures power, also through a change of index.

    Not so for a fibre, whose width is not the cosine to z: its viewer is always the one held.
    """
    furnace = furnace or probes.is_fibre(case)
    values = case.eval(points, w) if furnace else case.eval(w, points)
    return probes.finite_part(np.ascontiguousarray(values.T) * np.abs(points[:, 2]))


def _fitted(case: Material, spec: RuleSpec, furnace: bool, steps: int) -> tuple[RuleSpec, Floats]:
    """The spec with any unresolved peaks added, and each point's contribution to the albedo."""
    points, areas, count = _scanned(spec, steps)
    contributions = _flux(case, spec.w, points, furnace) * areas
    peaks: list[tuple[float, ...]] = []
    refracts = spec.both_sides and not probes.is_fibre(case)
    etas = _etas(case, spec, points, contributions) if refracts else ()
    if etas:
        covered = 1 / point_density(replace(spec, etas=etas), points)
        contributions, areas = contributions * covered / areas, covered
    for _ in range(3):
        channel, row = np.unravel_index(contributions.argmax(), contributions.shape)
        if contributions[channel, row] < _MISSED_PEAK:
            break

        def height(tried: Floats, channel: int = int(channel)) -> Floats:
            return np.asarray(_flux(case, spec.w, tried, furnace)[channel])

        peak = climb_to_peak(height, points[row])
        if any(np.linalg.norm(np.subtract(peak, other)) < 2e-4 for other in peaks):
            break
        peaks.append(peak)
        covered = 1 / point_density(replace(spec, peaks=(peak,)), points)
        contributions, areas = (
            contributions * np.minimum(covered / areas, 1),
            np.minimum(covered, areas),
        )
    if not (peaks or etas):
        return spec, contributions[:, :count]
    spec = replace(spec, peaks=tuple(peaks), etas=etas)
    chosen = rule.__wrapped__(spec)
    return spec, _flux(case, spec.w, chosen.points, furnace) * chosen.areas


def _etas(
    case: Material, spec: RuleSpec, points: Floats, contributions: Floats
) -> tuple[float, ...]:
    """Each channel's relative index, from the η² by which swapping directions scales refraction."""
    far = np.flatnonzero(points[:, 2] * spec.w[2] < 0)
    found: list[float] = []
    for channel, row in enumerate(contributions[:, far]):
        bright = points[far[np.argpartition(-row, 8)[:8]]]
        there, back = (
            case.eval(spec.w, bright)[:, channel],
            case.eval(bright, spec.w)[:, channel],
        )
        if (lit := (np.minimum(there, back) > 1e-20) & np.isfinite(there + back)).any():
            eta = float(np.sqrt(np.median(there[lit] / back[lit])))
            if all(abs(eta / other - 1) > 1e-4 for other in (1, *found)):
                found.append(eta)
    return tuple(found)


@lru_cache(maxsize=32)
def _scanned(spec: RuleSpec, steps: int) -> tuple[Floats, Floats, int]:
    """A rule's points followed by scan points, their solid angles, and the number of rule points.

    The scan covers likely lobes: back towards the light, straight through, and the plane of
    incidence.
    """
    w, limit = np.array(spec.w, np.float32), 180 if spec.both_sides else 90
    angles = np.linspace(-limit, limit, steps * limit // 90 + 1)
    plane = direction(angles, np.degrees(np.arctan2(w[1], w[0])))
    own = rule(spec).points
    points = np.concatenate([own, [w, -w] if spec.both_sides else [w], plane])
    return points, 1 / point_density(spec, points), len(own)


def _measured(
    case: Material, spec: RuleSpec, furnace: bool, shifts: int = _SHIFTS
) -> tuple[Floats, Floats]:
    """The albedo of each channel, and its standard error."""
    rules = (rule(replace(spec, level=_FINE), shift) for shift in range(shifts))
    sums = np.array([(_flux(case, spec.w, r.points, furnace) * r.areas).sum(1) for r in rules])
    delta = probes.finite_part(probes.dirac_sums(case, np.array([spec.w], np.float32))[1][0])
    return sums.mean(axis=0) + delta, sums.std(axis=0, ddof=1) / np.sqrt(shifts)

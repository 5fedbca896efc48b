"""`sampling`: the samples, the pdf, the weights and the value must be consistent."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from lobelab.analysis.checks import probes
from lobelab.analysis.checks.directions import direction
from lobelab.analysis.checks.faults import Fault
from lobelab.analysis.checks.highlight import BY_ROUNDING, rounded
from lobelab.analysis.checks.quadrature import KRONECKER_STEPS, RuleSpec, point_density, rule
from lobelab.analysis.findings import Finding
from lobelab.gpu import batch
from lobelab.material import Material, Samples
from lobelab.values import Floats

TOLERANCE = 0.01  # of a weight, and of the albedo that is never sampled
BIN_TOLERANCE = 0.003  # as a fraction of all samples

_VIEWS = direction([0, 50, 78, 145], [0, 30, 100, 200])
_SOFTNESS = 20.0  # caps one quadrature point's mass at 1 / this of the samples
_BINS = 256
_MAX_OUTLIERS = 0.005  # the fraction of samples that rounding may move across a lobe's edge
_FIXES = {
    "sample_distribution": "give the sampler and the pdf the same alpha, and the pdf its Jacobian",
    "sample_pdf": "take the sample's pdf from bsdf_pdf",
    "sample_weight": "return f cos / pdf, with the pdf of all the lobes together",
    "sample_direction": "normalize the direction",
    "never_sampled": "give every lobe a non-zero probability",
    "dirac_weight": "divide a delta lobe's weight by the probability of choosing it",
    "nan": "keep the operands of sqrt and of each division within their domains",
}


@dataclass(frozen=True)
class SampleBudget:
    shifts: int  # independent repeats
    count: int  # samples in each repeat
    level: int  # of the quadrature rule


_QUICK, _THOROUGH = SampleBudget(4, 4096, 2), SampleBudget(16, 8192, 3)


def findings(given: Material, faults: Sequence[Fault]) -> Iterator[Finding]:
    distorted = rounded(given, {fault.case for fault in faults}, TOLERANCE)
    for fault in faults:
        if fault.case in distorted:
            yield replace(fault, kind="rounding").finding("note", "", 0, BY_ROUNDING)
        else:
            yield fault.finding("error", _FIXES[fault.kind], min(fault.excess, 1))


def faults(case: Material) -> Iterator[Fault]:
    """A quick test per view direction; a suspected fault is confirmed with more, fresh samples."""
    views = _VIEWS if probes.transmits(case) else _VIEWS[:3]
    worst = [max((f.excess for f in _trial(case, wo, _QUICK)), default=-1) for wo in views]
    for index in np.argsort(worst, kind="stable")[::-1]:
        if worst[index] >= 0 and (confirmed := list(_trial(case, views[index], _THOROUGH))):
            yield from confirmed
            return


def _trial(case: Material, wo: Floats, budget: SampleBudget) -> Iterator[Fault]:
    samples = Samples(*batch.sample(probes.strictly(case), wo, _numbers(budget)))
    if all(np.isfinite(array).all() for array in (samples.wi, samples.weight, samples.pdf)):
        yield from _delta_samples(case, wo, samples, budget)
        yield from _non_delta_samples(case, wo, samples, budget)
    else:
        yield Fault(
            "nan", case, "a sample for ordinary random numbers is not finite", np.nan, 0, None, wo
        )


@cache
def _numbers(budget: SampleBudget) -> Floats:
    """Shifted copies of a Kronecker sequence, one after another."""
    shifts = np.random.default_rng(budget.level).random((budget.shifts, 1, 3))
    return (
        ((np.arange(budget.count)[:, None] * KRONECKER_STEPS + shifts) % 1)
        .reshape(-1, 3)
        .astype(np.float32)
    )


def _beyond_noise(estimates: Floats, hidden: Floats | float = 0.0) -> Floats:
    """A lower confidence bound on the magnitude of the mean of independent estimates.

    `hidden` is the variance from events too rare to show in the estimates.
    """
    # The quick test only has to raise a suspicion.
    sigmas = 6 if len(estimates) >= _THOROUGH.shifts else 2
    error = np.sqrt((estimates.var(axis=0, ddof=1) + hidden) / len(estimates))
    return np.asarray(np.abs(estimates.mean(axis=0)) - sigmas * error)


def _delta_samples(
    case: Material, wo: Floats, samples: Samples, budget: SampleBudget
) -> Iterator[Fault]:
    if not (case.has_dirac or samples.delta.any()):
        return
    listed = probes.dirac_sums(case, wo[None])[0][0]
    means = (
        (samples.weight * samples.delta[:, None])
        .reshape(budget.shifts, budget.count, 3)
        .mean(1, float)
    )
    excess = _beyond_noise(means - listed) / np.maximum(listed, 1)
    if excess[channel := excess.argmax()] > TOLERANCE:
        mean = means[:, channel].mean()
        message = (
            f"the delta samples average {mean:.4g}, but the lobes add up to {listed[channel]:.4g}"
        )
        yield Fault("dirac_weight", case, message, mean, excess[channel], None, wo)


def _non_delta_samples(
    case: Material, wo: Floats, samples: Samples, budget: SampleBudget
) -> Iterator[Fault]:
    rows = np.flatnonzero((samples.pdf > 0) & ~samples.delta)
    wi = samples.wi[rows]
    length = np.sqrt(np.einsum("ij,ij->i", wi, wi))
    if len(rows) and abs((worst := length[np.abs(length - 1).argmax()]) - 1) > 1e-3:
        yield Fault(
            "sample_direction",
            case,
            f"a sampled direction has length {worst:.4g}",
            worst,
            np.inf,
            None,
            wo,
        )
        return
    pdf = _pdf(case, wi, wo)
    some = slice(None, None, 8)
    yield from _agreement(case, wo, wi[some], "pdf", samples.pdf[rows][some, None], pdf[some, None])
    if "stochastic" not in case.traits:
        scale = np.abs(wi[some, 2:]) / samples.pdf[rows][some, None]
        wanted = case.eval(wi[some], wo) * scale
        yield from _agreement(case, wo, wi[some], "weight", samples.weight[rows][some], wanted)
    yield from _distribution(case, wo, wi, pdf, rows // budget.count, budget)


def _pdf(case: Material, wi: Floats, wo: Floats) -> Floats:
    return np.maximum(probes.finite_part(batch.density(probes.strictly(case), wi, wo)), 0)


def _agreement(
    case: Material, wo: Floats, wi: Floats, what: str, given: Floats, wanted: Floats
) -> Iterator[Fault]:
    """Compares two per-sample values. A few outliers are allowed, for rounding at lobe edges."""
    error = probes.finite_part(np.abs(given - wanted) / np.maximum(np.abs(wanted), 1e-3))
    if (error > TOLERANCE).any(axis=1).sum() > max(_MAX_OUTLIERS * len(wi), 2):
        at = np.unravel_index(error.argmax(), error.shape)
        source = "bsdf_pdf" if what == "pdf" else "f cos / pdf"
        message = f"a sample's {what} is {given[at]:.4g}, but {source} is {wanted[at]:.4g}"
        yield Fault(f"sample_{what}", case, message, given[at], error[at], wi[at[0]], wo)


def _distribution(
    case: Material,
    wo: Floats,
    wi: Floats,
    pdf: Floats,
    shift_of: NDArray[np.intp],
    budget: SampleBudget,
) -> Iterator[Fault]:
    """Compares the fraction of samples in each bin with the integral of the pdf over it.

    Both are weighted by s / (s + pdf), where s follows the density of the rule's points. A peak
    that the rule cannot resolve then counts for little on both sides, and raises no false alarm.
    """
    spec = RuleSpec(tuple(map(float, wo)), probes.transmits(case), budget.level)
    if len(wi) and (load := pdf / point_density(spec, wi)).max() > 0.1:
        spec = replace(spec, peaks=(tuple(map(float, wi[load.argmax()])),))
    rules = [(rule.__wrapped__ if spec.peaks else rule)(spec, n) for n in range(budget.shifts)]
    points = np.concatenate([r.points for r in rules])
    areas = np.concatenate([r.areas for r in rules])
    shifts = np.repeat(np.arange(budget.shifts), [len(r.areas) for r in rules])
    density = _pdf(case, points, wo)

    load = pdf / point_density(
        spec, wi
    )  # the fraction of all samples that a quadrature point there represents
    counted = 1 / (1 + _SOFTNESS * load) / budget.count
    unresolved = counted * (load > 0.5 / _SOFTNESS) / _SOFTNESS
    mass = density * areas / (1 + _SOFTNESS * density * areas)
    for sample_bins, rule_bins in zip(_bins(wi, wo, pdf), _bins(points, wo, density), strict=True):
        observed = _sums(shift_of, sample_bins, counted, budget)
        expected = _sums(shifts, rule_bins, mass, budget)
        hidden = _sums(shift_of, sample_bins, unresolved, budget).mean(axis=0)
        excess = _beyond_noise(observed - expected, hidden) - TOLERANCE * expected.mean(axis=0)
        if excess[worst_bin := excess.argmax()] > BIN_TOLERANCE:
            seen, predicted = observed[:, worst_bin].mean(), expected[:, worst_bin].mean()
            inside = wi[sample_bins == worst_bin] if seen else points[rule_bins == worst_bin]
            message = (
                f"a region gets {seen:.1%} of the samples, where the pdf predicts {predicted:.1%}"
            )
            yield Fault(
                "sample_distribution",
                case,
                message,
                seen,
                excess[worst_bin],
                inside[len(inside) // 2],
                wo,
            )

    if (never := density == 0).any():
        value = probes.finite_part(case.eval(points[never], wo)).mean(axis=1)
        light = value * np.abs(points[never, 2]) * areas[never]
        missed = np.bincount(shifts[never], light, budget.shifts).astype(float)
        if (excess := _beyond_noise(missed)) > TOLERANCE:
            message = f"the pdf is 0 in directions that contribute an albedo of {missed.mean():.3g}"
            yield Fault(
                "never_sampled",
                case,
                message,
                missed.mean(),
                float(excess),
                points[never][light.argmax()],
                wo,
            )


def _bins(wi: Floats, wo: Floats, pdf: Floats) -> list[NDArray[np.intp]]:
    """Four binnings of the sphere. Binning by pdf value resolves a lobe of any width."""
    x, y, z = np.ascontiguousarray(wi.T)
    side = (z < 0).astype(np.intp)
    contour = np.clip(np.log2(pdf + 1e-9) + 6.3, 0, 31).astype(np.intp)
    quadrant = 2 * (x + wo[0] > 0) + (y + wo[1] > 0)
    column, row = (np.clip((c + 1) * 2.5, 0, 4).astype(np.intp) for c in (x, y))
    return [side, contour, 8 * contour + 4 * side + quadrant, 25 * side + 5 * row + column]


def _sums(
    shifts: NDArray[np.intp], bins: NDArray[np.intp], weights: Floats, budget: SampleBudget
) -> Floats:
    sums = np.bincount(shifts * _BINS + bins, weights, budget.shifts * _BINS)
    return sums.reshape(budget.shifts, _BINS).astype(float)

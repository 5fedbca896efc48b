"""`reciprocity` and isotropy: whether swapping or rotating the directions changes the value."""

from collections.abc import Iterator

import numpy as np

from lobelab.analysis.checks import probes
from lobelab.analysis.checks.directions import Pairs, ordinary_pairs
from lobelab.analysis.checks.faults import Fault
from lobelab.analysis.geometry import turned
from lobelab.catalog.measured import Measurement
from lobelab.material import Material
from lobelab.values import Floats

TOLERANCE = 0.002  # of the larger value

_FLOOR = 1e-3  # 1/sr: smaller values get the absolute tolerance of this one
_ROUNDING = 3e-7  # a few units in the last place of a unit vector
_SUSPECTS = 64
_TURN = 68.75  # degrees: far from any symmetry that a weave or a grating would have


def asymmetry(case: Material) -> Iterator[Fault]:
    wi, wo = _pairs(case)
    if found := _mismatch(case, (wi, wo), (wo, wi), _radiance_factors(case, wi, wo)):
        row, there, back, fraction = found
        message = f"the value is {there:.4g}, but {back:.4g} with the directions swapped"
        yield Fault("reciprocity", case, message, there, fraction, wi[row], wo[row], "reciprocal")


def is_isotropic(material: Material) -> bool:
    """Whether rotating about the normal changes nothing, beyond rounding and noise."""
    if isinstance(material.source, Measurement):
        return material.source.isotropic
    wi, wo = _pairs(material)
    moved = turned(wi, _TURN).astype(np.float32), turned(wo, _TURN).astype(np.float32)
    with np.errstate(all="ignore"):  # the values may be anything at all
        return _mismatch(material, (wi, wo), moved, np.ones_like(wi)) is None


def _pairs(case: Material) -> Pairs:
    wi, wo = ordinary_pairs(probes.transmits(case))
    step = len(wi) // 24 if "stochastic" in case.traits else 1
    return wi[::step], wo[::step]


def _radiance_factors(case: Material, wi: Floats, wo: Floats) -> Floats:
    """The squared index ratio that scales radiance across the surface, per pair and channel.

    It is measured from the shader. A wrong ratio gains energy in one direction, which `energy`
    finds.
    """
    factors = np.ones_like(wi)
    if (crossing := wi[:, 2] * wo[:, 2] < 0).any():
        a, b, sign = wi[crossing], wo[crossing], np.sign(wi[crossing, 2])
        there, back = probes.finite_part(case.eval([a, b], [b, a]))
        for channel in range(3):
            if (lit := np.minimum(there[:, channel], back[:, channel]) > 1e-20).any():
                logs = np.log(there[lit, channel]) - np.log(back[lit, channel])
                factors[crossing, channel] = np.exp(sign * np.median(logs * sign[lit]))
    return factors


def _mismatch(
    case: Material, first: Pairs, second: Pairs, factors: Floats
) -> tuple[int, float, float, float] | None:
    """The worst row, its two values, and their relative difference beyond rounding and noise."""
    rows, pairs = np.arange(len(factors)), np.array([first, second])
    if "stochastic" in case.traits:
        # An estimate is seeded by its directions, so each nudge gives another.
        count = 512
        values = _nudged_values(case, pairs, count, 1e-4)
        values[1] *= factors
        a, b = values.mean(axis=1)
        deviation = (values[0] - values[1]).std(axis=0)
        # A path that no estimate sampled adds no variance, yet its probability may be 3 / `count` (the
        # rule of three).
        noise = 6 * deviation / np.sqrt(count) + 3 * deviation.max(axis=0) / count
    else:
        a, b = case.eval(pairs[:, 0], pairs[:, 1]).astype(float)
        b = b * factors
        fractions = _fraction(a, b, 0 * a).max(axis=1)
        suspects = np.flatnonzero(fractions > TOLERANCE)
        if not len(suspects):
            return None
        # Take suspects of every size, as the largest differences may be just rounding.
        ranked = suspects[np.argsort(-fractions[suspects], kind="stable")]
        rows = ranked[:: -(-len(ranked) // _SUSPECTS)]
        values = _nudged_values(case, pairs[:, :, rows], 16, _ROUNDING)
        values[1] *= factors[rows]
        a, b, noise = a[rows], b[rows], np.ptp(values, axis=1).sum(axis=0)
    excess = _fraction(a, b, noise)
    row, channel = np.unravel_index(excess.argmax(), excess.shape)
    if excess[row, channel] <= TOLERANCE:
        return None
    return int(rows[row]), a[row, channel], b[row, channel], excess[row, channel]


def _fraction(a: Floats, b: Floats, noise: Floats) -> Floats:
    larger = np.maximum(np.maximum(np.abs(a), np.abs(b)), _FLOOR)
    return probes.finite_part((np.abs(a - b) - noise) / larger)


def _nudged_values(case: Material, pairs: Floats, count: int, size: float) -> Floats:
    """Values (2, count, rows, 3) for two sets of pairs, each randomly perturbed `count` times."""
    shape = (2, 2, count, *pairs.shape[2:])
    moved = pairs[:, :, None] + np.random.default_rng(2).uniform(-size, size, shape)
    return case.eval(moved[:, 0], moved[:, 1]).astype(float)

"""How far one material's values are from another's, at fixed settings."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lobelab.analysis.checks import probes
from lobelab.analysis.checks.directions import direction, ordinary_pairs
from lobelab.material import Material
from lobelab.values import Floats

TOLERANCE = 0.01
FLOOR = 1e-4  # in 1/sr. Below this value of f cos, nothing would show in a picture.

_NUDGE = 1e-6  # radians; what turning a direction by this much changes is allowed as rounding
_SHARP = 100.0  # f n·l n·v, or F D G / 4: a highlight passes this below an alpha of about 0.03
_DIRAC_VIEWS = direction([0, 30, 50, 65, 75, 82, 87])

# Takes wi and wo, and gives the pair at which to evaluate the reference instead.
Move = Callable[[Floats, Floats], tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Ratios:
    """Each row is a pair of directions, or a view of the delta lobes, and each column a channel."""

    wi: Floats
    wo: Floats
    ours: Floats  # f cos, the lobes' weight, or the pdf
    theirs: Floats
    rounding: Floats
    left_out: float = 0.0  # the fraction of values skipped as not finite

    @property
    def ratio(self) -> Floats:
        return (np.abs(self.ours) + FLOOR) / (np.abs(self.theirs) + FLOOR)

    @property
    def excess(self) -> Floats:
        """The relative differences that rounding does not explain."""
        larger = np.maximum(np.abs(self.ours), np.abs(self.theirs)) + FLOOR
        return np.asarray(np.maximum(np.abs(self.ours - self.theirs) - self.rounding, 0) / larger)

    @property
    def worst(self) -> tuple[int, int]:
        row, channel = np.unravel_index(self.excess.argmax(), self.excess.shape)
        return int(row), int(channel)

    @property
    def largest(self) -> float:
        return float(self.excess.max())

    @property
    def typical(self) -> float:
        """The median ratio, where either has light."""
        lit = np.maximum(self.ours, self.theirs) > 10 * FLOOR
        return float(np.median(self.ratio[lit])) if lit.any() else 1.0

    @property
    def mean(self) -> float:
        return float(self.excess.mean())

    @property
    def agrees(self) -> bool:
        return self.largest <= TOLERANCE

    @property
    def is_sharp(self) -> bool:
        return bool((np.maximum(self.ours, self.theirs) * np.abs(self.wo[:, 2:])).max() > _SHARP)

    def scaled(self, factor: Floats | float) -> "Ratios":
        """With the reference multiplied."""
        rounding = self.rounding * np.maximum(factor, 1)
        return replace(self, theirs=self.theirs * factor, rounding=rounding)


def ratios(ours: Material, theirs: Material, move: Move = lambda wi, wo: (wi, wo)) -> Ratios:
    wi, nudged, wo = _pairs(ours, theirs)
    both = np.array([ours.eval(nudged, wo), theirs.eval(*move(nudged, wo))]) * np.abs(wi[:, 2:])
    found = _compared(wi, wo, both)
    if not (ours.has_dirac or theirs.has_dirac):
        return found
    sums = np.nan_to_num([probes.dirac_sums(each, _DIRAC_VIEWS)[0] for each in (ours, theirs)])
    return Ratios(
        np.vstack([wi, _DIRAC_VIEWS * (-1, -1, 1)]),
        np.vstack([wo, _DIRAC_VIEWS]),
        np.vstack([found.ours, sums[0]]),
        np.vstack([found.theirs, sums[1]]),
        np.vstack([found.rounding, 0 * sums[0]]),
        found.left_out,
    )


def pdf_ratios(ours: Material, theirs: Material) -> Ratios:
    wi, nudged, wo = _pairs(ours, theirs)
    return _compared(wi, wo, np.array([each.pdf(nudged, wo) for each in (ours, theirs)])[..., None])


def _pairs(ours: Material, theirs: Material) -> tuple[Floats, Floats, Floats]:
    """wi; wi as it is and nudged two ways; and wo."""
    wi, wo = ordinary_pairs(probes.transmits(ours) or probes.transmits(theirs))
    return wi, wi + _NUDGE * np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]], np.float32)[:, None], wo


def _compared(wi: Floats, wo: Floats, both: Floats) -> Ratios:
    """`both` is indexed by material, nudge, pair and channel. Non-finite values are skipped."""
    is_finite = np.isfinite(both).all((0, 1))
    both = np.where(is_finite, both, 0)
    rounding = np.abs(both[:, 1:] - both[:, :1]).max(1).sum(0)
    return Ratios(wi, wo, both[0, 0], both[1, 0], rounding, float(np.mean(~is_finite)))

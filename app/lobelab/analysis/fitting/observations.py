"""The values that a fit is measured against, and its error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lobelab.analysis.checks.symmetry import is_isotropic
from lobelab.analysis.geometry import turned
from lobelab.catalog.link import link
from lobelab.errors import LobelabError
from lobelab.formats.measured import halfway, merl
from lobelab.gpu import batch
from lobelab.gpu.programs import Shading
from lobelab.material import Material
from lobelab.spectra import Doubles
from lobelab.values import Floats

# In 1/sr. Errors count as ratios above this value of f cos, and as differences below it.
FLOOR = 0.01

# Instruments are unreliable nearer the horizon than this, in degrees from the normal.
DEFAULT_MAX_ANGLE = 80.0

_HALF_ANGLE_FRACTION = 0.58  # more of these exceed the angle limit, which leaves about half
_MIN_PAIRS = 4
_ROUNDING = 1e-3  # degrees; a point at the very limit counts
_WORST = 1e12  # stands for a value that is not finite


@dataclass(frozen=True, eq=False)
class Observations:
    """Measured pairs in random order, so that any prefix is a fair sample."""

    wi: Floats
    wo: Floats
    levels: Doubles  # see `levels_of`
    isotropic: bool
    max_angle: float = 90.0  # in degrees from the normal

    def first(self, count: int) -> "Observations":
        return replace(self, wi=self.wi[:count], wo=self.wo[:count], levels=self.levels[:count])

    def residuals(self, shading: Shading) -> Doubles:
        """Scaled so that their norm is the error."""
        return np.asarray(self.residuals_of_each([shading])[0])

    def residuals_of_each(self, shadings: Sequence[Shading]) -> Doubles:
        """A row for each of several settings of one variant."""
        levels = levels_of(batch.evaluate_each(shadings, self.wi, self.wo), self.wi)
        levels -= self.levels
        levels /= np.sqrt(self.levels.size)
        return levels.reshape(len(shadings), -1)

    def error(self, shading: Shading) -> float:
        """The root mean square of ln(f cos + FLOOR) less the measurement's, over pairs and channels."""
        return float(np.sqrt(np.square(self.residuals(shading)).sum()))


def levels_of(values: Floats, wi: Floats) -> Doubles:
    bounded = np.maximum(np.fmin(values, _WORST), 0, dtype=np.float64)
    bounded *= wi[:, 2:].repeat(3, 1)  # far quicker than broadcasting over three channels
    bounded += FLOOR
    return np.asarray(np.log(bounded, out=bounded))


def usual_max_angle(measured: Material) -> float:
    points = getattr(measured.source, "points", None)
    return DEFAULT_MAX_ANGLE if points is None else float(points.steepest)


def observe(
    measured: Material, count: int, seed: int, max_angle: float | None = None
) -> Observations:
    """A gonioreflectometer's own points, or else `count` pairs of directions that were measured."""
    rng = np.random.default_rng(seed)
    isotropic, limit = is_isotropic(measured), max_angle or usual_max_angle(measured)
    if (points := getattr(measured.source, "points", None)) is None:
        wi, wo = _measured_pairs(measured, count, limit, rng)
        values = measured.eval(wi, wo)
        if not np.isfinite(values).all():
            raise LobelabError(
                f"{measured.name} is not finite everywhere; `lobelab check` shows where"
            )
    else:
        chosen = rng.permutation(len(points.wi))
        chosen = chosen[_are_within(points.wi, points.wo, limit + _ROUNDING)[chosen]][:count]
        wi, wo, values = points.wi[chosen], points.wo[chosen], points.values[chosen]
        if isotropic:  # otherwise the model is unconstrained at unmeasured azimuths
            turns = 360 * rng.random(len(wi))
            wi, wo = (turned(w, turns).astype(np.float32) for w in (wi, wo))
    if len(wi) < _MIN_PAIRS and max_angle:
        raise LobelabError(
            f"{measured.name} has too few values within {limit:g}° of the normal; raise max_angle"
        )
    if len(wi) < _MIN_PAIRS or not values.any():
        raise LobelabError(
            f"{measured.name} has nothing to fit: it is black, unmeasured or a mirror"
        )
    return Observations(wi, wo, levels_of(values, wi), isotropic, limit)


def coverage(material: Material, wi: Floats, wo: Floats) -> Floats:
    """For each pair, the fraction of the value that comes from measured cells."""
    if "coverage" in link(material.variant).provides:
        return batch.evaluate(material.shading, "coverage", wi, wo)[:, 0]
    fractions = [coverage(child, wi, wo) for child in material.children.values()]
    return np.asarray(np.min([np.ones(len(wi), np.float32), *fractions], axis=0))


def _are_within(wi: Floats | Doubles, wo: Floats | Doubles, degrees: float) -> NDArray[np.bool_]:
    return np.asarray(np.minimum(wi[:, 2], wo[:, 2]) >= np.cos(np.radians(degrees)))


def _measured_pairs(
    material: Material, count: int, limit: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    kept = np.empty((2, 0, 3), np.float32)
    for _ in range(16):  # enough unless a table is nearly empty
        wi, wo = _pairs(2 * count, limit, rng)
        kept = np.hstack([kept, np.stack([wi, wo])[:, coverage(material, wi, wo) > 0.999]])
        if kept.shape[1] >= count:
            break
    return kept[0, :count], kept[1, :count]


def _pairs(tries: int, limit: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Half spread like MERL's cells, which crowd around the highlight, and half by the cosines.

    Each is at the centre of one of those cells, where a table needs no interpolation.
    """
    radius, turn = np.sqrt(rng.random((2, tries))), 2 * np.pi * rng.random((2, tries))
    spread = np.stack([radius * np.cos(turn), radius * np.sin(turn), np.sqrt(1 - radius**2)], -1)
    by_half_angle = rng.random((tries, 4)) * (
        1,
        1,
        2,
        1,
    )  # phi_d all round: either may be the light
    places = np.where(
        rng.random((tries, 1)) < _HALF_ANGLE_FRACTION,
        by_half_angle,
        halfway.places_of(spread[0], spread[1]),
    )
    places[:, :3] = (np.floor(places[:, :3] * merl.SHAPE[:3]) + 0.5) / merl.SHAPE[:3]
    wi, wo = halfway.directions_at(places)
    high = _are_within(wi, wo, limit)
    return wi[high].astype(np.float32), wo[high].astype(np.float32)

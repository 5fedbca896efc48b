"""The true density of a sampler, from the Jacobian of its map from random numbers to directions."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lobelab.analysis.causes import terms
from lobelab.analysis.causes.fit import EXACT
from lobelab.analysis.causes.pairs import AZIMUTH, Mask, Pairs, direction
from lobelab.analysis.causes.probe import MaterialProbe, Setting
from lobelab.analysis.checks.quadrature import KRONECKER_STEPS
from lobelab.gpu import batch
from lobelab.values import Floats

VIEWS = (0.9, 0.55, 0.25)  # cosines

_COUNT = 384
_STEP = 2e-3  # small beside a lobe's curvature, and large beside float32's rounding
_MAX_BEND = 0.03  # second over first difference; more means that the step crossed a discontinuity
_MIN_LOBE_FRACTION = 0.04  # of the samples, for a lobe to count as part of a mixture
_MIN_SAMPLES = 24


@dataclass(frozen=True)
class SampleSet:
    """One view's samples above the horizon, without a mixture's cosine-weighted samples."""

    pairs: Pairs
    density: Floats  # of their own lobe, per solid angle
    probability: float  # of that lobe; 1 unless it is a mixture
    above: float  # the fraction of all samples above the horizon
    pdf: Floats  # as the shader returns it
    weight_ratio: Floats  # a sample's weight, divided by f cos / pdf


class NormalDistribution(NamedTuple):
    """How half vectors are distributed."""

    name: str
    alpha: float
    is_visible: bool

    def density(self, pairs: Pairs, alphas: Floats) -> Floats:
        """The density of the reflected direction, up to a constant for each view."""
        shape = 1.0 if self.is_visible else pairs.nh / pairs.vh
        return terms.at_widths(self.name, pairs, alphas) * shape


def measure_samples(probe: MaterialProbe, setting: Setting, view_cosine: float) -> SampleSet | None:
    u = _STEP + (1 - 2 * _STEP) * ((0.5 + np.arange(_COUNT)[:, None] * KRONECKER_STEPS) % 1)
    offsets = _STEP * np.concatenate([np.zeros((1, 3)), np.eye(3), -np.eye(3)])
    wo = direction(view_cosine, AZIMUTH)
    shading = replace(probe.shading(setting), strict=True)  # which the checks have compiled
    directions, weights, pdfs, delta = batch.sample(shading, wo, u + offsets[:, None])
    if delta.any() or not np.isfinite(directions).all():
        return None
    wi = directions[0].astype(float)
    ahead, behind = directions[1:4] - wi, wi - directions[4:]
    slopes = (ahead + behind) / (2 * _STEP)
    # Two of the three random numbers determine the direction; sum over every choice of two.
    area = np.sqrt(sum((np.cross(slopes[i], slopes[i - 1]) ** 2).sum(1) for i in range(3)))
    bend = np.linalg.norm(ahead - behind, axis=2) / (np.linalg.norm(ahead + behind, axis=2) + 1e-9)
    is_above = wi[:, 2] > 0
    usable = (wi[:, 2] > 0.05) & (bend.max(0) < _MAX_BEND) & (area > 0)
    density = 1 / area

    # Cosine-weighted samples share one value of density / cos.
    level = np.log(density / wi[:, 2])
    alike = np.abs(level[:, None] - level) < 0.002
    is_diffuse = np.abs(level - level[alike.sum(1).argmax()]) < 0.03
    core = float(alike.sum(1).max()) / _COUNT
    probability = 1.0
    if core > _MIN_LOBE_FRACTION and (usable & ~is_diffuse).sum() > _MIN_LOBE_FRACTION * _COUNT:
        usable &= ~is_diffuse
        probability = 1 - _cosine_probability(is_diffuse, u)
        fraction = np.pi * float(np.exp(np.median(level[is_diffuse])))
        if fraction < 0.98:  # the lobe-selection number is rescaled and reused
            probability = 1 - fraction
            density = density / probability
    if usable.sum() < _MIN_SAMPLES:
        return None
    pairs = Pairs(wi[usable], np.broadcast_to(wo, wi.shape)[usable])
    wanted = probe.eval(setting, pairs) * pairs.nl / pdfs[0][usable]
    ratio = weights[0][usable].mean(1) / wanted
    return SampleSet(
        pairs, density[usable], probability, is_above.mean(), probe.pdf(setting, pairs), ratio
    )


def _cosine_probability(is_diffuse: Mask, u: Floats) -> float:
    """The probability of the cosine lobe, from the range of the number that selects it.

    Counting its samples would be biased, as some are rejected at the edges of the map.
    """
    spans = np.diff(np.quantile(u[is_diffuse], [0.1, 0.9], axis=0), axis=0) / 0.8
    return float(spans.min() if abs(spans.min() - is_diffuse.mean()) < 0.04 else is_diffuse.mean())


def normals_of(
    samples: SampleSet, values: Floats, beside_diffuse: bool
) -> NormalDistribution | None:
    """The normal distribution that exactly gives these densities at the samples, or None."""
    best, least = None, EXACT
    for name in terms.TITLES:
        for is_visible in (False, True) if name != "blinn_phong" else (False,):
            form = NormalDistribution(name, 0.0, is_visible)

            def misfit(alphas: Floats, form: NormalDistribution = form) -> Floats:
                return fit_mixture(
                    form.density(samples.pairs, alphas), values, samples, beside_diffuse
                )[2]

            alpha, found = terms.minimize(misfit, 0.01, 1.2 if name != "blinn_phong" else 0.95)
            if found < least:
                best, least = form._replace(alpha=alpha), found
        if best:
            break
    return best


def fit_mixture(
    shapes: Floats, values: Floats, samples: SampleSet, beside_diffuse: bool
) -> tuple[Floats, Floats, Floats]:
    """Fits `values = a shape + b cos / π` for each shape. Returns a, b and a robust residual."""
    lobe, cosine = shapes / values, samples.pairs.nl / np.pi / values
    if beside_diffuse:
        ll, lc, cc = (lobe * lobe).sum(1), lobe @ cosine, cosine @ cosine
        determinant = ll * cc - lc * lc
        a = (lobe.sum(1) * cc - cosine.sum() * lc) / determinant
        b = (cosine.sum() * ll - lobe.sum(1) * lc) / determinant
    else:
        a, b = 1 / np.median(lobe, axis=1), np.zeros(len(lobe))
    errors = np.abs(a[:, None] * lobe + b[:, None] * cosine - 1)
    return a, b, np.nan_to_num(np.quantile(errors, 0.85, axis=1), nan=np.inf)

"""The profile of a highlight over the half angle, for a view along the normal."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from lobelab.analysis.checks.cases import adjustable, changed_params
from lobelab.analysis.checks.directions import NORMAL, direction
from lobelab.material import Material
from lobelab.values import Floats

ROUNDING_TOLERANCE = 0.05  # of a step in the value
BY_ROUNDING = ", at a setting where rounding distorts the highlight"
MIRROR_LIKE = 0.007  # alpha (roughness 0.084); clamping a narrower lobe is a common precaution

# The half vector's angle from the normal, in radians and in steps of 2%.
_ANGLES = np.geomspace(2e-5, 0.7, 530)
_LIGHTS = direction(np.degrees(2 * _ANGLES), 45)
_AREAS = np.cos(2 * _ANGLES) * 2 * np.pi * np.sin(2 * _ANGLES) * np.gradient(2 * _ANGLES)
_NEAR_THE_PEAK = 3e-3  # radians; float32 has only about 75 cosines up to this angle
_STAIRS = _ANGLES[1:-2] < _NEAR_THE_PEAK
_GGX_HALF_WIDTH = 0.644  # sqrt(sqrt(2) - 1): the slope at half the height, over alpha


@dataclass(frozen=True)
class HighlightProfile:
    case: Material
    values: Floats  # (angles, 3)

    @staticmethod
    def of(case: Material) -> "HighlightProfile":
        return HighlightProfile(case, case.eval(_LIGHTS, NORMAL).astype(float))

    @cached_property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.values).all())

    @cached_property
    def rounding(self) -> float:
        """The largest relative step in the profile that is caused by a rounded cosine."""
        if "stochastic" in self.case.traits or self.case.source.tables:  # noise, or texels
            return 0.0
        values = self.values.sum(axis=1)
        if not self.is_finite:  # infinite only at the peak: a denominator cancelled to 0
            return float(
                np.isinf(values[0]) and np.isfinite(values[_ANGLES > _NEAR_THE_PEAK]).all()
            )
        steps = np.abs(np.diff(values)) / np.maximum(np.maximum(values[1:], values[:-1]), 1e-30)
        alone = (np.maximum(steps[:-2], steps[2:]) < 0.05 * steps[1:-1]) & _STAIRS
        return float((steps[1:-1] * alone * (values[1:-2] > 0.01 * values.max())).max())

    @cached_property
    def channel(self) -> int:
        """The colour channel in which the peak is highest above the diffuse base."""
        return int((self.values[0] - self.values[-1]).argmax())

    @property
    def top(self) -> float:
        return float(self.values[0, self.channel])

    @cached_property
    def height(self) -> float:
        return self.top - float(self.values[-1, self.channel])

    @property
    def albedo(self) -> float:
        """The directional albedo, assuming isotropy and omitting the last 10° to the horizon."""
        return float(self.values[:, self.channel] @ _AREAS)

    @property
    def base_albedo(self) -> float:
        return float(self.values[-1, self.channel] * _AREAS.sum())

    @property
    def alpha(self) -> float:
        """The alpha of a GGX lobe of the same width."""
        return self.radius(0.5) / _GGX_HALF_WIDTH

    @cached_property
    def is_cut_off(self) -> bool:
        """Whether it is clamped: a flat top, a corner, then a long tail, which a toon's disc lacks."""
        if not self.is_finite or self.height < 1e-3 * max(self.top, 1) or self.rounding > 0.01:
            return False
        drops = np.diff(-self.values[:, self.channel]) / self.height
        corner = self.radius(0.005)
        # For a smooth peak this ratio of radii is 4.5. A flat top inside the first angle is missed.
        flat = corner > 2 * _ANGLES[0] and self.radius(0.1) < 1.35 * corner
        tail = self.radius(0.95) > 1.25 * self.radius(0.5)
        # A lobe's tail is convex in the squared angle, whereas a smoothstep starts gently.
        first, second = np.diff(np.square([corner, self.radius(0.25), self.radius(0.5)]))
        tail &= first < 1.25 * second
        return bool(flat and tail and drops.max() < 0.25 and self.radius(0.5) < 0.5)

    def radius(self, drop: float) -> float:
        """The half angle at which the peak has fallen by the fraction `drop` of its height."""
        lost = self.top - self.values[:, self.channel]
        index = max(int((lost >= drop * self.height).argmax()), 1)
        step = slice(index - 1, index + 1)
        return float(np.interp(drop * self.height, lost[step], _ANGLES[step]))


def rounded(given: Material, settings: Iterable[Material], tolerance: float) -> set[Material]:
    """The settings at which rounding distorts the highlight, making other measurements unreliable.

    Each changed parameter is also tried alone, since an F0 of 0 hides the peak at normal incidence.
    """

    @cache
    def shows_alone(name: str, value: object) -> bool:
        return (
            name in numbers
            and HighlightProfile.of(given.replace(**{name: value})).rounding > tolerance
        )

    def shows(case: Material) -> bool:
        highlight = HighlightProfile.of(case)
        if highlight.rounding > tolerance or highlight.height > 1:
            return highlight.rounding > tolerance
        return any(shows_alone(*each) for each in changed_params(given, case).items())

    if given.source.in_library and not given.children:  # the library's terms avoid cancellation
        return set()
    numbers = [name for name, p in adjustable(given).items() if p.kind in ("float", "pair")]
    return set(filter(shows, settings))

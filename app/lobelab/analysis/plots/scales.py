"""Maps values to the unit interval, and chooses ticks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from lobelab.values import Floats

_MOST_DECADES = 12
_ROOT_TICKS = (0, 1, 5, 15, 30, 60, 90)

Ticks = tuple[tuple[float, str], ...]  # places in [0, 1], and their text


@dataclass(frozen=True)
class Scale:
    label: str
    low: float
    high: float
    warp: str = "linear"  # or "log", or "root", which starts at 0 and opens up small angles

    def place(self, values: ArrayLike) -> Floats:
        """0 at low and 1 at high. On a log scale, zero and less are far below 0."""
        array = np.asarray(values, float)
        if self.warp == "log":
            decades = np.log10(np.maximum(array, 1e-300) / self.low)
            return np.asarray(decades / math.log10(self.high / self.low))
        share = (array - self.low) / (self.high - self.low)
        return np.asarray(np.sqrt(np.maximum(share, 0)) if self.warp == "root" else share)

    def radius(self, values: ArrayLike) -> Floats:
        """The place, kept within [0, 1]. NaN goes to 0."""
        return np.fmin(np.fmax(self.place(values), 0), 1)

    def value(self, place: float) -> float:
        if self.warp == "log":
            return float(self.low * (self.high / self.low) ** place)
        return self.low + (self.high - self.low) * (place**2 if self.warp == "root" else place)


@lru_cache(maxsize=256)
def ticks(scale: Scale, most: int = 7, start: float = 0, stop: float = 1) -> Ticks:
    """Round values between two places, the highest of a log scale among them."""
    low, high = scale.value(start), scale.value(stop)
    found: Sequence[float]
    if scale.warp == "log":
        first, last = math.ceil(math.log10(low) - 1e-9), math.floor(math.log10(high) + 1e-9)
        found = [10.0**e for e in range(last, first - 1, -math.ceil((last - first + 1) / most))][
            ::-1
        ]
    elif scale.warp == "root" and (start, stop) == (0, 1) and scale.high == _ROOT_TICKS[-1]:
        found = _ROOT_TICKS
    elif scale.warp == "root" and start < 0.4 * stop:
        rungs = (f * 10.0**e for e in range(-10, 10) for f in (1, 3))
        found = [0.0] * (start == 0) + [rung for rung in rungs if low <= rung <= high][-4:]
    else:
        step = _round_step((high - low) / (most - 1), angles=scale.high in (90, 180))
        whole = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        found = [step * count for count in whole]
    return tuple((float(scale.place(value)), tick_text(value)) for value in found)


def tick_text(value: float) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e5:
        return f"{value:.8g}"
    digits, exponent = f"{value:.4e}".split("e")
    return f"{float(digits):g}e{int(exponent)}"


def fitted(label: str, samples: Sequence[Floats], log: bool, least: float = 0) -> Scale:
    """A scale with round ends that holds every peak, and reaches `least` if it is linear.

    A log scale goes below every lower quartile, so a diffuse base shows under a highlight.
    """
    finite = [values[np.isfinite(values)] for values in samples]
    if log:
        positive = [kept for values in finite if (kept := values[values > 1e-30]).size]
        if not positive:
            return Scale(label, 0.01, 1, "log")
        peak = max(float(values.max()) for values in positive)
        power = 10.0 ** math.floor(math.log10(peak))
        top = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= 0.9999 * peak)
        typical = min(np.partition(v, len(v) // 4)[len(v) // 4] for v in positive)
        wanted = min(typical / 3, top / 50)
        deepest = min(top * 1e-6, max(top * 10.0**-_MOST_DECADES, 1e-4))
        return Scale(label, 10.0 ** math.floor(math.log10(max(wanted, deepest))), top, "log")
    high = max([least, *(float(values.max(initial=0)) for values in finite)]) or 1
    low = min([0, *(float(values.min(initial=0)) for values in finite)])
    step = _round_step((high - low) / 5)
    return Scale(label, math.floor(low / step) * step, math.ceil(high / step - 0.01) * step)


def _round_step(least: float, angles: bool = False) -> float:
    if angles and least > 10:
        return next((step for step in (15, 30, 45, 60, 90) if step >= least), 180)
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 2.5, 5, 10) if factor * power >= least * 0.99)

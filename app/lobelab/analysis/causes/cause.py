"""A measured mistake, with the data needed to locate and rank it."""

import math
from dataclasses import dataclass

from lobelab.analysis.causes.pairs import Pairs
from lobelab.analysis.causes.probe import Setting
from lobelab.analysis.findings import Confidence, Severity
from lobelab.values import Floats

# The constants that shaders commonly omit or apply twice.
FACTORS = {"π": math.pi, "2": 2.0, "4": 4.0, "2π": 2 * math.pi, "4π": 4 * math.pi, "π²": math.pi**2}
FACTORS |= {"8": 8.0, "16": 16.0, "4/π": 4 / math.pi}


@dataclass(frozen=True)
class Clue:
    """Identifies the faulty expression by its value, and by the effect of scaling it."""

    setting: Setting
    pairs: Pairs
    values: tuple[Floats | float, ...]  # candidates for its value, the most specific first
    changes: tuple[Floats, ...] = ()  # likewise, for what scaling it by `scale` adds
    scale: float = 1.0
    entry: str = "eval"
    prefer: str = "first"  # among several: the "first" or the "last" operation, or the "caller"


@dataclass(frozen=True)
class Cause:
    kind: str
    severity: Severity
    message: str
    fix: str
    size: float  # the fraction of the light that is wrong
    setting: Setting
    clue: Clue | None = None
    confidence: Confidence = "certain"
    explains: tuple[str, ...] = ()  # the kinds of its symptoms
    needs: str = ""  # a kind of finding that must also be present


DIELECTRIC_F0 = 0.04  # at an index of 1.5, which shaders often hard-code
GAINS = ("gain", "grazing_gain")


def named_factor(value: float, tolerance: float = 0.015) -> tuple[str, float] | None:
    """The name and exact value of a known constant near `value`; 1/π is also named "π"."""
    for name, factor in FACTORS.items():
        for exact in (factor, 1 / factor):
            if abs(value / exact - 1) < tolerance:
                return name, exact
    return None


def is_near(value: float, wanted: float, tolerance: float = 0.015) -> bool:
    return abs(value - wanted) <= tolerance * abs(wanted)


def error_fraction(ratio: float) -> float:
    """The relative error of a brightness ratio, the same for twice and half as bright."""
    return 1 - min(ratio, 1 / ratio) if ratio > 0 else 1.0


def brightness(ratio: float) -> str:
    if ratio > 1.995:
        return f"{ratio:.3g} times too bright"
    return f"{ratio - 1:.0%} too bright" if ratio > 1 else f"{1 - ratio:.0%} too dark"

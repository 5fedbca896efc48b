"""A mistake that was measured, with what it takes to find its line and to rank it."""

import math
from dataclasses import dataclass

from lobelab.analysis.causes.pairs import Pairs
from lobelab.analysis.causes.probe import Setting
from lobelab.analysis.findings import Confidence, Severity
from lobelab.values import Floats

# The constants that go missing, or come twice.
FACTORS = {"π": math.pi, "2": 2.0, "4": 4.0, "2π": 2 * math.pi, "4π": 4 * math.pi, "π²": math.pi**2}
FACTORS |= {"8": 8.0, "16": 16.0, "4/π": 4 / math.pi}


@dataclass(frozen=True)
class Clue:
    """How to know the expression that is to blame."""

    setting: Setting
    pairs: Pairs
    values: tuple[
        Floats | float, ...
    ]  # it has one of these, of which the first is the most telling
    changes: tuple[Floats, ...] = ()  # times `scale`, it adds one of these to the result, likewise
    scale: float = 1.0
    entry: str = "eval"
    prefer: str = "first"  # among several: the "first" or the "last" operation, or the "caller"


@dataclass(frozen=True)
class Cause:
    kind: str
    severity: Severity
    message: str
    fix: str
    size: float  # the share of the light that is wrong
    setting: Setting
    clue: Clue | None = None
    confidence: Confidence = "certain"
    explains: tuple[str, ...] = ()  # the kinds of its symptoms
    needs: str = ""  # a symptom without which it is not said


GAINS = ("gain", "grazing_gain")


def named_factor(value: float, tolerance: float = 0.015) -> tuple[str, float] | None:
    """Its name without the direction, as "π" for 1/π too, and its exact value."""
    for name, factor in FACTORS.items():
        for exact in (factor, 1 / factor):
            if abs(value / exact - 1) < tolerance:
                return name, exact
    return None


def is_near(value: float, wanted: float, tolerance: float = 0.015) -> bool:
    return abs(value - wanted) <= tolerance * abs(wanted)


def error_fraction(ratio: float) -> float:
    """Twice as bright and half as bright are equally wrong."""
    return 1 - min(ratio, 1 / ratio) if ratio > 0 else 1.0


def brightness(ratio: float) -> str:
    if ratio > 1.995:
        return f"{ratio:.3g} times too bright"
    return f"{ratio - 1:.0%} too bright" if ratio > 1 else f"{1 - ratio:.0%} too dark"

"""The `[lesson]` of a scene file. See docs/mathematics.md."""

import textwrap
from dataclasses import dataclass

from lobelab import values
from lobelab.errors import LobelabError

MAX_TEXT = 4000  # characters, in each of its texts
MAX_ITEMS = 8


@dataclass(frozen=True)
class Lesson:
    title: str = ""  # these two must be given
    text: str = ""
    exercises: tuple[str, ...] = ()  # things to try
    plots: tuple[str, ...] = ()  # their kinds, the main one first
    theta: float | None = None  # their angle of incidence; by default it is the light's
    order: float = 100  # among the examples

    def __post_init__(self) -> None:
        checked = {
            "title": _prose("title", self.title),
            "text": _prose("text", self.text),
            "exercises": _several("exercises", self.exercises),
            "plots": _several("plots", self.plots),
            "theta": None
            if self.theta is None
            else values.number("the lesson's theta", self.theta, 0, 180),
            "order": values.number("the lesson's order", self.order),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def __str__(self) -> str:
        tries = (f"Try: {exercise}" for exercise in self.exercises)
        return "\n\n".join(textwrap.fill(text, 100) for text in (self.title, self.text, *tries))


def _prose(what: str, text: object) -> str:
    """One paragraph, however its file wraps it."""
    if not isinstance(text, str) or not text.strip():
        raise LobelabError(f"the lesson's {what} must be text in quotes")
    if len(text) > MAX_TEXT:
        raise LobelabError(f"the lesson's {what} is longer than {MAX_TEXT} characters")
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _several(what: str, texts: object) -> tuple[str, ...]:
    if not isinstance(texts, list | tuple) or len(texts) > MAX_ITEMS:
        raise LobelabError(f'the lesson\'s {what} are a list of up to {MAX_ITEMS}, like ["a", "b"]')
    return tuple(_prose(what, text) for text in texts)

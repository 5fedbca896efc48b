"""The errors that a user can cause, each with its exit code."""

import difflib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any


class LobelabError(Exception):
    """Bad input. The message names the cause and, where there is one, the fix."""

    exit_code = 2


class ShaderError(LobelabError):
    """A fault in a shader file. The message starts with the file and the line."""

    def __init__(self, path: object, line: int, problem: str) -> None:
        super().__init__(path, line, problem)
        self.path, self.line, self.problem = str(path), line, problem

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: {self.problem}"


class EntryError(ShaderError):
    """A shader that needs options. `candidates` are entries to offer, the likeliest first.

    `suggestion` is a `Shader` that opens, if one was found. The message has several lines.
    """

    def __init__(
        self,
        path: object,
        line: int,
        problem: str,
        candidates: Sequence[str] = (),
        suggestion: Any = None,
    ) -> None:
        super().__init__(path, line, problem)
        self.candidates, self.suggestion = tuple(candidates), suggestion


class UnitError(LobelabError):
    """A table that may be read once its unit is given: one of `units`, for the reader's `option`."""

    def __init__(
        self, path: Path, problem: str, option: str, units: Sequence[str], otherwise: str = ""
    ) -> None:
        super().__init__(path, problem, option, units, otherwise)
        self.path, self.problem, self.option, self.units = path, problem, option, units
        self.otherwise = otherwise  # another fix, as the end of the sentence

    def __str__(self) -> str:
        settings = " or ".join(f"--set {self.option}={unit}" for unit in self.units)
        fixes = filter(None, [f"give the unit with {settings}", self.otherwise])
        return f"{self.path}: {self.problem}; {', or '.join(fixes)}"


class GraphicsError(LobelabError):
    """No usable OpenGL or display."""

    exit_code = 3


class RepairWarning(UserWarning):
    """An input was faulty, and was mended in the way that the message states."""


def unknown(what: str, name: object, known: Iterable[str]) -> LobelabError:
    """The error for a name that does not exist, with the nearest one that does."""
    names = list(known)
    if meant := nearest(name, names):
        hint = f"did you mean '{meant}'?"
    elif len(names) > 24:
        hint = "`lobelab list` shows the names"
    else:
        hint = f"choose from {', '.join(names)}" if names else "there are none"
    return LobelabError(f"unknown {what} {brief(name)}; {hint}")


def nearest(name: object, known: Iterable[str], cutoff: float = 0.55) -> str | None:
    """The known name that this one is probably a slip for."""
    return next(iter(difflib.get_close_matches(str(name).lower(), known, 1, cutoff)), None)


def brief(value: object) -> str:
    """A user's value, short enough and on one line, for a message."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 80 else text[:77] + "..."

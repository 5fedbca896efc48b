"""The errors that a user can cause, each with its exit code."""

import difflib
import re
from collections.abc import Iterable, Sequence
from typing import Any


class LobelabError(Exception):
    """Bad input. The message names the cause and, where there is one, the fix."""

    exit_code = 2


class ShaderError(LobelabError):
    """A fault in a shader file. The message starts with the file and the line, `.path` and `.line`."""

    def __init__(self, path: object, line: int, problem: str) -> None:
        super().__init__(path, line, problem)
        self.path, self.line, self.problem = str(path), line, problem

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: {self.problem}"


class EntryError(ShaderError):
    """A shader that needs options to open. The message has several lines.

    `.candidates` are entries to offer, the likeliest first. `.suggestion` is a `Shader` that opens,
    if one was found.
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


class OptionError(LobelabError):
    """A table that may be read once the reader's `option` is given one of the `choices`."""

    assumed = ""  # the value for a saved material from before the reader asked, if there is one
    _verb = "choose"

    def __init__(
        self, path: object, problem: str, option: str, choices: Sequence[str], otherwise: str = ""
    ) -> None:
        super().__init__(path, problem, option, choices, otherwise)
        self.path, self.problem, self.option, self.choices = path, problem, option, choices
        self.otherwise = otherwise  # another fix, as the end of the sentence

    def __str__(self) -> str:
        settings = [f"--set {_quoted(f'{self.option}={each}')}" for each in self.choices[:8]]
        more = [f"one of {len(self.choices) - 8} more"] * (len(self.choices) > 8)
        fixes = filter(None, [f"{self._verb} with {' or '.join(settings + more)}", self.otherwise])
        return f"{self.path}: {self.problem}; {', or '.join(fixes)}"


class UnitError(OptionError):
    """Its choices are units."""

    _verb = "give the unit"

    @property
    def units(self) -> Sequence[str]:
        return self.choices


class ColumnsError(OptionError):
    """A table whose columns need names. `guess` has one for each, and `preview` the first rows."""

    def __init__(
        self,
        path: object,
        problem: str,
        header: Sequence[str],
        preview: Sequence[Sequence[str]],
        guess: Sequence[str],
    ) -> None:
        super().__init__(path, problem, "columns", ())
        self.args = (path, problem, header, preview, guess)
        self.header, self.preview, self.guess = header, preview, guess

    def __str__(self) -> str:
        names = ",".join(self.guess)
        if len(names) > 160:  # name only those that change
            changed = zip(self.header, self.guess, strict=False)
            names = ",".join([f"{old}:{new}" for old, new in changed if old != new][:8])
        example = _quoted(f"columns={names or 'theta_i,phi_i,theta_o,phi_o,...'}")
        return f"{self.path}: {self.problem}; name the columns, like --set {example}"


def _quoted(text: str) -> str:
    """For any shell."""
    text = " ".join(text.split())
    return text if re.fullmatch(r"[\w=,.:/+-]*", text) else f'"{text}"'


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

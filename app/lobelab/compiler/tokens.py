"""Cuts shader text into tokens, each with its place and with the space and comments before it."""

import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from lobelab.errors import ShaderError

# A FAULT's text is a message. It is raised only if the code that holds it is parsed.
NAME, NUMBER, STRING, MARK, END, FAULT = range(6)

MAX_NAME = 1024  # GLSL's own limit

# A backslash continues a // comment, as in C, except before unindented code: ASCII art often ends a
# line with one.
_COMMENT = r"//(?:[^\n\\]++|\\(?:\n(?![\w#]))?|(?!))*+|/\*.*?\*/"

# A possessive group ends in |(?!), which never matches. Without it, Python before 3.11.5 keeps what
# a failed repetition consumed.
_TOKEN = re.compile(
    rf"""((?:\s++|{_COMMENT}|\\[ \t]*+\n|(?!))*+)
    (?: ([A-Za-z_]\w*+)
      | (\.?\d(?:(?<![xX])[xX]\w*+|[eE][-+]|[\w.]|(?!))*+)
      | ("[^"\n]*+")
      | (<<=|>>=|\.\.\.|\+\+|--|&&|\|\||\^\^|<<|>>|\#\#|/\*|[-+*/%<>=!&|^]=|.)
      | (\Z) )""",
    re.DOTALL | re.ASCII | re.VERBOSE,
)
_SPLIT_WORD = re.compile(r"(?<=\w)\\\n(\w+)")
_GAP_PART = re.compile(rf"{_COMMENT}|\\[ \t]*\n|\n", re.DOTALL)


class Place(NamedTuple):
    path: Path
    line: int

    def error(self, problem: str) -> ShaderError:
        return ShaderError(self.path, self.line, problem)

    def __str__(self) -> str:
        return f"{self.path}:{self.line}"


class Expansion(NamedTuple):
    """Marks the first of the tokens that a macro without arguments became."""

    name: str
    comments: tuple[str, ...]
    place: Place  # of its body


class Token:
    __slots__ = ("expansion", "gap", "hidden", "kind", "place", "text")

    def __init__(
        self,
        kind: int,
        text: str,
        place: Place,
        gap: str = " ",
        hidden: frozenset[str] = frozenset(),
        expansion: Expansion | None = None,
    ) -> None:
        self.kind, self.text, self.place = kind, text, place
        self.gap = gap  # the white space and comments before it
        self.hidden = hidden  # the macros that made it, which may not expand again
        self.expansion = expansion

    def after(self, gap: str) -> "Token":
        return Token(self.kind, self.text, self.place, gap, self.hidden, self.expansion)

    def __repr__(self) -> str:
        return f"Token({self.text!r}, line {self.place.line})"


class Comments(NamedTuple):
    """The comments in the gap before a token."""

    remark: str = ""  # on the line of the token before
    above: tuple[str, ...] = ()  # on lines of their own; an empty one stands for a blank line


@lru_cache(maxsize=512)
def tokenize(path: Path, text: str, line: int = 1) -> tuple[Token, ...]:
    """The last token is END, whose gap holds the comments that close the text."""
    if "\\\n" in text:
        text = _SPLIT_WORD.sub("\\1\\\\\n", text)
    found, place = [], Place(path, line)
    for match in _TOKEN.finditer(text):
        group = match.lastindex or 0
        gap, word = match[1], match[group]
        if "\n" in gap:
            place = Place(path, place.line + gap.count("\n"))
        if word == "/*":
            raise place.error("this comment is never closed with */")
        if len(word) > MAX_NAME:
            group, word = FAULT + 2, f"a name or a number may have {MAX_NAME:,} letters at most"
        found.append(Token(group - 2, word, place, gap))
        if not word:
            break
    return tuple(found)


def line_break(gap: str) -> int:
    """Where a gap ends its line, or -1. One that is escaped or inside a comment does not count."""
    if "\\" not in gap and "/*" not in gap:
        return gap.find("\n")
    return next((part.start() for part in _GAP_PART.finditer(gap) if part[0] == "\n"), -1)


def comments_in(gap: str) -> Comments:
    if "/" not in gap:
        return Comments("", ("",)) if gap.count("\n") > 1 else Comments()
    remarks: list[str] = []
    above: list[str] = []
    breaks, first_line = 0, True
    for part in _GAP_PART.findall(gap):
        if part == "\n":
            breaks, first_line = breaks + 1, False
            if breaks == 2:
                above.append("")
        elif part[0] == "/":
            (remarks if first_line else above).append(part.rstrip())
            breaks = 0
    if first_line:  # with no line break after them, they lead the token
        return Comments("", tuple(remarks))
    return Comments(" ".join(remarks), tuple(above))


def comment_above(gap: str) -> tuple[str, ...]:
    """The comments that touch the token. Those before a blank line belong to the file."""
    above = comments_in(gap).above
    blanks = [index for index, comment in enumerate(above) if not comment]
    return above[blanks[-1] + 1 :] if blanks else above


def spelt(tokens: Sequence[Token]) -> str:
    """The tokens on one line, with a space wherever they had a gap."""
    return "".join(" " * bool(token.gap) + token.text for token in tokens).strip()

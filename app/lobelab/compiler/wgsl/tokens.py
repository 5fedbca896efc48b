"""Cuts WGSL into tokens. Its comments nest, its names may be Unicode, and a::b is one name."""

import re
from functools import lru_cache
from pathlib import Path

from lobelab.compiler.tokens import END, FAULT, MARK, NAME, NUMBER, STRING, Place, Token

_GAP = re.compile(r"(?:[\s\u200e\u200f]++|//[^\n]*+|(?!))*+")
_COMMENT_MARK = re.compile(r"/\*|\*/")
_TOKEN = re.compile(
    r"""([^\W\d]\w*+(?:::[^\W\d]\w*+|(?!))*+)
      | (0[xX](?:[pP][-+]|[\w.]|(?!))*+|\.?\d(?:[eE][-+]|[\w.]|(?!))*+)
      | ("[^"\n]*+")
      | (\$\{[^}\n]{0,200}+\})
      | (\#(?:\{\w++\}\w*+|\w++)|<<=|>>=|->|::|\+\+|--|&&|\|\||<<|>>|[-+*/%<>=!&|^]=|.)
      | (\Z)""",
    re.VERBOSE,
)
_KINDS = (NAME, NUMBER, STRING, FAULT, MARK, END)


@lru_cache(maxsize=128)
def tokenize(path: Path, text: str, line: int = 1) -> tuple[Token, ...]:
    """The last token is END."""
    found: list[Token] = []
    place, at = Place(path, line), 0
    while not found or found[-1].kind != END:
        gap, at = _gap(text, at, place)
        if "\n" in gap:
            place = Place(path, place.line + gap.count("\n"))
        match = _TOKEN.match(text, at)
        assert match and match.lastindex
        kind, word, at = _KINDS[match.lastindex - 1], match[0], match.end()
        if kind == FAULT:
            word = f"{word[:40]} is filled in by a template; open the WGSL that it makes"
        found.append(Token(kind, word, place, gap))
    return tuple(found)


def _gap(text: str, at: int, place: Place) -> tuple[str, int]:
    """The space and comments from a position on, with none nested, and where they end."""
    parts: list[str] = []
    while match := _GAP.match(text, at):
        parts.append(match[0])
        start = at = match.end()
        if not text.startswith("/*", at):
            break
        depth = 0
        for mark in _COMMENT_MARK.finditer(text, start):
            depth, at = depth + (1 if mark[0] == "/*" else -1), mark.end()
            if not depth:
                break
        else:
            line = place.line + "".join(parts).count("\n")
            raise Place(place.path, line).error("this comment is never closed with */")
        parts.append(f"/*{_COMMENT_MARK.sub(' ', text[start + 2 : at - 2])}*/")
    return "".join(parts), at


def after_brackets(tokens: list[Token], at: int) -> int:
    """The index after the bracket that closes the one at an index, or that of the END."""
    depth = 0
    for index in range(at, len(tokens) - 1):
        text = tokens[index].text
        depth += (text in ("(", "[", "{")) - (text in (")", "]", "}"))
        if depth <= 0:
            return index + 1
    return len(tokens) - 1


def after_attributes(tokens: list[Token], at: int) -> int:
    """The index after any `@name(...)`, and any `[[...]]` of WGSL's drafts."""
    while True:
        if tokens[at].text == "@" and tokens[at + 1].kind == NAME:
            at = after_brackets(tokens, at + 2) if tokens[at + 2].text == "(" else at + 2
        elif tokens[at].text == "[" and tokens[at + 1].text == "[":
            at = after_brackets(tokens, at)
        else:
            return at

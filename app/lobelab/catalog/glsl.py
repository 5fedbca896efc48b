"""Cuts GLSL into its top-level definitions, and renames things in them.

This works on tokens rather than a parse tree, so that a file with a syntax error still reaches the
driver, whose message is better than ours would be.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

from lobelab.errors import ShaderError

_TOKEN = re.compile(
    r"(?P<comment>//[^\n]*|/\*.*?\*/)|(?P<name>[A-Za-z_]\w*)|\.?\d(?:[eE][-+]|[\w.])*|\S",
    re.DOTALL | re.ASCII,
)
_DIRECTIVE = re.compile(r"(?:\\\n|/\*.*?\*/|[^\n])*", re.DOTALL)
_DEFINE = re.compile(r"#\s*define\s+(\w+)")
_REMARK = re.compile(r"[ \t]*//[^\n]*")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}

Token = re.Match[str]


@dataclass(frozen=True)
class Definition:
    """A function, struct, global, macro or other directive, with the comment above it."""

    kind: str
    names: tuple[str, ...]  # what it defines; a directive defines nothing
    code: str
    path: Path
    lines: tuple[int, ...]  # for each line of the code, its line in the file
    comment: str = ""

    @cached_property
    def uses(self) -> frozenset[str]:
        return frozenset(name for _, _, name in self._references)

    def renamed(self, names: Mapping[str, str]) -> "Definition":
        edits = [
            (start, end, names[name]) for start, end, name in self._references if name in names
        ]
        if not edits:
            return self
        return replace(
            self,
            code=edited(self.code, edits),
            names=tuple(names.get(name, name) for name in self.names),
        )

    @property
    def _references(self) -> list[tuple[int, int, str]]:
        return _references(self.code, self.kind == "struct")


@lru_cache(maxsize=4096)  # most definitions are met again in every program
def _references(code: str, is_struct: bool) -> list[tuple[int, int, str]]:
    """The names that could be globals, with their spans: not swizzles, and not fields."""
    found = tokens(code)
    text = ["", *(token[0] for token in found), ""]
    references, depth = [], 0
    for token, before, after in zip(found, text, text[2:], strict=False):
        if token["name"]:
            if before != "." and not (is_struct and depth > 0 and after in (";", ",", "[")):
                references.append((*token.span(), token[0]))
        elif is_struct:
            depth += {"{": 1, "}": -1}.get(token[0], 0)
    return references


def tokens(code: str) -> list[Token]:
    return [token for token in _TOKEN.finditer(code) if not token["comment"]]


def edited(code: str, edits: Sequence[tuple[int, int, str]]) -> str:
    """The code with each (start, end) span replaced."""
    parts, position = [], 0
    for start, end, text in sorted(edits):
        parts += [code[position:start], text]
        position = end
    return "".join(parts) + code[position:]


def arguments(found: Sequence[Token], opening: int) -> tuple[list[list[Token]], Token]:
    """The comma-separated items in the brackets that open at an index, and the closing bracket."""
    items: list[list[Token]] = [[]]
    depth = 0
    for token in found[opening + 1 :]:
        depth += (token[0] in "([{") - (token[0] in ")]}")
        if depth < 0:
            break
        if depth == 0 and token[0] == ",":
            items.append([])
        else:
            items[-1].append(token)
    return [item for item in items if item], token


def split_definitions(path: Path, numbered: Sequence[tuple[int, str]]) -> list[Definition]:
    """The definitions in some lines of a file, each line given with its number."""
    return list(_split(path, tuple(numbered)))


@lru_cache(maxsize=512)  # each program meets most of the same files
def _split(path: Path, numbered: tuple[tuple[int, str], ...]) -> list[Definition]:
    text = "\n".join(line for _, line in numbered)
    numbers = [number for number, _ in numbered]
    definitions, position = [], 0
    while first := _next_token(text, position):
        row = text.count("\n", 0, first.start())
        try:
            kind, names, end = _scan(text, first)
        except _Unbalanced as error:
            line = numbers[text.count("\n", 0, error.token.start())]
            raise ShaderError(path, line, error.problem) from None
        if remark := _REMARK.match(text, end):
            end = remark.end()
        code = text[first.start() : end]
        lines = tuple(numbers[row : row + code.count("\n") + 1])
        comment = _comment_above(text[position : first.start()])
        definitions.append(Definition(kind, names, code, path, lines, comment))
        position = end
    return definitions


class _Unbalanced(Exception):
    def __init__(self, token: Token, problem: str) -> None:
        self.token, self.problem = token, problem


def _next_token(text: str, position: int) -> Token | None:
    return next((t for t in _TOKEN.finditer(text, position) if not t["comment"]), None)


def _comment_above(gap: str) -> str:
    """The comment that touches the next definition. One followed by a blank line is the file's."""
    last = re.split(r"\n\s*\n", gap)[-1].strip()
    return "" if "*/" in last and "/*" not in last else last


def _scan(text: str, first: Token) -> tuple[str, tuple[str, ...], int]:
    """The kind, the names and the end of the definition that starts at a token."""
    if first[0] == "#":
        directive = _DIRECTIVE.match(text, first.start())
        assert directive is not None
        define = _DEFINE.match(directive[0])
        return (
            ("macro", (define[1],), directive.end())
            if define
            else ("directive", (), directive.end())
        )

    outer: list[Token] = []  # the tokens outside any bracket, and the outermost brackets
    open_brackets: list[Token] = []
    for token in _TOKEN.finditer(text, first.start()):
        if token["comment"]:
            continue
        if token[0] in (")", "]", "}"):
            if not open_brackets:
                raise _Unbalanced(token, f"this '{token[0]}' closes nothing")
            if _CLOSERS[(opened := open_brackets.pop())[0]] != token[0]:
                blamed = token if opened[0] == "{" else opened
                raise _Unbalanced(blamed, f"'{opened[0]}' is closed by '{token[0]}'")
        if not open_brackets:
            outer.append(token)
            shape = "".join(t[0] for t in outer[-3:])
            if shape == "){}" and any(t[0] in ("=", "struct") for t in outer):
                # Or the function below would become part of it, and seem to be missing.
                raise _Unbalanced(first, "syntax error: expected ';' at the end of this definition")
            if token[0] == ";" or shape == "){}":
                return *_classify(outer), token.end()
        if token[0] in _CLOSERS:
            open_brackets.append(token)
    if open_brackets:
        raise _Unbalanced(open_brackets[-1], f"this '{open_brackets[-1][0]}' is never closed")
    raise _Unbalanced(first, f"expected a GLSL definition, but found '{first[0]}' and no ';'")


def _classify(outer: Sequence[Token]) -> tuple[str, tuple[str, ...]]:
    if outer[0][0] == "layout":
        outer = outer[3:] or outer
    words = [token[0] for token in outer]
    if words[0] == "precision":
        return "directive", ()
    if words[0] == "struct":
        return "struct", tuple(token[0] for token in outer[1:] if token["name"])
    if "(" in words and "=" not in words:
        return "function", (words[words.index("(") - 1],)
    names, in_value = [], False
    for token, after in zip(outer[1:], words[2:], strict=False):
        if token["name"] and not in_value and after in ("=", ",", ";", "["):
            names.append(token[0])
        in_value = token[0] == "=" or (in_value and token[0] != ",")
    return "global", tuple(
        name for name in names if not re.fullmatch(r"float|int|.?(vec|mat)\d", name)
    )

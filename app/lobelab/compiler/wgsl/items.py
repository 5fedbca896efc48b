"""Finds what a WGSL file defines, without parsing it. A fault in one item does not spoil the others."""

from collections.abc import Iterator
from dataclasses import dataclass

from lobelab.compiler.brackets import CLOSERS, close
from lobelab.compiler.tokens import END, FAULT, NAME, Place, Token
from lobelab.compiler.wgsl.directives import Text, imports_in
from lobelab.compiler.wgsl.tokens import after_attributes
from lobelab.errors import ShaderError

# `let` and `type` are from WGSL's drafts.
_KINDS = {"fn": "function", "struct": "struct", "alias": "alias", "type": "alias"}
_KINDS |= dict.fromkeys(("const", "override", "var", "let"), "global")
_IDLE = ("enable", "requires", "diagnostic", "const_assert", ";")
_STARTS = ("const", "var", "override", "alias", "@")
_STAGES = {"vertex", "fragment", "compute", "stage"}


@dataclass(eq=False)
class WgslItem:
    """`tokens` run from its keyword to an END, and `gap` holds the comments above it."""

    kind: str  # "function", "struct", "global", "sampler" or "alias"
    name: str
    place: Place
    tokens: list[Token]
    gap: str = ""
    fault: ShaderError | None = None

    def words(self) -> Iterator[Token]:
        """The names in it that may be those of other items."""
        tokens = self.tokens
        for index in range(1, len(tokens) - 1):
            token, is_field = tokens[index], tokens[index - 1].text in (".", "@")
            if token.kind == NAME and not is_field:
                yield token


def items_in(text: Text) -> Iterator[WgslItem]:
    """WESL's imports, and the faults that belong to no name, are added to the text's."""
    tokens, at = text.tokens, 0
    while tokens[at].kind != END:
        start = after_attributes(tokens, at)
        start += tokens[start].text in ("virtual", "public", "export")
        first, gap, attributes = tokens[start], tokens[at].gap, tokens[at:start]
        if first.kind == END:
            return
        if first.kind == FAULT:
            text.faults.append(first.place.error(first.text))
            at = start + 1
            continue
        at, fault = _scan(tokens, start)
        own = [*tokens[start:at], Token(END, "", tokens[at - 1].place, tokens[at].gap)]
        if first.text == "import" and not fault:
            text.imports += imports_in(own[1:-1], first.place)
        elif first.text in _KINDS and (name := _name_in(own)):
            kind = _KINDS[first.text]
            if kind == "global" and own[-3].text in ("sampler", "sampler_comparison"):
                kind = "sampler"
            if kind == "function" and _STAGES.intersection(each.text for each in attributes):
                problem = f"{name.text}() is an entry point; name a function that it calls"
                fault = fault or name.place.error(problem)
            yield WgslItem(kind, name.text, name.place, own, gap, fault)
        elif first.text not in _IDLE or fault:
            problem = f"expected a WGSL definition, but found {first.text[:40]!a}"
            is_known = first.text in (*_IDLE, "import")
            text.faults.append(fault if is_known and fault else first.place.error(problem))


def _name_in(tokens: list[Token]) -> Token | None:
    words = [token.text for token in tokens[:8]]
    at = words.index(">") + 1 if words[:2] == ["var", "<"] and ">" in words else 1
    return tokens[at] if tokens[at].kind == NAME else None


def _scan(tokens: list[Token], start: int) -> tuple[int, ShaderError | None]:
    """Where an item ends, and any fault in its brackets."""
    opened: list[Token] = []
    has_body, fault = tokens[start].text in ("fn", "struct"), None
    for at in range(start, len(tokens)):
        token = tokens[at]
        word = token.text
        is_next = word in ("fn", "struct") or (
            not opened and "\n" in token.gap and word in _STARTS and not (has_body and word == "@")
        )
        if token.kind == END or (is_next and at > start):
            break
        if word in CLOSERS:
            opened.append(token)
        elif word in (")", "]", "}"):
            if not opened:
                return at + 1, token.place.error(f"this '{word}' closes nothing")
            mismatch = close(opened, token)
            fault = fault or mismatch
        if not opened and (word == ";" or (has_body and word == "}")):
            return at + 1, fault
    if opened:
        fault = fault or opened[-1].place.error(f"this '{opened[-1].text}' is never closed")
    missing = f"syntax error: expected '{'{' if has_body else ';'}' in this definition"
    return at, fault or tokens[at - 1].place.error(missing)

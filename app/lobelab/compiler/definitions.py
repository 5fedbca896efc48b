"""Finds the definitions in preprocessed text. A fault in one does not spoil the others."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NoReturn

from lobelab.compiler import tree
from lobelab.compiler.brackets import CLOSERS, close
from lobelab.compiler.parser import GlslParser
from lobelab.compiler.preprocessor import File, Preprocessor
from lobelab.compiler.tokens import END, FAULT, NAME, Place, Token, comment_above, comments_in
from lobelab.compiler.types import ALIASES
from lobelab.compiler.unit import Definition, TopLevel, Unit
from lobelab.errors import ShaderError


@lru_cache(maxsize=256)
def parse(text: str, path: Path = Path("generated"), line: int = 1) -> Unit:
    """Parses text that has no includes."""

    def refuse(name: str, place: Place) -> NoReturn:
        raise place.error(f"cannot find {name}")

    preprocessor = Preprocessor(refuse)
    preprocessor.read(File(path, text, line))
    return Unit(definitions(preprocessor.take()))


def generated(text: str, place: Place) -> Unit:
    """Parses generated code, with every token at one place."""

    def moved(node: tree.Node) -> tree.Node:
        return node.but(place=place)

    return parse(text).changed(moved)


class Defaults:
    """What statements like `precision mediump float;` have set so far."""

    precision = ""


def definitions(tokens: Sequence[Token], defaults: Defaults | None = None) -> Iterator[Definition]:
    """Splits tokens, ending in END, into definitions. A shader's files share `defaults`."""
    start, defaults = 0, defaults or Defaults()
    while tokens[start].kind != END:
        end, outer, fault = _scan(tokens, start)
        own = [*tokens[start:end], Token(END, "", tokens[end - 1].place, tokens[end].gap)]
        start = end
        words = [token.text for token in outer]
        if fault:
            yield from _junk(outer, fault)
        elif words[-3:] == [")", "{", "}"]:
            yield from _function(own, outer, defaults.precision)
        elif words[0] == "precision" and words[2:] == ["float", ";"]:
            defaults.precision = words[1]
        elif words[0] not in (";", "precision") and not _is_prototype(outer):
            yield from _parsed(own, outer, defaults.precision)


def _scan(tokens: Sequence[Token], start: int) -> tuple[int, list[Token], ShaderError | None]:
    """Where a definition ends, its tokens outside any bracket with the outermost brackets, and its fault."""
    outer: list[Token] = []
    opened: list[Token] = []
    fault, has_value = None, False
    for index in range(start, len(tokens) - 1):
        token = tokens[index]
        text = token.text
        if text in (")", "]", "}"):
            if not opened:
                return index + 1, outer, token.place.error(f"this '{text}' closes nothing")
            mismatch = close(opened, token)
            fault = fault or mismatch
        if not opened:
            if outer and _starts_another(outer, token, tokens[index + 1 : index + 3]):
                return index, outer, _unfinished(outer)
            outer.append(token)
            has_value = has_value or text == "="
            is_body = text == "}" and len(outer) > 2 and outer[-3].text == ")" and not has_value
            if text == ";" or is_body:
                return index + 1, outer, fault
        if text in CLOSERS:
            opened.append(token)
    if opened:
        fault = fault or opened[-1].place.error(f"this '{opened[-1].text}' is never closed")
    return len(tokens) - 1, outer, fault or _unfinished(outer)


def _starts_another(outer: Sequence[Token], token: Token, after: Sequence[Token]) -> bool:
    """Whether what came before lacks its ';', as a macro does that an absent header would define."""
    if token.kind != NAME or "\n" not in token.gap or not after or after[0].kind != NAME:
        return False
    last = outer[-1]
    if last.kind != NAME:
        is_layout = len(outer) > 2 and outer[-3].text == "layout"
        return last.text != "," and not is_layout
    is_macro = len(outer) == 1 and last.text.isupper()
    return is_macro or any(each.text == "=" for each in outer[-64:])


def _unfinished(outer: Sequence[Token]) -> ShaderError:
    first = outer[0]
    if first.kind == FAULT:
        return first.place.error(first.text)
    if {"=", "struct"} & {token.text for token in outer}:
        return outer[-1].place.error("syntax error: expected ';' at the end of this definition")
    found = ascii(first.text[:40])
    return first.place.error(f"expected a GLSL definition, but found {found} and no ';'")


def _is_prototype(outer: Sequence[Token]) -> bool:
    words = [token.text for token in outer]
    return words[-3:] == ["(", ")", ";"] and len(words) > 4 and "=" not in words


def _function(
    tokens: Sequence[Token], outer: Sequence[Token], precision: str
) -> Iterator[Definition]:
    mentions = frozenset(token.text for token in tokens if token.kind == NAME)
    mentions |= {ALIASES[name] for name in mentions if name in ALIASES}
    if len(outer) < 6 or "struct" in mentions:
        yield from _parsed(tokens, outer, precision)
        return

    def build() -> tuple[TopLevel, frozenset[str]]:
        parser = GlslParser(tokens, precision)
        return _commented([parser.function()], tokens)[0], frozenset(parser.uses)

    yield Definition("function", outer[-5].text, outer[-5].place, mentions, build)


def _parsed(
    tokens: Sequence[Token], outer: Sequence[Token], precision: str
) -> Iterator[Definition]:
    parser = GlslParser(tokens, precision)
    try:
        found: list[TopLevel] = [
            *(parser.globals() if outer[-1].text == ";" else [parser.function()])
        ]
    except ShaderError as error:
        yield from _junk(outer, error)
        return
    if outer[-1].text == ";":
        yield from map(Definition.of, _commented([*parser.structs, *found], tokens))
    else:
        yield from map(Definition.of, [*parser.structs, *_commented(found, tokens)])


def _commented(nodes: list[TopLevel], tokens: Sequence[Token]) -> list[TopLevel]:
    if nodes:
        nodes[0].above = comment_above(tokens[0].gap) + nodes[0].above
        nodes[-1].remark = comments_in(tokens[-1].gap + "\n").remark or nodes[-1].remark
    return nodes


def _junk(outer: Sequence[Token], fault: ShaderError) -> Iterator[Definition]:
    """Unparsable text, listed under each name that it seems to define so that uses report the error."""

    def build() -> NoReturn:
        raise fault

    names, in_value = [], False
    for token, after in pairwise(outer[1:]):
        if token.kind == NAME and not in_value and after.text in ("=", ",", ";", "[", "(", "{"):
            names.append(token.text)
        in_value = token.text == "=" or (in_value and token.text != ",")
    place = Place(Path(fault.path), fault.line)
    for name in names or [""]:
        yield Definition("junk", name, place, frozenset(), build)

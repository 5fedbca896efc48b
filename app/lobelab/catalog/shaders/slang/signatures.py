"""A function's arguments and result, in HLSL's or Slang's types and in GLSL's."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from lobelab.catalog.shaders.module import Argument, Prototype
from lobelab.catalog.shaders.slang.declarations import (
    SlangDeclaration,
    Tokens,
    closing,
    outermost,
    separated,
    texts,
    variable_names,
)
from lobelab.catalog.shaders.slang.dialect import type_spellings
from lobelab.compiler.tokens import NAME
from lobelab.compiler.types import matrix_of, vector_of

_QUALIFIERS = frozenset(
    {"in", "out", "inout", "const", "uniform", "static", "inline", "precise", "row_major", "func"}
    | {"column_major", "linear", "centroid", "nointerpolation", "noperspective", "sample", "var"}
    | {"public", "internal", "private", "export", "extern", "no_diff", "__ref", "__constref", "let"}
    | {"typedef", "override"}
)
_NUMERIC = re.compile(r"(float|int|uint|bool)([1-4])?(?:x([1-4]))?")
_IMAGE = re.compile(r"(?:Texture|Sampler)2D(?:<.*>)?")
_MAX_LEVELS = 8  # of typedefs, and of structs within structs


class SlangArgument(NamedTuple):
    """An argument or a field, as it is written."""

    name: str
    type: str
    lengths: str = ""  # of an array, like "[3]"
    direction: str = ""
    default: str = ""


class SlangSignature(NamedTuple):
    declaration: SlangDeclaration
    formals: tuple[SlangArgument, ...]
    result: str
    generics: dict[str, str]  # each type to fill in, with the interface that it must have

    @property
    def has_self(self) -> bool:
        return self.declaration.is_member and "static" not in texts(self.declaration.head)


def signature(function: SlangDeclaration) -> SlangSignature:
    head = function.head
    indices = list(outermost(head))
    named = (
        a for a, b in pairwise(indices) if head[a].text == function.name and head[b].text in "(<"
    )
    if (at := next(named, None)) is None:
        return SlangSignature(function, (), "void", {})
    opening, generics = at + 1, {}
    if head[opening].text == "<":
        opening = closing(head, at + 1) + 1
        for part in filter(None, separated(head[at + 2 : opening - 1])):
            generics[part[0].text] = part[-1].text
    end = closing(head, opening) if opening < len(head) else opening
    listed = [
        part for part in separated(head[opening + 1 : end]) if texts(part) not in ([], ["void"])
    ]
    after = texts(head[end + 1 :])
    result = head[end + 3 :] if after[:2] == ["-", ">"] else head[:at]
    for index, word in enumerate(after[:-3]):
        if word == "where":
            generics[after[index + 1]] = after[index + 3]
    is_modern = "func" in texts(head[:at])
    formals = tuple(formal for part in listed for formal in formals_in(part, is_modern))
    return SlangSignature(function, formals, _type_text(result) or "void", generics)


def constructors(struct: SlangDeclaration) -> list[SlangSignature]:
    found = (m for m in struct.members if m.kind == "unnamed" and "__init" in texts(m.head))
    return [signature(SlangDeclaration("function", ["__init"], m.head, m.place)) for m in found]


def formals_in(tokens: Tokens, is_modern: bool = False) -> list[SlangArgument]:
    """The arguments or fields in `float a, b[2] = ...`, or in Slang's `a: float`."""
    found: list[SlangArgument] = []
    for part in separated([token for token in tokens if token.text != ";"]):
        if not (names := variable_names(part)):
            continue
        at, words = part.index(names[0]), texts(part)
        value = words.index("=") if "=" in words else len(part)
        kind = _type_text(part[:at]) or (found[0].type if found else "")
        if (is_modern or not kind) and words[at + 1 : at + 2] == [":"]:
            kind = _type_text(part[at + 2 : value])
        if not kind:  # an argument without a name
            return [SlangArgument("unnamed", names[0].text)]
        after = "".join(words[at + 1 : value]).partition(":")[0]
        is_both = "inout" in words or "__ref" in words or {"in", "out"} <= set(words)
        direction = "inout" if is_both else "out" * ("out" in words)
        found.append(SlangArgument(words[at], kind, after, direction, " ".join(words[value + 1 :])))
    return found


def _type_text(tokens: Tokens) -> str:
    while tokens and (tokens[0].text == "[" or tokens[0].text in _QUALIFIERS):
        tokens = tokens[closing(tokens, 0) + 1 if tokens[0].text == "[" else 1 :]
    kept = [token for token in tokens if token.text not in _QUALIFIERS]
    spaced = (
        " " * (t.kind == NAME and i > 0 and kept[i - 1].kind == NAME) + t.text
        for i, t in enumerate(kept)
    )
    return "".join(spaced)


class Types:
    """The types that a shader declares, by their last names."""

    def __init__(self, found: Iterable[SlangDeclaration]) -> None:
        self.declared: dict[str, SlangDeclaration] = {}
        for each in found:
            if each.kind in ("struct", "class", "interface", "enum", "typedef"):
                self.declared.setdefault(each.name, each)

    def find(self, kind: str) -> SlangDeclaration | None:
        return self.declared.get(re.split(r"[.:]", kind.partition("<")[0])[-1])

    def resolved(self, kind: str) -> str:
        """Without its typedefs."""
        for _ in range(_MAX_LEVELS):
            if not (found := self.find(kind)) or found.kind != "typedef":
                break
            words = texts(found.head)
            if "=" in words:
                kind = _type_text(found.head[words.index("=") + 1 : -1])
            else:
                kind = next((each.type + each.lengths for each in formals_in(found.head)), "")
        return kind

    def in_glsl(self, kind: str) -> str:
        """A type that is not known keeps its name."""
        kind = self.resolved(kind)
        if generic := re.fullmatch(r"(?:vector|matrix)<(\w+),(\d)(?:,(\d))?>", kind):
            kind = self.resolved(generic[1]) + "x".join(filter(None, generic.groups()[1:]))
        if found := self.find(kind):
            return "int" if found.kind == "enum" else found.name
        kind = type_spellings([kind]).get(kind, kind)
        if numeric := _NUMERIC.fullmatch(kind):
            scalar, rows, columns = numeric.groups()
            # Slang stores a row as GLSL's column, and turns each product round.
            return (
                matrix_of(int(rows), int(columns)) if columns else vector_of(scalar, int(rows or 1))
            )
        return "sampler2D" if _IMAGE.fullmatch(kind) else kind

    def argument(self, formal: SlangArgument, level: int = 0) -> Argument:
        struct = self.find(self.resolved(formal.type)) if level < _MAX_LEVELS else None
        variables = (m for m in (struct.members if struct else ()) if m.kind == "variable")
        fields = (f for m in variables if "static" not in texts(m.head) for f in formals_in(m.head))
        own = tuple(
            self.argument(field, level + 1 + (formal.type == field.type) * 8) for field in fields
        )
        return Argument(
            formal.name, self.in_glsl(formal.type) + formal.lengths, formal.direction, own
        )

    def qualified(self, kind: str) -> str:
        """As it is written outside its namespace."""
        found = self.find(kind)
        return "::".join(found.path) if found and kind == found.name else kind

    def conforming(self, interface: str) -> Sequence[SlangDeclaration]:
        structs = (each for each in self.declared.values() if each.kind == "struct")
        return [
            each for each in structs if interface in each.mentions and "<" not in texts(each.head)
        ]

    def prototype(self, function: SlangSignature, separator: str) -> Prototype:
        declaration = function.declaration
        maker = self.maker(function)
        formals = [*(maker.formals if maker else self.self_of(function)), *function.formals]
        arguments = tuple(self.argument(f) for f in formals if not self.is_filled_in(function, f))
        calls = declaration.mentions - {declaration.name}
        name, result = separator.join(declaration.path), self.in_glsl(function.result)
        return Prototype(name, arguments, result, declaration.place, calls)

    def maker(self, method: SlangSignature) -> SlangSignature | None:
        """The constructor for a method's object, whose arguments then join the method's."""
        owner = method.declaration.owner
        found = constructors(owner) if owner and method.has_self else []
        taken = {formal.name for formal in method.formals}
        return next(
            (c for c in found if c.formals and taken.isdisjoint(f.name for f in c.formals)), None
        )

    def self_of(self, function: SlangSignature) -> list[SlangArgument]:
        """A method's object as an argument, whose fields become parameters."""
        kind = "::".join(function.declaration.path[:-1])
        return [SlangArgument("self", kind)] if function.has_self else []

    def interface_of(self, function: SlangSignature, formal: SlangArgument) -> str:
        found = self.find(function.generics.get(formal.type, formal.type))
        return found.name if found and found.kind == "interface" else ""

    def is_filled_in(self, function: SlangSignature, formal: SlangArgument) -> bool:
        """Whether Lobelab must supply the value itself, since no parameter can represent it."""
        return bool(self.interface_of(function, formal)) or formal.type in (
            "SamplerState",
            "sampler",
        )

"""Writes the function that holds an entry, and the `main` that makes Slang keep it."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

from lobelab.catalog.shaders import vocabulary
from lobelab.catalog.shaders.module import ENTRY, type_from_use
from lobelab.catalog.shaders.slang.compiler import MAIN
from lobelab.catalog.shaders.slang.declarations import (
    SlangDeclaration,
    Tokens,
    closing,
    separated,
    texts,
    written,
)
from lobelab.catalog.shaders.slang.dialect import RESOURCE, type_spellings
from lobelab.catalog.shaders.slang.signatures import SlangArgument, SlangSignature, Types
from lobelab.compiler import builtins
from lobelab.compiler.tokens import NAME, Place, Token, spelt
from lobelab.compiler.types import SHAPES

# The GLSL that comes back has these names, each with a number after it.
FUNCTION, RESULT, IMAGE = "lobelab_entry", "lobelab_result", "lobelab_image_"
OBJECT, ABSENT = "lobelab_object", "lobelab_absent_"

_KEEP = f"""void lobelab_sink<T>(T value) {{ __intrinsic_asm "lobelab_sink"; }}
[noinline] void {RESULT}<T>(T value) {{ lobelab_sink(value); }}"""
_WORDS = re.compile(r"true|false|none|no_diff|(float|int|uint|bool)([1-4](x[1-4])?)?")
_LOOKUPS = ("Sample", "SampleLevel", "SampleBias", "SampleGrad", "Load")


class SlangEntry(NamedTuple):
    """`value` is an expression of the `formals`, which the statements `before` may prepare."""

    formals: tuple[SlangArgument, ...]
    value: Tokens
    place: Place = ENTRY
    before: str = ""
    types: str = ""  # that it declares
    is_void: bool = False
    notes: tuple[str, ...] = ()

    def tokens(self) -> list[Token]:
        """Slang gives a function no resources, so those become globals."""
        images = {f.name: f for f in self.formals if RESOURCE.match(f.type)}
        plain = [f for f in self.formals if f.name not in images]
        declared = [f"{f.type} {IMAGE}{f.name};" for f in images.values()]
        declared += [f"static {f.type} lobelab_in{i}{f.lengths};" for i, f in enumerate(plain)]
        listed = ", ".join(f"{f.direction} {f.type} {f.name}{f.lengths}" for f in plain)
        passed = ", ".join(f"lobelab_in{index}" for index in range(len(plain)))
        start = f"{_KEEP} {self.types} {' '.join(declared)} [noinline] void {FUNCTION}({listed})"
        value = [
            Token(NAME, IMAGE + t.text, t.place) if t.text in images else t for t in self.value
        ]
        return [
            *written(f"{start} {{ {self.before} {'' if self.is_void else RESULT}((", self.place),
            *value,
            *written(f")); }} void {MAIN}() {{ {FUNCTION}({passed}); }}", self.place),
        ]


def calling(function: SlangSignature, types: Types) -> SlangEntry:
    """An entry that calls the function. Arguments from the first complex default on are omitted."""
    declaration, maker = function.declaration, types.maker(function)
    formals = [] if maker else types.self_of(function)
    before: list[str] = []
    made: dict[str, str] = {}
    notes = []

    def passed(callee: SlangSignature) -> str:
        given = list(
            takewhile(lambda f: not f.default or default_of(f) is not None, callee.formals)
        )
        for formal in given:
            if not (interface := types.interface_of(callee, formal)):
                kind = "float" if formal.type in callee.generics else types.qualified(formal.type)
                formals.append(formal._replace(type=kind, lengths=_outside(formal.lengths, callee)))
                continue
            if structs := types.conforming(interface):
                kind = "::".join(structs[0].path)
                notes.append(f"{formal.name} is a {kind}; an expression can give another")
            else:
                kind = f"Empty{interface}{declaration.name}{declaration.place.line}"
                made[kind] = _stand_in(kind, types.declared[interface])
            before.append(f"{kind} {formal.name} = {{}};")
        return ", ".join(formal.name for formal in given)

    called = "::".join(declaration.path)
    if function.has_self:  # a copy, since a method may change its object
        owner = "::".join(declaration.path[:-1])
        value = f"{owner}({passed(maker)})" if maker else "self"
        before.append(f"{owner} {OBJECT} = {value};")
        called = f"{OBJECT}.{declaration.name}"
    call = written(f"{called}({passed(function)})", declaration.place)
    is_void = function.result == "void"
    around = " ".join(before), " ".join(made.values())
    return SlangEntry(tuple(formals), call, declaration.place, *around, is_void, tuple(notes))


def as_function(
    method: SlangSignature, types: Types, name: str
) -> tuple[SlangSignature, SlangEntry]:
    """A method as the plain function that is listed for it, and an entry whose `types` define that."""
    entry = calling(method, types)
    listed = ", ".join(f"{f.direction} {f.type} {f.name}{f.lengths}" for f in entry.formals)
    body = f"{entry.before} return {spelt(entry.value)};"
    code = f"{entry.types} {types.qualified(method.result)} {name}({listed}) {{ {body} }}"
    return method._replace(formals=entry.formals, generics={}), entry._replace(types=code)


def _stand_in(name: str, interface: SlangDeclaration) -> str:
    """A placeholder struct for an unimplemented interface. ABSENT appears in the GLSL if it is used."""
    marker = f'{{ __intrinsic_asm "{ABSENT}{interface.name}"; }}'
    wanted = (m for m in interface.members if m.kind == "function" and not m.body)
    methods = " ".join(f"{' '.join(texts(m.head[:-1]))} {marker}" for m in wanted)
    methods = re.sub(r"\bpublic ", "", methods)
    return f"struct {name} : {'::'.join(interface.path)} {{ {methods} }};"


def _outside(lengths: str, function: SlangSignature) -> str:
    """An array's lengths, which may be constants of the function's own struct or namespace."""
    owner = function.declaration.owner
    inner = {
        n: "::".join((*m.path[:-1], n)) for m in (owner.members if owner else ()) for n in m.names
    }
    return re.sub(r"\w+", lambda word: inner.get(word[0], word[0]), lengths)


def default_of(formal: SlangArgument) -> Any:
    """Its default if that is a plain number or a bool, or else None."""
    text = formal.default.replace(" ", "")
    if text in ("true", "false"):
        return text == "true"
    number = re.fullmatch(r"(-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)[fh]?", text.lower())
    return float(number[1]) if number else None


def holding(
    value: Tokens,
    known: Collection[str],
    functions: Mapping[str, Sequence[SlangSignature]],
    types: Types,
) -> SlangEntry:
    """An entry for an expression, whose names become arguments unless they are `known`."""
    _check_brackets(value)
    words = ["", *texts(value), "", ""]
    free: dict[str, list[int]] = {}
    for index, token in enumerate(value):
        name, after = token.text, words[index + 2 : index + 4]
        is_part = words[index] == "." or words[max(index - 1, 0) : index + 1] == [":", ":"]
        is_called = (
            after[0] == "(" or after == [":", ":"] or (after[0] == "<" and name in functions)
        )
        is_type = _WORDS.fullmatch(name) or type_spellings([name]) or name in ("vector", "matrix")
        if token.kind == NAME and not (is_part or is_called or is_type or name in known):
            free.setdefault(name, []).append(index)
    formals = []
    for name, places in free.items():
        uses = [list(_fitting(value, index, functions, types)) for index in places]
        by_glsl = {types.in_glsl(f.type) + f.lengths: f for use in uses for f in reversed(use)}
        kind = type_from_use(
            name, [[types.in_glsl(f.type) + f.lengths for f in use] for use in uses]
        )
        formal = by_glsl.get(kind) or SlangArgument(name, _in_hlsl(kind))
        formals.append(formal._replace(name=name, type=types.qualified(formal.type), default=""))
    return SlangEntry(tuple(formals), value)


def _check_brackets(value: Tokens) -> None:
    """Rejects unbalanced brackets, which Slang would report in the generated code."""
    opened = []
    for text in texts(value):
        if text in ("(", "[", "{"):
            opened.append(text)
        elif text in (")", "]", "}") and (not opened or opened.pop() + text not in "() [] {}"):
            raise ENTRY.error(f"syntax error: this '{text}' closes nothing")
        elif text == ";":
            raise ENTRY.error("syntax error: an entry is one expression, with no ';'")
    if opened:
        raise ENTRY.error(f"syntax error: a '{opened[-1]}' is never closed")


def _fitting(
    value: Tokens, index: int, functions: Mapping[str, Sequence[SlangSignature]], types: Types
) -> Iterator[SlangArgument]:
    """The types that the name at that index could have."""
    after = texts(value[index + 1 : index + 3])
    if after[:1] == ["."] and after[1:]:
        if after[1] in _LOOKUPS:
            yield SlangArgument("", "Texture2D")
        elif re.fullmatch("[xyzw]{1,4}|[rgba]{1,4}", after[1]):
            widths = "4" if set(after[1]) & set("wa") else "324"
            yield from (SlangArgument("", f"float{width}") for width in widths)
        else:
            owners = (d for d in types.declared.values() if d.kind == "struct")
            yield from (
                SlangArgument("", d.name)
                for d in owners
                if any(after[1] in m.names for m in d.members)
            )
        return
    for start in (i for i in range(1, index) if value[i].text == "("):
        given = separated(value[start + 1 : closing(value, start)])
        position = next((i for i, part in enumerate(given) if list(part) == [value[index]]), None)
        if position is None:
            continue
        name = value[start - 1].text
        if name in (*_LOOKUPS[:-1], "tex2D", "tex2Dlod") and not position:
            yield SlangArgument("", "SamplerState" if name in _LOOKUPS else "Sampler2D")
        for function in functions.get(name, ()):
            least = sum(not formal.default for formal in function.formals)
            if least <= len(given) <= len(function.formals):
                formal = function.formals[position]
                if formal.type not in function.generics and not types.interface_of(
                    function, formal
                ):
                    yield formal
        forms = () if name in functions else builtins.signatures(name)
        names = [part[0].text if len(part) == 1 else "" for part in given]
        takes = (f.takes[position] for f in forms if vocabulary.could_take(f.takes, names))
        yield from (SlangArgument("", _in_hlsl(kind)) for kind in takes if kind in SHAPES)


def _in_hlsl(kind: str) -> str:
    scalar, columns, rows = SHAPES[kind]
    return scalar + (f"{columns}x{rows}" if columns > 1 else str(rows) * (rows > 1))

"""Rewrites the HLSL that Slang rejects, or that it would translate unsuitably."""

import re
from collections.abc import Collection, Iterator
from itertools import permutations

from lobelab.catalog.shaders.slang.declarations import (
    SlangDeclaration,
    Tokens,
    closing,
    outermost,
    separated,
    texts,
    variable_names,
    written,
)
from lobelab.compiler.tokens import NAME, NUMBER, Token

_SHAPE = r"([1-4](?:x[1-4])?)?"
_LOW = re.compile(rf"(?:half|min1[06]float|float16_t|fixed|real){_SHAPE}")
_SCALARS = {
    re.compile(rf"(?:{_LOW.pattern[: -len(_SHAPE)]}|double|float(?:32|64)_t){_SHAPE}"): "float",
    re.compile(rf"(?:min1[26]int|int(?:16|32)_t){_SHAPE}"): "int",
    re.compile(rf"(?:min16uint|uint(?:16|32)_t|dword){_SHAPE}"): "uint",
    re.compile(r"float(?:(1)|1x1)"): "float",
}
_SAMPLERS = {"sampler2D": "Sampler2D", "sampler3D": "Sampler3D", "samplerCUBE": "SamplerCube"}
_SAMPLERS |= {"sampler2D_float": "Sampler2D", "sampler2D_half": "Sampler2D"}
_SAMPLERS |= {"sampler": "SamplerState"}
# For a field that no code reads: OpenGL 3.3 has no 64-bit integers, and its struct may be needed.
NARROWED = {f"{kind}64_t{n}": kind + n for kind in ("int", "uint") for n in ("", "2", "3", "4")}
# These change no value. Without `private`, an entry may call any method.
_IDLE = frozenset({"row_major", "column_major", "precise", "uniform", "private"})
_NOT_FOR_A_VARIABLE = frozenset({"const", "extern", "shared", "export", "uniform", "static"})
_WRAPPERS = ("ConstantBuffer", "ParameterBlock")
RESOURCE = re.compile(r"(?:RW)?(?:[Tt]exture|[Ss]ampler)(?:$|[123]D|C|State)|\w*Buffer$|Raytracing")


def is_low_precision(name: str) -> bool:
    return bool(_LOW.fullmatch(name))


def type_spellings(names: Collection[str]) -> dict[str, str]:
    """Replacements for the type names that Slang lacks, or whose components are not 32-bit."""
    found = {name: _SAMPLERS[name] for name in _SAMPLERS if name in names}
    for pattern, scalar in _SCALARS.items():
        matches = filter(None, map(pattern.fullmatch, names))
        found |= {m[0]: scalar + ("" if m[1] in (None, "1") else m[1]) for m in matches}
    return found


def respelt(tokens: Tokens, types: dict[str, str]) -> Iterator[Token]:
    index = 0
    while index < len(tokens):
        token, text = tokens[index], tokens[index].text
        if text == "[" and texts(tokens[index + 1 : index + 3]) == ["ForceInline", "]"]:
            index += 2  # an export keeps the function
        elif text in types:
            yield Token(NAME, types[text], token.place)
        elif token.kind == NUMBER and (low := re.fullmatch(r"([\d.][\d.eE+-]*)[hH][fF]?", text)):
            yield Token(NUMBER, low[1] + ".0" * low[1].isdigit(), token.place)
        elif text not in _IDLE or texts(tokens[index + 1 : index + 2]) in ([], ["("], ["="]):
            yield token
        index += 1


def is_unscoped_enum(declaration: SlangDeclaration) -> bool:
    """In HLSL its values need no prefix, and are integers. In Slang a named one must say so."""
    words = texts(declaration.head[:2])
    return words[:1] == ["enum"] and words[1:] not in (["class"], ["struct"], ["{"], [":"])


def is_uniform(declaration: SlangDeclaration) -> bool:
    """Whether an engine sets this global. A `const` with an initial value is a constant."""
    if declaration.kind != "variable" or declaration.is_member:
        return False
    words = {declaration.head[index].text for index in outermost(declaration.head)}
    is_constant = bool(words & {"const", "let"}) and "=" in words and "uniform" not in words
    return not is_constant and ("extern" in words or not words & {"static", "groupshared"})


def as_static(declaration: SlangDeclaration, with_resources: Collection[str]) -> Tokens:
    """Rewrites a global as `static`, so that Slang keeps its name, type and initial value.

    Resources are left unchanged, as is a struct `with_resources`.
    """
    tokens, place = list(declaration.head), declaration.place
    while tokens and (tokens[0].text == "[" or tokens[0].text == "layout"):
        tokens = tokens[closing(tokens, tokens[0].text != "[") + 1 :]
    names = variable_names(tokens)
    if not names:
        return declaration.head
    kind = tokens[: tokens.index(names[0])]
    inner = [word for word in texts(kind) if word not in _WRAPPERS]
    if any(RESOURCE.match(word) or word in with_resources for word in inner):
        return [*_without_extras(tokens, ("=", ":", "{")), *written(";", place)]
    if not is_uniform(declaration):
        plain = [token for token in kind if token.text not in ("static", "extern", "export")]
        is_shared = "groupshared" in texts(kind)
        return tokens if is_shared else [*written("static", place), *plain, *tokens[len(kind) :]]
    plain = [token for token in kind if token.text not in _NOT_FOR_A_VARIABLE]
    for index, token in enumerate(plain[:-1]):
        if token.text in _WRAPPERS:
            plain[index:] = next(iter(separated(plain[index + 2 : -1])), ())
            break
    rest = _without_extras(tokens[len(kind) :], (":",) * ("var" not in texts(kind)))
    return [*written("static", place), *plain, *rest, *written(";", place)]


def _without_extras(tokens: Tokens, marks: tuple[str, ...]) -> list[Token]:
    """Declarators less their ';', and what follows those marks: a register, or a sampler's state."""
    kept: list[Token] = []
    for part in separated(tokens[: len(tokens) - (tokens[-1].text == ";")]):
        starts = {part[index].text: index for index in reversed(list(outermost(part)))}
        value = starts.get("=", len(part))
        end = min([value, *(starts[mark] for mark in marks if mark in starts)])
        kept += [*written("," * bool(kept), part[0].place), *part[:end]] if part else []
        kept += part[value:] if "=" not in marks else []
    return kept


def instantiated(found: list[SlangDeclaration]) -> list[SlangDeclaration]:
    """Expands a one-type template into a copy for each vector width, as Slang has no templates."""
    result = []
    for each in found:
        words = texts(each.head[:5])
        each.members = instantiated(each.members)
        if each.kind != "function" or words[:2] != ["template", "<"] or words[4:] != [">"]:
            result.append(each)
            continue
        for kind in ("float", "float2", "float3", "float4"):
            head, body = (
                list(respelt(part, {words[3]: kind})) for part in (each.head[5:], each.body)
            )
            copy = SlangDeclaration("function", each.names, head, each.place)
            copy.body, copy.owner, copy.gap = body, each.owner, each.gap
            result.append(copy)
    return result


def truncation() -> str:
    """A Slang module that adds HLSL's implicit truncation of vectors."""

    def cut(name: str, width: int) -> str:
        return f"{name}.{'xyzw'[:width]}"

    def kind(width: int) -> str:
        return f"float{width}" if width > 1 else "float"

    lines = []
    for a, b in permutations(range(1, 5), 2):
        n = min(a, b)
        if a < b:
            value = f"[ForceInline] __init({kind(b)} v) {{ this = {cut('v', a)}; }}"
            lines.append(f"extension {kind(a)} {{ __implicit_conversion(900) {value} }}")
            lines += [
                f"[ForceInline] void operator{o}=(inout {kind(a)} a, {kind(b)} b) {{ a {o}= {cut('b', a)}; }}"
                for o in "+-*/"
            ]
        # Keep scalar broadcasting; without these forms, the others would make it ambiguous.
        n = max(a, b) if n == 1 else n
        x, y = (cut(v, n) if width > 1 else f"{kind(n)}({v})" for v, width in (("a", a), ("b", b)))
        both = f"{kind(a)} a, {kind(b)} b"
        forms = [f"{kind(n)} operator{o}({both}) {{ return {x} {o} {y}; }}" for o in "+-*/"]
        forms = forms if min(a, b) > 1 else []  # Slang has these for a scalar
        forms += [
            f"{kind(n)} {f}({both}) {{ return {f}({x}, {y}); }}" for f in ("min", "max", "pow")
        ]
        forms += [f"float dot({both}) {{ return dot({x}, {y}); }}"]
        forms += [f"{kind(n)} lerp({both}, float t) {{ return lerp({x}, {y}, t); }}"]
        lines += [f"[ForceInline] {form}" for form in forms]
    for n in (2, 3, 4):
        both = f"{kind(n)} a, {kind(n)} b"
        lines.append(
            f"[ForceInline] {kind(n)} lerp({both}, float t) {{ return lerp(a, b, {kind(n)}(t)); }}"
        )
    return "\n".join(lines)

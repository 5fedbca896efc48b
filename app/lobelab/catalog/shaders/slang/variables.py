"""Makes Slang keep a function's local variables, each with its line and its precision.

Left alone, it folds those that are used once into one long expression, and gives any value to one
that was never written. It must keep a variable that is passed to a function which it cannot see into.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from lobelab.catalog.shaders.slang.declarations import (
    SlangDeclaration,
    outermost,
    separated,
    texts,
    written,
)
from lobelab.catalog.shaders.slang.signatures import Types
from lobelab.compiler.tokens import NAME, Token

MODULE = "lobelab_variables"
SOURCE = """
void lobelab_keep<T>(inout T x) { __intrinsic_asm "lobelab_keep($0)"; }
void lobelab_keep_value<T>(T x) { __intrinsic_asm "lobelab_keep($0)"; }
"""

_FLOATS = re.compile(r"float|vec[234]")
_ASSIGNMENTS = ("=", "+=", "-=", "*=", "/=")


def with_markers(function: SlangDeclaration, types: Types) -> Iterator[Token]:
    """Its body, with a marker after each declaration of floats and each assignment to one.

    Slang would not differentiate a marker, and takes none among the fields of a local struct.
    """
    body, words = function.body, texts(function.body)
    is_plain = not any(word == "struct" or "Differentiable" in word for word in function.mentions)
    counts, variables = Counter(words), set[str]()
    markers: dict[int, str] = {}
    depth = 0  # of round brackets, as in a `for`
    for index, token in enumerate(body):
        yield token
        yield from written(markers[index], token.place) if index in markers else ()
        depth += (token.text == "(") - (token.text == ")")
        if is_plain and not depth and token.text in ("{", "}", ";") and index + 3 < len(body):
            rest = body[index + 1 :]
            end = next((n for n in outermost(rest) if rest[n].text == ";"), 0)
            is_constant = rest[0].text == "const"
            # One that is never used again would keep alive what the entry does not need.
            names = [name for name in _declared(rest[is_constant:end], types) if counts[name] > 1]
            variables.update(() if is_constant else names)
            if rest[0].text in variables and rest[1].text in _ASSIGNMENTS and end:
                names = [rest[0].text]
            if names:
                marker = "lobelab_keep_value" if is_constant else "lobelab_keep"
                markers[index + 1 + end] = "".join(f"{marker}({name});" for name in names)


def without_markers(tokens: Sequence[Token]) -> Iterator[Token]:
    """Of the GLSL that comes back."""
    is_marker = False
    for token in tokens:
        is_marker |= token.text == "lobelab_keep"
        if not is_marker:
            yield token
        is_marker &= token.text != ";"


def _declared(statement: Sequence[Token], types: Types) -> list[str]:
    """The names, if it declares floats or their vectors."""
    if len(statement) < 2 or not statement[0].kind == statement[1].kind == NAME:
        return []
    if not _FLOATS.fullmatch(types.in_glsl(statement[0].text)):
        return []
    parts = filter(None, separated(statement[1:]))
    return [part[0].text for part in parts if texts(part[1:2]) in ([], ["="])]

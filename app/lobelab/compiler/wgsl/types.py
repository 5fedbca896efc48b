"""WGSL's names for the tree's types."""

import re

from lobelab.compiler.types import SHAPES, element_of, is_array, length_of, matrix_of, vector_of

SCALARS = {"f32": "float", "f16": "float", "i32": "int", "u32": "uint", "bool": "bool"}
_SUFFIXES = {"f": "f32", "h": "f16", "i": "i32", "u": "u32"}
_SCALAR_NAMES = {"float": "f32", "int": "i32", "uint": "u32", "bool": "bool"}

# Those that take the type of their components in angle brackets, each as the type with floats.
GENERIC = {f"vec{n}": vector_of("float", n) for n in (2, 3, 4)}
GENERIC |= {f"mat{c}x{r}": matrix_of(c, r) for c in (2, 3, 4) for r in (2, 3, 4)}

# Like vec3f: the generic type, and the scalar.
SHORT = {
    name + suffix: (name, scalar)
    for name in GENERIC
    for suffix, scalar in _SUFFIXES.items()
    if name[0] == "v" or suffix in "fh"
}

_IN_MESSAGE = re.compile(r"\ban? (\w++(?:\[\d*\]|(?!))*+)(?!<)")


def spelt(kind: str) -> str:
    if is_array(kind):
        return f"array<{spelt(element_of(kind))}, {length_of(kind)}>"
    if kind not in SHAPES:
        return "texture_2d<f32>" if kind == "sampler2D" else kind
    scalar, columns, rows = SHAPES[kind]
    stem = f"mat{columns}x{rows}" if columns > 1 else f"vec{rows}"
    return _SCALAR_NAMES[scalar] if rows == 1 else f"{stem}<{_SCALAR_NAMES[scalar]}>"


def in_wgsl(message: str) -> str:
    """With WGSL's name for each type that `types.a` put into it."""

    def change(match: re.Match[str]) -> str:
        if match[1] == "void":
            return "nothing"
        name = spelt(match[1])
        return match[0] if name == match[1] else f"{'an' if name[0] in 'afi' else 'a'} {name}"

    return _IN_MESSAGE.sub(change, message)

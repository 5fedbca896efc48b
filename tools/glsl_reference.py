"""Writes docs/reference/glsl.md from the definitions and comments in shaders/core."""

import re
from collections.abc import Iterable, Iterator
from itertools import takewhile
from pathlib import Path

from lobelab.compiler import tree
from lobelab.compiler.definitions import parse
from lobelab.paths import SHADERS
from tools import markdown

PATH = markdown.DOCS / "reference" / "glsl.md"

_INTRODUCTION = """\
# GLSL reference

The functions that [your own model](../writing-models.md) can call, after a line such as
`#include "core/sampling.glsl"`. Generated from `shaders/core` by `./run regenerate glsl_reference`.
Directions are unit vectors in the [shading frame](../conventions.md), and `u` holds uniform random numbers
in [0, 1). Only the functions that a model uses reach its exported code.
"""
# The others serve particular models, or the linker adds them itself.
FILES = (
    *("math", "geometry", "sampling", "dirac", "subinterval", "broad_lobes", "twin_normals"),
    *("optics", "dielectric", "schlick_reflectance", "dispersion", "spectrum", "channels", "hash"),
)
_INCLUDE = re.compile(r'^#include "(.*)"', re.M)


def _prose(comments: Iterable[str]) -> str:
    text = " ".join(line.removeprefix("//").strip() for line in comments).strip()
    return re.sub(r"([*_])", r"\\\1", text)


def definitions(name: str) -> Iterator[tuple[str, str]]:
    """The declaration and the comment of each in a file."""
    path = SHADERS / "core" / f"{name}.glsl"
    text = _INCLUDE.sub("", path.read_text("utf-8"))
    lines = text.split("\n")
    for definition in parse(text, path).definitions:
        node = definition.node
        source = " ".join(lines[definition.place.line - 1 :])
        declaration = re.split(r"\s*[{;]", source, maxsplit=1)[0]
        comment = _prose([*node.above, node.remark])
        if isinstance(node, tree.Struct):
            fields = (lines[field.place.line - 1].partition(";") for field in node.fields)
            comment += "".join(
                f"<br>`{field.strip()}`{rest.strip() and ': '}{_prose([rest.strip()])}"
                for field, _, rest in fields
            )
        yield declaration, comment


def _section(path: Path) -> Iterator[str]:
    text = path.read_text("utf-8")
    yield f"## core/{path.name}\n"
    lines = text.split("\n")
    heading = list(takewhile(lambda line: line.startswith("//"), lines))
    # A comment that touches the first definition is that one's.
    about = _prose(heading) if not lines[len(heading)] else ""
    included = ", ".join(f"`{name}`" for name in _INCLUDE.findall(text))
    if about or included:
        yield f"{about} {included and f'It includes {included}.'}".strip() + "\n"
    rows = [(f"`{declaration}`", comment) for declaration, comment in definitions(path.stem)]
    yield markdown.table(("definition", "meaning"), rows)


def text() -> str:
    sections = (part for name in FILES for part in _section(SHADERS / "core" / f"{name}.glsl"))
    return "\n".join([_INTRODUCTION, *sections])


def main() -> None:
    markdown.write(PATH, text())

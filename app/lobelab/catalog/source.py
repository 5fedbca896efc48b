"""A shader file as read from disk, with the files that it includes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from lobelab.catalog.declaration import Declaration, split_declaration
from lobelab.catalog.explorer import is_explorer, translate
from lobelab.errors import ShaderError
from lobelab.formats.files import is_file, read_text, resolved
from lobelab.paths import SHADERS
from lobelab.values import Floats

MAX_INCLUDE_DEPTH = 32

_INCLUDE = re.compile(r'\s*#\s*include\s*(?:["<]([^">]+)[">])?')
_BLOCK_COMMENT = re.compile(r"//[^\n]*|(/\*.*?\*/)", re.DOTALL)

_library_files: dict[Path, "Source"] = {}


@dataclass(frozen=True, eq=False)
class Table:
    """Measured data for a `uniform sampler2D`, which reads it with texelFetch."""

    values: Floats  # (height, width) or (height, width, up to 4)


@dataclass(frozen=True, eq=False)
class Source:
    """A snapshot: later edits to the file do not change it. Compared by identity."""

    path: Path
    declaration: Declaration
    lines: tuple[str, ...]
    includes: dict[int, "Source"]  # by index into lines
    tables: dict[str, Table] = field(default_factory=dict)  # by the name of their sampler

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def title(self) -> str:
        return self.declaration.title or self.name

    @property
    def in_library(self) -> bool:
        return self.path.is_relative_to(SHADERS)

    def files(self) -> Iterator["Source"]:
        """This file and all that it includes, each once."""
        seen, pending = set(), [self]
        while pending:
            if (source := pending.pop()).path not in seen:
                seen.add(source.path)
                yield source
                pending += source.includes.values()


def read_source(path: Path) -> Source:
    """Library files are read once; a user's are read afresh on every call."""
    return _library_files.get(path) or _read(resolved(path), (), {})


def _read(path: Path, parents: tuple[Path, ...], done: dict[Path, Source]) -> Source:
    if known := _library_files.get(path) or done.get(path):
        return known
    text = read_text(path)
    read = translate if not parents and is_explorer(path, text) else split_declaration
    declaration, lines = read(path, text)
    includes = {}
    for index, line in enumerate(without_block_comments(lines)):
        if match := _INCLUDE.match(line):
            included = _find_include(match[1], (*parents, path), index + 1)
            includes[index] = _read(included, (*parents, path), done)
    source = done[path] = Source(path, declaration, tuple(lines), includes)
    if source.in_library:
        _library_files[path] = source
    return source


def _find_include(name: str | None, chain: tuple[Path, ...], line: int) -> Path:
    path = chain[-1]
    if name is None:
        raise ShaderError(path, line, 'write an include like `#include "core/math.glsl"`')
    found = next((base / name for base in (path.parent, SHADERS) if is_file(base / name)), None)
    if found is None:
        raise ShaderError(path, line, f"cannot find {name} beside this file or in the library")
    if (found := resolved(found)) in chain:
        cycle = " -> ".join(file.name for file in (*chain[chain.index(found) :], found))
        raise ShaderError(path, line, f"these files include each other: {cycle}")
    if len(chain) >= MAX_INCLUDE_DEPTH:
        raise ShaderError(path, line, f"includes may nest {MAX_INCLUDE_DEPTH} deep at most")
    return found


def without_block_comments(lines: list[str] | tuple[str, ...]) -> list[str]:
    """The same lines, where a directive that was commented out can no longer be seen."""

    def blank(match: re.Match[str]) -> str:
        return re.sub(r"[^\n]", " ", match[0]) if match[1] else match[0]

    return _BLOCK_COMMENT.sub(blank, "\n".join(lines)).split("\n")

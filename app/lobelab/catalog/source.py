"""A shader file as read from disk, with the user's files that it includes."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from lobelab.catalog.declaration import Declaration, split_declaration
from lobelab.errors import LobelabError
from lobelab.formats.files import read_text, resolved
from lobelab.paths import BUILT_IN_BTFS, SHADERS
from lobelab.values import Floats

if TYPE_CHECKING:  # `lobelab list` does without the compiler
    import numpy as np
    from numpy.typing import NDArray

    from lobelab.catalog.shader import Shader
    from lobelab.compiler.unit import Definition, Unit

_library_files: dict[Path, Source] = {}


@dataclass(frozen=True, eq=False)
class Table:
    """The texels of a `uniform sampler2D`."""

    values: Floats | NDArray[np.uint8]  # (height, width) or (height, width, up to 4)
    smooth: bool = False  # filtered, for an image; measured data is read with texelFetch
    repeat: bool = False  # otherwise it is clamped to its edges


@dataclass(frozen=True, eq=False)
class Source:
    """A snapshot: later edits to the file do not change it. Compared by identity."""

    path: Path
    declaration: Declaration
    text: str  # with the declaration's lines blank
    includes: dict[str, Source] = field(default_factory=dict)  # by their names in the text
    tables: dict[str, Table] = field(default_factory=dict)  # by the name of their sampler
    shader: Shader | None = None  # how a user's shader was opened
    code: Unit | None = None  # in place of the text, where that is in another format than a model's
    notes: tuple[str, ...] = ()  # what Lobelab chose or supplied in reading it
    language: str = "GLSL"

    @property
    def name(self) -> str:
        """A three.js chunk has two suffixes."""
        return self.path.stem.removesuffix(".glsl") or self.path.stem

    @property
    def title(self) -> str:
        return self.declaration.title or self.name

    @property
    def in_library(self) -> bool:
        return is_in_library(self.path)

    @property
    def is_built_in(self) -> bool:
        """Whether it comes with Lobelab, as the library's models and a few BTFs do."""
        return self.in_library or self.path.parent == BUILT_IN_BTFS

    def files(self) -> Iterator[Source]:
        """This file and all of the user's that it includes, each once."""
        seen, pending = set(), [self]
        while pending:
            if (source := pending.pop()).path not in seen:
                seen.add(source.path)
                yield source
                pending += source.includes.values()


@lru_cache(maxsize=1024)
def is_in_library(path: Path) -> bool:
    return path.is_relative_to(SHADERS)


def is_users_code(definition: Definition) -> bool:
    return not is_in_library(definition.path)


def read_source(path: Path) -> Source:
    """One file in the format of a model. The library's are read once; a user's afresh on every call."""
    if known := _library_files.get(path) or _library_files.get(path := resolved(path)):
        return known
    source = Source(path, *split_declaration(path, read_text(path)))
    if source.in_library:
        _library_files[path] = source
    return source


def with_includes(source: Source, shader: Shader) -> Source:
    """Fills in a new source's `includes`, even those that an `#if` will exclude.

    An unreadable include is left for the linker to report, if it turns out to be needed.
    """
    from lobelab.compiler.preprocessor import Directive, File, include_name, segments

    known = {source.path: source}
    for path in shader.with_files:
        known[path] = source.includes[str(path)] = known.get(path) or read_source(path)
    pending = list(known.values())
    while pending:
        file = pending.pop()
        for segment in segments(File(file.path, file.text)):
            if isinstance(segment, Directive) and segment.name == "include":
                name = include_name(segment.words)
                found = name and shader.find_include(name, file.path)
                with contextlib.suppress(LobelabError):
                    if found and not is_in_library(found):
                        if found not in known:
                            known[found] = read_source(found)
                            pending.append(known[found])
                        file.includes[name] = known[found]
    return source

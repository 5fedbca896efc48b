"""GLSL 1.10 to 4.60 and ES that was written for an engine, and three.js's chunks of it."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import ClassVar

from lobelab.catalog.shader import Shader
from lobelab.catalog.shaders.module import ENTRY, ParsedModule
from lobelab.catalog.shaders.neighbours import neighbours
from lobelab.compiler import tree
from lobelab.compiler.definitions import definitions
from lobelab.compiler.expressions import ExpressionParser
from lobelab.compiler.preprocessor import File, Preprocessor
from lobelab.compiler.tokens import Place
from lobelab.compiler.unit import Definition, Unit
from lobelab.errors import LobelabError
from lobelab.formats.files import read_text
from lobelab.formats.scripts import glsl_in

_REQUIRE = re.compile(r"""glslify ?: ?(\w+) ?= ?require ?\( ?['"]?([^'",) ]+)""")
_EXPORT = re.compile(r"#\s*pragma\s+glslify\s*:\s*export\s*\(\s*(\w+)")
_MAX_NAMED = 4


class GlslModule(ParsedModule):
    language = "GLSL"
    predefined: ClassVar[Mapping[str, str]] = {}  # the macros of a dialect

    def __init__(self, shader: Shader) -> None:
        super().__init__(shader)
        self._reader = Preprocessor(self._included, lenient=True)
        self._reader.obeys_version = True
        self._reader.on_pragma = self._pragma
        self._required: set[Path] = set()
        for name, value in {**self.predefined, **shader.defines}.items():
            self._reader.define(name, value, Place(shader.path, 1))
        for path in (*shader.with_files, shader.path):
            self._reader.read(self.file(path))
        self.passed_over += self._reader.faults
        if names := list(self._reader.compared):
            listed = ", ".join(names[:_MAX_NAMED]) + " and more" * (len(names) > _MAX_NAMED)
            self.notes.append(f"#if took {listed} for 0, as nothing defines that; --define does")
        self.unit = Unit(_each_once(self.definitions()))

    def file(self, path: Path) -> File:
        return File(path, glsl_in(path, self.read(path)))

    def definitions(self) -> list[Definition]:
        return list(definitions(self._reader.take()))

    def expression(self, text: str) -> tree.Expr:
        self._reader.read(File(ENTRY.path, text))
        parser = ExpressionParser(self._reader.take())
        value = parser.expression()
        if parser.token.text:
            raise parser.error(f"expected an operator, not {parser.shown()}")
        return value

    def defining_file(self, name: str) -> Path | None:
        late = self.shader.with_files[1:] if name in self._reader.macros else ()
        paths = [*late, *(path for path in neighbours(self.shader) if path not in self.texts)]
        return next((path for path in paths if _defines(path, name)), None)

    def _included(self, name: str, place: Place) -> File | None:
        # three.js, Babylon.js and others name a chunk without its folder or its suffix.
        endings = dict.fromkeys([".glsl.js", ".glsl", place.path.suffix])
        folders = ("", "ShaderChunk/", "ShadersInclude/")
        others = (f"{folder}{name}{ending}" for folder in folders for ending in endings)
        return self._found(name, [name, *others], place)

    def _found(self, name: str, spellings: Sequence[str], place: Place) -> File | None:
        for spelling in spellings:
            if path := self.shader.find_include(spelling, place.path, library_first=False):
                return self.file(path)
        self.passed_over.append(place.error(f"cannot find {name}"))
        return None

    def _pragma(self, text: str, place: Place) -> None:
        """glslify's `require` is an include that gives a name to what the file exports."""
        if not (match := _REQUIRE.match(text)):
            return
        alias, name = match.groups()
        stem = name if name.startswith(".") else f"node_modules/{name}"
        file = self._found(name, [stem, f"{stem}.glsl", f"{stem}/index.glsl"], place)
        if not file:
            return
        if file.path not in self._required:
            self._required.add(file.path)
            self._reader.include(file, place)
        if (exported := _EXPORT.search(file.text)) and exported[1] != alias:
            self._reader.define(alias, exported[1], place)


def _each_once(found: list[Definition]) -> list[Definition]:
    """Drops repeated definitions. Many engines include each file once, so files lack guards."""
    first: dict[tuple[str, Place, frozenset[str]], Definition] = {}
    for definition in found:
        first.setdefault((definition.name, definition.place, definition.mentions), definition)
    return list(first.values())


def _defines(path: Path, name: str) -> bool:
    """Whether a chunk defines the name. A file with a `main` is a program, not a chunk."""
    reader = Preprocessor(lambda *_: None, lenient=True)
    with contextlib.suppress(LobelabError):
        if name in (text := read_text(path)):
            reader.read(File(path, glsl_in(path, text)))
            names = {d.name for d in definitions(reader.take()) if d.kind != "junk"}
            return name in {*names, *reader.macros} and "main" not in names
    return False

"""GLSL 1.10 to 4.60 and ES that was written for an engine, and three.js's chunks of it."""

import contextlib
import re
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import ClassVar

from lobelab.catalog.shader import Shader
from lobelab.catalog.shaders.module import ENTRY, ParsedModule
from lobelab.compiler import tree
from lobelab.compiler.definitions import definitions
from lobelab.compiler.expressions import ExpressionParser
from lobelab.compiler.preprocessor import File, Preprocessor
from lobelab.compiler.tokens import Place
from lobelab.compiler.unit import Definition, Unit
from lobelab.errors import LobelabError
from lobelab.formats.files import read_text

SCRIPT_SUFFIXES = (".js", ".mjs", ".ts")

_SCRIPT_PART = re.compile(
    r"""//[^\n]*|/\*.*?\*/|'(?:\\.|[^'\n])*'|"(?:\\.|[^"\n])*"|`((?:\\.|[^`])*)`""", re.S
)
_MOST_NEIGHBOURS = 200


class GlslModule(ParsedModule):
    language = "GLSL"
    predefined: ClassVar[Mapping[str, str]] = {}  # the macros of a dialect

    def __init__(self, shader: Shader) -> None:
        super().__init__(shader)
        self._reader = Preprocessor(self._included, lenient=True)
        self._reader.obeys_version = True
        for name, value in {**self.predefined, **shader.defines}.items():
            self._reader.define(name, value, Place(shader.path, 1))
        for path in (*shader.with_files, shader.path):
            self._reader.read(self.file(path))
        self.passed_over += self._reader.faults
        self.unit = Unit(_each_once(self.definitions()))

    def file(self, path: Path) -> File:
        return File(path, _glsl_in(path, self.read(path)))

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
        folders = dict.fromkeys([self.shader.path.parent, *self.shader.include])
        for folder in folders:
            with contextlib.suppress(OSError):
                paths = sorted(islice(folder.glob(f"*{self.shader.path.suffix}"), _MOST_NEIGHBOURS))
                for path in paths:
                    if path not in self.texts and _defines(path, name):
                        return path
        return None

    def _included(self, name: str, place: Place) -> File | None:
        # three.js names a chunk without its suffix.
        for spelt in (name, f"{name}.glsl.js", f"ShaderChunk/{name}.glsl.js", f"{name}.glsl"):
            if path := self.shader.find_include(spelt, place.path):
                return self.file(path)
        self.passed_over.append(place.error(f"cannot find {name}"))
        return None


def _glsl_in(path: Path, text: str) -> str:
    """Of a script, its template strings, each on the lines where it stands."""
    if path.suffix.lower() not in SCRIPT_SUFFIXES:
        return text
    kept, position = [], 0
    for match in _SCRIPT_PART.finditer(text):
        if match[1] is not None:
            kept += [
                "\n" * text.count("\n", position, match.start()),
                " ",
                match[1].replace("\\\\", "\\"),
            ]
            position = match.end()
    return "".join(kept)


def _each_once(found: list[Definition]) -> list[Definition]:
    """Many engines include a file only once, so that it needs no guard."""
    first: dict[tuple[str, Place, frozenset[str]], Definition] = {}
    for definition in found:
        first.setdefault((definition.name, definition.place, definition.mentions), definition)
    return list(first.values())


def _defines(path: Path, name: str) -> bool:
    reader = Preprocessor(lambda *_: None, lenient=True)
    with contextlib.suppress(LobelabError):
        if name in (text := read_text(path)):
            reader.read(File(path, _glsl_in(path, text)))
            return name in reader.macros or name in Unit(definitions(reader.take())).names
    return False

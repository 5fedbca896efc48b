"""Reads a shader's includes and imported modules, and supplies common engine definitions."""

import contextlib
import os
import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

from lobelab.catalog.library import library_source
from lobelab.catalog.shader import Shader, short_path
from lobelab.catalog.shaders.module import Module
from lobelab.catalog.shaders.slang.declarations import SlangDeclaration, declarations, texts
from lobelab.catalog.shaders.slang.dialect import instantiated
from lobelab.compiler.macros import Macro
from lobelab.compiler.preprocessor import File, Preprocessor
from lobelab.compiler.tokens import STRING, Place, Token
from lobelab.formats.files import is_file, resolved

ENGINE = Path(__file__).with_name("engine.hlsl")
MAX_MODULES = 500

_MAX_ANCESTORS = 8
_IN_HLSL = ("saturate", "rcp", "rsqrt", "frac", "atan2", "lerp")  # of those in core/engine.glsl


class SourceModule:
    """What Slang calls a module. Macros do not pass from one to another."""

    def __init__(self, name: str) -> None:
        self.name = name  # in the text that Slang is given
        self.declarations: list[SlangDeclaration] = []
        self.imports: list[tuple[SourceModule, bool]] = []  # and whether it passes that one on

    def walk(self) -> Iterator[SlangDeclaration]:
        return (each for declaration in self.declarations for each in declaration.walk())

    def visible(self) -> list["SourceModule"]:
        found = [self, *(module for module, _ in self.imports)]
        for module in found:
            found += [other for other, passed in module.imports if passed and other not in found]
        return found


class Sources:
    """`modules` starts with the shader's own."""

    def __init__(self, module: Module, is_slang: bool) -> None:
        self._module, self._shader, self.is_slang = module, module.shader, is_slang
        self._by_path: dict[Path, SourceModule] = {}
        self._joined: set[Path] = set()
        self.modules: list[SourceModule] = []
        self._pending: list[tuple[SourceModule, Path]] = []
        self.main = self._new(self._shader.path)
        self._pending.clear()
        self._reader = self._read(self.main, *self._shader.with_files, self._shader.path)
        while self._pending:
            self._read(*self._pending.pop(0))

    def expanded(self, file: File) -> list[Token]:
        """With the macros that are defined at the end of the shader."""
        self._reader.read(file)
        return self._reader.take()[:-1]

    def is_supplied(self, macro: str) -> bool:
        return macro in engine_macros() and self._reader.macros.get(macro) is engine_macros()[macro]

    def _new(self, path: Path) -> SourceModule:
        module = self._by_path[path] = SourceModule(f"lobelab_module{len(self.modules)}")
        self.modules.append(module)
        self._pending.append((module, path))
        return module

    def _read(self, module: SourceModule, *paths: Path) -> Preprocessor:
        reader = preprocessor(self._included)
        reader.macros.update(engine_macros())
        own = {"__SLANG__": "1", "__SLANG_COMPILER__": "1"} if self.is_slang else {}
        for name, value in {"__HLSL_VERSION": "2018", **own, **self._shader.defines}.items():
            reader.define(name, value, Place(self._shader.path, 1))
        for path in paths:
            reader.read(File(path, self._module.read(path)))
        self._module.passed_over += reader.faults
        for declaration in _each_once(instantiated(declarations(reader.take()[:-1]))):
            if declaration.kind == "import":
                self._import(module, declaration)
            else:
                module.declarations.append(declaration)
        return reader

    def _included(self, name: str, place: Place) -> File | None:
        path = find(self._shader, name, place.path)
        if not path and (path := _without_first_folder(self._shader, name, place.path)):
            folder = short_path(path.parents[len(_parts(name)) - 2])
            self._module.notes.append(f"includes from {_parts(name)[0]}/ were found in {folder}")
        if path:
            return File(path, self._module.read(path))
        self._module.passed_over.append(place.error(f"cannot find {name}"))
        return None

    def _import(self, module: SourceModule, declaration: SlangDeclaration) -> None:
        words, place = texts(declaration.head), declaration.place
        is_passed_on = words[0] in ("__exported", "public")
        keyword, *named = declaration.head[is_passed_on:-1]
        if named and named[0].kind == STRING:
            name = named[0].text[1:-1].removesuffix(".slang")
        else:
            name = "".join(texts(named)).replace(".", "/")
        spellings = (f"{name}.slang", f"{name.replace('_', '-')}.slang")
        path = next(
            filter(None, (find(self._shader, each, place.path) for each in spellings)), None
        )
        if not path:
            self._module.passed_over.append(place.error(f"cannot find {name}.slang"))
        elif keyword.text == "__include":
            if path not in self._joined and path not in self._by_path:
                self._joined.add(path)
                self._pending.append((module, path))
        elif path not in self._by_path and len(self.modules) >= MAX_MODULES:
            raise place.error(f"a shader may import {MAX_MODULES} modules at most")
        elif (other := self._by_path.get(path) or self._new(path)) is not module:
            module.imports.append((other, is_passed_on))


def preprocessor(finder: Callable[[str, Place], File | None]) -> Preprocessor:
    reader = Preprocessor(finder, lenient=True)
    reader.macros.clear()  # GLSL's
    return reader


def find(shader: Shader, name: str, includer: Path) -> Path | None:
    """Finds a file, also ignoring letter case and an engine's virtual folders.

    Unity's `Packages/NAME/` and Unreal's `/Engine/` are aliases for folders with other names.
    """
    if is_file(Path(name)) and Path(name).is_absolute():
        return resolved(Path(name))
    parts = _parts(name)
    if not parts or (path := shader.find_include("/".join(parts), includer)):
        return path if parts else None
    folders = [includer.parent, *shader.include, *includer.parents[1 : _MAX_ANCESTORS + 1]]
    found = [(folder, parts) for folder in folders]
    if parts[0] == "Packages" and len(parts) > 2:
        for folder in folders:
            packages = (e for e in _entries(folder) if e.partition("@")[0] == parts[1])
            found += [(folder / package, parts[2:]) for package in packages]
    elif name.startswith("/") and len(parts) > 2:
        found += [(folder, parts[skipped:]) for skipped in (1, 2) for folder in folders]
    return next(filter(None, (_in_any_case(*each) for each in found)), None)


def _without_first_folder(shader: Shader, name: str, includer: Path) -> Path | None:
    """An engine may mount its shaders under a name, as Flax does with `./Flax/`."""
    first, *rest = _parts(name) or [""]
    folders = [includer.parent, *shader.include]
    if not rest or any(_entries(folder / first) for folder in folders):
        return None
    found = (_in_any_case(folder, rest) for folder in folders)
    return next((path for path in found if path and path != includer), None)


def _parts(name: str) -> list[str]:
    return [part for part in re.split(r"[/\\]", name) if part not in ("", ".")]


def _in_any_case(path: Path, parts: list[str]) -> Path | None:
    for part in parts:
        same = (entry for entry in _entries(path) if entry.lower() == part.lower())
        path /= part if os.path.exists(path / part) else next(same, part)  # noqa: PTH110 (it never raises)
    return resolved(path) if is_file(path) else None


def _entries(folder: Path) -> list[str]:
    with contextlib.suppress(OSError, ValueError):
        return sorted(entry.name for entry in folder.iterdir())
    return []


def _each_once(found: list[SlangDeclaration]) -> list[SlangDeclaration]:
    """A file without a guard may be included twice."""
    first: dict[object, SlangDeclaration] = {}
    for each in found:
        first.setdefault((each.place, each.names, *texts(each.head)), each)
    return list(first.values())


@cache
def engine_macros() -> dict[str, Macro]:
    reader = preprocessor(lambda *_: None)
    reader.read(File(ENGINE, ENGINE.read_text(encoding="utf-8")))
    return {name: macro for name, macro in reader.macros.items() if name != "FOR_EACH_WIDTH"}


@cache
def engine_declarations() -> tuple[SlangDeclaration, ...]:
    """The engine definitions shared with GLSL, followed by HLSL's own."""
    reader, shared = preprocessor(lambda *_: None), library_source("core/engine")
    spellings = {"vec2": "float2", "vec3": "float3", "vec4": "float4", "const": "static const"}
    for name, value in spellings.items():
        reader.define(name, value, Place(ENGINE, 1))
    reader.read(File(shared.path, shared.text))
    found = [d for d in declarations(reader.take()[:-1]) if d.name not in _IN_HLSL]
    reader.macros.clear()
    reader.read(File(ENGINE, ENGINE.read_text(encoding="utf-8")))
    return (*found, *declarations(reader.take()[:-1]))

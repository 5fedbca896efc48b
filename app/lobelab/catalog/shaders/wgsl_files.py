"""Finds the file of a WGSL module: by the name that it gives itself, or by its path."""

import contextlib
import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from lobelab.catalog.shader import Shader
from lobelab.errors import LobelabError
from lobelab.formats.files import is_file, read_text, resolved

SUFFIXES = (".wgsl", ".wesl")
MAX_FOLDERS = 2000  # that are searched below any one folder

_MAX_ANCESTORS = 8
_DECLARATION = re.compile(r"^[ \t]*#define_import_path[ \t]+([\w:]+)", re.M)
_PROJECT_FILES = ("Cargo.toml", "wesl.toml", "package.json")
_PACKAGE_ROOTS = ("src", "shaders", "src/shaders", "assets/shaders", "")
_BUILT = ("target", "node_modules")

Name = tuple[str, ...]


class ModuleFinder:
    def __init__(self, shader: Shader) -> None:
        self._shader = shader
        self._found: dict[tuple[Name, Path], Path | None] = {}
        self._declared: dict[Path, Name] = {}
        self._below: dict[Path, list[Path]] = {}
        self._packages: dict[str, list[Path]] = {}
        self._above = shader.path.parents[:_MAX_ANCESTORS]

    def find(self, name: Name, importer: Path) -> Path | None:
        if (name, importer) not in self._found:
            path = next((p for p in self._candidates(name, importer) if is_file(p)), None)
            self._found[name, importer] = path and resolved(path)
        return self._found[name, importer]

    def _candidates(self, name: Name, importer: Path) -> Iterator[Path]:
        first, *rest = name
        if first.startswith('"'):  # an asset's path, like "embedded://crate/a.wgsl"
            file = first.strip('"').rpartition("://")[2]
            for spelt in () if rest else (file, f"assets/{file}", file.rpartition("/")[2]):
                if path := self._shader.find_include(spelt, importer):
                    yield path
            return
        self._shader.find_include(first, importer)  # it refuses a folder that is not there
        if first == "super":
            ups = next((i for i, part in enumerate(name) if part != "super"), len(name))
            yield from _files_at(importer.parents[min(ups, len(importer.parents)) - 1], name[ups:])
        elif first == "package":
            above = importer.parents[:_MAX_ANCESTORS]
            for folder in sorted(above, key=lambda each: each.name not in _PACKAGE_ROOTS):
                yield from _files_at(folder, tuple(rest))
        else:
            yield from (path for path in self._nearby(first) if self._name_of(path) == name)
            for folder in self._package(first):
                for root in _PACKAGE_ROOTS:
                    yield from _files_at(folder / root, tuple(rest))
        # Files that were copied out of their tree keep the end of their path.
        for start in range(len(name)):
            for folder in (importer.parent, *self._shader.include):
                for path in _files_at(folder, name[start:]):
                    if path != importer and not (start and self._name_of(path)):
                        yield path

    def _nearby(self, package: str) -> Iterator[Path]:
        """Nearby files, nearest first. Subfolders are searched only inside a project."""
        yield from self._shader.with_files
        with contextlib.suppress(OSError):
            yield from sorted(p for p in self._above[0].iterdir() if p.suffix in SUFFIXES)
        for folder in (*self._shader.include, *self._package(package)):
            yield from self._files_below(folder)
        for folder in self._above:
            is_project = any(is_file(folder / name) for name in _PROJECT_FILES)
            if is_project or folder.name in ("assets", "shaders"):
                yield from self._files_below(folder)

    def _package(self, name: str) -> list[Path]:
        """A package's folders, in a workspace or, with a version suffix, among Cargo's downloads."""
        if name not in self._packages:
            found = self._packages[name] = []
            pattern = re.compile(name.replace("_", "[-_]") + r"(-\d[\w.+-]*)?")
            versions = {each.name.partition("-")[2] for each in self._above}
            for folder in (*self._shader.include, *self._above):
                inside = [p for f in (folder, folder / "crates") for p in _folders_in(f)]
                fitting = [p for p in (folder, *inside) if pattern.fullmatch(p.name)]
                found += sorted(fitting, key=lambda p: p.name.partition("-")[2] not in versions)
        return self._packages[name]

    def _files_below(self, top: Path) -> list[Path]:
        if top not in self._below:
            found = self._below[top] = []
            for folder, folders, files in islice(os.walk(top), MAX_FOLDERS):
                folders[:] = sorted(f for f in folders if f[0] != "." and f not in _BUILT)
                found += (Path(folder, file) for file in sorted(files) if file.endswith(SUFFIXES))
        return self._below[top]

    def _name_of(self, path: Path) -> Name:
        if path not in self._declared:
            self._declared[path] = ()
            with contextlib.suppress(LobelabError):
                if match := _DECLARATION.search(read_text(path)):
                    self._declared[path] = tuple(match[1].split("::"))
        return self._declared[path]


def _files_at(folder: Path, name: Name) -> Iterator[Path]:
    for suffix in SUFFIXES if name else ():
        yield folder.joinpath(*name[:-1], name[-1] + suffix)


def _folders_in(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as entries:
            names = [each.name for each in islice(entries, 10 * MAX_FOLDERS) if each.is_dir()]
    except OSError:
        return []
    return [folder / name for name in sorted(names, reverse=True)]

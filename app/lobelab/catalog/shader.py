"""A shader file with the options that it is opened with. See docs/your-shader.md."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from lobelab import values
from lobelab.errors import LobelabError, brief
from lobelab.formats import documents
from lobelab.formats.files import PathLike, as_path, is_file, relative_to_file, resolved
from lobelab.paths import SHADERS

RETURNS = ("f", "f_cos", "pi_f", "pi_f_cos")
MAX_ENTRY = 10_000  # characters

_KEYS = ("entry", "returns", "defines", "include", "with_files")
_MACRO = re.compile(r"[A-Za-z_]\w*(\([\w\s,.]*\))?", re.ASCII)
_MAX_ANCESTORS = 8


@dataclass(frozen=True, init=False)
class Shader:
    """A shader file that was written for an engine, to pass to `Material`. See docs/your-shader.md.

    Args:
        path: GLSL, a three.js chunk, HLSL, Slang, WGSL or a Godot shader. It is never changed.
        entry: The BRDF: an expression in the file's language, or the name of a function. By default
            the obvious one, if there is one.
        returns: What the entry's value holds: "f" (assumed), "f_cos", "pi_f" or "pi_f_cos".
        defines: Macros by name. None or True defines one as 1; a list gives names alone.
        include: Folders in which to look for includes.
        with_files: Files to read first, for an engine that concatenates its chunks.
    """

    path: Path
    entry: str | None
    returns: str | None
    defines: Mapping[str, str] = field(hash=False)
    include: tuple[Path, ...]
    with_files: tuple[Path, ...]

    def __init__(
        self,
        path: PathLike,
        entry: str | None = None,
        returns: str | None = None,
        defines: Mapping[str, Any] | Iterable[str] | None = None,
        include: Iterable[PathLike] | PathLike | None = None,
        with_files: Iterable[PathLike] | PathLike | None = None,
    ) -> None:
        checked = {
            "path": resolved(as_path(path)),
            "entry": _entry(entry),
            "returns": None if returns is None else values.one_of("returns", returns, RETURNS),
            "defines": _defines(defines),
            "include": _paths("include", include),
            "with_files": _paths("with_files", with_files),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def __fspath__(self) -> str:
        """Lets a `Shader` be passed wherever a path is accepted."""
        return str(self.path)

    def __str__(self) -> str:
        return short_path(self.path)

    @property
    def has_options(self) -> bool:
        return any(getattr(self, key) for key in _KEYS)

    def replace(self, **options: Any) -> "Shader":
        return replace(self, **options)

    def find_include(self, name: str, includer: Path, library_first: bool = True) -> Path | None:
        """Searches beside the file, the `include` folders, then the library or parent folders.

        An engine's includes are relative to its root, which is one of the file's parent folders.
        """
        for folder in self.include:
            if not os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises on a name too long)
                raise LobelabError(f"cannot look for includes in {folder}: it is not a folder")
        above = includer.parents[1 : _MAX_ANCESTORS + 1]
        rest = (SHADERS, *above) if library_first else (*above, SHADERS)
        folders = (includer.parent, *self.include, *rest, self.path.parent)
        found = (folder / name.replace("\\", "/") for folder in folders)
        return next((resolved(path) for path in found if is_file(path)), None)

    def arguments(self) -> list[str]:
        """Its options as the command line takes them."""
        words = [word for key in _KEYS[:2] if (v := getattr(self, key)) for word in (f"--{key}", v)]
        words += [
            w for name, value in self.defines.items() for w in ("--define", f"{name}={value}")
        ]
        words += [word for path in self.include for word in ("--include", short_path(path))]
        return words + [word for path in self.with_files for word in ("--with", short_path(path))]

    def __repr__(self) -> str:
        table = {key: getattr(self, key) for key in _KEYS}
        table |= {key: list(map(str, table[key])) for key in _KEYS[3:]}
        return f"Shader({str(self.path)!r}{''.join(f', {k}={v!r}' for k, v in table.items() if v)})"


def short_path(path: Path) -> str:
    """The path relative to the working directory, if it is inside it."""
    try:
        return str(path.relative_to(Path.cwd()))
    except (ValueError, OSError):
        return str(path)


def shader_table(shader: Shader, file: Path) -> documents.Table:
    """Its options as they are saved in a file."""
    table = {key: getattr(shader, key) for key in _KEYS}
    table |= {key: [relative_to_file(path, file) for path in table[key]] for key in _KEYS[3:]}
    return {key: value for key, value in table.items() if value}


def shader_from_table(path: Path, table: Any, folder: Path) -> Shader:
    """The inverse of shader_table."""
    options = dict(documents.table("shader", table, _KEYS))
    for key in _KEYS[3:]:
        options[key] = [folder / as_path(name) for name in _listed(key, options.get(key))]
    return Shader(path, **options)


def _entry(entry: object) -> str | None:
    if entry is not None and not isinstance(entry, str):
        raise LobelabError(f"entry takes an expression or a function's name, not {brief(entry)}")
    if entry and len(entry) > MAX_ENTRY:
        raise LobelabError(f"an entry may have {MAX_ENTRY:,} characters; put the rest in a file")
    return (entry and entry.strip().rstrip(";").strip()) or None


def _defines(given: Any) -> dict[str, str]:
    if not isinstance(given, Mapping):
        pairs = (str(item).partition("=") for item in _listed("defines", given))
        given = {name: value if equals else None for name, equals, value in pairs}
    found = {}
    for name, value in given.items():
        text = "1" if value is None else str(int(value) if isinstance(value, bool) else value)
        if not _MACRO.fullmatch(str(name).strip()) or "\n" in text:
            raise LobelabError(f"cannot define {brief(name)}; write it like NAME or NAME=VALUE")
        found[name.strip()] = text
    return found


def _paths(what: str, given: Any) -> tuple[Path, ...]:
    return tuple(resolved(as_path(each)) for each in _listed(what, given))


def _listed(what: str, given: Any) -> list[Any]:
    if given is None or isinstance(given, str | os.PathLike):
        return [] if given is None else [given]
    if not isinstance(given, Iterable) or isinstance(given, Mapping):
        raise LobelabError(f"{what} takes a list, not {brief(given)}")
    return list(given)

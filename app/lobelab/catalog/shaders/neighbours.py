"""Lists the files near a shader, which may define the names that it lacks."""

import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from lobelab.catalog.shader import Shader

_MAX_SEEN = 5000  # files and folders
_MAX_LEVELS = 4
_LARGEST = 300_000  # bytes
_TREE = re.compile("shader|glsl", re.I)
_GLSL = (".glsl", ".glslinc", ".inc", ".h")


def neighbours(shader: Shader) -> list[Path]:
    """The files in the shader's folder and `include` folders, then in the rest of its tree.

    They are ordered by distance and then size, and are only ever suggested to the user.
    """
    folder, suffixes = shader.path.parent, (shader.path.suffix, *_GLSL)
    above = shader.path.parents[:_MAX_LEVELS]
    root = next((each for each in above if _TREE.search(each.name)), None)
    entries = [*_listed(folder), *(e for each in shader.include for e in _listed(each))]
    entries += islice(_below(root), _MAX_SEEN) if root else ()
    found = {}
    for entry in entries:
        path = Path(entry.path)
        if path.suffix in suffixes and (size := _size(entry)) < _LARGEST:
            is_near = path.parent in (folder, *shader.include)
            shared = sum(a == b for a, b in zip(path.parts, folder.parts, strict=False))
            found[path] = (not is_near, -shared, size)
    return sorted(found, key=lambda path: (found[path], path))


def _size(entry: os.DirEntry[str]) -> int:
    try:
        return entry.stat().st_size if entry.is_file() else _LARGEST
    except OSError:
        return _LARGEST


def _listed(folder: Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            return list(islice(entries, _MAX_SEEN))
    except OSError:
        return []


def _below(root: Path) -> Iterator[os.DirEntry[str]]:
    folders = [root]
    for folder in folders:  # which grows, so the search is breadth first
        for entry in _listed(folder):
            yield entry
            is_own = not entry.name.startswith(".") and entry.name != "node_modules"
            if is_own and entry.is_dir(follow_symlinks=False):
                folders.append(Path(entry.path))

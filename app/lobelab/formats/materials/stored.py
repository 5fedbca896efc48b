"""What a reader of material files gives, and what all of them need."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from lobelab.errors import LobelabError, OptionError, brief, unknown
from lobelab.formats.files import is_file

OPTION = "material"  # the reader's option that names one of a file's materials

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://|data:")


@dataclass(frozen=True)
class StoredMaterial:
    """One material of a file, in the terms of one of the library's models.

    A value outside its parameter's range is clamped later, with a warning.
    """

    name: str
    model: str
    values: Mapping[str, Any]
    # The arguments of a `Map` for each target, the most important first.
    maps: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    warnings: Sequence[str] = ()  # each names something that was left out or approximated
    facts: Mapping[str, str] = field(default_factory=dict)  # how it was read, by topic
    names: Sequence[str] = ()  # of all the file's materials
    mesh: Path | None = None  # that it was made for
    part: str | None = None  # its name there, if other faces have other materials


class NoMaterialError(LobelabError):
    """A mesh that is a shape alone."""


def chosen_name(path: Path, names: Sequence[str], wanted: str | None) -> str:
    """The only one of a file's materials, or the one that is asked for."""
    if not names:
        raise LobelabError(f"{path} holds no material")
    if wanted is None and len(names) > 1:
        raise OptionError(path, f"it holds {len(names)} materials", OPTION, names)
    if wanted is None:
        return names[0]
    found = [wanted] if wanted in names else [n for n in names if n.lower() == wanted.lower()]
    if not found:
        hint = unknown(OPTION, wanted, names[:24]) if len(names) <= 24 else None
        many = f"unknown material {brief(wanted)}; `lobelab info` lists the file's"
        raise LobelabError(f"{path}: {hint or many}")
    return found[0]


def referenced_file(path: Path, reference: str, what: str = "texture") -> Path:
    """Resolves a file reference that may have been written on another system."""
    text = reference.strip().replace("\\", "/")
    if text.lower().startswith("file:///"):
        text = re.sub(r"^/(?=[A-Za-z]:)", "", unquote(text[7:]))
    # Windows would fetch //host/share over the network.
    if _URL.match(text) or text.startswith("//"):
        raise LobelabError(
            f"{path}: the {what} {brief(reference)} is a URL or a network share, which Lobelab "
            "does not fetch; save it beside the file, and name it there"
        )
    if "\0" not in text:
        if found := _in_any_case(path.parent / text):
            return found
        # A whole path from its author's machine.
        is_whole = re.match(r"/|[A-Za-z]:/", text)
        if is_whole and (found := _in_any_case(path.parent / text.rpartition("/")[2])):
            return found
    raise LobelabError(
        f"{path}: the {what} {brief(reference)} is missing; put it at {path.parent / text}, "
        "or correct the name"
    )


def _in_any_case(path: Path) -> Path | None:
    """Files that were made on Windows or a Mac may differ from their references in letter case."""
    if is_file(path):
        return path
    found = Path(path.anchor)
    for part in path.parts[bool(path.anchor) :]:
        try:
            names = [part] if os.path.lexists(found / part) else [e.name for e in found.iterdir()]
        except OSError:
            return None
        if not (same := sorted(name for name in names if name.lower() == part.lower())):
            return None
        found /= same[0]
    return found if is_file(found) else None

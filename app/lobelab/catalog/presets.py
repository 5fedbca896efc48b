"""Named sets of values for the library's models, from assets/presets.

What a file says above its first table holds for each of its presets. A file in `collections/` has
many presets whose names start with its own. It is read only when one is asked for, and takes no
part in fitting.
"""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from lobelab.paths import ASSETS

_FOLDER = ASSETS / "presets"


@dataclass(frozen=True)
class Preset:
    name: str
    group: str  # its file
    model: str
    about: str
    params: dict[str, Any]
    title: str
    category: str  # what the browser lists it under
    keywords: tuple[str, ...]
    order: int  # of its category
    indices: str = ""  # the entry of the optical constants' database that its ior and k come from


@cache
def main_presets() -> dict[str, Preset]:
    """Those outside the collections."""
    found = (preset for path in sorted(_FOLDER.glob("*.toml")) for preset in _read(path))
    return {preset.name: preset for preset in sorted(found, key=lambda preset: preset.order)}


@cache
def collections() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in (_FOLDER / "collections").glob("*.toml")))


@cache
def collection(name: str) -> dict[str, Preset]:
    return {preset.name: preset for preset in _read(_FOLDER / "collections" / f"{name}.toml")}


@cache
def all_presets() -> dict[str, Preset]:
    return main_presets() | {k: v for name in collections() for k, v in collection(name).items()}


def find_preset(name: str) -> Preset | None:
    prefix = name.partition("_")[0]
    return (collection(prefix) if prefix in collections() else main_presets()).get(name)


def presets() -> list[str]:
    """The names of the presets."""
    return list(all_presets())


def _read(path: Path) -> list[Preset]:
    document = tomllib.loads(path.read_text(encoding="utf-8"))
    tables = {name: table for name, table in document.items() if isinstance(table, dict)}
    shared = {key: value for key, value in document.items() if key not in tables}
    group, keywords = path.stem.replace("_", " "), shared.pop("keywords", [])
    found = []
    for name, own in tables.items():
        table = shared | own
        found.append(
            Preset(
                name=name,
                group=group,
                model=table.pop("model"),
                about=table.pop("about"),
                title=table.pop("title", name.replace("_", " ").capitalize()),
                category=table.pop("category", group.capitalize()),
                keywords=(*table.pop("keywords", ()), *keywords),
                order=table.pop("order", 0),
                indices=table.pop("indices", ""),
                params=table,
            )
        )
    return found

"""Named sets of values for the library's models, from assets/presets."""

import tomllib
from dataclasses import dataclass
from functools import cache
from typing import Any

from lobelab.paths import ASSETS


@dataclass(frozen=True)
class Preset:
    name: str
    group: str
    model: str
    about: str
    params: dict[str, Any]


@cache
def all_presets() -> dict[str, Preset]:
    found = {}
    for path in sorted((ASSETS / "presets").glob("*.toml")):
        for name, table in tomllib.loads(path.read_text(encoding="utf-8")).items():
            model, about = table.pop("model"), table.pop("about")
            found[name] = Preset(name, path.stem.replace("_", " "), model, about, table)
    return found


def presets() -> list[str]:
    """The names of the presets."""
    return list(all_presets())

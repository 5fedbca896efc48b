"""A material's images, as values and as TOML. render/maps.py draws with them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from lobelab import values
from lobelab.errors import LobelabError, unknown
from lobelab.formats import documents
from lobelab.formats.files import as_path, relative_to_file, resolved

# What a map can drive besides a parameter. A surface has one shading frame, even under a mix.
FRAME_MAPS = ("normal", "rotation")


@dataclass(frozen=True)
class Map:
    """An image that drives a parameter, the normal or the tangent's rotation."""

    file: Path
    repeat: float = 1.0
    range: tuple[float, float] = (0.0, 1.0)  # the values that black and white stand for

    def __post_init__(self) -> None:
        checked = {
            "file": resolved(as_path(self.file)),
            "repeat": values.number("a map's repeat", self.repeat, 0.001, 1000),
            "range": values.numbers("a map's range", self.range, [2]),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def checked_maps(maps: Any) -> dict[str, Map | None]:
    """From names with a `Map` or a file each, or None for no map."""
    try:
        pairs = dict(maps)
    except (TypeError, ValueError):
        raise LobelabError('maps takes names and files, like {"roughness": "worn.png"}') from None
    return {
        str(name): image if image is None or isinstance(image, Map) else Map(image)
        for name, image in pairs.items()
    }


def map_name(model: str, name: str, known: Collection[str]) -> str:
    """One of the known names. Letter case counts only between names like `n` and `N`."""
    matches = [name] if name in known else [k for k in known if k.lower() == name.lower()]
    if not matches:
        raise unknown(f"{model} map", name, known)
    return matches[0]


def maps_table(maps: Mapping[str, Map], file: Path) -> documents.Table:
    """The maps as they are saved in a file."""
    return {
        name: vars(image) | {"file": relative_to_file(image.file, file)}
        for name, image in maps.items()
    }


def maps_from_table(key: str, table: Any, folder: Path) -> dict[str, Map]:
    """The inverse of maps_table. A file's name alone will do for a map."""
    maps = {}
    for name, item in documents.table(key, table).items():
        given = item if isinstance(item, dict) else {"file": item}
        given = documents.table("map", given, [field.name for field in fields(Map)])
        if "file" not in given:
            raise LobelabError('a map needs its image, like `file = "worn.png"`')
        if not isinstance(given["file"], str):
            raise LobelabError("the map's file must be text in quotes")
        maps[name] = Map(**given | {"file": folder / as_path(given["file"])})
    return maps

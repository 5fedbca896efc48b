"""Scenes as TOML. docs/files.md describes the format."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from lobelab.catalog.saved import MATERIAL_KEYS
from lobelab.errors import LobelabError, unknown
from lobelab.formats import documents
from lobelab.formats.files import PathLike, as_path, is_file, relative_to_file
from lobelab.material_files import material_from_table, material_table
from lobelab.render.environments import Radiance
from lobelab.render.examples import EXAMPLE_PREFIX, example_scenes
from lobelab.render.scene import PALETTE, Display, Entry, Environment, Light, Map, Scene, View


def scene_at(source: PathLike) -> Scene | None:
    """The scene in a file or an "example:NAME", or None if the source is something else."""
    if str(source).startswith(EXAMPLE_PREFIX):
        name = str(source).removeprefix(EXAMPLE_PREFIX)
        if name not in example_scenes():
            raise unknown("example", name, example_scenes())
        source = example_scenes()[name]
    path = as_path(source)
    if path.suffix.lower() != ".toml" or not is_file(path):
        return None
    document = documents.read_document(path)
    with documents.blaming(path):
        return _scene(document, path.parent) if "materials" in document else None


def load_scene(source: PathLike) -> Scene:
    if (scene := scene_at(source)) is None:
        documents.read_document(as_path(source))  # says why, if it cannot be read at all
        raise LobelabError(f"{source} is not a scene: it has no [[materials]]")
    return scene


def save_scene(scene: Scene, path: PathLike) -> None:
    target = as_path(path)
    if target.suffix.lower() != ".toml":
        raise LobelabError(f"cannot save a scene as {target.name}: use a .toml file")
    documents.write_document(target, _written(scene, target))


def _scene(document: documents.Table, folder: Path) -> Scene:
    table = dict(documents.table("scene", document, [field.name for field in fields(Scene)]))
    table["materials"] = tuple(
        _entry(item, folder, PALETTE[index % len(PALETTE)])
        for index, item in enumerate(documents.array("materials", table["materials"]))
    )
    for key, kind in (("views", View), ("lights", Light)):
        if key in table:
            table[key] = tuple(
                _value(kind, item, folder) for item in documents.array(key, table[key])
            )
    for key, single in (("environment", Environment), ("display", Display)):
        if key in table:
            table[key] = _value(single, table[key], folder)
    return Scene(**table)


def _entry(value: Any, folder: Path, color: str) -> Entry:
    keys = (*MATERIAL_KEYS, "color", "visible", "maps")
    table = dict(documents.table("material", value, keys))
    own = {key: table.pop(key) for key in ("color", "visible") if key in table}
    maps = tuple(
        (name, _value(Map, item if isinstance(item, dict) else {"file": item}, folder))
        for name, item in documents.table("maps", table.pop("maps", {})).items()
    )
    return replace(Entry(material_from_table(table, folder), color, maps=maps), **own)


def _value(kind: type, value: Any, folder: Path) -> Any:
    name = kind.__name__.lower()
    table = dict(documents.table(name, value, [field.name for field in fields(kind)]))
    if kind is Map and "file" not in table:
        raise LobelabError('a map needs its image, like `file = "worn.png"`')
    for key in table.keys() & {"shape", "source", "file"}:
        if not isinstance(table[key], str):
            raise LobelabError(f"the {name}'s {key} must be text in quotes")
        if Path(table[key]).suffix:
            table[key] = folder / as_path(table[key])
    return kind(**table)


def _written(value: Any, file: Path) -> Any:
    if isinstance(value, Radiance):
        raise LobelabError("an environment given as an array cannot be saved; write it to a file")
    if isinstance(value, Path):
        return relative_to_file(value, file)
    if isinstance(value, tuple):
        return [_written(item, file) for item in value]
    if isinstance(value, Entry):
        maps = {"maps": {k: _written(v, file) for k, v in value.maps}} if value.maps else {}
        shown = {"color": value.color, "visible": value.visible}
        return material_table(value.material, file) | shown | maps
    if hasattr(value, "__dataclass_fields__"):
        items = ((field.name, getattr(value, field.name)) for field in fields(value))
        return {name: _written(item, file) for name, item in items if item is not None}
    return value

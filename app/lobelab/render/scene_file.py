"""Scenes as TOML. docs/files.md describes the format."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from lobelab.catalog.illuminants import as_illuminant, saved_illuminant
from lobelab.catalog.saved import MATERIAL_KEYS, Faults, format_of
from lobelab.errors import LobelabError, unknown
from lobelab.formats import documents
from lobelab.formats.files import PathLike, as_path, is_file, relative_to_file, write_atomic
from lobelab.formats.spectrum import Spectrum
from lobelab.material_files import material_from_table, material_table
from lobelab.render.environments import Radiance
from lobelab.render.examples import EXAMPLE_PREFIX, example_scenes
from lobelab.render.lesson import Lesson
from lobelab.render.scene import PALETTE, Display, Entry, Environment, Ground, Light, Scene, View

SESSION_KEY = "session"  # the viewer's notes on a scene that it keeps between runs

_ENTRY_KEYS = ("color", "visible")
_NAMES_OF_FORMAT_2 = {"ball", "fibres", "agx", "room", "park"}
_SPECTRAL_KEYS = ("spectral", "illuminant", "compare_rgb")  # written only where they are set


def scene_at(source: PathLike, tolerated: Faults = ()) -> Scene | None:
    """The scene in a file or an "example:NAME", or None if the source is something else.

    A material's file that fails to load with one of the `tolerated` errors gets a stand-in.
    """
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
        return _scene(document, path.parent, tolerated) if "materials" in document else None


def load_scene(source: PathLike, tolerated: Faults = ()) -> Scene:
    if (scene := scene_at(source, tolerated)) is None:
        documents.read_document(as_path(source))  # says why, if it cannot be read at all
        raise LobelabError(f"{source} is not a scene: it has no [[materials]]")
    return scene


def save_scene(scene: Scene, path: PathLike) -> None:
    target = as_path(path)
    if target.suffix.lower() != ".toml":
        raise LobelabError(f"cannot save a scene as {target.name}: use a .toml file")
    write_atomic(target, scene_bytes(scene, target))


def scene_table(scene: Scene, file: Path) -> documents.Table:
    """The scene as it is saved in a file, with every value written out."""
    unset = {*_SPECTRAL_KEYS} - _spectral_keys_set(scene)
    return {key: value for key, value in _written(scene, file).items() if key not in unset}


def scene_bytes(scene: Scene, file: Path, session: documents.Table | None = None) -> bytes:
    table = scene_table(scene, file)
    if session:
        return documents.document_bytes(table | {SESSION_KEY: session}, 2)
    version = max(format_of(entry, (*_ENTRY_KEYS, "maps")) for entry in table["materials"])
    return documents.document_bytes(table, max(version, 2) if _needs_format_2(scene) else version)


def _spectral_keys_set(scene: Scene) -> set[str]:
    return {key for key in _SPECTRAL_KEYS if getattr(scene, key) != getattr(Scene, key)}


def _needs_format_2(scene: Scene) -> bool:
    if (light := scene.environment) and (light.projection or light.layer or light.color_space):
        return True
    if any(view.part for view in scene.views) or _spectral_keys_set(scene):
        return True
    names: set[object] = {view.shape for view in scene.views} | {scene.display.tonemap}
    names |= {scene.environment.source} if scene.environment else set()
    has_sphere_light = any(light.kind == "sphere" for light in scene.lights)
    return bool(
        scene.precision
        or scene.ground
        or has_sphere_light
        or scene.lesson
        or names & _NAMES_OF_FORMAT_2
    )


def _scene(document: documents.Table, folder: Path, tolerated: Faults) -> Scene:
    table = {key: value for key, value in document.items() if key != SESSION_KEY}
    documents.table("scene", table, [field.name for field in fields(Scene)])
    table["materials"] = tuple(
        _entry(item, folder, PALETTE[index % len(PALETTE)], tolerated)
        for index, item in enumerate(documents.array("materials", table["materials"]))
    )
    for key, kind in (("views", View), ("lights", Light)):
        if key in table:
            table[key] = tuple(
                _value(kind, item, folder) for item in documents.array(key, table[key])
            )
    singles = {"environment": Environment, "display": Display, "ground": Ground, "lesson": Lesson}
    for key, single in singles.items():
        if key in table:
            table[key] = _value(single, table[key], folder)
    table["illuminant"] = as_illuminant(table.get("illuminant"), folder)
    return Scene(**table)


def _entry(value: Any, folder: Path, color: str, tolerated: Faults) -> Entry:
    table = dict(documents.table("material", value, (*MATERIAL_KEYS, *_ENTRY_KEYS)))
    own = {key: table.pop(key) for key in _ENTRY_KEYS if key in table}
    return replace(Entry(material_from_table(table, folder, tolerated), color), **own)


def _value(kind: type, value: Any, folder: Path) -> Any:
    name = kind.__name__.lower()
    table = dict(documents.table(name, value, _keys(kind)))
    for key in table.keys() & {"shape", "source"}:
        if not isinstance(table[key], str):
            raise LobelabError(f"the {name}'s {key} must be text in quotes")
        if Path(table[key]).suffix:
            table[key] = folder / as_path(table[key])
    if kind is Environment:
        table["assumes_latlong"] = True
    return kind(**table)


def _keys(kind: Any) -> list[str]:
    return [field.name for field in fields(kind) if field.compare]


def _written(value: Any, file: Path) -> Any:
    if isinstance(value, Radiance):
        raise LobelabError("an environment given as an array cannot be saved; write it to a file")
    if isinstance(value, Spectrum):
        return saved_illuminant(value)
    if isinstance(value, Path):
        return relative_to_file(value, file)
    if isinstance(value, tuple):
        return [_written(item, file) for item in value]
    if isinstance(value, Entry):
        shown = {"color": value.color, "visible": value.visible}
        return material_table(value.material, file) | shown
    if hasattr(value, "__dataclass_fields__"):
        items = ((name, getattr(value, name)) for name in _keys(value))
        return {name: _written(item, file) for name, item in items if item is not None}
    return value

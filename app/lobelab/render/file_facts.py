"""What any file is, and how it is read."""

from collections.abc import Mapping
from pathlib import Path

from lobelab.catalog.maps import Map, map_text
from lobelab.catalog.measured import read_measurement
from lobelab.catalog.recipe import is_named
from lobelab.catalog.stored import read_stored
from lobelab.errors import OptionError
from lobelab.formats import registry
from lobelab.formats.files import PathLike, as_path, is_file, read_text
from lobelab.formats.languages import language_of
from lobelab.formats.materials.stored import NoMaterialError
from lobelab.formats.meshes import NoTrianglesError
from lobelab.formats.registry import Facts, Format
from lobelab.formats.sniffing import Contents


def file_format(source: PathLike) -> Format | None:
    """None for the name of a model, a preset or an example, and where there is no such file."""
    if is_named(source):
        return None
    if not is_file(path := as_path(source)):
        return registry.material_format(path)
    if (found := registry.format_of(Contents(path))).kind == "foreign":
        raise registry.misplaced(path, found, "material")
    return found


def file_facts(source: PathLike, found: Format, settings: Mapping[str, str]) -> Facts:
    """The settings are the options of its reader."""
    path = as_path(source)
    if found.describer and found.material_reader:
        return _mesh_facts(path, found, settings)
    if found.describer:
        return found.describe(path, settings)
    if found.kind == "shader":
        return {"language": language_of(path, read_text(path)).name}
    if found.kind == "material":
        return material_facts(path, settings)
    if found.kind == "saved":
        return _saved_facts(path)
    data = read_measurement(path, settings)
    return getattr(data, "facts", {})


def material_facts(path: Path, settings: Mapping[str, str]) -> Facts:
    """Of an artist's file. They have no topic `model` until one of several materials is named."""
    try:
        stored = read_stored(path, settings)
    except OptionError as error:
        return {"materials": ", ".join(error.choices), "choose one": "with --set material=NAME"}
    if stored is None:
        return {}
    facts = {"materials": ", ".join(stored.names)} if len(stored.names) > 1 else {}
    facts |= {"material": stored.name, "model": stored.model, **stored.facts}
    for name, image in stored.maps.items():
        facts[f"map of {name}"] = map_text(Map(**image), path)
    return facts | ({"mesh": stored.mesh.name} if stored.mesh else {})


def _mesh_facts(path: Path, found: Format, settings: Mapping[str, str]) -> Facts:
    """Either of the mesh and the material may be all that there is."""
    try:
        own = material_facts(path, settings)
    except NoMaterialError:
        return found.describe(path, settings)
    try:
        mesh = found.describe(path, {})
    except NoTrianglesError:
        mesh = {}
    return {**mesh, **{topic: text for topic, text in own.items() if topic != "mesh"}}


def _saved_facts(path: Path) -> Facts:
    from lobelab.render.scene_file import scene_at

    if not (scene := scene_at(path)):
        return {"holds": "one material"}
    environment = scene.environment.source if scene.environment else "none"
    return {
        "holds": "a scene; its selected material is described below",
        "materials": ", ".join(entry.material.name for entry in scene.materials),
        "shapes": ", ".join(Path(view.shape).name for view in scene.views),
        "lights": ", ".join(light.kind for light in scene.lights) or "none",
        "environment": Path(str(environment)).name,
    }

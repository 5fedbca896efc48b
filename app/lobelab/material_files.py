"""Materials from names and files (shaders, measurements, optical constants, TOML), and to TOML.

material.py imports this module, so the functions here import `Material` when they run.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lobelab.catalog import library
from lobelab.catalog.measured import Measurement, given_options, read_measurement
from lobelab.catalog.presets import all_presets
from lobelab.catalog.source import Source, read_source
from lobelab.errors import LobelabError, brief, unknown
from lobelab.formats import documents
from lobelab.formats.files import PathLike, as_path, is_file, relative_to_file
from lobelab.formats.indices import Indices, model_and_values
from lobelab.formats.indices_database import PREFIX, is_database_name, lookup
from lobelab.paths import SHADERS
from lobelab.values import whole

if TYPE_CHECKING:
    from lobelab.material import Material

MAX_NESTING = 4
MATERIAL_KEYS = ("name", "model", "params")


@dataclass(frozen=True)
class Origin:
    """What the first argument of `Material` stands for."""

    source: Source
    name: str
    values: dict[str, Any]  # checked
    spent: dict[str, str]  # the options that optical constants were read with
    is_new_file: bool = False


def resolve(source: object, params: Mapping[str, Any]) -> Origin:
    from lobelab.material import Material

    if isinstance(source, Material):
        return Origin(source.source, source.name, source.params, source._spent)
    if isinstance(source, Source):
        options = source.options if isinstance(source, Measurement) else {}
        return Origin(source, source.name, dict(options), {})
    if not isinstance(source, str | os.PathLike):
        raise LobelabError(f"expected a model, a preset or a file, not {brief(source)}")
    if isinstance(source, str):
        name = source.strip().lower().replace("-", "_").replace(" ", "_")
        if name in library.models():
            return Origin(library.library_source(f"models/{name}"), name, {}, {})
        if preset := all_presets().get(name):
            base = Material(preset.model, **preset.params)
            return Origin(base.source, name, base.params, {})
        if is_database_name(source):
            return resolve(material_of_indices(lookup(source)), {})
        if library.is_term_name(source):
            folder, _, term = name.partition("/")
            raise LobelabError(f"{source} is a term; use it in microfacet with {folder}={term}")
        if not source or not (Path(source).suffix or os.sep in source or is_file(as_path(source))):
            for file in (f"{source}{suffix}" for suffix in (".glsl", ".toml", ".brdf")):
                if is_file(Path(file)):
                    raise LobelabError(
                        f"unknown model or preset {brief(source)}; did you mean {brief(file)}?"
                    )
            raise unknown("model or preset", source, [*library.models(), *all_presets()])

    found = _read_file(as_path(source), params)
    if isinstance(found, Indices):
        unit = str(given_options(params).get("wavelengths", "auto")).strip().lower()
        return replace(resolve(material_of_indices(found), {}), spent={"wavelengths": unit})
    return replace(resolve(found, {}), is_new_file=isinstance(found, Source))


def unspent(origin: Origin, params: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters, less the options that have had their effect."""
    for name, value in params.items():
        if origin.spent.get(name.lower()) not in (None, str(value).strip().lower()):
            raise LobelabError(f"{name} is an option of the reader; give it when opening the file")
    return {name: value for name, value in params.items() if name.lower() not in origin.spent}


def read_as_told(source: Source, values: Mapping[str, Any]) -> Source:
    """A measurement, read again if the values change an option of its reader."""
    if not isinstance(source, Measurement):
        return source
    options = {name: values.get(name, "auto") for name in source.options}
    again = source if options == source.options else read_measurement(source.path, options)
    if not isinstance(again, Measurement):
        raise LobelabError(f"{source.path} no longer holds a measurement; open it again")
    return again


def _read_file(path: Path, params: Mapping[str, Any]) -> "Material | Source | Indices":
    """What a file holds, going by its content. Of the parameters, only a reader's options count."""
    if path.suffix.lower() != ".toml":
        data = None if path.is_relative_to(SHADERS) else read_measurement(path, params)
        return data or read_source(path)
    document = documents.read_document(path)
    with documents.blaming(path):
        table = _selected(document) if "materials" in document else {"name": path.stem} | document
        return material_from_table(table, path.parent)


def _selected(scene: documents.Table) -> documents.Table:
    """A scene stands for its selected material."""
    entries = documents.array("materials", scene["materials"])
    if not entries:
        raise LobelabError("the scene has no materials")
    entry = entries[whole("selected", scene.get("selected", 0), 0, len(entries) - 1)]
    return {k: v for k, v in documents.table("material", entry).items() if k in MATERIAL_KEYS}


def open_material(source: PathLike, settings: Mapping[str, Any]) -> "Material":
    """`Material(source)`, read with those of the settings that are options of its reader.

    For `--set`, whose values are meant for several sources at once.
    """
    from lobelab.material import Material

    options = given_options(settings)
    if options and is_file(path := as_path(source)) and path.suffix.lower() != ".toml":
        data = read_measurement(path, options)
        if isinstance(data, Indices):
            return Material(path, **{k: v for k, v in options.items() if k == "wavelengths"})
        if data and data.options:
            return Material(data)
    return Material(source)


def open_indices(source: PathLike, settings: Mapping[str, Any]) -> Indices:
    """The optical constants in a file, or under a name of the database."""
    if is_database_name(source):
        return lookup(str(source))
    if not isinstance(found := read_measurement(as_path(source), settings), Indices):
        raise LobelabError(f"{source} holds no optical constants; they need a header like `wl,n,k`")
    return found


def material_of_indices(indices: Indices) -> "Material":
    from lobelab.material import Material

    model, values = model_and_values(indices)
    name = (
        indices.name.partition("/")[2]
        if indices.name.startswith(PREFIX)
        else Path(indices.name).stem
    )
    return Material(model, **values).named(name)


def material_table(material: "Material", file: Path) -> documents.Table:
    """The material as it is saved in a file, with every parameter written out."""
    from lobelab.material import Material

    source, params = material.source, material.params
    inner = {k: material_table(v, file) for k, v in params.items() if isinstance(v, Material)}
    model = source.name if source.in_library else relative_to_file(source.path, file)
    if not source.in_library and not _is_path(model):
        model = f"./{model}"
    return {"name": material.name, "model": model, "params": params | inner}


def material_from_table(table: Any, folder: Path, depth: int = 0) -> "Material":
    """The inverse of material_table. Paths are relative to the folder."""
    try:
        table = documents.table("material", table, MATERIAL_KEYS)
    except LobelabError as error:
        raise LobelabError(f"{error} (a parameter's value goes under params)") from None
    model = table.get("model")
    if not isinstance(model, str):
        raise LobelabError('a material needs a model, like `model = "microfacet"`')
    if model.lower().endswith(".toml"):
        raise LobelabError(
            "model must name a model, a preset or a shader file, not a saved material"
        )
    if depth > MAX_NESTING:
        raise LobelabError(f"mixes may nest {MAX_NESTING} deep at most")
    given = documents.table("params", table.get("params", {}))
    base = open_material(folder / as_path(model) if _is_path(model) else model, given)
    inner = {
        parameter.name.lower() for parameter in base.parameters if parameter.kind == "material"
    }
    params = {}
    for name, value in given.items():
        if name.lower() not in inner:
            params[name] = value
        elif isinstance(value, dict) and not value.keys() & set(MATERIAL_KEYS):
            params |= _dotted(name, value)
        else:
            part = value if isinstance(value, dict) else {"model": value}
            params[name] = material_from_table(part, folder, depth + 1)
    return base.replace(**params).named(str(table.get("name", base.name)))


def _dotted(name: str, value: Any) -> dict[str, Any]:
    """TOML reads `a.roughness = 0.2` as a table; this gives back the name that `--set` takes."""
    if not isinstance(value, dict):
        return {name: value}
    return {k: v for key in value for k, v in _dotted(f"{name}.{key}", value[key]).items()}


def _is_path(model: str) -> bool:
    return not is_database_name(model) and bool(
        Path(model).suffix or model.startswith(("./", "../", "/"))
    )

"""Recipes as TOML. docs/files.md describes the format."""

import os
import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lobelab.catalog.features import untouched_parameters
from lobelab.catalog.maps import FORMAT_1_KEYS as FORMAT_1_MAP_KEYS
from lobelab.catalog.maps import maps_from_table, maps_table
from lobelab.catalog.measured import LATER_OPTIONS, Measurement
from lobelab.catalog.recipe import BTF_PREFIX, Recipe, check_nesting, is_users_shader, recipe_of
from lobelab.catalog.shader import Shader, shader_from_table, shader_table
from lobelab.catalog.source import Source
from lobelab.catalog.spectral_values import after_edit, spectra_table, with_saved_spectra
from lobelab.catalog.stand_in import stand_in
from lobelab.errors import LobelabError, OptionError, RepairWarning
from lobelab.formats import documents
from lobelab.formats.files import as_path, relative_to_file, resolved
from lobelab.formats.indices_database import is_database_name
from lobelab.formats.registry import suffixes_of
from lobelab.values import whole

MATERIAL_KEYS = ("name", "model", "params", "maps", "unused_maps", "shader", "spectra")

# The keys of format 1. A scene's own materials could have maps too, but not their parts.
_FORMAT_1_KEYS = ("name", "model", "params")

Faults = tuple[type[LobelabError], ...]


def open_recipe(source: object, settings: Mapping[str, Any]) -> Recipe:
    """Like `recipe_of`, and for a saved material or a scene too."""
    if not isinstance(source, str | os.PathLike) or Path(source).suffix.lower() != ".toml":
        return recipe_of(source, settings)
    document = documents.read_document(path := as_path(source))
    with documents.blaming(path):
        table = _selected(document) if "materials" in document else {"name": path.stem} | document
        return replace(recipe_from_table(table, path.parent), saved_in=path)


def recipe_table(recipe: Recipe, file: Path) -> documents.Table:
    """The recipe as it is saved in a file."""
    source = recipe.source
    model = source.name if source.in_library else relative_to_file(source.path, file)
    if not source.in_library and not _is_path(model):
        model = f"./{model}"
    if source.is_built_in and not source.in_library:  # wherever Lobelab is installed
        model = BTF_PREFIX + source.name
    # So a file that uses none of a model's later features opens in a release that lacks them.
    untouched = untouched_parameters(source.declaration, recipe.values) if source.in_library else ()
    params = {
        name: recipe_table(value, file) if isinstance(value, Recipe) else value
        for name, value in recipe.values.items()
        if name not in untouched
        and not (isinstance(source, Measurement) and name in LATER_OPTIONS and value == "auto")
    }
    params |= {
        name: relative_to_file(Path(image), file) for name, image in _images(source, params).items()
    }
    maps = {"maps": recipe.maps, "unused_maps": recipe.unused_maps}
    tables = {key: maps_table(images, file) for key, images in maps.items() if images}
    if source.shader and source.shader.has_options:
        tables["shader"] = shader_table(source.shader, file)
    if recipe.spectra:
        tables["spectra"] = spectra_table(recipe.spectra, recipe.values)
    return {"name": recipe.name, "model": model, "params": params} | tables


def format_of(table: documents.Table, also: Collection[str] = ()) -> int:
    """The lowest format that can store a material's table. Keys in `also` count as format 1."""
    own = 1 if table.keys() <= {*_FORMAT_1_KEYS, *also} else 2
    if any(image.keys() - FORMAT_1_MAP_KEYS for image in table.get("maps", {}).values()):
        own = 2
    if any(isinstance(table["params"].get(name), str) for name in LATER_OPTIONS):
        own = 2
    return max([own, *(format_of(v) for v in table["params"].values() if isinstance(v, dict))])


def recipe_from_table(table: Any, folder: Path, tolerated: Faults = (), depth: int = 0) -> Recipe:
    """The inverse of recipe_table. Paths are relative to the folder.

    A file that fails to load with one of the `tolerated` errors gets a stand-in.
    """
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
    check_nesting(depth)
    given = documents.table("params", table.get("params", {}))
    base = _model_recipe(model, folder, table.get("shader"), given, tolerated)
    given, spectra = with_saved_spectra(
        base.source, given, table.get("spectra", {}), folder, is_users_shader(base.source)
    )
    images = _images(base.source, given)
    given = given | {name: str(resolved(folder / as_path(file))) for name, file in images.items()}
    slots = {p.name.lower() for p in base.source.declaration.parameters if p.kind == "material"}
    if is_users_shader(base.source):  # it may have had other slots when this was saved
        slots |= {
            k.lower()
            for k, v in given.items()
            if isinstance(v, dict) or (_is_part(v) and k not in images)
        }

    params: dict[str, Any] = {}
    for name, value in base.unspent(given).items():
        params |= _dotted(name, value) if name.lower() in slots else {name: value}
    for name, value in list(params.items()):
        if name in params and (name.lower() in slots or ("." in name and _is_part(value))):
            part = value if isinstance(value, dict) else {"model": value}
            if (option := f"{name}.material") in params and not isinstance(value, dict):
                part["params"] = {"material": params.pop(option)}
            params[name] = recipe_from_table(part, folder, tolerated, depth + 1)
    return replace(
        base,
        name=str(table.get("name", base.name)),
        values={**base.values, **params},
        spectra=after_edit(base.spectra, spectra, base.values, {**base.values, **params}),
        maps={**base.maps, **maps_from_table("maps", table.get("maps", {}), folder)},
        unused_maps=maps_from_table("unused_maps", table.get("unused_maps", {}), folder),
        is_saved=True,
    )


def _model_recipe(
    model: str, folder: Path, options: Any, given: documents.Table, tolerated: Faults
) -> Recipe:
    if not _is_path(model):
        if options is not None:
            raise LobelabError(f"`shader` holds the options of a shader file, and {model} is none")
        return recipe_of(model, given)
    shader = shader_from_table(folder / as_path(model), options or {}, folder)
    try:
        return _as_when_saved(shader, given)
    except tolerated as error:
        return Recipe(stand_in(shader.path, error, shader), shader.path.stem)


def _as_when_saved(shader: Shader, given: documents.Table) -> Recipe:
    """Opens a format 1 file with the assumptions of its time, where the reader would now ask."""
    try:
        return recipe_of(shader, given)
    except OptionError as error:
        if not error.assumed or error.option in given or "symmetry" not in given:
            raise
        assumption = f"reading it as when it was saved, with {error.option}={error.assumed}"
        warnings.warn(f"{error.path}: {error.problem}; {assumption}", RepairWarning, stacklevel=2)
        return _as_when_saved(shader, given | {error.option: error.assumed})


def _images(source: Source, params: documents.Table) -> dict[str, str]:
    """The values that name an image, also for a sampler that a user's shader has lost."""
    samplers = [p.name for p in source.declaration.parameters if p.kind == "image"]
    files = {k: v for k, v in params.items() if v and isinstance(v, str)}
    return {
        k: v
        for k, v in files.items()
        if k in samplers or (is_users_shader(source) and _is_image(v))
    }


def _is_image(file: str) -> bool:
    return Path(file).suffix.lower() in suffixes_of("image", "environment")


def _selected(scene: documents.Table) -> documents.Table:
    """The table of a scene's selected material."""
    entries = documents.array("materials", scene["materials"])
    if not entries:
        raise LobelabError("the scene has no materials")
    entry = entries[whole("selected", scene.get("selected", 0), 0, len(entries) - 1)]
    return {k: v for k, v in documents.table("material", entry).items() if k in MATERIAL_KEYS}


def _dotted(name: str, value: Any) -> dict[str, Any]:
    """TOML reads `a.roughness = 0.2` as a table; this gives back the name that `--set` takes."""
    if not isinstance(value, dict) or _is_part(value):
        return {name: value}
    return {k: v for key in value for k, v in _dotted(f"{name}.{key}", value[key]).items()}


def _is_part(value: Any) -> bool:
    """Whether a value must be a child material: a material's table, or a file name unlike "0.2"."""
    if isinstance(value, dict):
        return not value.keys().isdisjoint(MATERIAL_KEYS)
    return isinstance(value, str) and _is_path(value) and not Path(value).suffix[1:2].isdigit()


def _is_path(model: str) -> bool:
    return not is_database_name(model) and bool(
        Path(model).suffix or model.startswith(("./", "../", "/"))
    )

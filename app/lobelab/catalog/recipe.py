"""Resolves a name or a file to a source and unchecked values, which `Material` then validates."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lobelab.catalog import library
from lobelab.catalog.maps import Map
from lobelab.catalog.measured import Measurement, given_options, read_measurement
from lobelab.catalog.presets import all_presets, find_preset
from lobelab.catalog.shader import Shader
from lobelab.catalog.source import Source, is_in_library, read_source
from lobelab.catalog.spectral_values import Spectra, spectra_of_indices
from lobelab.catalog.stored import read_stored, wanted_material
from lobelab.compiler.collector import collector_paused
from lobelab.errors import LobelabError, RepairWarning, brief, unknown
from lobelab.formats import documents
from lobelab.formats.files import as_path, is_file, is_folder
from lobelab.formats.indices import Indices, model_and_values
from lobelab.formats.indices_database import PREFIX, is_database_name, lookup
from lobelab.formats.registry import expect, kind_of
from lobelab.paths import BUILT_IN_BTFS

if TYPE_CHECKING:
    from lobelab.formats.materials.stored import StoredMaterial

MAX_NESTING = 4
BTF_PREFIX = "btf:"


@dataclass(frozen=True)
class Recipe:
    source: Source
    name: str
    values: Mapping[str, Any] = field(default_factory=dict)  # a part of a mix may be a Recipe
    consumed: Mapping[str, str] = field(
        default_factory=dict
    )  # the options that a file was read with
    is_new_file: bool = False  # so it may prove to be no model
    saved_in: Path | None = None  # the file to blame for a wrong value
    maps: Mapping[str, Map] = field(default_factory=dict)  # by full name, like "a.roughness"
    unused_maps: Mapping[str, Map] = field(default_factory=dict)  # for what the model lacks
    is_saved: bool = False  # so the shader may have changed since the values were written
    mesh: Path | None = None  # that an artist's material was made for
    mesh_part: str | None = None  # its name there, if other faces have other materials
    spectra: Spectra = field(default_factory=dict)  # behind some of its values

    def unspent(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters without the reader options that were consumed when opening the file."""
        for name, value in params.items():
            if self.consumed.get(name.lower()) not in (None, str(value).strip().lower()):
                raise LobelabError(
                    f"{name} is an option of the reader; give it when opening the file"
                )
        return {name: value for name, value in params.items() if name.lower() not in self.consumed}


def recipe_of(source: object, settings: Mapping[str, Any]) -> Recipe:
    """The recipe for anything but a saved material. Only reader options in `settings` are used."""
    if isinstance(source, Source):
        options = source.options if isinstance(source, Measurement) else {}
        return Recipe(source, source.name, options)
    if not isinstance(source, str | os.PathLike):
        raise LobelabError(f"expected a model, a preset or a file, not {brief(source)}")
    if isinstance(source, str) and (named := _named(source)):
        return named
    path = as_path(source)
    shader = source if isinstance(source, Shader) else Shader(path)
    is_shader = is_in_library(shader.path) or (shader.has_options and _may_be_shader(path))
    if not is_shader and (stored := read_stored(path, settings)):
        return _recipe_of_stored(path, stored, wanted_material(settings))
    data = None if is_shader else read_measurement(path, settings)
    if isinstance(data, Indices):
        given = {"wavelengths": "auto"} | given_options(settings)
        consumed = {name: str(value).strip().lower() for name, value in given.items()}
        return replace(recipe_of_indices(data), consumed=consumed)
    return replace(recipe_of(data or _opened(shader), {}), is_new_file=True)


def recipe_of_indices(indices: Indices) -> Recipe:
    model, values = model_and_values(indices)
    in_database = indices.name.startswith(PREFIX)
    name = indices.name.partition("/")[2] if in_database else Path(indices.name).stem
    source = library.library_source(f"models/{model}")
    return Recipe(source, name, values, spectra=spectra_of_indices(indices, values))


def _recipe_of_stored(path: Path, stored: "StoredMaterial", wanted: str | None) -> Recipe:
    for warning in stored.warnings:
        warnings.warn(f"{path.name or path}: {warning}", RepairWarning, stacklevel=2)
    with documents.blaming(path):
        maps = {name: Map(**arguments) for name, arguments in stored.maps.items()}
    source = library.library_source(f"models/{stored.model}")
    consumed = {"material": (wanted or stored.name).strip().lower()}
    return Recipe(
        source,
        stored.name,
        stored.values,
        consumed,
        saved_in=path,
        maps=maps,
        mesh=stored.mesh,
        mesh_part=stored.part,
    )


def is_named(source: object) -> bool:
    """Whether it names a model or a preset, which take precedence over a file of that name."""
    names = {*map(_folded, library.models()), *all_presets()}
    return isinstance(source, str) and _folded(source) in names


def is_users_shader(source: Source) -> bool:
    """Whether it is a user's shader, whose parameters may change after a material is saved."""
    return not (source.in_library or isinstance(source, Measurement))


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise LobelabError(f"mixes may nest {MAX_NESTING} deep at most")


def _may_be_shader(path: Path) -> bool:
    """Whether it is a shader, or unrecognised, as a short chunk for an entry may be."""
    return kind_of(path) is None or bool(expect(path, "shader", "shader"))


@collector_paused()
def _opened(shader: Shader) -> Source:
    if is_in_library(shader.path) and not shader.has_options:
        return read_source(shader.path)
    from lobelab.catalog.shaders.opening import open_shader  # the library does without

    return open_shader(shader)


def _named(text: str) -> Recipe | None:
    """The recipe that a built-in name refers to, or None if the text is meant as a file."""
    name = _folded(text)
    for model in library.models():
        if _folded(model) == name:
            return Recipe(library.library_source(f"models/{model}"), model)
    if preset := find_preset(name):
        source = _built_in_btf(preset.model) or library.library_source(f"models/{preset.model}")
        return Recipe(source, name, preset.params)
    if btf := _built_in_btf(name):
        return recipe_of(btf, {})
    if is_database_name(text):
        return recipe_of_indices(lookup(text))
    if library.is_term_name(text):
        folder, _, term = name.partition("/")
        raise LobelabError(f"{text} is a term; use it in microfacet with {folder}={term}")
    if text and (Path(text).suffix or os.sep in text or is_file(as_path(text))):
        return None
    for file in (f"{text}{suffix}" for suffix in (".glsl", ".toml", ".brdf")):
        if is_file(Path(file)):
            raise LobelabError(
                f"unknown model or preset {brief(text)}; did you mean {brief(file)}?"
            )
    if text and is_folder(as_path(text)):
        return None
    raise unknown("model or preset", text, [*library.models(), *all_presets()])


def _built_in_btf(name: str) -> Source | None:
    """One of assets/btf, if the name is like "btf:bricks"."""
    if not name.startswith(BTF_PREFIX):
        return None
    files = {BTF_PREFIX + path.stem: path for path in sorted(BUILT_IN_BTFS.glob("*.lbtf"))}
    if name not in files:
        raise unknown("built-in BTF", name, files)
    source = read_measurement(files[name], {})
    assert isinstance(source, Measurement)
    return source


def _folded(name: str) -> str:
    return name.strip().lower().replace("-", "_").replace(" ", "_")

"""Materials from and to files, in the ways that the front ends and scenes need."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lobelab.catalog.measured import read_measurement
from lobelab.catalog.recipe import Recipe, is_users_shader, recipe_of_indices
from lobelab.catalog.saved import Faults, open_recipe, recipe_from_table, recipe_table
from lobelab.catalog.stand_in import stand_in
from lobelab.errors import LobelabError, ShaderError
from lobelab.formats import documents
from lobelab.formats.files import PathLike, as_path
from lobelab.formats.indices import Indices
from lobelab.formats.indices_database import is_database_name, lookup
from lobelab.material import Material


def open_material(source: PathLike, settings: Mapping[str, Any]) -> Material:
    """`Material(source)`, read with those of the settings that are options of its reader.

    For `--set`, whose values are meant for several sources at once.
    """
    return Material(open_recipe(source, settings))


def open_indices(source: PathLike, settings: Mapping[str, Any]) -> Indices:
    """The optical constants in a file, or under a name of the database."""
    if is_database_name(source):
        return lookup(str(source))
    if not isinstance(found := read_measurement(as_path(source), settings), Indices):
        raise LobelabError(f"{source} holds no optical constants; they need a header like `wl,n,k`")
    return found


def material_of_indices(indices: Indices) -> Material:
    return Material(recipe_of_indices(indices))


def material_table(material: Material, file: Path) -> documents.Table:
    """The material as it is saved in a file, with every parameter written out."""
    return recipe_table(material.recipe, file)


def material_from_table(table: Any, folder: Path, tolerated: Faults = ()) -> Material:
    """The inverse of material_table. Paths are relative to the folder.

    A file that fails to load with one of the `tolerated` errors gets a stand-in.
    """
    recipe = recipe_from_table(table, folder, tolerated)
    return _with_stand_ins(recipe) if tolerated else Material(recipe)


def _with_stand_ins(recipe: Recipe) -> Material:
    """For the faults that show only once a shader is linked."""
    parts = {k: _with_stand_ins(v) for k, v in recipe.values.items() if isinstance(v, Recipe)}
    recipe = replace(recipe, values={**recipe.values, **parts})
    try:
        return Material(recipe)
    except ShaderError as error:
        if not is_users_shader(recipe.source):
            raise
        return Material(
            replace(recipe, source=stand_in(recipe.source.path, error, recipe.source.shader))
        )

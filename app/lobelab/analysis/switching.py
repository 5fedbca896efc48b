"""What the user has changed in a material, and which of that holds in another model."""

from contextlib import suppress
from typing import Any

import numpy as np

from lobelab.catalog import library
from lobelab.catalog.parameters import Parameter
from lobelab.errors import LobelabError
from lobelab.formats.files import PathLike
from lobelab.material import Material, as_material, preset_of

_USUAL_MEANINGS = {"base_color": "albedo"}  # for engines' shaders, which declare none

# An albedo below these says that there is no base, and is no colour. Fits leave a metal a little.
_NO_BASE, _NO_BASE_UNDER_METAL = 0.02, 0.05

_METALLIC_K = 0.2  # below it, the index is a dielectric's that absorbs a little


def initial_value(material: Material, parameter: Parameter) -> Any:
    """The preset's value, if the material came from one, or else the model's."""
    preset = preset_of(material)
    if preset and parameter.name in preset.params:
        return library.checked_value(parameter, preset.params[parameter.name])
    return parameter.default


def changes(material: Material) -> dict[str, Any]:
    """Its own values that are in effect and differ from the initial ones."""
    values = material.params
    return {
        p.name: values[p.name]
        for p in material.parameters
        if p.kind not in ("material", "image")
        and not _same(p, values[p.name], initial_value(material, p))
    }


def with_initial_values(material: Material) -> Material:
    """Also inside its parts, and for the choices not taken. Its maps and images stay."""
    values: dict[str, Any] = {k: with_initial_values(v) for k, v in material.children.items()}
    for parameter in (*material.parameters, *_possible(material)):
        if parameter.kind not in ("material", "image"):
            values.setdefault(parameter.name, initial_value(material, parameter))
    return material.replace(**values)


def switch_model(material: Material | PathLike, model: Material | PathLike) -> Material:
    """Change a material's model as the viewer does, keeping only the user's changes and the maps.

    A value counts as changed if it differs from the preset's or the model's default. It carries
    over if it means the same in the new model, which models declare with `@means`.

    Args:
        material: A `Material`, or the name of a model, a preset or a file.
        model: The new model or preset, given the same way.

    Returns:
        The new material.
    """
    old, new = as_material(material), as_material(model)
    changed = {_meaning(old, name): value for name, value in changes(old).items()}
    index: dict[str, Any] = {name: changed.pop(name) for name in ("ior", "k") if name in changed}
    least = _NO_BASE_UNDER_METAL if _is_metal(old) else _NO_BASE
    if _is_number(changed.get("albedo")) and np.max(changed["albedo"]) < least:
        del changed["albedo"]
    if not (_is_metal(old) or _is_metal(new)):
        changed |= index
    elif index and _is_metal(old) and "k" in new.params:
        # Half of a complex index means nothing, and no diffuse base shows through a metal.
        changed |= {name: old.params.get(name, 0.0) for name in ("ior", "k", "albedo")}

    # Choices go first, as they bring parameters of their own.
    for meaning, value in sorted(changed.items(), key=lambda item: not isinstance(item[1], str)):
        for parameter in new.parameters:
            if _meaning(new, parameter.name) == meaning:
                with suppress(LobelabError):  # out of its range, or not among its options
                    new = new.replace(**{parameter.name: value})
    return new.with_maps_of(old)


def _same(parameter: Parameter, a: Any, b: Any) -> bool:
    return bool(parameter.widened(a) == parameter.widened(b) if parameter.width else a == b)


def _possible(material: Material) -> list[Parameter]:
    return [parameter for parameter, _ in library.possible_parameters(material.source)]


def _meaning(material: Material, name: str) -> str:
    return (_USUAL_MEANINGS | dict(material.source.declaration.meanings)).get(name, name)


def _is_number(value: Any) -> bool:
    return isinstance(value, float | tuple)


def _is_metal(material: Material) -> bool:
    values = material.params
    return (
        "ior" in values and _is_number(values.get("k")) and bool(np.max(values["k"]) > _METALLIC_K)
    )

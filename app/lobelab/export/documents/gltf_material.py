"""A material of the model `gltf` as a glTF file's."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from lobelab.export.documents.document import Written
from lobelab.export.documents.gltf_textures import (
    Plane,
    add_texture,
    direction_plane,
    normal_plane,
    value_plane,
)
from lobelab.formats.gltf.document import Json
from lobelab.formats.gltf.properties import CORE, PREFIX, PROPERTIES, Property
from lobelab.formats.gltf.writer import GltfWriter
from lobelab.material import Material

_NEEDS = {"dispersion": "volume", "volume": "transmission"}  # by their specifications


def written(material: Material, is_binary: bool, remarks: Sequence[str]) -> Written:
    writer, omissions = GltfWriter(remarks), list[str]()
    writer.sphere(_material(writer, material, omissions))
    return Written(writer.binary() if is_binary else writer.text(), omissions=omissions)


def _material(writer: GltfWriter, material: Material, omissions: list[str]) -> Json:
    maps, parameters = material.active_maps, {p.name: p for p in material.parameters}
    owners: dict[str, Json] = defaultdict(dict)
    planes: dict[tuple[str, str], list[Plane]] = defaultdict(list)
    used, plain = {CORE}, {}
    for each in PROPERTIES:
        value = _value(material, each, omissions)
        if value != each.default:
            used.add(each.owner)
        if each.texture and (image := maps.pop(each.parameter, None)):
            has_minimum = each.parameter == "iridescence_thickness"
            plane, low, high = value_plane(
                image, parameters[each.parameter], each.channel, has_minimum
            )
            planes[each.owner, each.texture].append(plane)
            plain[each.parameter], value = value, tuple(high) if len(high) > 1 else high[0]
            owners[each.owner] |= {"iridescenceThicknessMinimum": low[0]} if has_minimum else {}
            used.add(each.owner)
        if value != math.inf:
            owners[each.owner][each.key] = value
    owners[CORE]["baseColorFactor"] += (1.0,)
    if "anisotropy" in used and (image := maps.pop("rotation", None)):
        planes["anisotropy", "anisotropyTexture"].append(direction_plane(image))
    for (owner, key), shared in planes.items():
        owners[owner][key] = add_texture(writer, key, shared, omissions)

    result: Json = {"name": material.name, CORE: owners[CORE]}
    if image := maps.pop("normal", None):
        texture = add_texture(writer, "normalTexture", [normal_plane(image)], omissions)
        result["normalTexture"] = texture = texture | {"scale": image.strength}
        owners["clearcoat"]["clearcoatNormalTexture"] = texture  # here the map tilts the coat too
    for extension, needed in _NEEDS.items():
        used |= {needed} if extension in used else set()
    if extensions := sorted(used - {CORE}):
        result["extensions"] = {writer.uses(PREFIX + name): owners[name] for name in extensions}
    if plain:
        result["extras"] = {"lobelab": {"values": plain}}
    omissions += [f"the map of {name} is left out, as glTF has no texture for it" for name in maps]
    return result


def _value(material: Material, each: Property, omissions: list[str]) -> Any:
    """As the file has it."""
    value = material.params.get(each.parameter, each.default)
    if each.parameter == "attenuation_distance":
        return value or math.inf
    if each.parameter == "ior" and 0 < value < 1:
        omissions.append(f"ior = {value:g} is written as 1, the least that glTF allows")
        return 1.0
    is_grey = isinstance(each.default, tuple) and not isinstance(value, tuple)
    return (value,) * 3 if is_grey else value

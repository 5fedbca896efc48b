"""A material as the nodes of a MaterialX document."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from lobelab.catalog.maps import Map, default_channel, green_points_down
from lobelab.errors import LobelabError
from lobelab.export.documents.document import Written
from lobelab.formats import images
from lobelab.formats.files import relative_to_file
from lobelab.formats.materials.mtlx.literals import SPACE_NAMES
from lobelab.formats.materials.mtlx.reader import PLAIN_VALUE
from lobelab.formats.materials.mtlx.surfaces import SURFACES
from lobelab.material import Material

# For each model: its node, and the start of the names of that node's normals and tangents.
_SHADERS = {
    "openpbr": ("open_pbr_surface", "geometry_", "geometry_coat_"),
    "gltf": ("gltf_pbr", "", "clearcoat_"),
}
_ADDRESS_MODES = {"repeat": "periodic", "clamp": "clamp", "mirror": "mirror"}


@dataclass(frozen=True)
class ShaderNode:
    name: str
    type: str


Input = ShaderNode | tuple[str, Any]  # a connection, or a type and a value


class Writer:
    def __init__(self, material: Material, path: Path | None) -> None:
        self._material, self._path = material, path
        self._root = ElementTree.Element("materialx", version="1.39", colorspace="lin_rec709")
        self._names: set[str] = set()
        self._beside: dict[str, bytes] = {}
        self._omissions: list[str] = []

    def written(self, remarks: Sequence[str]) -> Written:
        material, maps = self._material, self._material.active_maps
        kind, frame, coat_frame = _SHADERS[material.model]
        defaults, values = SURFACES[kind].defaults, material.params
        name = self._unused(
            re.sub(r"^(?=\d|$)", "M_", re.sub(r"\W+", "_", material.name, flags=re.A))
        )
        inputs: dict[str, Input] = {}
        plain = {}
        for parameter in material.parameters:
            key, value = parameter.name, values[parameter.name]
            numbers = parameter.widened(value) if parameter.width else value
            type_ = {0: "boolean", 1: "float", 3: "color3"}[parameter.width]
            if key in maps:
                inputs[key], plain[key] = self._value_map(key, maps[key], type_), _text(numbers)
            elif not np.array_equal(np.ravel(numbers), np.ravel(defaults[key])):
                inputs[key] = type_, numbers
        if "normal" in maps:
            normal = self._normal_map(maps["normal"])
            inputs[f"{frame}normal"] = inputs[f"{coat_frame}normal"] = normal
        if "rotation" in maps and (tangent := self._rotation_map(maps["rotation"])):
            inputs |= {
                n: tangent for n in (f"{frame}tangent", f"{coat_frame}tangent") if n in defaults
            }
        shader = self._node(kind, f"{name}_shader", "surfaceshader", **inputs)
        for port in self._root[-1]:
            if port.attrib["name"] in plain:
                port.set(PLAIN_VALUE, plain[port.attrib["name"]])
        self._names.remove(name)
        self._node("surfacematerial", name, "material", surfaceshader=shader)
        self._root.set("doc", _printable(" ".join([*remarks, *(f"{o}." for o in self._omissions)])))
        ElementTree.indent(self._root)
        text = f'<?xml version="1.0"?>\n{ElementTree.tostring(self._root, "unicode")}\n'
        return Written(text.encode(), self._beside, self._omissions)

    def _unused(self, name: str) -> str:
        while name in self._names:
            name += "_2"
        self._names.add(name)
        return name

    def _node(self, kind: str, name: str, type_: str, /, **inputs: Input) -> ShaderNode:
        node = ShaderNode(self._unused(name), type_)
        element = ElementTree.SubElement(self._root, kind, name=node.name, type=type_)
        for key, given in inputs.items():
            port = ElementTree.SubElement(element, "input", name=key.removesuffix("_"))
            if isinstance(given, ShaderNode):
                port.attrib |= {"type": given.type, "nodename": given.name}
            else:
                port.attrib |= {"type": given[0], "value": _text(given[1])}
        return node

    def _value_map(self, target: str, image: Map, type_: str) -> ShaderNode:
        width = 1 if type_ == "float" else 3
        letters = image.channel or default_channel(image, target, width)
        if len(letters) not in (1, width):
            problem = f"{target} cannot take the channels `{letters}` of {image.file.name}"
            raise LobelabError(f"{problem}; it takes {width}")
        node = self._channels(target, image, letters * (width // len(letters)), type_)
        low, high = image.range
        scale = tuple((high - low) * tint for tint in image.tint[:width])
        offset = image.black
        if any(number != 1 for number in scale):
            node = self._node("multiply", f"{target}_scaled", type_, in1=node, in2=(type_, scale))
        if any(offset[:width]):
            by = type_, offset[:width]
            node = self._node("add", f"{target}_offset", type_, in1=node, in2=by)
        return node

    def _normal_map(self, image: Map) -> ShaderNode:
        if image.channel and len(image.channel) == 2:
            texel = self._with_height(image)
        else:
            texel = self._value_map("normal", image, "vector3")
        upwards = -image.strength if green_points_down(image) else image.strength
        scale = (
            ("float", upwards) if upwards == image.strength else ("vector2", (-upwards, upwards))
        )
        return self._node("normalmap", "normal_map", "vector3", in_=texel, scale=scale)

    def _with_height(self, image: Map) -> ShaderNode:
        """Of a normal map with two channels. In texels, z = 1/2 + sqrt(1/4 - |xy - 1/2|²)."""
        node, half = self._node, ("float", 0.5)
        x, y = (self._channels(f"normal_{c}", image, c, "float") for c in image.channel or "")
        both = node("combine2", "normal_xy", "vector2", in1=x, in2=y)
        centred = node("subtract", "normal_centred", "vector2", in1=both, in2=half)
        flat = node("dotproduct", "normal_flat", "float", in1=centred, in2=centred)
        rest = node("subtract", "normal_rest", "float", in1=("float", 0.25), in2=flat)
        root = node(
            "sqrt", "normal_root", "float", in_=node("max", "normal_real", "float", in1=rest)
        )
        z = node("add", "normal_z", "float", in1=root, in2=half)
        return node("combine3", "normal_texel", "vector3", in1=x, in2=y, in3=z)

    def _rotation_map(self, image: Map) -> ShaderNode | None:
        if len(image.channel or "") == 2:
            self._omissions.append("the map of rotation is left out, as it holds directions")
            return None
        turns, clockwise = self._value_map("rotation", image, "float"), ("float", -360.0)
        degrees = self._node("multiply", "rotation_degrees", "float", in1=turns, in2=clockwise)
        tangent, normal = (
            self._node(kind, f"surface_{kind}", "vector3", space=("string", "world"))
            for kind in ("tangent", "normal")
        )
        return self._node("rotate3d", "turned", "vector3", in_=tangent, amount=degrees, axis=normal)

    def _channels(self, target: str, image: Map, letters: str, type_: str) -> ShaderNode:
        """Only an image of colours has its colour space applied."""
        space = self._color_space(image) if type_ == "color3" or image.color_space else "linear"
        family = "color" if type_ == "color3" or space != "linear" else "vector"
        read_as = f"{family}{4 if 'a' in letters else 3}"
        if (letters, family) == ("r", "vector"):
            read_as = "float"
        texel = self._image(target, image, read_as, space if family == "color" else None)
        if read_as == type_ and letters in ("r", "rgb"):
            return texel
        lanes = {
            c: self._node(
                "extract", f"{target}_{c}", "float", in_=texel, index=("integer", "rgba".index(c))
            )
            for c in dict.fromkeys(letters)
        }
        if type_ == "float":
            return lanes[letters]
        parts = {f"in{number}": lanes[letter] for number, letter in enumerate(letters, 1)}
        return self._node("combine3", f"{target}_channels", type_, **parts)

    def _color_space(self, image: Map) -> str:
        if image.color_space:
            return image.color_space
        own = images.own_color_space(image.file, image.layer)
        if name := images.space_name(own):
            return name
        self._omissions.append(f"{image.file.name} is marked as sRGB, though it has {own.name}")
        return "srgb"

    def _image(self, target: str, image: Map, type_: str, space: str | None) -> ShaderNode:
        inputs: dict[str, Input] = {"file": ("filename", self._file_name(image))}
        if image.layer is not None and not images.is_embedded(image.file, image.layer):
            inputs["layer"] = "string", image.layer
        if uv := self._texcoord(target, image):
            inputs["texcoord"] = uv
        for axis, wrap in zip("uv", image.wrap.split("+") * 2, strict=False):
            if wrap != "repeat":
                inputs[f"{axis}addressmode"] = "string", _ADDRESS_MODES[wrap]
        if image.filter == "nearest":
            inputs["filtertype"] = "string", "closest"
        node = self._node("image", f"{target}_image", type_, **inputs)
        if space:
            self._root[-1][0].set("colorspace", SPACE_NAMES[space].partition(",")[0])
        return node

    def _file_name(self, image: Map) -> str:
        if not images.is_embedded(image.file, image.layer):
            return relative_to_file(image.file, self._path) if self._path else image.file.as_posix()
        name, data = images.image_file(image.file, image.layer)
        self._beside[name] = data
        return name

    def _texcoord(self, target: str, image: Map) -> ShaderNode | None:
        a, b, c, d, e, f = image.placement(v_is_up=True, image_is_up=True)
        if image.wrap == "repeat":
            c, f = c % 1, f % 1
        if (a, b, c, d, e, f) == (1, 0, 0, 0, 1, 0):
            return None
        uv = self._node("texcoord", f"{target}_uv", "vector2")
        if b or d:
            x, y = (
                self._node("dotproduct", f"{target}_{name}", "float", in1=uv, in2=("vector2", row))
                for name, row in (("u", (a, b)), ("v", (d, e)))
            )
            uv = self._node("combine2", f"{target}_turned", "vector2", in1=x, in2=y)
        else:
            uv = self._node(
                "multiply", f"{target}_tiled", "vector2", in1=uv, in2=("vector2", (a, e))
            )
        if c or f:
            uv = self._node("add", f"{target}_moved", "vector2", in1=uv, in2=("vector2", (c, f)))
        return uv


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_text, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _printable(text: str) -> str:
    """XML has no way to write a control character."""
    return "".join(each if each.isprintable() else " " for each in text)

"""Evaluates a node graph at every probe (see textures.py)."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from lobelab.errors import brief
from lobelab.formats.files import is_file
from lobelab.formats.materials.mtlx import literals
from lobelab.formats.materials.mtlx.arithmetic import OPERATIONS, joined, mix, placed, resized
from lobelab.formats.materials.mtlx.elements import Element, found_file
from lobelab.formats.materials.mtlx.graph import MAX_CHAIN, End, Graph, ScopedElement, too_large
from lobelab.formats.materials.mtlx.textures import UV, Texture, read_texture
from lobelab.spectra import Doubles

MAX_TEXTURES = 64

_FRAME = {"tangent": (1, 0, 0), "bitangent": (0, 1, 0), "normal": (0, 0, 1)}
_UV_NAMES = re.compile(r"st0?|uv0?|uvmap|map1|texcoord_?0?", re.I)
_WRAPS = {"": "repeat", "periodic": "repeat", "repeat": "repeat", "mirror": "mirror"}
_LANES = dict(zip("rgbaxyzw", (0, 1, 2, 3) * 2, strict=True))

_IMAGES = ("image", "tiledimage", "hextiledimage", "hextilednormalmap", "UsdUVTexture")
_GLTF_IMAGES = ("gltf_image", "gltf_colorimage", "gltf_normalmap", "gltf_iridescence_thickness")

# A pattern stands in as its mean: a number, or the mean of some inputs, which have these defaults.
_PATTERNS: dict[str, float | dict[str, float]] = {
    **{kind: {"pivot": 0} for kind in ("noise2d", "noise3d")},
    **dict.fromkeys(("fractal2d", "fractal3d", "position", "time", "frame"), 0.0),
    **dict.fromkeys(("cellnoise2d", "cellnoise3d", "worleynoise2d", "worleynoise3d"), 0.5),
    **{kind: {"outmin": 0, "outmax": 1} for kind in ("unifiednoise2d", "unifiednoise3d")},
    **{kind: {"valuel": 0, "valuer": 0} for kind in ("ramplr", "splitlr")},
    **{kind: {"valuet": 0, "valueb": 0} for kind in ("ramptb", "splittb")},
    "ramp4": dict.fromkeys(("valuetl", "valuetr", "valuebl", "valuebr"), 0),
    "checkerboard": {"color1": 1, "color2": 0},
    "randomfloat": {"min": 0, "max": 1},
    "geomcolor": 1.0,
}


class _Unsupported(Exception):
    """A node for which nothing can stand in."""


class Evaluator:
    def __init__(self, graph: Graph, shaders: frozenset[str]) -> None:
        self.graph = graph
        self.textures: list[Texture] = []
        self.warnings: list[str] = []
        self.spaces: dict[str, None] = {}  # of colours, as the document names them
        self._special: dict[str, Callable[[ScopedElement, str], Doubles]] = {
            **dict.fromkeys(_IMAGES, self._image),
            **dict.fromkeys((*_GLTF_IMAGES, "gltf_anisotropy_image"), self._gltf_image),
            **dict.fromkeys(_PATTERNS, self._pattern),
            **dict.fromkeys(_FRAME, lambda node, _: _row(_FRAME[node.element.tag])),
            **dict.fromkeys(("separate2", "separate3", "separate4"), self._separated),
            **dict.fromkeys(("texcoord", "geompropvalue", "UsdPrimvarReader"), self._property),
            "place2d": self._placed,
            "swizzle": lambda node, _: _swizzled(self.get(node, "in"), self.text(node, "channels")),
            "switch": self._switched,
        }
        self.built_in = frozenset({*OPERATIONS, *self._special, *shaders})
        self._known: dict[tuple[ScopedElement, str], Doubles] = {}
        self._depth = 0

    def end(self, node: ScopedElement, name: str) -> End | None:
        return self.graph.end(node, name, self.built_in)

    def input(self, node: ScopedElement, name: str, default: Any) -> Doubles:
        """A shader input's value, with its default's width. An unsupported graph gives the default."""
        try:
            with np.errstate(all="ignore"):
                value = resized(self.get(node, name, default), _row(default).shape[1])
        except _Unsupported as error:
            self.warnings.append(f"{error} cannot be represented, so {name} keeps its default")
            return _row(default)
        if np.isnan(value).any():
            self.warnings.append(f"the graph of {name} gives NaN, which is read as 0")
        return np.nan_to_num(value, posinf=1e30, neginf=-1e30)

    def get(self, node: ScopedElement, name: str, default: Any = 0) -> Doubles:
        if not (end := self.end(node, name)):
            return _row(default)
        element = end.place.element
        if end.is_node:
            value = self._output(end.place, end.output)
        else:
            value = literals.numbers_of(element)
            if element.get("type").startswith("color"):
                self.spaces[element.inherited("colorspace")] = None
        for channels in end.swizzles:
            value = _swizzled(value, channels)
        return value

    def literal(self, node: ScopedElement, name: str) -> Element | None:
        """The port that holds an input's value, skipping pass-through nodes."""
        for _ in range(MAX_CHAIN):
            if not (end := self.end(node, name)) or not end.is_node:
                return end.place.element if end else None
            node = end.place
            if not (name := {"constant": "value", "dot": "in"}.get(node.element.tag, "")):
                return None
        raise too_large(node)

    def text(self, node: ScopedElement, name: str) -> str:
        port = self.literal(node, name)
        return port.get("value") if port else ""

    def _output(self, node: ScopedElement, output: str) -> Doubles:
        element = node.element
        if (node, output) not in self._known:
            if self._depth > MAX_CHAIN:
                raise too_large(node)
            self._depth += 1
            try:
                value = np.asarray(self._computed(node, output), np.float64)
            except (ValueError, IndexError):
                raise element.error(f"the inputs of {element.name} do not fit its type") from None
            finally:
                self._depth -= 1
            width = literals.WIDTHS.get(element.get("type"))
            self._known[node, output] = resized(value, width) if width else value
        return self._known[node, output]

    def _computed(self, node: ScopedElement, output: str) -> Any:
        element, ports = node.element, self.graph.ports(node.element)
        if element.get("type").startswith("matrix") and element.tag not in ("constant", "dot"):
            raise _Unsupported(_called(node))
        if element.tag in self._special:
            return self._special[element.tag](node, output)
        if element.tag == "normalmap" and self.text(node, "space") == "object":
            raise _Unsupported(f"{_called(node)}, in object space,")
        if element.tag in OPERATIONS:
            function, defaults = OPERATIONS[element.tag]
            if element.tag == "atan2" and "in1" in ports:  # before 1.39
                defaults = {"in1": 0, "in2": 1}
            if element.get("type") == "boolean" and "value1" in defaults:
                defaults = defaults | {"in1": 1}
            return function(*(self.get(node, name, value) for name, value in defaults.items()))
        if "in" in ports and ports["in"].get("type") == element.get("type"):
            self.warnings.append(f"{_called(node)} cannot be represented, and is skipped")
            return self.get(node, "in")
        raise _Unsupported(_called(node))

    def _pattern(self, node: ScopedElement, _: str) -> Doubles:
        self.warnings.append(f"{_called(node)} is procedural, and a constant stands in for it")
        if not isinstance(mean := _PATTERNS[node.element.tag], dict):
            return _row(mean)
        return np.asarray(sum(self.get(node, name, mean[name]) for name in mean) / len(mean))

    def _property(self, node: ScopedElement, _: str) -> Doubles:
        name = self.text(node, "geomprop") or self.text(node, "varname")
        if node.element.tag == "texcoord" or node.element.get("type") == "vector2":
            if self.get(node, "index").any() or not _UV_NAMES.fullmatch(name or "uv"):
                self.warnings.append(f"{_called(node)} reads other UVs; the first set stands in")
            return UV
        self.warnings.append(f"{_called(node)} reads the mesh's {name}; its default stands in")
        return self.get(node, "fallback" if node.element.tag == "UsdPrimvarReader" else "default")

    def _separated(self, node: ScopedElement, output: str) -> Doubles:
        whole = resized(self.get(node, "in"), int(node.element.tag[-1]))
        return _swizzled(whole, output[-1:] or "x")

    def _switched(self, node: ScopedElement, _: str) -> Doubles:
        which = np.floor(self.get(node, "which")).clip(0, 9)
        taken = np.unique(np.nan_to_num(which)).astype(int)
        return np.asarray(sum((which == n) * self.get(node, f"in{n + 1}") for n in taken))

    def _placed(self, node: ScopedElement, _: str) -> Doubles:
        defaults = {"pivot": 0, "scale": 1, "rotate": 0, "offset": 0, "operationorder": 0}
        inputs = (self.get(node, name, value) for name, value in defaults.items())
        return placed(self.get(node, "texcoord", UV), *inputs)

    def _image(self, node: ScopedElement, output: str) -> Doubles:
        kind, get = node.element.tag, self.get
        if kind == "UsdUVTexture":
            is_color = output in ("rgb", "rgba", "")
            texel = self._texel(node, get(node, "st", UV), is_color, "fallback", (0, 0, 0, 1))
            value = texel * get(node, "scale", 1) + get(node, "bias")
            return _swizzled(value, output or "rgb")
        uv = get(node, "texcoord", UV)
        if kind == "tiledimage":
            uv = uv * get(node, "uvtiling", 1) - get(node, "uvoffset")
            uv = uv * get(node, "realworldtilesize", 1) / get(node, "realworldimagesize", 1)
        elif kind != "image":
            self.warnings.append(f"{_called(node)} is tiled plainly, not in random hexagons")
            uv = uv * get(node, "tiling", 1)
        if kind != "hextilednormalmap":
            return self._texel(node, uv, node.element.get("type").startswith("color"))
        upwards = joined(np.ones((1, 1)), 1 - 2 * get(node, "flip_g"))
        texel = self._texel(node, uv, False, default=(0.5, 0.5, 1))
        return np.asarray(OPERATIONS["normalmap"][0](texel, get(node, "strength", 1) * upwards))

    def _gltf_image(self, node: ScopedElement, output: str) -> Doubles:
        kind, get = node.element.tag, self.get
        is_ordered = node.element.get("type") == "color4"
        uv = placed(
            get(node, "texcoord", UV),
            get(node, "pivot", (0, kind != "gltf_iridescence_thickness")),
            1 / get(node, "scale", 1),
            -get(node, "rotate"),
            get(node, "offset") * (-1, 1),
            get(node, "operationorder", is_ordered) * (kind != "gltf_colorimage"),
        )
        if kind == "gltf_normalmap":
            texel = self._texel(node, uv, False, default=(0.5, 0.5, 1))
            return np.asarray(OPERATIONS["normalmap"][0](texel, get(node, "strength", 1)))
        if kind == "gltf_anisotropy_image":
            texel = self._texel(node, uv, False, default=(1, 0.5, 1))
            if output == "anisotropy_rotation_out":
                turn = np.arctan2(2 * texel[:, 1:2] - 1, 2 * texel[:, :1] - 1)
                return np.asarray(get(node, "anisotropy_rotation") + turn)
            return get(node, "anisotropy_strength", 1) * texel[:, 2:3]
        is_color = kind == "gltf_colorimage" or node.element.get("type").startswith("color")
        texel = self._texel(node, uv, is_color)
        if kind == "gltf_iridescence_thickness":  # by glTF's extension: black is the minimum
            ends = get(node, "thicknessMin", 100), get(node, "thicknessMax", 400)
            return np.asarray(mix(*ends, texel[:, 1:2]))
        if kind == "gltf_colorimage":
            texel = texel * get(node, "color", 1) * get(node, "geomcolor", 1)
            return texel[:, 3:] if output == "outa" else texel[:, :3]
        return texel * resized(get(node, "factor", 1), 4)

    def _texel(
        self,
        node: ScopedElement,
        uv: Doubles,
        is_color: bool,
        fallback: str = "default",
        default: Any = 0,
    ) -> Doubles:
        """RGBA. Only colours have a colour space."""
        if not (port := self.literal(node, "file")):
            if self.end(node, "file"):
                raise _Unsupported(f"{_called(node)}, whose file's name is computed,")
            return resized(self.get(node, fallback, default), 4)
        name = self._file_name(node, port)
        arguments: dict[str, Any] = {"file": found_file(port.path, name, "texture")}
        if layer := self.text(node, "layer"):
            arguments["layer"] = layer
        if self.text(node, "filtertype") == "closest":
            arguments["filter"] = "nearest"
        own = self.graph.ports(node.element)["file"]
        stating = own if own.get("colorspace") else port
        is_color |= node.element.tag == "UsdUVTexture" and bool(stating.get("colorspace"))
        space = literals.color_space(stating) if is_color else "linear"
        if is_color:
            self.spaces[stating.inherited("colorspace")] = None
        at = self._addressed(node, uv, arguments)
        for texture in self.textures:
            if (texture.arguments, texture.color_space) == (arguments, space):
                return texture.texels
        if len(self.textures) >= MAX_TEXTURES:
            raise node.element.error(f"a material's graph may read {MAX_TEXTURES} images at most")
        self.textures.append(read_texture(arguments, space, at, len(self.textures)))
        return self.textures[-1].texels

    def _file_name(self, node: ScopedElement, port: Element) -> str:
        name = port.get("value")
        scopes = [*([node.caller.element] if node.caller else []), *node.element.scopes()]
        for token in (token for scope in scopes for token in scope.all("token")):
            name = name.replace(f"[{token.name}]", token.get("value")[:256], 8)[:4096]
        first = name.replace("<UDIM>", "1001").replace("<UVTILE>", "u1_v1")
        if first != name:
            self.warnings.append(f"of the tiles of {brief(name)}, only the first is read")
        is_whole = re.match(r"[/\\]|[A-Za-z][\w+.-]*:", first)
        prefix = "" if is_whole else port.inherited("fileprefix")
        # USD ignores the prefix, so a document that was written for it may repeat that in each name.
        if prefix and first.startswith(prefix) and not is_file(port.path.parent / (prefix + first)):
            self.warnings.append(f"{brief(name)} already has the fileprefix, which is not added")
            return first
        return prefix + first

    def _addressed(self, node: ScopedElement, uv: Doubles, arguments: dict[str, Any]) -> Doubles:
        """The probes' image coordinates. Adds the matching transform and wrap to the map's arguments."""
        plain = joined(UV * (1, -1) + (0, 1), np.ones((1, 1)))
        at = np.nan_to_num(np.broadcast_to(resized(uv, 2), UV.shape) * (1, -1) + (0, 1))
        matrix = np.linalg.lstsq(plain, at.clip(-1e5, 1e5))[0]
        if not np.allclose(plain @ matrix, at, atol=1e-6):
            self.warnings.append(f"{_called(node)} has distorted UVs, and is read with plain ones")
            matrix = np.eye(3, 2)
        a, b, c, d, e, f = (matrix.T.ravel().round(9) + 0.0).tolist()
        modes = [
            self.text(node, f"{u}addressmode") or self.text(node, f"wrap{s}")
            for u, s in ("uS", "vT")
        ]
        if {"constant", "black"} & {*modes}:
            self.warnings.append(
                f"{_called(node)} has a border colour; it is clamped to its edges instead"
            )
        wraps = [_WRAPS.get(mode, "clamp") for mode in modes]
        if wraps != ["repeat", "repeat"]:
            arguments["wrap"] = "+".join(dict.fromkeys(wraps))
        else:
            c, f = round(c % 1, 9), round(f % 1, 9)
        if a == e and b == c == d == f == 0 and 0.001 <= a <= 1000:
            arguments["repeat"] = a
        else:
            arguments["transform"] = (a, b, c, d, e, f)
        at = plain @ matrix
        folded = {"repeat": at % 1, "mirror": 1 - np.abs(at % 2 - 1), "clamp": at}
        return np.stack([folded[wrap][:, axis] for axis, wrap in enumerate(wraps)], 1)


def _row(value: Any) -> Doubles:
    return np.atleast_2d(np.asarray(value, np.float64))


def _swizzled(value: Doubles, channels: str) -> Doubles:
    value = resized(value, 4)
    lanes = (value[:, [_LANES[c]]] if c in _LANES else _row(c == "1") for c in channels[:4] or "r")
    return joined(*lanes)


def _called(node: ScopedElement) -> str:
    return f"the {node.element.tag} node {brief(node.element.name)}"

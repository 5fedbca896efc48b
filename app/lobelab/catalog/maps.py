"""A material's images, as values and as TOML. render/maps.py draws with them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from lobelab import values
from lobelab.catalog.parameters import format_value
from lobelab.errors import LobelabError, brief, unknown
from lobelab.formats import documents
from lobelab.formats.files import as_path, is_file, relative_to_file, resolved
from lobelab.formats.rasters.color import COLOR_SPACES

# What a map can drive besides a parameter. A surface has one shading frame, even under a mix.
FRAME_MAPS = ("normal", "rotation")

CONVENTIONS = ("opengl", "directx")  # of a normal map: green is up, or down
WRAPS = ("repeat", "clamp", "mirror")
FILTERS = ("linear", "nearest")

# OpenGL 3.3 promises 16 textures; the environment and a mesh take 7, and a measurement some more.
MAX_MAPS = 6

FORMAT_1_KEYS = ("file", "repeat", "range")

# Words in a file's name that state its packing: the channels of roughness and of metallic.
_PACKINGS = {
    r"orm|arm|(occlusion)?[ ]?roughness ?metal(lic|ness)?|metal(lic|ness)? ?rough(ness)?": "gb",
    r"rma|rmo": "rg",
    r"mrao?|mro": "gr",
}
_PACKED = ("roughness", "metallic")
_CHANNELS = re.compile("[rgba]{1,3}")
# A Windows drive is one letter, and a path after it has separators, so neither matches.
_FILE_AND_OPTIONS = re.compile(r"(..+?):([^/\\]+)")


@dataclass(frozen=True)
class Map:
    """An image that drives a parameter, the normal or the tangent's rotation. See docs/rendering.md.

    Args:
        file: The image.
        repeat: How many times it tiles.
        range: The values for black and for white.
        channel: "r", "g", "b" or "a" of a packed image; or two or three of them, for a pair or a
            normal. Two for the rotation are a direction.
        strength: Scales a normal map's slopes.
        convention: "opengl" if a normal map's green points up, or "directx" if down.
        layer: An EXR's layer, a TIFF's page, or the number of an image inside a glTF file.
        color_space: "srgb", "linear", "acescg" and so on, in place of what the file says or
            implies.
        tint: Multiplies red, green and blue, after `range`.
        bias: Is added after `tint`.
        transform: (a, b, c, d, e, f) reads the image at (a x + b y + c, d x + e y + f), before
            `repeat`. x is u, and y runs down from the top of the image, as in glTF.
        wrap: "repeat", "clamp" or "mirror", beyond the edges; or one for each axis, "clamp+repeat".
        filter: "linear", or "nearest" for sharp texels.
    """

    file: Path
    repeat: float = 1.0
    range: tuple[float, float] = (0.0, 1.0)  # the values that black and white stand for
    channel: str | None = None
    strength: float = 1.0
    convention: str | None = None
    layer: str | None = None
    color_space: str | None = None
    tint: tuple[float, ...] = (1.0, 1.0, 1.0)
    bias: tuple[float, ...] = (0.0, 0.0, 0.0)
    transform: tuple[float, ...] = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0)
    wrap: str = "repeat"
    filter: str = "linear"

    def __post_init__(self) -> None:
        checked = {
            "file": resolved(as_path(self.file)),
            "repeat": values.number("a map's repeat", self.repeat, 0.001, 1000),
            "range": values.numbers("a map's range", self.range, [2]),
            "strength": values.number("a map's strength", self.strength, -100, 100),
            "tint": values.numbers("a map's tint", self.tint, [3], -1e6, 1e6),
            "bias": values.numbers("a map's bias", self.bias, [3], -1e6, 1e6),
            "transform": values.numbers("a map's transform", self.transform, [6], -1e6, 1e6),
            "filter": values.one_of("filter", self.filter, FILTERS),
        }
        wraps = (values.one_of("wrap", each, WRAPS) for each in str(self.wrap).split("+", 1))
        checked["wrap"] = "+".join(dict.fromkeys(wraps))
        if self.channel is not None:
            checked["channel"] = channel = str(self.channel).strip().lower()
            if not _CHANNELS.fullmatch(channel):
                allowed = "r, g, b or a, or up to three of them like rg"
                raise LobelabError(f"a map's channel is {allowed}, not {brief(self.channel)}")
        if self.convention is not None:
            checked["convention"] = values.one_of("convention", self.convention, CONVENTIONS)
        if self.color_space is not None:
            checked["color_space"] = values.one_of("colour space", self.color_space, COLOR_SPACES)
        if self.layer is not None:
            checked["layer"] = str(self.layer)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def black(self) -> tuple[float, ...]:
        """The red, green and blue that a black texel gives."""
        return tuple(self.range[0] * t + b for t, b in zip(self.tint, self.bias, strict=True))

    def placement(self, v_is_up: bool, image_is_up: bool) -> tuple[float, ...]:
        """`transform` and `repeat` as one, from a mesh's uv to a texture's, either way up."""
        a, b, c, d, e, f = (self.repeat * number for number in self.transform)
        if v_is_up:
            b, c, e, f = -b, c + b, -e, f + e
        if image_is_up:
            d, e, f = -d, -e, 1 - f
        return tuple(number + 0.0 for number in (a, b, c, d, e, f))  # without negative zeros


def sampling_statements(image: Map, sampler: str) -> list[str]:
    """GLSL that adjusts `at` so that a repeating, linear sampler emulates its wrap and filter."""
    if (image.wrap, image.filter) == (Map.wrap, Map.filter):
        return []
    lines = [f"vec2 texels = vec2(textureSize({sampler}, 0));"]
    for axis, wrap in zip("xy", image.wrap.split("+") * 2, strict=False):
        if wrap == "mirror":
            lines.append(f"at.{axis} = 1.0 - abs(mod(at.{axis}, 2.0) - 1.0);")
        if wrap != "repeat":
            edge = f"0.5 / texels.{axis}"
            lines.append(f"at.{axis} = clamp(at.{axis}, {edge}, 1.0 - {edge});")
    return lines + ["at = (floor(at * texels) + 0.5) / texels;"] * (image.filter == "nearest")


def map_text(image: Map, beside: Path) -> str:
    """The map in the syntax of `parse_map`, with its path relative to another file."""
    given = ((k, v) for k, v in vars(image).items() if k != "file" and v != getattr(Map, k))
    options = ",".join(f"{name}={format_value(value)}" for name, value in given)
    return relative_to_file(image.file, beside) + f":{options}" * bool(options)


def parse_map(text: str) -> Map:
    """From `FILE` or `FILE:OPTION,...`, like `orm.png:g` or `dents.png:directx,strength=0.5`."""
    parts = _FILE_AND_OPTIONS.fullmatch(text)
    if not parts or is_file(as_path(text)):
        return Map(as_path(text))
    options: dict[str, Any] = {}
    names = [field.name for field in fields(Map)[1:]]
    for option in re.split(
        r",(?![-+.\d\s]+(?:e[-+]?\d+)?(?:,|$))", parts[2]
    ):  # not the comma of range=0,1
        name, equals, value = (word.strip() for word in option.partition("="))
        name = name.lower()
        if not equals:
            kinds = dict.fromkeys(CONVENTIONS, "convention")
            kinds |= dict.fromkeys(COLOR_SPACES, "color_space")
            if name not in kinds and not _CHANNELS.fullmatch(name):
                raise unknown("map option", name, [*"rgba", *kinds, *(f"{n}=" for n in names)])
            name, value = kinds.get(name, "channel"), name
        if name not in names:
            raise unknown("map option", name, names)
        options[name] = value
    return Map(as_path(parts[1]), **options)


def default_channel(image: Map, name: str, width: int) -> str:
    """What a target of that name, which takes `width` numbers, reads if the map names no channel."""
    return (width < 3 and packed_channel(image, name)) or "rgb"[:width]


def packed_channel(image: Map, name: str) -> str | None:
    """The channel that a name like Bricks_ORM assigns to roughness or metallic."""
    target = name.rpartition(".")[2].lower()
    packing = next((c for pattern, c in _PACKINGS.items() if _is_named(image, pattern)), None)
    return packing[_PACKED.index(target)] if packing and target in _PACKED else None


def green_points_down(image: Map) -> bool:
    return image.convention == "directx" if image.convention else _is_named(image, "dx|direct ?x")


def _is_named(image: Map, pattern: str) -> bool:
    """Whether the pattern is among the words of a name like Bricks_NormalDX or bricks_nor_dx_4k."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]+", " ", image.file.stem).lower()
    return bool(re.search(rf"\b(?:{pattern})\b", words))


def checked_maps(maps: Any) -> dict[str, Map | None]:
    """From names with a `Map` or a file each, or None for no map."""
    try:
        pairs = dict(maps)
    except (TypeError, ValueError):
        raise LobelabError('maps takes names and files, like {"roughness": "worn.png"}') from None
    return {str(name): None if image is None else _as_map(image) for name, image in pairs.items()}


def _as_map(image: Any) -> Map:
    if isinstance(image, Map):
        return image
    return parse_map(image) if isinstance(image, str) else Map(image)


def map_name(model: str, name: str, known: Collection[str]) -> str:
    """The known name that matches. Case matters only to tell apart names like `n` and `N`."""
    matches = [name] if name in known else [k for k in known if k.lower() == name.lower()]
    if not matches:
        raise unknown(f"{model} map", name, known)
    return matches[0]


def maps_table(maps: Mapping[str, Map], file: Path) -> documents.Table:
    """The maps as they are saved in a file. What format 1 lacks is written only where it is set."""
    return {
        name: {k: v for k, v in vars(image).items() if k in FORMAT_1_KEYS or v != getattr(Map, k)}
        | {"file": relative_to_file(image.file, file)}
        for name, image in maps.items()
    }


def maps_from_table(key: str, table: Any, folder: Path) -> dict[str, Map]:
    """The inverse of maps_table. A file's name alone will do for a map."""
    maps = {}
    for name, item in documents.table(key, table).items():
        given = item if isinstance(item, dict) else {"file": item}
        given = documents.table("map", given, [field.name for field in fields(Map)])
        if "file" not in given:
            raise LobelabError('a map needs its image, like `file = "worn.png"`')
        if not isinstance(given["file"], str):
            raise LobelabError("the map's file must be text in quotes")
        maps[name] = Map(**given | {"file": folder / as_path(given["file"])})
    return maps

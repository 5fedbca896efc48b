"""A material's maps as samplers, and the GLSL that reads them in an engine's fragment shader."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from lobelab.catalog.maps import (
    FRAME_MAPS,
    Map,
    default_channel,
    green_points_down,
    sampling_statements,
)
from lobelab.compiler.build import float_text
from lobelab.errors import LobelabError
from lobelab.export.fields import Field
from lobelab.formats import images
from lobelab.material import Material, parameters_in

ImagePlace = tuple[Path, str | None]  # a file, and the image's number if it is inside a glTF file


@dataclass(frozen=True)
class Sampler:
    name: str
    target: str  # as in `Material.maps`
    image: Map
    field: Field | None  # None for the normal and the rotation
    file_name: str  # what the exported shader calls its image

    @property
    def nearest(self) -> bool:
        """Blending angles across the seam between 0 and 1 would sweep through all the others."""
        return self.field is None and self.target == "rotation"


def image_files(material: Material) -> dict[ImagePlace, str]:
    """The name of each of its images beside an export. Namesakes from two folders get a number."""
    names: dict[ImagePlace, str] = {}
    for image in material.active_maps.values():
        if (place := _place(image)) not in names:
            own = Path(images.image_file(*place)[0] if place[1] else image.file.name)
            taken = {name.lower() for name in names.values()}
            numbered = (f"{own.stem}_{number}{own.suffix}" for number in count(2))
            names[place] = next(n for n in chain([own.name], numbered) if n.lower() not in taken)
    return names


def unconverted_colors(material: Material) -> Iterator[str]:
    """A note for each colour map whose file states a space that an exported shader lacks."""
    colors = {name for name, parameter, _ in parameters_in(material) if parameter.kind == "color"}
    for name, image in material.active_maps.items():
        if name in colors and not image.color_space:
            space = images.own_color_space(image.file, image.layer)
            if images.space_name(space) not in ("srgb", "linear"):
                taken = "sRGB" if _is_encoded(image) else "linear Rec. 709"
                yield f"{image.file.name} has {space.name}, but is read as {taken}: convert it."


def _place(image: Map) -> ImagePlace:
    return image.file, image.layer if images.is_embedded(image.file, image.layer) else None


def _is_encoded(image: Map) -> bool:
    """Whether a colour map's file has a transfer curve, by what its reader finds."""
    space = images.own_color_space(image.file, image.layer)
    return space.curve is not None or not space.is_known


def frame_maps(material: Material) -> list[str]:
    """A parameter of the same name has first claim on a map."""
    numbers = {name for name, parameter, _ in parameters_in(material) if parameter.width}
    return [name for name in FRAME_MAPS if name in material.active_maps and name not in numbers]


def samplers_of(material: Material, fields: Sequence[Field], prefix: str) -> list[Sampler]:
    """For the maps of the frame, and of those fields."""
    maps, taken = material.active_maps, {field.name for field in fields}
    targets = [(field.name, field.path, field) for field in fields if field.path in maps]
    frames = [(f"{prefix}_{name}", name, None) for name in frame_maps(material)]
    samplers, files = [], image_files(material)
    for stem, target, field in (*targets, *frames):
        name = f"{stem}_map"
        while name in taken:
            name += "_image"
        samplers.append(Sampler(name, target, maps[target], field, files[_place(maps[target])]))
    return samplers


def statements(samplers: Sequence[Sampler], v_is_up: bool) -> str:
    """They read `uv` and set the fields' variables. They turn `normal`, `tangent` and `bitangent`."""
    lines = (line for sampler in samplers for line in _block(sampler, v_is_up))
    return "\n".join(f"    {line}" for line in lines)


def _block(sampler: Sampler, v_is_up: bool) -> Iterator[str]:
    image, field = sampler.image, sampler.field
    at = "uv" if image.repeat == 1 else f"uv * {float_text(image.repeat)}"
    if v_is_up and image.repeat % 1:  # repeats count from the top of the image
        at += f" + vec2(0.0, {float_text(1 - image.repeat)})"
    if image.transform != Map.transform:
        a, b, c, d, e, f = map(float_text, image.placement(v_is_up, v_is_up))
        at = f"vec2(dot(uv, vec2({a}, {b})) + {c}, dot(uv, vec2({d}, {e})) + {f})"
    if image.color_space not in (None, "srgb", "linear"):
        problem = f"an exported shader reads sRGB or linear images, and {image.file.name} is"
        raise LobelabError(f"{problem} {image.color_space}; convert it, or leave that map out")
    lines = [f"vec4 texel = texture({sampler.name}, {at});"]
    if moves := sampling_statements(image, sampler.name):
        # The level of detail follows the layout, not the steps that these put in it.
        slopes = "vec2 across = dFdx(at);", "vec2 down = dFdy(at);"
        lookup = f"vec4 texel = textureGrad({sampler.name}, at, across, down);"
        lines = [f"vec2 at = {at};", *slopes, *moves, lookup]
    is_color = field is not None and field.parameter.kind == "color"
    if image.color_space == "srgb" or (is_color and not image.color_space and _is_encoded(image)):
        curve = "pow((texel.rgb + 0.055) / 1.055, vec3(2.4))"
        lines.append(f"texel.rgb = mix(texel.rgb / 12.92, {curve}, step(0.04045, texel.rgb));")
    if field:
        low, high = (float_text(max(min(end, 3e38), -3e38)) for end in field.parameter.limits)
        value = _value(sampler, field.parameter.width)
        lines.append(f"{field.name} = clamp({value}, {low}, {high});")
    else:
        lines += [
            "tangent = normalize(tangent - normal * dot(normal, tangent));",
            "float side = dot(bitangent, cross(normal, tangent)) < 0.0 ? -1.0 : 1.0;",
            "bitangent = side * cross(normal, tangent);",
            *(_turn(sampler) if sampler.nearest else _tilt(sampler)),
        ]
    yield from ("{", *(f"    {line}" for line in lines), "}")


def _turn(sampler: Sampler) -> Iterator[str]:
    if len(channel := sampler.image.channel or "") == 2:  # a direction
        yield f"float angle = atan(texel.{channel[1]} - 0.5, texel.{channel[0]} - 0.5);"
    else:
        yield f"float angle = 6.2831853 * ({_value(sampler, 1)});"
    yield "tangent = cos(angle) * tangent + sin(angle) * bitangent;"


def _tilt(sampler: Sampler) -> Iterator[str]:
    image = sampler.image
    is_flat = len(image.channel or "") == 2
    yield f"vec{3 - is_flat} stored = 2.0 * ({_value(sampler, 3 - is_flat)}) - 1.0;"
    height = "sqrt(max(1.0 - dot(stored.xy, stored.xy), 0.0))"  # as BC5 leaves it out
    yield f"float height = {height if is_flat else f'stored.z > -1.0 ? stored.z : {height}'};"
    across = f"stored.x * tangent {'-' if green_points_down(image) else '+'} stored.y * bitangent"
    if image.strength != 1:
        across = f"{float_text(image.strength)} * ({across})"
    yield f"normal = normalize({across} + max(height, 0.01) * normal);"


def _value(sampler: Sampler, width: int) -> str:
    image = sampler.image
    channel = image.channel or default_channel(image, sampler.target, width)
    if len(channel) == 1 and (sampler.field or sampler.nearest):
        channel *= width
    if len(channel) != width:
        problem = f"{sampler.target} cannot take the channels `{channel}` of {image.file.name}"
        raise LobelabError(f"{problem}; it takes {width}")
    low, high = image.range
    scaled = f"{float_text(high - low)} * " * (high - low != 1) + f"texel.{channel}"
    value = f"{float_text(low)} + " * bool(low) + scaled
    if image.tint != Map.tint:
        value = f"{_constant(image.tint[:width])} * ({value})"
    return value if image.bias == Map.bias else f"{value} + {_constant(image.bias[:width])}"


def _constant(numbers: Sequence[float]) -> str:
    listed = ", ".join(map(float_text, numbers))
    return f"vec{len(numbers)}({listed})" if len(numbers) > 1 else listed

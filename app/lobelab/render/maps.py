"""Images that vary a material over the surface: their textures, and the GLSL that reads them."""

import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from lobelab.catalog.map_pixels import map_pixels
from lobelab.catalog.maps import FRAME_MAPS, MAX_MAPS, green_points_down, sampling_statements
from lobelab.catalog.measured import is_btf
from lobelab.catalog.parameters import Parameter
from lobelab.errors import LobelabError, RepairWarning
from lobelab.formats.files import stamp
from lobelab.gpu.device import Device
from lobelab.gpu.target import texture_from
from lobelab.material import Material
from lobelab.render.scene import Shot
from lobelab.values import Floats

if TYPE_CHECKING:
    import moderngl


def map_code(shot: Shot, assignments: Sequence[str] = ()) -> str:
    """The functions that passes/vertex.glsl calls. Of a map, only its name, wrap and filter count.

    `assignments` are statements on the parameters `p`, which the maps then override.
    """
    if len(shot.maps) > MAX_MAPS:
        raise LobelabError(f"a material takes {MAX_MAPS} maps at most, not {len(shot.maps)}")
    lines, assignments = [], [*assignments, *_btf_assignments(shot.material)]
    normal, rotation = "vec3(0.0, 0.0, 1.0)", "0.0"
    for index, (name, image) in enumerate(shot.maps.items()):
        lines.append(f"uniform sampler2D map{index}; uniform vec3 map{index}_low, map{index}_span;")
        lines.append(f"uniform vec3 map{index}_x, map{index}_y;")
        at = f"vec2(dot(map{index}_x, vec3(uv, 1.0)), dot(map{index}_y, vec3(uv, 1.0)))"
        if moves := " ".join(sampling_statements(image, f"map{index}")):
            lines.append(f"vec2 map{index}_at(vec2 at) {{ {moves} return at; }}")
            at = f"map{index}_at({at})"
        value = f"(map{index}_low + map{index}_span * textureLod(map{index}, {at}, 0.0).rgb)"
        if parameter := mapped_parameter(shot.material, name):
            channels = f"{value}.{'rgb'[: parameter.width]}"
            low, high = parameter.limits
            assignments.append(f"p.{name} = clamp({channels}, {low!r}, {high!r});")
        elif name == "normal":
            lines.append("uniform vec2 normal_strength;")
            tilt = f"normal_strength * (2.0 * {value}.xy - 1.0)"
            normal = f"vec3({tilt}, max(2.0 * {value}.z - 1.0, 0.01))"
        else:
            rotation = f"{value}.x"
    return "\n".join(
        [
            *lines,
            "brdf_Params mapped_params(brdf_Params p, vec2 uv, float handedness) {",
            f"{' '.join(assignments)} return p; }}",
            f"vec3 mapped_normal(vec2 uv) {{ return {normal}; }}",
            f"float mapped_rotation(vec2 uv) {{ return {rotation}; }}",
        ]
    )


def btfs_in(material: Material, scope: str = "") -> list[str]:
    """What the names of each BTF's parameters start with: "", or "a." inside a mix."""
    inside = (btfs_in(child, f"{scope}{name}.") for name, child in material.children.items())
    return [scope] * is_btf(material.source) + [each for found in inside for each in found]


def _btf_assignments(material: Material) -> Iterator[str]:
    """Where the uv are mirrored, so are the sample's azimuths."""
    for scope in btfs_in(material):
        own = f"p.{scope}"
        yield f"{own}one_texel = true; {own}texel = uv * {own}tiling;"
        yield f"{own}turn *= handedness; {own}clockwise = {own}clockwise != (handedness < 0.0);"


def map_uniforms(device: Device, shot: Shot) -> dict[str, Any]:
    uniforms: dict[str, Any] = {}
    for index, (name, image) in enumerate(shot.maps.items()):
        texture = map_texture(device, shot.material, name)
        low, high = image.range
        placement = image.placement(v_is_up=True, image_is_up=False)
        uniforms |= {
            f"map{index}": texture,
            f"map{index}_low": image.black,
            f"map{index}_span": tuple((high - low) * tint for tint in image.tint),
            f"map{index}_x": placement[:3],
            f"map{index}_y": placement[3:],
        }
        if name == "normal":
            upwards = -1 if green_points_down(image) else 1
            uniforms["normal_strength"] = (image.strength, upwards * image.strength)
    return uniforms


def warn_of_parts_frames(material: Material) -> None:
    """A part's normal or rotation map would be left out in silence."""
    for name in material.maps.keys() - material.active_maps.keys():
        part, _, target = name.rpartition(".")
        if target in FRAME_MAPS and part.partition(".")[0] in material.children:
            fix = f"its parts share one shading frame, so map {target} on the {material.model}"
            message = f"the map {name} of {material} is left out: {fix}"
            warnings.warn(message, RepairWarning, stacklevel=2)


def width_of(material: Material, name: str) -> int:
    """How many numbers a map gives."""
    parameter = mapped_parameter(material, name)
    return parameter.width if parameter else 1 if name == "rotation" else 3


def pixels_of(material: Material, name: str) -> Floats:
    parameter = mapped_parameter(material, name)
    is_color = parameter is not None and parameter.kind == "color"
    return map_pixels(material.maps[name], name, width_of(material, name), is_color)


def map_texture(device: Device, material: Material, name: str) -> "moderngl.Texture":
    image, parameter = material.active_maps[name], mapped_parameter(material, name)
    # Blending angles across the seam between 0 and 1 would sweep through all the others.
    smooth = parameter is not None or name == "normal"

    def load() -> "moderngl.Texture":
        texture = texture_from(device, pixels_of(material, name), smooth)
        texture.repeat_x = texture.repeat_y = True
        return texture

    reading = image.channel, image.layer, image.color_space, name == "normal" and image.range
    key = (image.file, stamp(image.file), *reading, name, parameter and parameter.kind)
    return device.cached(key, load, cache="maps", most=4 * MAX_MAPS)


def mapped_parameter(material: Material, name: str) -> Parameter | None:
    head, _, rest = name.partition(".")
    if rest:
        return (
            mapped_parameter(material.children[head], rest) if head in material.children else None
        )
    return next((p for p in material.parameters if p.name == name and p.width), None)

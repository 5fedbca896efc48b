"""Images that vary a material over the surface: their textures, and the GLSL that reads them."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lobelab.catalog.maps import FRAME_MAPS, Map
from lobelab.catalog.parameters import Parameter
from lobelab.errors import LobelabError, RepairWarning
from lobelab.formats import images
from lobelab.formats.files import stamp
from lobelab.gpu.device import Device
from lobelab.gpu.target import texture_from
from lobelab.material import Material
from lobelab.render.scene import Shot
from lobelab.values import Floats

if TYPE_CHECKING:
    import moderngl

# OpenGL 3.3 promises 16 textures; the environment and a mesh take 7, and a measurement some more.
MAX_MAPS = 6


def map_code(shot: Shot, assignments: Sequence[str] = ()) -> str:
    """The functions that passes/vertex.glsl calls. Only the maps' names change them.

    `assignments` are statements on the parameters `p`, which the maps then override.
    """
    if len(shot.maps) > MAX_MAPS:
        raise LobelabError(f"a material takes {MAX_MAPS} maps at most, not {len(shot.maps)}")
    lines, assignments = [], list(assignments)
    normal, rotation = "vec3(0.0, 0.0, 1.0)", "0.0"
    for index, name in enumerate(shot.maps):
        lines.append(f"uniform sampler2D map{index}; uniform vec3 map{index}_scale;")
        texel = f"textureLod(map{index}, vec2(uv.x, 1.0 - uv.y) * map{index}_scale.z, 0.0).rgb"
        value = f"(map{index}_scale.x + map{index}_scale.y * {texel})"
        if parameter := _parameter(shot.material, name):
            channels = f"{value}.{'rgb'[: parameter.width]}"
            low, high = parameter.limits
            assignments.append(f"p.{name} = clamp({channels}, {low!r}, {high!r});")
        elif name == "normal":
            normal = f"vec3(2.0 * {value}.xy - 1.0, max(2.0 * {value}.z - 1.0, 0.01))"
        else:
            rotation = f"{value}.x"
    return "\n".join(
        [
            *lines,
            f"brdf_Params mapped_params(brdf_Params p, vec2 uv) {{ {' '.join(assignments)} return p; }}",
            f"vec3 mapped_normal(vec2 uv) {{ return {normal}; }}",
            f"float mapped_rotation(vec2 uv) {{ return {rotation}; }}",
        ]
    )


def map_uniforms(device: Device, shot: Shot) -> dict[str, Any]:
    uniforms: dict[str, Any] = {}
    for index, (name, image) in enumerate(shot.maps.items()):
        texture = map_texture(device, shot.material, name)
        low, high = image.range
        uniforms |= {f"map{index}": texture, f"map{index}_scale": (low, high - low, image.repeat)}
    return uniforms


def warn_of_parts_frames(material: Material) -> None:
    """A part's normal or rotation map would be left out in silence."""
    for name in material.maps.keys() - material.active_maps.keys():
        part, _, target = name.rpartition(".")
        if target in FRAME_MAPS and part.partition(".")[0] in material.children:
            fix = f"its parts share one shading frame, so map {target} on the {material.model}"
            message = f"the map {name} of {material} is left out: {fix}"
            warnings.warn(message, RepairWarning, stacklevel=2)


def map_pixels(image: Map, is_color: bool = False) -> Floats:
    pixels = images.read_linear(image.file) if is_color else images.read_stored(image.file)
    if not np.isfinite(pixels).all():
        raise LobelabError(f"{image.file} has NaN or infinite pixels; a map cannot use those")
    return pixels


def map_texture(device: Device, material: Material, name: str) -> "moderngl.Texture":
    image, parameter = material.active_maps[name], _parameter(material, name)
    is_color = parameter is not None and parameter.kind == "color"
    # Blending angles across the seam between 0 and 1 would sweep through all the others.
    smooth = parameter is not None or name == "normal"

    def load() -> "moderngl.Texture":
        texture = texture_from(device, map_pixels(image, is_color), smooth)
        texture.repeat_x = texture.repeat_y = True
        return texture

    key = (image.file, stamp(image.file), is_color, smooth)
    return device.cached(key, load, shelf="maps", most=4 * MAX_MAPS)


def _parameter(material: Material, name: str) -> Parameter | None:
    head, _, rest = name.partition(".")
    if rest:
        return _parameter(material.children[head], rest)
    return next((p for p in material.parameters if p.name == name and p.width), None)

"""Maps as glTF wants them: 8 bits, times a factor, in fixed channels of images that some share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lobelab.catalog.map_pixels import map_pixels
from lobelab.catalog.maps import Map, green_points_down
from lobelab.catalog.parameters import Parameter
from lobelab.formats import images
from lobelab.formats.gltf.document import Json
from lobelab.formats.gltf.properties import LINEAR, NEAREST, TRANSFORM, TRILINEAR, WRAPS
from lobelab.formats.gltf.writer import GltfWriter
from lobelab.spectra import Doubles
from lobelab.values import Floats

_LARGEST_RESAMPLED = 4096
_SAME = 1e-6


@dataclass(frozen=True)
class Plane:
    """What one map puts in a texture."""

    name: str
    image: Map
    channels: str
    texels: Floats  # (height, width, channels), from 0 to 1

    @property
    def placement(self) -> Doubles:
        numbers = self.image.placement(v_is_up=False, image_is_up=False)
        return np.reshape([*numbers, 0, 0, 1], (3, 3))


def value_plane(
    image: Map, parameter: Parameter, channels: str, has_minimum: bool
) -> tuple[Plane, list[float], list[float]]:
    """And the values that its black and its white stand for."""
    width = parameter.width
    stored = map_pixels(image, parameter.name, width, parameter.kind == "color")
    values = np.clip(_values(image, stored, width), *parameter.limits)
    ends = np.clip(_values(image, np.array([[0.0] * 3, [1.0] * 3]), width), *parameter.limits)
    low, high, most = ends.min(0) * has_minimum, ends.max(0), values.max((0, 1))
    high = np.where(most > high * (1 + _SAME), most, high)  # an image of floats may pass white
    texels = (values - np.float32(low)) / np.float32(np.where(high > low, high - low, 1))
    texels = images.linear_to_srgb(texels) if width == 3 else texels
    return Plane(parameter.name, image, channels, texels), low.tolist(), high.tolist()


def normal_plane(image: Map) -> Plane:
    texels = _values(image, map_pixels(image, "normal"), 3)
    if green_points_down(image):
        texels[..., 1] = 1 - texels[..., 1]
    return Plane("normal", image, "rgb", texels)


def direction_plane(image: Map) -> Plane:
    angles = 2 * np.pi * _values(image, map_pixels(image, "rotation", 1), 1)
    return Plane("rotation", image, "rg", 0.5 + 0.5 * np.dstack([np.cos(angles), np.sin(angles)]))


def add_texture(
    writer: GltfWriter, key: str, planes: Sequence[Plane], omissions: list[str]
) -> Json:
    """A reference to it. The plane that repeats least sets the layout of all."""
    host = min(planes, key=lambda plane: abs(np.linalg.det(plane.placement)))
    moves = [plane.placement @ np.linalg.pinv(host.placement) for plane in planes]
    size = np.max([_size(plane, move) for plane, move in zip(planes, moves, strict=True)], 0)
    is_direction = key == "anisotropyTexture"  # whose green is 0.5 along the tangent
    has_alpha = any(plane.channels == "a" for plane in planes)
    pixels = np.full((size[1], size[0], 3 + has_alpha), 255, np.uint8)
    pixels[..., 1] = 128 if is_direction else 255
    for plane, move in zip(planes, moves, strict=True):
        texels, is_moved = plane.texels, not np.allclose(move, np.eye(3), atol=_SAME)
        if plane is not host and not _repeats_with(plane, host, move):
            problem = (
                f"{plane.name} and {host.name} share one image in glTF, but not one layout here"
            )
            omissions.append(
                f"{problem}, so the map of {plane.name} is right in its first repeat only"
            )
        if (is_moved and plane is not host) or texels.shape[:2] != pixels.shape[:2]:
            texels = _resampled(plane, move, size)
        places = ["rgba".index(letter) for letter in plane.channels]
        pixels[..., places] = np.rint(255 * np.clip(texels, 0, 1))

    _, own = images.image_file(host.image.file, host.image.layer)
    is_plain_jpeg = own.startswith(b"\xff\xd8") and not (b"Exif\0" in own or b"ICC_PROFILE" in own)
    is_unchanged = is_plain_jpeg and np.array_equal(
        np.rint(255 * images.read_raster(host.image.file, host.image.layer).pixels), pixels
    )
    source = writer.image(
        key.removesuffix("Texture"), own if is_unchanged else images.png_bytes(pixels)
    )
    texture = {"source": source, "sampler": writer.add("samplers", _sampler(host.image))}
    reference: Json = {"index": writer.add("textures", texture)}
    if transform := _transform(host, omissions):
        reference["extensions"] = {writer.uses(TRANSFORM): transform}
    return reference


def _values(image: Map, stored: Floats, width: int) -> Floats:
    low, high = image.range
    tint, bias = (np.array(each[:width], stored.dtype) for each in (image.tint, image.bias))
    return np.asarray(tint * (low + (high - low) * stored[..., :width]) + bias)


def _size(plane: Plane, move: Doubles) -> list[int]:
    """The width and height that keep its detail, in the layout from which `move` leads to its own."""
    own = np.array(plane.texels.shape[1::-1])
    needed = np.linalg.norm(own[:, None] * move[:2, :2], axis=0).round()
    return [int(side) for side in np.clip(needed, 1, max(*own, _LARGEST_RESAMPLED))]


def _repeats_with(plane: Plane, host: Plane, move: Doubles) -> bool:
    if plane.image.wrap == host.image.wrap == "repeat":
        return np.allclose(move[:2, :2], move[:2, :2].round(), atol=_SAME)
    return plane.image.wrap == host.image.wrap and np.allclose(move, np.eye(3), atol=_SAME)


def _resampled(plane: Plane, move: Doubles, size: Sequence[int]) -> Floats:
    from scipy.ndimage import map_coordinates

    x, y = np.meshgrid(*((np.arange(side, dtype=np.float32) + 0.5) / side for side in size))
    places, wraps = [], plane.image.wrap.split("+") * 2
    for row, side, wrap in zip(move[:2].tolist(), plane.texels.shape[1::-1], wraps, strict=False):
        at = row[0] * x + row[1] * y + row[2]
        at = side * (1 - np.abs(at % 2 - 1) if wrap == "mirror" else at) - 0.5
        places.append(at if wrap == "repeat" else np.clip(at, 0, side - 1))
    order = int(plane.image.filter == "linear")
    channels = np.moveaxis(plane.texels, -1, 0)
    return np.dstack(
        [map_coordinates(c, places[::-1], order=order, mode="grid-wrap") for c in channels]
    )


def _sampler(image: Map) -> Json:
    codes = {name: code for code, name in WRAPS.items()}
    across, down = (codes[wrap] for wrap in (image.wrap.split("+") * 2)[:2])
    blending = NEAREST if image.filter == "nearest" else LINEAR
    return {"magFilter": blending, "minFilter": TRILINEAR, "wrapS": across, "wrapT": down}


def _transform(plane: Plane, omissions: list[str]) -> Json:
    """The inverse of `properties.transform_of`, less what has its default."""
    (a, b, left), (d, e, top) = plane.placement[:2].tolist()
    angle = math.atan2(-d, a) if b or d else 0.0
    cos, sin = math.cos(angle), math.sin(angle)
    if abs(b * cos - e * sin) > _SAME * math.hypot(b, e):
        omissions.append(f"the shear of the map of {plane.name} is left out, as glTF has none")
    given = {
        "offset": [left, top],
        "rotation": angle,
        "scale": [a * cos - d * sin, b * sin + e * cos],
    }
    defaults = {"offset": [0, 0], "rotation": 0, "scale": [1, 1]}
    return {key: value for key, value in given.items() if value != defaults[key]}

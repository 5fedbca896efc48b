"""A map's texels: which channels of its file it takes, and what a normal map's colours mean."""

import warnings

import numpy as np

from lobelab.catalog.maps import Map, default_channel, green_points_down, packed_channel
from lobelab.errors import LobelabError, RepairWarning
from lobelab.formats import images
from lobelab.formats.rasters.normals import CLEAR_CURL, green_agreement
from lobelab.values import Floats

_GREY = 0.02  # lossy compression tints a grey image by less than this


def map_pixels(image: Map, name: str, width: int = 3, is_color: bool = False) -> Floats:
    """(height, width, 3), for a target of that name which takes `width` numbers."""
    raster = images.read_raster(image.file, image.layer)
    pixels = raster.pixels
    if is_color or image.color_space:
        pixels = images.linear_pixels(image.file, raster, image.color_space)
    channel = image.channel
    if channel is None and width < 3 and not _is_grey(pixels):
        channel = _assumed_channel(image, name, width)
    if name == "rotation" and channel and len(channel) == 2:  # a direction, as glTF stores one
        x, y, _ = np.moveaxis(2 * _picked(image, name, 2, channel, pixels, raster.alpha) - 1, -1, 0)
        pixels = np.repeat((np.arctan2(y, x) / np.float32(2 * np.pi) % 1)[..., None], 3, -1)
    elif channel is not None:
        pixels = _picked(image, name, width, channel, pixels, raster.alpha)
    if not np.isfinite(pixels).all():
        raise LobelabError(f"{image.file} has NaN or infinite pixels; a map cannot use those")
    return _normals(image, pixels) if name == "normal" else pixels


def _warn(image: Map, text: str) -> None:
    warnings.warn(f"{image.file} {text}", RepairWarning, stacklevel=3)


def _is_grey(pixels: Floats) -> bool:
    strips = (pixels[start : start + 256] for start in range(0, len(pixels), 256))
    with np.errstate(invalid="ignore"):
        return not any((np.abs(strip[..., 1:] - strip[..., :1]) > _GREY).any() for strip in strips)


def _assumed_channel(image: Map, name: str, width: int) -> str:
    channel = default_channel(image, name, width)
    reason = "is packed, by its name" if packed_channel(image, name) else "is in colour"
    fix = f'`{image.file.name}:{channel}` or Map(file, channel="{channel}")'
    _warn(image, f"{reason}; {name} takes its channel {channel}. Name the channel, as in {fix}")
    return channel


def _picked(
    image: Map, name: str, width: int, channel: str, pixels: Floats, alpha: Floats | None
) -> Floats:
    counts = (2, 3) if name == "normal" else sorted({1, width})
    if len(channel) not in counts:
        taken = f"{' or '.join(map(str, counts))} of its channels"
        raise LobelabError(f"{image.file}: {name} takes {taken}, not `{channel}`")
    planes = dict(zip("rgb", np.moveaxis(pixels, -1, 0), strict=True))
    if alpha is not None:
        planes["a"] = alpha
    elif "a" in channel:
        raise LobelabError(f"{image.file} has no alpha channel; choose r, g or b")
    result = np.zeros_like(pixels)
    for index, letter in enumerate(channel * 3 if len(channel) == 1 else channel):
        result[..., index] = planes[letter]
    return result


def _normals(image: Map, pixels: Floats) -> Floats:
    if image.range == (0, 1) and pixels[..., :2].min() < -_GREY:  # floats from -1 to 1
        pixels[..., : 3 if pixels[..., 2].any() else 2] += 1
        pixels /= 2
    if not pixels[..., 2].any():  # two channels, as BC5 keeps
        flat = np.square(2 * pixels[..., :2] - 1).sum(-1)
        pixels[..., 2] = 0.5 + 0.5 * np.sqrt(np.maximum(1 - flat, 0))
    elif _is_grey(pixels) and np.ptp(pixels) > _GREY:
        _warn(image, "is grey, like a height map, but is read as normals; convert it to those")
        return pixels
    if image.convention is None:
        fix = f'`{image.file.name}:directx` or `:opengl`, or Map(file, convention="directx")'
        if green_points_down(image):
            _warn(image, f"is read with green down, by its name; to choose, give {fix}")
        elif green_agreement(pixels) < -CLEAR_CURL:
            _warn(
                image, f"is read with green up, but its slopes suggest down; to choose, give {fix}"
            )
    return pixels

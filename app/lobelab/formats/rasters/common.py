"""PNG, JPEG, WebP, BMP, TGA and 8-bit TIFF, through Pillow."""

import io
import struct
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import LobelabError
from lobelab.formats.files import read_start
from lobelab.formats.rasters import color
from lobelab.formats.rasters.raster import (
    MAX_FILE_BYTES,
    MAX_PIXELS,
    Raster,
    check_size,
    damaged,
    upright,
)
from lobelab.formats.sniffing import Contents

_FORMATS = ["PNG", "JPEG", "TIFF", "BMP", "TGA", "WEBP"]
_ORIENTATION = 274

# Pillow keeps only the high bytes of a 16-bit colour PNG. Each entry gives a raw mode that yields the
# low bytes instead, and the channels that then hold them.
_LOW_BYTES = {
    "RGB;16B": ("RGB;16L", [0, 1, 2]),
    "RGBA;16B": ("RGBA;16L", [0, 1, 2, 3]),
    "LA;16B": ("RGBA", [1, 1, 1, 3]),
}
_CICP_PRIMARIES = {1: "Rec. 709", 9: "Rec. 2020", 12: "Display P3"}  # ITU-T H.273
_CICP_CURVES: dict[int, tuple[color.Curve | None, str]] = {
    8: (None, "linear"),
    13: (color.srgb_to_linear, "sRGB's curve,"),
}


def read_common(file: Contents, _options: Mapping[str, str]) -> Raster:
    return read_page(file.path, 0)


def read_page(path: Path, page: int, data: bytes | None = None) -> Raster:
    """`data` is an image that the file at `path` holds among other things."""
    with _opened(path, data) as image:
        image.seek(page)
        check_size(path, *image.size)
        stored = _stored(path, image, data)
        # Pillow turns a TIFF itself. It would also go by XMP, which other readers do not.
        if image.format != "TIFF" and image.info.keys() & {"exif", "Raw profile type exif"}:
            stored = upright(stored, image.getexif().get(_ORIENTATION))
        return raster_of(stored, _color_space(path, image, data))


def has_alpha(path: Path, data: bytes | None = None) -> bool:
    """From the header alone."""
    with _opened(path, data) as image:
        return bool(image.has_transparency_data)


@contextmanager
def _opened(path: Path, data: bytes | None) -> Iterator[Any]:
    from PIL import Image, UnidentifiedImageError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its own size warning; ours is stricter
            with Image.open(path if data is None else io.BytesIO(data), formats=_FORMATS) as image:
                yield image
    except UnidentifiedImageError:
        raise damaged(path, "it is not an image of a kind that Lobelab knows") from None
    except Image.DecompressionBombError:
        raise LobelabError(f"{path} is over the limit of {MAX_PIXELS >> 20} megapixels") from None
    except (OSError, ValueError, SyntaxError, EOFError, TypeError, struct.error) as error:
        raise damaged(path, error) from None


def raster_of(stored: NDArray[Any], space: color.ColorSpace) -> Raster:
    """From (height, width, channels) of grey or RGB, perhaps with alpha."""
    count, is_float = stored.shape[2], stored.dtype.kind == "f"
    full_scale = np.float32(1 if is_float else np.iinfo(stored.dtype).max)
    pixels = np.empty((*stored.shape[:2], 3), np.float32)
    with np.errstate(all="ignore"):
        np.divide(stored[..., : 3 if count > 2 else 1], full_scale, out=pixels, casting="unsafe")
        alpha = None if count % 2 else stored[..., -1].astype(np.float32) / full_scale
    depth = f"{8 * stored.itemsize}-bit {'float' if is_float else 'integer'}"
    return Raster(pixels, space, ("Y", "Y, A", "R, G, B", "R, G, B, A")[count - 1], depth, alpha)


def _stored(path: Path, image: Any, data: bytes | None) -> NDArray[Any]:
    if image.mode in ("CMYK", "LAB"):
        raise LobelabError(f"{path} holds {image.mode} colours; convert it to RGB")
    if image.mode.startswith("I"):
        return np.atleast_3d(np.asarray(image).astype(np.uint16))
    if image.format == "PNG" and image.tile and image.tile[0][3] in _LOW_BYTES:
        unpacking, channels = _LOW_BYTES[image.tile[0][3]]
        with _opened(path, data) as again:
            again.tile = [again.tile[0]._replace(args=unpacking)]
            low = np.asarray(again)[..., channels]
        return np.asarray(np.asarray(image).astype(np.uint16) << 8 | low)
    mode = ("L" if image.mode in ("1", "L", "LA") else "RGB") + "A" * image.has_transparency_data
    return np.atleast_3d(np.asarray(image.convert(mode)))


def _color_space(path: Path, image: Any, data: bytes | None) -> color.ColorSpace:
    """In the order of precedence that PNG gives its chunks."""
    info = image.info
    if image.format == "PNG" and (codes := _cicp(path, data)):
        if codes[0] not in _CICP_PRIMARIES or codes[1] not in _CICP_CURVES or codes[2:] != b"\0\1":
            return color.unknown_space(f"the cICP codes {list(codes)}")
        primaries = color.PRIMARIES[_CICP_PRIMARIES[codes[0]]]
        return color.with_primaries(primaries, *_CICP_CURVES[codes[1]])
    if profile := info.get("icc_profile"):
        return color.from_icc(profile)
    if "srgb" in info or image.format != "PNG":
        return color.SRGB
    curve, encoding = _CICP_CURVES[13]
    # Writers say 1/2.2 when they mean sRGB.
    if (gamma := info.get("gamma")) and abs(gamma - 1 / 2.2) > 0.005:
        curve, encoding = color.power_curve(1 / gamma), f"gamma {1 / gamma:.3g},"
    if len(points := info.get("chromaticity", ())) == 8 and any(points):  # white comes first
        return color.with_primaries((*points[2:], *points[:2]), curve, encoding)
    is_srgb = curve is color.srgb_to_linear
    return color.SRGB if is_srgb else color.ColorSpace(f"{encoding} Rec. 709", curve)


def _cicp(path: Path, data: bytes | None) -> bytes:
    """Pillow passes over this chunk."""
    head = (data or read_start(path, 1 << 16, MAX_FILE_BYTES)).partition(b"IDAT")[0]
    return head.partition(b"\0\0\0\4cICP")[2][:4]

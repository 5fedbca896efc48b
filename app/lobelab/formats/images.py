"""Reading any image, by way of formats/rasters, and writing PNG and OpenEXR."""

import io
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import LobelabError
from lobelab.formats import registry
from lobelab.formats.files import check_readable, check_writable, read_bytes, stamp, write_atomic
from lobelab.formats.rasters.color import COLOR_SPACES as COLOR_SPACES
from lobelab.formats.rasters.color import ColorSpace
from lobelab.formats.rasters.color import srgb_to_linear as srgb_to_linear
from lobelab.formats.rasters.raster import MAX_FILE_BYTES, ImageOptionError, Raster, check_size
from lobelab.formats.sniffing import Contents
from lobelab.values import Floats

SUFFIXES = (".png", ".exr")


def linear_to_srgb(linear: Floats) -> Floats:
    """Clamped to [0, 1]."""
    c = np.clip(linear, 0, 1)
    return np.where(c <= 0.0031308, 12.92 * c, 1.055 * c ** (1 / 2.4) - 0.055)


def read_raster(path: Path, layer: str | None = None) -> Raster:
    check_readable(path, MAX_FILE_BYTES)
    if (data := _embedded(path, layer)) is not None:
        from lobelab.formats.rasters.common import read_page

        return read_page(path, 0, data)
    found = registry.expect(path, "image", "environment", "image")
    raster: Raster = found.read(Contents(path), {} if layer is None else {"layer": layer})
    if layer is not None and "layer" not in raster.facts:
        raise LobelabError(f"{path} has no layers; leave out the option `layer`")
    return raster


def image_file(path: Path, layer: str | None = None) -> tuple[str, bytes]:
    """A name and the bytes for an image as a file of its own, also if it is inside a glTF file."""
    if (data := _embedded(path, layer)) is None:
        return path.name, read_bytes(path, MAX_FILE_BYTES)
    suffix = {b"\xff\xd8": "jpg", b"RI": "webp"}.get(data[:2], "png")
    return f"{path.stem}_{layer}.{suffix}", data


def is_embedded(path: Path, layer: str | None) -> bool:
    return layer is not None and registry.kind_of(path) == "mesh"


def _embedded(path: Path, layer: str | None) -> bytes | None:
    if layer is None or not is_embedded(path, layer):
        return None
    from lobelab.formats.gltf.embedded import embedded_image

    return embedded_image(path, layer)


def own_color_space(path: Path, layer: str | None = None) -> ColorSpace:
    """The one that a file states or implies. It is read again only when the file changes."""
    return _own_color_space(path, layer, stamp(path))


@lru_cache(maxsize=64)
def _own_color_space(path: Path, layer: str | None, _: object) -> ColorSpace:
    return read_raster(path, layer).color_space


def space_name(space: ColorSpace) -> str | None:
    """The key in `COLOR_SPACES` of one that gives the same colours."""
    probe = np.array([[0.6, 0.3, 0.1], [0.02, 0.5, 0.9]], np.float32)
    for name, known in COLOR_SPACES.items() if space.is_known else ():
        if np.allclose(known.to_linear(probe.copy()), space.to_linear(probe.copy()), atol=1e-3):
            return name
    return None


def linear_pixels(path: Path, raster: Raster, color_space: str | None = None) -> Floats:
    """The raster's own pixels, turned into linear Rec. 709."""
    space = COLOR_SPACES[color_space] if color_space else raster.color_space
    if not space.is_known:
        problem = f"has {space.name}, so its colour space is unknown"
        raise ImageOptionError(path, problem, "color_space", ["srgb", "linear"])
    return space.to_linear(raster.pixels)


def read_linear(path: Path) -> Floats:
    """(height, width, 3) in linear light. Integers are sRGB, unless the file says otherwise."""
    return linear_pixels(path, read_raster(path))


def read_stored(path: Path) -> Floats:
    """(height, width, 3) as stored, with integers scaled to [0, 1]. Alpha is dropped."""
    return read_raster(path).pixels


def as_rgb(array: Any, name: str, copy: bool = True) -> Floats:
    """An array of grey, RGB or RGBA pixels as float32 RGB."""
    try:
        pixels = np.asarray(array)
    except ValueError:
        pixels = np.empty(0)
    shaped = pixels.ndim == 2 or (pixels.ndim == 3 and pixels.shape[2] in (1, 3, 4))
    if not shaped or pixels.dtype.kind not in "fiu":
        raise LobelabError(f"{name} must be an array of numbers of shape (height, width, 3)")
    check_size(name, pixels.shape[1], pixels.shape[0])
    rgb = np.broadcast_to(np.atleast_3d(pixels)[..., :3], (*pixels.shape[:2], 3))
    if not copy and pixels.shape == rgb.shape and pixels.dtype == np.float32:
        return np.ascontiguousarray(pixels)
    with np.errstate(over="ignore"):
        return np.array(rgb, np.float32, order="C")


def as_linear(array: Any, name: str, copy: bool = True) -> Floats:
    """The same in linear light: bytes are sRGB, as in a PNG, and other numbers are linear already."""
    pixels = as_rgb(array, name, copy)
    return srgb_to_linear(pixels / 255) if is_encoded(array) else pixels


def is_encoded(array: Any) -> bool:
    return bool(np.asarray(array).dtype == np.uint8)


def check_suffix(path: Path, suffixes: tuple[str, ...] = SUFFIXES) -> None:
    if path.suffix.lower() not in suffixes:
        raise LobelabError(f"cannot write {path}: its name must end in {' or '.join(suffixes)}")


def check_output(path: Path, suffixes: tuple[str, ...] = SUFFIXES) -> None:
    check_suffix(path, suffixes)
    check_writable(path)


def write_png(path: Path, pixels: NDArray[np.uint8]) -> None:
    write_atomic(path, png_bytes(pixels))


def png_bytes(pixels: NDArray[np.uint8]) -> bytes:
    from PIL import Image

    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "PNG")
    return stream.getvalue()


def write_exr(path: Path, pixels: Floats) -> None:
    write_atomic(path, exr_bytes(pixels))


def exr_bytes(pixels: Floats) -> bytes:
    """As 32-bit floats, since a sharp highlight overflows 16."""
    import OpenEXR

    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    stream = io.BytesIO()
    channels = "RGBA" if pixels.shape[-1] == 4 else "RGB"
    OpenEXR.File(header, {channels: np.ascontiguousarray(pixels, np.float32)}).write(stream)
    return stream.getvalue()


def write_image(path: Path, pixels: NDArray[Any]) -> None:
    """Bytes as PNG, and floats as EXR."""
    (write_png if pixels.dtype == np.uint8 else write_exr)(path, pixels)

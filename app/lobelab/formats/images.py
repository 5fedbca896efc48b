"""Images: PNG, JPEG and the like through Pillow, OpenEXR, and Radiance. Each is known by content."""

import io
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import LobelabError
from lobelab.formats import rgbe
from lobelab.formats.files import check_writable, read_bytes, read_start, write_atomic
from lobelab.values import Floats

MAX_SIDE = 16384
MAX_PIXELS = 1 << 26  # 8192 x 8192
MAX_FILE_BYTES = 2 << 30

SUFFIXES = (".png", ".exr")

_EXR_MAGIC = b"\x76\x2f\x31\x01"


def srgb_to_linear(encoded: Floats) -> Floats:
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def linear_to_srgb(linear: Floats) -> Floats:
    """Clamped to [0, 1]."""
    c = np.clip(linear, 0, 1)
    return np.where(c <= 0.0031308, 12.92 * c, 1.055 * c ** (1 / 2.4) - 0.055)


def is_linear(path: Path) -> bool:
    """Whether the file holds radiance rather than display values."""
    return read_start(path, 4, MAX_FILE_BYTES).startswith((_EXR_MAGIC, b"#?"))


def read_linear(path: Path) -> Floats:
    """(height, width, 3) in linear light; 8- and 16-bit images are taken to be sRGB."""
    return read_stored(path) if is_linear(path) else srgb_to_linear(read_stored(path))


def read_stored(path: Path) -> Floats:
    """(height, width, 3) as stored, with integers scaled to [0, 1]. Alpha is dropped."""
    start = read_start(path, 4, MAX_FILE_BYTES)
    if start == _EXR_MAGIC:
        return _read_exr(path)
    if start.startswith(b"#?"):
        return rgbe.decode(path, read_bytes(path, MAX_FILE_BYTES), check_size)
    return _read_with_pillow(path)


def describe(path: Path, options: Mapping[str, str]) -> dict[str, str]:
    height, width, _ = read_stored(path).shape
    return {"size": f"{width}x{height}", "colour space": "linear" if is_linear(path) else "sRGB"}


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


def check_size(name: object, width: int, height: int) -> None:
    if min(width, height) < 1:
        raise LobelabError(f"{name} has no pixels")
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        limit = f"{MAX_SIDE} a side and {MAX_PIXELS >> 20} megapixels"
        raise LobelabError(f"{name} is {width}x{height}; the limit is {limit}, so scale it down")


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
    """As 32-bit floats, since a sharp highlight overflows 16."""
    import OpenEXR

    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    stream = io.BytesIO()
    OpenEXR.File(header, {"RGB": np.ascontiguousarray(pixels, np.float32)}).write(stream)
    write_atomic(path, stream.getvalue())


def write_image(path: Path, pixels: NDArray[Any]) -> None:
    """Bytes as PNG, and floats as EXR."""
    (write_png if pixels.dtype == np.uint8 else write_exr)(path, pixels)


def _read_exr(path: Path) -> Floats:
    import OpenEXR

    try:
        with _quietly():
            headers = OpenEXR.File(str(path), header_only=True)
            for part in headers.parts:
                low, high = (corner.astype(int) for corner in part.header["dataWindow"])
                width, height = high - low + 1
                check_size(path, width, height)
                if (
                    len(headers.parts) * len(part.header["channels"]) * width * height
                    > 6 * MAX_PIXELS
                ):
                    raise LobelabError(f"{path} has too many layers to load; save it as plain RGB")
            channels = OpenEXR.File(str(path), separate_channels=True).channels()
        # A compositor's file has names like "ViewLayer.Combined.R".
        by_letter = {
            name.rpartition(".")[2].upper(): name
            for name in sorted(channels, key=len, reverse=True)
        }
        names = (
            [by_letter[c] for c in "RGB"]
            if by_letter.keys() >= set("RGB")
            else [by_letter.get("Y") or next(iter(channels))] * 3
        )
        pixels = np.empty((*channels[names[0]].pixels.shape, 3), np.float32)
        for index, name in enumerate(names):
            pixels[..., index] = channels[name].pixels
    except LobelabError:
        raise
    except Exception:  # the bindings raise several kinds, and some files merely come back empty
        raise LobelabError(f"{path} is a damaged or truncated EXR file; export it again") from None
    return pixels


@contextmanager
def _quietly() -> Iterator[None]:
    """OpenEXR prints its own account of a damaged file, from C and from Python."""
    with ExitStack() as stack:
        # A stream that Python started without, as under pythonw, has no descriptor to borrow.
        for descriptor, stream in ((1, sys.__stdout__), (2, sys.__stderr__)):
            if stream is not None:
                original = os.dup(descriptor)
                stack.callback(os.close, original)
                stack.callback(os.dup2, original, descriptor)
                with open(os.devnull, "wb") as sink:  # noqa: PTH123
                    os.dup2(sink.fileno(), descriptor)
        stack.enter_context(redirect_stdout(io.StringIO()))
        yield


def _read_with_pillow(path: Path) -> Floats:
    from PIL import Image, UnidentifiedImageError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its own size warning; ours is stricter
            with Image.open(path, formats=["PNG", "JPEG", "TIFF", "BMP", "TGA", "WEBP"]) as image:
                check_size(path, *image.size)
                if image.mode.startswith(("I", "F")):
                    full_scale = 1 if image.mode == "F" else 65535
                    return as_rgb(np.asarray(image) / np.float32(full_scale), str(path))
                return np.asarray(image.convert("RGB")) / np.float32(255)
    except UnidentifiedImageError:
        raise LobelabError(f"{path} is not an image; use PNG, JPEG, TIFF, EXR or HDR") from None
    except Image.DecompressionBombError:
        raise LobelabError(f"{path} is over the limit of {MAX_PIXELS >> 20} megapixels") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise LobelabError(f"{path} is a damaged or truncated image ({error})") from None

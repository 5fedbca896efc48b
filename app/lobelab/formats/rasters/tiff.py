"""TIFF at any depth.

Pillow has no mode for colour of more than 8 bits, but its libtiff can expand any strip of bytes.
"""

import io
import struct
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import LobelabError
from lobelab.formats.files import read_bytes
from lobelab.formats.rasters import color
from lobelab.formats.rasters.common import raster_of, read_page
from lobelab.formats.rasters.raster import (
    MAX_FILE_BYTES,
    MAX_PIXELS,
    ImageOptionError,
    Raster,
    check_size,
    damaged,
    quietly,
    upright,
)
from lobelab.formats.sniffing import Contents

_LOSSLESS = (1, 5, 8, 32946, 32773, 34925, 50000)  # none, LZW, Deflate twice, PackBits, LZMA, Zstd
_FAX_AND_JPEG = (2, 3, 4, 6, 7, 32771, 32809)
_KINDS = {1: "u", 3: "f"}  # by SampleFormat
_MAX_PAGES = 1000
_MAX_SAMPLES = 8

Tags = dict[str, Any]


def read_tiff(file: Contents, options: Mapping[str, str]) -> Raster:
    path, layer = file.path, options.get("layer")
    data = read_bytes(path, MAX_FILE_BYTES)
    try:
        with warnings.catch_warnings(), quietly():
            warnings.simplefilter("ignore")  # Pillow's, of tags that it does not expect
            pages = _pages(data)
            if layer is None and len(pages) == 1:
                layer = next(iter(pages))
            if layer not in pages:
                problem = f"has {len(pages)} pages" if layer is None else f"has no page {layer!r}"
                raise ImageOptionError(path, problem, "layer", list(pages))
            tags = pages[layer]
            check_size(path, tags["ImageWidth"], tags["ImageLength"])
            if max(_several(tags, "BitsPerSample", 1)) <= 8 and _kind(path, tags) == "u":
                raster = _shallow(path, tags, int(layer) - 1)
            else:
                raster = _deep(path, data, tags)
            raster = replace(raster, color_space=_color_space(tags, raster.is_float))
    except (
        OSError,
        ValueError,
        LookupError,
        TypeError,
        ArithmeticError,
        SyntaxError,
        struct.error,
    ):
        raise damaged(path, "its TIFF tags do not match its data") from None
    if len(pages) == 1:
        return raster
    return replace(raster, layers=tuple(pages), facts=raster.facts | {"layer": layer})


def _pages(data: bytes) -> dict[str, Tags]:
    """By their numbers, less thumbnails, mipmaps and masks."""
    from PIL import TiffImagePlugin

    directory = TiffImagePlugin.ImageFileDirectory_v2(data[: 16 if data[2] == 43 else 8])
    stream, pages, seen = io.BytesIO(data), {}, set[int]()
    width = None
    while directory.next and directory.next not in seen and len(seen) < _MAX_PAGES:
        seen.add(directory.next)
        stream.seek(directory.next)
        directory.load(stream)
        tags = directory.named()
        is_mipmap = width is not None and tags.get("ImageWidth") == max(width // 2, 1) != width
        width = tags.get("ImageWidth")
        if not (is_mipmap or tags.get("NewSubfileType", 0) & 5):
            pages[str(len(seen))] = tags
    if not pages:
        raise ValueError
    return pages


def _several(tags: Tags, name: str, default: int) -> tuple[int, ...]:
    value = tags.get(name, default)
    return value if isinstance(value, tuple) else (value,)


def _kind(path: Path, tags: Tags) -> str:
    if (kind := _several(tags, "SampleFormat", 1)[0]) not in _KINDS:
        raise _unread(path, f"SampleFormat {kind} (signed or complex numbers)")
    return _KINDS[kind]


def _unread(path: Path, what: str) -> LobelabError:
    return LobelabError(f"{path} is a TIFF with {what}, which is not read; save it as RGB or EXR")


def _color_space(tags: Tags, is_float: bool) -> color.ColorSpace:
    space = color.LINEAR if is_float else color.SRGB
    if profile := tags.get("ICCProfile"):
        space = color.from_icc(profile)
        if is_float and space.curve:  # writers attach a display's profile to linear floats too
            return color.unknown_space("floats, which are mostly linear, and a curved ICC profile")
    elif "TransferFunction" in tags:
        return color.unknown_space("a TransferFunction")
    elif primaries := tags.get("PrimaryChromaticities"):
        points = [float(value) for value in (*primaries, *tags.get("WhitePoint", color.D65))]
        return color.with_primaries(points, space.curve, "linear" if is_float else "sRGB's curve,")
    return space


def _shallow(path: Path, tags: Tags, page: int) -> Raster:
    bits, is_color = _several(tags, "BitsPerSample", 1)[0], tags.get("SamplesPerPixel", 1) > 1
    if bits not in ((8,) if is_color else (1, 2, 4, 8)):
        raise _unread(path, f"{bits} bits a sample")
    if (compression := tags.get("Compression", 1)) not in (*_LOSSLESS, *_FAX_AND_JPEG):
        raise _unread(path, f"Compression {compression}")
    if "TileWidth" in tags and "TileOffsets" not in tags:
        raise _unread(path, "tiles in the layout from before TIFF 6")
    return read_page(path, page)


def _deep(path: Path, data: bytes, tags: Tags) -> Raster:
    kind, bits = _kind(path, tags), set(_several(tags, "BitsPerSample", 1))
    photometric, samples = tags.get("PhotometricInterpretation", 1), tags.get("SamplesPerPixel", 1)
    if photometric not in (0, 1, 2) or (photometric == 0 and kind == "f"):
        raise _unread(path, f"PhotometricInterpretation {photometric} (neither RGB nor grey)")
    if bits not in ({16}, {32}, {64}):
        raise _unread(path, f"{' and '.join(map(str, sorted(bits)))} bits a sample")
    if (compression := tags.get("Compression", 1)) not in _LOSSLESS:
        raise _unread(path, f"Compression {compression} at more than 8 bits")
    if not 1 <= samples <= _MAX_SAMPLES:
        raise _unread(path, f"{samples} channels")
    if tags.get("Predictor", 1) not in (1, 2, 3) or tags.get("FillOrder", 1) != 1:
        raise _unread(path, "an unusual Predictor or FillOrder")
    dtype = np.dtype(f"{'<' if data[:2] == b'II' else '>'}{kind}{bits.pop() // 8}")
    stored = upright(_samples(path, data, tags, dtype, samples), tags.get("Orientation"))
    if photometric == 0:  # white is zero
        stored[..., 0] = ~stored[..., 0]
    # Array libraries write RGB as three grey samples.
    raster = raster_of(stored[..., :4], color.LINEAR)
    if kind == "u" and raster.alpha is not None and _several(tags, "ExtraSamples", 0) == (1,):
        alpha = raster.alpha[..., None]  # premultiplied, which Pillow undoes at 8 bits
        np.divide(raster.pixels, alpha, out=raster.pixels, where=alpha > 0)
    return raster


def _samples(path: Path, data: bytes, tags: Tags, dtype: np.dtype[Any], count: int) -> NDArray[Any]:
    """(height, width, count), from strips or tiles that hold all the samples or one each."""
    width, height = tags["ImageWidth"], tags["ImageLength"]
    unit = "Tile" if "TileWidth" in tags else "Strip"
    across = tags["TileWidth"] if unit == "Tile" else width
    down = tags["TileLength"] if unit == "Tile" else min(tags.get("RowsPerStrip", height), height)
    check_size(f"a tile of {path}", across, down)
    together = count if tags.get("PlanarConfiguration", 1) == 1 else 1
    columns, rows = -(-width // across), -(-height // down)
    if columns * across * rows * down * count * dtype.itemsize > 24 * MAX_PIXELS:
        raise LobelabError(f"{path} has too many channels to load; save it as 32-bit RGB")
    offsets, sizes = _several(tags, f"{unit}Offsets", 0), _several(tags, f"{unit}ByteCounts", 0)
    if len(offsets) != columns * rows * count // together:
        raise ValueError
    result = np.empty((height, width, count), dtype.newbyteorder("="))
    for index, (offset, size) in enumerate(zip(offsets, sizes, strict=True)):
        plane, place = divmod(index, columns * rows)
        top, left = place // columns * down, place % columns * across
        lines = down if unit == "Tile" else min(down, height - top)
        line_bytes = across * together * dtype.itemsize
        block = _expanded(
            data[offset : offset + size], tags.get("Compression", 1), line_bytes, lines
        )
        block = _unpredicted(block, tags.get("Predictor", 1), dtype, together)
        target = result[top : top + lines, left : left + across, plane : plane + together]
        target[:] = block[: target.shape[0], : target.shape[1]]
    return result


def _expanded(strip: bytes, compression: int, width: int, height: int) -> NDArray[np.uint8]:
    """Its bytes, by way of an 8-bit grey TIFF that holds this strip alone."""
    if compression == 1:
        return np.frombuffer(strip, np.uint8, width * height).reshape(height, width)
    from PIL import Image, TiffImagePlugin

    # Width, height, bits, compression, black is zero, the strip's place, its rows and its size.
    tags = {256: width, 257: height, 258: 8, 259: compression, 262: 1, 273: 8, 278: height}
    tags[279] = len(strip)
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    head = b"II*\0" + struct.pack("<I", 8 + len(strip))
    file = head + strip + struct.pack("<H", len(tags)) + entries + bytes(4)
    with TiffImagePlugin.TiffImageFile(io.BytesIO(file)) as image:
        image.im = Image.new("L", image.size).im  # its limit counts pixels, and these are bytes
        return np.asarray(image)


def _unpredicted(
    block: NDArray[np.uint8], predictor: int, dtype: np.dtype[Any], samples: int
) -> NDArray[Any]:
    """(rows, columns, samples). Predictor 3 is that of Adobe's TIFF Technical Note 3."""
    rows = len(block)
    if predictor == 3:
        summed = block.reshape(rows, -1, samples).cumsum(1, dtype=np.uint8)
        planes = summed.reshape(rows, dtype.itemsize, -1).swapaxes(1, 2)
        return np.ascontiguousarray(planes).view(dtype.newbyteorder(">")).reshape(rows, -1, samples)
    values = block.view(dtype).reshape(rows, -1, samples)
    if predictor == 2:
        words = values.astype(dtype.newbyteorder("=")).view(f"u{dtype.itemsize}")
        return words.cumsum(1, dtype=words.dtype).view(dtype.newbyteorder("="))
    return values

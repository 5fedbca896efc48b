"""Radiance .hdr files. General image libraries return these as 8 bits, or are very large."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import LobelabError
from lobelab.formats.files import read_bytes
from lobelab.formats.rasters import color
from lobelab.formats.rasters.raster import MAX_FILE_BYTES, Raster, check_size
from lobelab.formats.sniffing import Contents

RESOLUTION = re.compile(rb"^([-+])([XY]) +(\d{1,9}) +([-+])(?!\2)[XY] +(\d{1,9}) *\r?\n", re.M)
_MAX_HEADER_LENGTH = 1 << 16

# Renderers take the pixels as they are, and real files even say EXPOSURE=0.
_NOT_APPLIED = ("EXPOSURE", "COLORCORR", "GAMMA")


def read_rgbe(file: Contents, _options: Mapping[str, str]) -> Raster:
    return decode_rgbe(file.path, read_bytes(file.path, MAX_FILE_BYTES))


def decode_rgbe(path: Path, data: bytes) -> Raster:
    if not (match := RESOLUTION.search(data, 0, _MAX_HEADER_LENGTH)):
        raise LobelabError(f"{path} is not a Radiance image: it has no line like `-Y 512 +X 1024`")
    header = dict(
        re.findall(r"^([A-Z]+)= *(.*?)\s*$", data[: match.start()].decode("latin-1"), re.M)
    )
    encoding = header.get("FORMAT", "32-bit_rle_rgbe")
    if encoding not in ("32-bit_rle_rgbe", "32-bit_rle_xyze"):
        raise LobelabError(f"{path} has FORMAT={encoding[:40]!r}; convert it to 32-bit_rle_rgbe")
    rows, length = int(match[3]), int(match[5])
    check_size(path, length, rows)

    scales = np.ldexp(np.float32(1), np.arange(256) - 136)
    scales[0] = 0
    pixels = np.empty((rows, length, 3), np.float32)
    position = match.end()
    for y in range(rows):
        try:
            planes, position = _row(data, position, length)
        except (IndexError, ValueError):
            problem = f"is truncated or damaged at row {y + 1} of {rows}"
            raise LobelabError(f"{path} {problem}; download or export it again") from None
        pixels[y] = (planes[:3] * scales[planes[3]]).T
    y_sign, x_sign = match[1], match[4]
    if match[2] == b"X":  # stored by columns
        pixels, y_sign, x_sign = pixels.swapaxes(0, 1), x_sign, y_sign
    pixels = pixels[:: 1 if y_sign == b"-" else -1, :: 1 if x_sign == b"+" else -1]

    is_xyz = encoding.endswith("xyze")
    skipped = ", ".join(f"{key}={header[key]}" for key in _NOT_APPLIED if key in header)
    is_angular = re.search(r"-vta\b.*-vh 360\b.*-vv 360\b", header.get("VIEW", ""))
    return Raster(
        pixels,
        color.with_primaries(color.PRIMARIES["CIE XYZ"]) if is_xyz else _color_space(header),
        "X, Y, Z" if is_xyz else "R, G, B",
        "8 bits with a shared exponent",
        projection="angular" if is_angular else None,
        facts={"not applied": skipped} if skipped else {},
    )


def _color_space(header: dict[str, str]) -> color.ColorSpace:
    try:
        primaries = [float(word) for word in header.get("PRIMARIES", "").split()]
    except ValueError:
        primaries = [1.0]
    if not any(primaries):  # some writers put eight zeros for "unknown"
        return color.LINEAR
    if len(primaries) != 8:
        return color.unknown_space("PRIMARIES that are not eight numbers")
    return color.with_primaries(primaries)


def _row(data: bytes, position: int, width: int) -> tuple[NDArray[np.uint8], int]:
    """One row as (4, width) bytes, and where the next starts."""
    mark = bytes([2, 2, *divmod(width, 256)])
    if not 8 <= width < 32768 or data[position : position + 4] != mark:
        return _old_row(data, position, width)
    position += 4
    row, length = bytearray(), 4 * width
    while len(row) < length:
        count = data[position]
        if count > 128:
            row += data[position + 1 : position + 2] * (count - 128)
            position += 2
        elif count:
            row += data[position + 1 : position + 1 + count]
            position += 1 + count
        else:
            raise ValueError
    return np.frombuffer(row, np.uint8).reshape(4, width), position


def _old_row(data: bytes, position: int, width: int) -> tuple[NDArray[np.uint8], int]:
    """Whole pixels, where (1, 1, 1, n) repeats the last n times, or 256 n after another such."""
    stored = np.frombuffer(data, np.uint8, 4 * min(width, (len(data) - position) // 4), position)
    stored = stored.reshape(-1, 4)
    is_run = stored.view("<u4")[:, 0] & 0xFFFFFF == 0x010101
    if len(stored) == width and not is_run.any():
        return stored.T, position + 4 * width
    places = np.arange(len(stored))
    repeated = np.maximum.accumulate(np.where(is_run, 0, places))
    shift = 8 * np.clip(places - repeated - 1, 0, 3)
    counts = np.where(is_run, stored[:, 3].astype(np.int64) << shift, 1)
    used = int(np.flatnonzero(counts.cumsum() == width)[0]) + 1
    if is_run[0]:
        raise ValueError
    return stored[repeated[:used]].repeat(counts[:used], 0).T, position + 4 * used

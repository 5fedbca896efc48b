"""Radiance .hdr files. General image libraries return these as 8 bits, or are very large."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from lobelab.errors import LobelabError
from lobelab.values import Floats

_RESOLUTION = re.compile(rb"^([-+])Y +(\d{1,9}) +([-+])X +(\d{1,9}) *\r?\n", re.MULTILINE)
_LONGEST_HEADER = 1 << 16


def decode(path: Path, data: bytes, check_size: Callable[[Path, int, int], None]) -> Floats:
    """(height, width, 3). EXPOSURE lines are ignored, as renderers do; real files even say 0."""
    if not (match := _RESOLUTION.search(data, 0, _LONGEST_HEADER)):
        raise LobelabError(f"{path} is not a Radiance image: it has no line like `-Y 512 +X 1024`")
    if b"32-bit_rle_xyze" in data[: match.start()]:
        raise LobelabError(f"{path} holds XYZ colours; convert it to RGB")
    height, width = int(match[2]), int(match[4])
    check_size(path, width, height)

    scales = np.ldexp(np.float32(1), np.arange(256) - 136)
    scales[0] = 0
    pixels = np.empty((height, width, 3), np.float32)
    position = match.end()
    for y in range(height):
        try:
            planes, position = _row(data, position, width)
        except (IndexError, ValueError):
            problem = f"is truncated or damaged at row {y + 1} of {height}"
            raise LobelabError(f"{path} {problem}; download or export it again") from None
        pixels[y] = (planes[:3] * scales[planes[3]]).T
    return pixels[:: 1 if match[1] == b"-" else -1, :: 1 if match[3] == b"+" else -1]


def _row(data: bytes, position: int, width: int) -> tuple[np.ndarray, int]:
    """One row as (4, width) bytes, and where the next starts."""
    if not 8 <= width < 32768 or data[position : position + 4] != bytes(
        [2, 2, *divmod(width, 256)]
    ):
        flat = np.frombuffer(data, np.uint8, 4 * width, position)
        return flat.reshape(width, 4).T, position + 4 * width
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

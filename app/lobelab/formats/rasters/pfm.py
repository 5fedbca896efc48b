"""Portable float maps."""

import re
from collections.abc import Mapping

import numpy as np

from lobelab.formats.files import read_bytes
from lobelab.formats.rasters.color import LINEAR
from lobelab.formats.rasters.raster import MAX_FILE_BYTES, Raster, check_size, damaged
from lobelab.formats.sniffing import Contents

_GAP = rb"(?:\s|#[^\n]*\n)+"
_HEADER = re.compile(
    rb"P(F4|F|f)%b(\d{1,9})%b(\d{1,9})%b([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s"
    % ((_GAP,) * 3)
)
_CHANNELS = {b"f": "Y", b"F": "RGB", b"F4": "RGBA"}


def read_pfm(file: Contents, _options: Mapping[str, str]) -> Raster:
    path = file.path
    data = read_bytes(path, MAX_FILE_BYTES)
    if not (header := _HEADER.match(data, 0, 1024)) or not 0 < abs(float(header[4])) < 1e30:
        raise damaged(path, "a PFM starts with PF, its width and height, and a scale")
    names, width, height = _CHANNELS[header[1]], int(header[2]), int(header[3])
    check_size(path, width, height)
    scale, size = float(header[4]), 4 * len(names) * width * height
    start = header.end()
    if len(data) > start + size and data[start - 1 : start + 1] == b"\r\n":
        start += 1
    if len(data) < start + size or data[start + size :].strip():
        raise damaged(path, f"it does not hold the {width}x{height} pixels that its header counts")
    # The scale's sign is the byte order, and the rows run upwards.
    stored = np.frombuffer(data, "<f4" if scale < 0 else ">f4", len(names) * width * height, start)
    stored = stored.reshape(height, width, -1)[::-1]
    pixels = np.empty((height, width, 3), np.float32)
    with np.errstate(all="ignore"):
        np.multiply(stored[..., :3], np.float32(abs(scale)), out=pixels)
    alpha = stored[..., 3].astype(np.float32) if "A" in names else None
    facts = {} if abs(scale) == 1 else {"scale": f"{abs(scale):g}, applied"}
    return Raster(pixels, LINEAR, ", ".join(names), "32-bit float", alpha, facts=facts)

"""MERL's `.binary`: three sizes, then a plane of float64 for each of red, green and blue."""

import math
import struct
from pathlib import Path

import numpy as np

from lobelab.errors import LobelabError
from lobelab.formats.files import write_atomic
from lobelab.formats.measured import cells, halfway
from lobelab.values import Floats

SHAPE = (90, 90, 180, 1)  # theta_h, theta_d, phi_d, phi_h
COUNT = math.prod(SHAPE)

_HEADER = struct.Struct("<3i")
_SCALES = np.array([1, 1.15, 1.66]) / 1500


def recognises(head: bytes) -> bool:
    return head.startswith(_HEADER.pack(*SHAPE[:3]))


def refusal(path: Path, head: bytes) -> LobelabError:
    """For a file that has only the extension."""
    found = "x".join(map(str, _HEADER.unpack_from(head))) if len(head) >= _HEADER.size else "no"
    return LobelabError(f"{path} is not a MERL table: it claims {found} cells, not 90x90x180")


def read(path: Path, size: int) -> cells.Measured:
    cells.check_length(path, "a MERL table", size, _HEADER.size + 3 * 8 * COUNT)
    table = cells.new_cells(COUNT, 3)
    with cells.opened(path) as stream:
        stream.seek(_HEADER.size)
        for channel, scale in enumerate(_SCALES):
            table[:COUNT, channel] = cells.read_array(stream, "<f8", COUNT) * scale
    measured = cells.mark_unmeasured(path, table[:COUNT])
    about = f"An isotropic table of 90x90x180 cells, {measured / COUNT:.0%} of them measured."
    return cells.Measured("merl", about, table, {"GRID": SHAPE, "PERIODIC": halfway.PERIODIC}, True)


def write(path: Path, values: Floats) -> None:
    """From (COUNT, 3) in 1/sr, negative where there is no value."""
    planes = np.where(values.T < 0, cells.UNMEASURED, values.T / _SCALES[:, None])
    write_atomic(path, _HEADER.pack(*SHAPE[:3]) + planes.astype("<f8", copy=False).tobytes())

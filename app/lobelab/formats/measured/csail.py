"""MIT CSAIL's anisotropic `.dat`: sixteen integers, then a plane of float32 for each channel."""

import math
import struct
from pathlib import Path

import numpy as np

from lobelab.errors import LobelabError
from lobelab.formats.measured import cells
from lobelab.values import Floats

MAX_CELLS = 1 << 26

# Above this, neighbouring bins of phi_i are merged in pairs, which keeps the texture to 400 MB.
MAX_KEPT_CELLS = 1 << 25

_HEADER = struct.Struct("<16i")
_LAYOUT, _BINNING, _HALF, _CHANNELS = 6, 7, 9, 10  # places in the header


def recognises(head: bytes) -> bool:
    if len(head) < _HEADER.size:
        return False
    header = _HEADER.unpack_from(head)
    return min(header[:4]) > 0 and header[_CHANNELS] == 3 and header[_HALF] in (0, 1)


def read(path: Path, head: bytes, size: int) -> cells.Measured:
    header = _HEADER.unpack_from(head)
    shape, count = header[:4], math.prod(header[:4])
    sizes = "x".join(map(str, shape))
    if (header[_LAYOUT], header[_BINNING]) != (1, 0):
        raise LobelabError(
            f"{path} is an MIT CSAIL table with parameterization {header[_LAYOUT]} and binning "
            f"{header[_BINNING]}; only the standard ones, 1 and 0, are defined"
        )
    merged = 2 if count > MAX_KEPT_CELLS else 1
    if count > MAX_CELLS or shape[3] % merged:
        raise LobelabError(
            f"{path} claims to be an MIT CSAIL table of {sizes} cells; the limit is {MAX_CELLS:,}, "
            "or half that with an odd last size"
        )
    cells.check_length(path, f"an MIT CSAIL table of {sizes}", size, _HEADER.size + 12 * count)

    kept, step = count // merged, 1 << 20
    table = cells.new_cells(kept, 3)
    with cells.opened(path) as stream:
        stream.seek(_HEADER.size)
        for channel in range(3):
            for start in range(0, kept, step):
                run = cells.read_array(stream, "<f4", merged * min(step, kept - start))
                run = _merged_in_pairs(run) if merged > 1 else run
                table[start : start + len(run), channel] = run
    measured = cells.mark_unmeasured(path, table[:kept])
    about = f"An anisotropic table of {sizes} cells, {measured / kept:.0%} of them measured."
    constants: dict[str, cells.Constant] = {
        "GRID": (*shape[:3], shape[3] // merged),
        "PERIODIC": (0, 0, 1 - header[_HALF], 1),
    }
    return cells.Measured("csail", about, table, constants, isotropic=shape[3] == 1)


def _merged_in_pairs(run: Floats) -> Floats:
    first, second = run[0::2], run[1::2]
    return np.where((first >= 0) & (second >= 0), (first + second) / 2, np.fmax(first, second))

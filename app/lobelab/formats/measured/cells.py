"""What the readers produce: a list of cells, and the constants with which a shader finds them."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import numpy as np

from lobelab import spectra
from lobelab.errors import LobelabError
from lobelab.values import Floats

ROW_BITS = 12
MAX_FILE_BYTES = 1 << 30
MAX_VALUE = 1e12  # per steradian; anything above is damage, and would overflow in a shader
MAX_BAND_VALUES = 1 << 26  # of a measurement's spectra, at 81 wavelengths
UNMEASURED = -1.0

Constant = bool | int | tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Points:
    """Single measurements: (n, 3) each."""

    wi: Floats
    wo: Floats
    values: Floats
    steepest: float = 90.0  # in degrees from the normal; the instrument made up what is beyond
    spectra: Floats | None = None  # (n, wavelengths), if those were measured
    nm: Floats | None = None


@dataclass(frozen=True, eq=False)
class Measured:
    shader: str  # in shaders/measured
    about: str
    cells: Floats  # from new_cells
    constants: dict[str, Constant]
    isotropic: bool
    points: Points | None = None
    facts: Mapping[str, str] = field(default_factory=dict)  # how it was read, by topic
    options: tuple[str, ...] = ()  # of its reader, besides the parameters of its shader
    samples: tuple[str, ...] = ()  # the values that the option `sample` may have
    bands: Callable[[], Floats] | None = None  # if it has spectra: see `band_table`


def new_cells(count: int, channels: int) -> Floats:
    """(at least count, channels), in whole rows of a texture."""
    return np.zeros((count + -count % (1 << ROW_BITS), channels), np.float32)


def band_table(values: Floats, nm: Floats) -> Floats:
    """The texture `bands` of measured/cells.glsl, from (cells, wavelengths) in any order of those."""
    count = len(values) * len(spectra.WAVELENGTHS)
    if count > MAX_BAND_VALUES:
        raise LobelabError(
            f"the measurement's spectra have {count:,} values, and a spectral render takes "
            f"{MAX_BAND_VALUES:,} at most; render it in RGB"
        )
    weights = np.empty((len(nm), len(spectra.WAVELENGTHS)), np.float32)
    weights[np.argsort(nm)] = spectra.resampling(np.sort(nm).astype(float))
    table = new_cells(count, 1)
    np.matmul(values, weights, out=table[:count].reshape(len(values), -1), casting="same_kind")
    return table.reshape(-1, 1 << ROW_BITS)


def mark_unmeasured(path: Path, cells: Floats) -> int:
    """Marks every cell with a negative or invalid channel as unmeasured; counts the others."""
    missing = np.zeros(len(cells), bool)
    for channel in cells.T:
        missing |= ~((channel >= 0) & (channel <= MAX_VALUE))
    cells[missing] = UNMEASURED
    if missing.all():
        raise LobelabError(f"{path} has no measured cell: every value is negative or not a number")
    return len(cells) - int(missing.sum())


def check_length(path: Path, what: str, size: int, wanted: int) -> None:
    if size != wanted:
        fault = "is cut short" if size < wanted else "is too long"
        raise LobelabError(
            f"{path} {fault}: {what} has {wanted:,} bytes, and it has {size:,}; copy it again"
        )


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as stream, np.errstate(all="ignore"):
            yield stream
    except OSError as error:
        raise LobelabError(f"cannot read {path}: {error.strerror or error}") from None


def read_array(stream: BinaryIO, dtype: str, count: int) -> Floats:
    """The caller has checked that the file is long enough, and that the count is within limits."""
    array: Floats = np.fromfile(stream, dtype, count)
    if len(array) < count:
        raise LobelabError(f"{stream.name} changed while it was being read; open it again")
    return array

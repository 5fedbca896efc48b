"""The container of RGL's `.bsdf` files: named arrays, each with a type, a shape and an offset."""

import math
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import LobelabError, brief
from lobelab.formats.measured.cells import read_array

MAGIC = b"tensor_file\0"

_MAX_FIELDS = 256
_MAX_AXES = 8
_TYPES = ("u1", "i1", "<u2", "<i2", "<u4", "<i4", "<u8", "<i8", "<f2", "<f4", "<f8")  # from code 1


@dataclass(frozen=True)
class TensorField:
    dtype: str
    offset: int
    shape: tuple[int, ...]

    def read(self, stream: BinaryIO) -> NDArray[Any]:
        stream.seek(self.offset)
        return read_array(stream, self.dtype, math.prod(self.shape)).reshape(self.shape)


def damaged(path: Path, problem: str) -> LobelabError:
    return LobelabError(f"{path} is a damaged RGL file: {problem}; copy it again")


def read_fields(path: Path, stream: BinaryIO, size: int) -> dict[str, TensorField]:
    """The directory. Every field in it lies within the file."""

    def take(layout: str) -> tuple[Any, ...]:
        data = stream.read(wanted := struct.calcsize(f"<{layout}"))
        if len(data) < wanted:
            raise damaged(path, "it is cut short in its header")
        return struct.unpack(f"<{layout}", data)

    _, major, minor, count = take(f"{len(MAGIC)}sBBI")
    if major != 1:
        raise LobelabError(f"{path} is an RGL file of version {major}.{minor}; only 1 can be read")
    if count > _MAX_FIELDS:
        raise damaged(path, f"it claims {count:,} fields")
    fields = {}
    for _ in range(count):
        name = take(f"{take('H')[0]}s")[0].decode(errors="replace")
        axes, code, offset = take("HBQ")
        if axes > _MAX_AXES or not 1 <= code <= len(_TYPES):
            raise damaged(path, f"the field {brief(name)} has {axes} axes and type {code}")
        field = fields[name] = TensorField(_TYPES[code - 1], offset, take(f"{axes}Q"))
        end = offset + math.prod(field.shape) * np.dtype(field.dtype).itemsize
        if end > size or max(field.shape, default=0) > size:
            problem = (
                f"the field {brief(name)} ends at byte {end:,}, but it is cut short at {size:,}"
            )
            raise damaged(path, problem)
    return fields

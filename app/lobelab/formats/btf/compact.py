"""Lobelab's .lbtf file: a compressed BTF as it is. docs/btf.md gives the layout."""

import json
import math
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import LobelabError
from lobelab.formats.btf.compression import (
    GROUP,
    MAX_MEMORY,
    MAX_RANK,
    Btf,
    groups_within,
    texture_bytes,
    too_little,
)
from lobelab.formats.btf.stack import angles_of, check_extent, unit_vectors
from lobelab.formats.files import check_readable, write_atomic
from lobelab.formats.measured.cells import MAX_FILE_BYTES, MAX_VALUE, check_length, opened
from lobelab.values import Floats

SUFFIX = ".lbtf"

_SIGNATURE = b"Lobelab BTF\0\x01\n"
_MOST_HEADER_BYTES = 1 << 18
_MOST_FACTS, _LONGEST_FACT = 16, 400


def write_compact(path: Path, btf: Btf, level: int = 6) -> None:
    """`level` is zlib's."""
    blocks = [zlib.compress(_byte_planes(btf.mean), level)]
    for basis, weights in zip(btf.basis, btf.weights, strict=True):
        planes = np.moveaxis(weights, -1, 1).tobytes()
        blocks += [zlib.compress(_byte_planes(basis), level), zlib.compress(planes, level)]
    header = {
        "size": btf.size,
        "lights": angles_of(btf.lights).round(6).tolist(),
        "views": angles_of(btf.views).round(6).tolist(),
        "errors": [round(error, 6) for error in btf.errors],
        "facts": dict(btf.facts),
        "blocks": [len(block) for block in blocks],
    }
    write_atomic(path, b"".join([_SIGNATURE, json.dumps(header).encode(), b"\n", *blocks]))


def read_compact(path: Path, memory: float = MAX_MEMORY, rank: int = MAX_RANK) -> Btf:
    """Components beyond the rank or the memory limit stay packed."""
    check_readable(path, MAX_FILE_BYTES)
    with opened(path) as stream:
        if stream.read(len(_SIGNATURE)) != _SIGNATURE:
            raise _damaged(path, "it is of an unknown version")
        header = _header(path, stream.readline(_MOST_HEADER_BYTES))
        size, errors, blocks = header["size"], header["errors"], header["blocks"]
        counts = len(header["lights"]), len(header["views"])
        check_extent(path, *counts, size)
        lights, views = (unit_vectors(path, what, header[f"{what}s"]) for what in ("light", "view"))
        check_length(path, "by its header it", path.stat().st_size, stream.tell() + sum(blocks))
        if not (groups := groups_within(memory, min(len(errors), rank // GROUP), *counts, size)):
            if (needed := texture_bytes(*counts, size, 1)) > MAX_MEMORY << 20:
                raise _damaged(path, f"it would unpack to {needed >> 20:,} MiB or more")
            raise too_little(path, memory, needed)

        table, image = (len(views), len(lights), 3), (len(views), GROUP, size[1], size[0])
        mean = _floats(path, stream, blocks[0], table)
        basis = np.empty((groups, *table, GROUP), np.float32)
        weights = np.empty((groups, len(views), size[1], size[0], GROUP), np.uint8)
        for group in range(groups):
            basis[group] = _floats(path, stream, blocks[1 + 2 * group], (*table, GROUP))
            weights[group] = np.moveaxis(_block(path, stream, blocks[2 + 2 * group], image), 1, -1)
    return Btf(lights, views, mean, basis, weights, errors[:groups], header["facts"])


def _damaged(path: Path, problem: str) -> LobelabError:
    return LobelabError(f"{path} is damaged: {problem}; make it again with `lobelab btf`")


def _header(path: Path, line: bytes) -> dict[str, Any]:
    try:
        given = json.loads(line)
        width, height = map(int, given["size"])
        facts = list(given["facts"].items())[:_MOST_FACTS]
        header: dict[str, Any] = {
            "size": (width, height),
            "lights": np.array(given["lights"], float).reshape(-1, 2),
            "views": np.array(given["views"], float).reshape(-1, 2),
            "errors": tuple(map(float, given["errors"])),
            "facts": {_printable(topic): _printable(text) for topic, text in facts},
            "blocks": [int(length) for length in given["blocks"]],
        }
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise _damaged(path, "its header cannot be read") from None
    groups = len(header["errors"])
    if not groups or len(header["blocks"]) != 1 + 2 * groups or min(header["blocks"]) < 0:
        raise _damaged(path, "its header lists the wrong blocks")
    return header


def _printable(text: object) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text)[:_LONGEST_FACT])


def _block(path: Path, stream: BinaryIO, length: int, shape: tuple[int, ...]) -> NDArray[np.uint8]:
    unpacker, wanted = zlib.decompressobj(), math.prod(shape)
    try:
        data = unpacker.decompress(stream.read(length), wanted + 1)
    except zlib.error:
        data = b""
    if len(data) != wanted or not unpacker.eof:
        raise _damaged(path, "a block does not unpack to what its header says")
    return np.frombuffer(data, np.uint8).reshape(shape)


def _byte_planes(values: Floats) -> bytes:
    """The first byte of every number, then the second and so on, which packs better."""
    return np.ascontiguousarray(values, "<f4").reshape(-1, 1).view(np.uint8).T.tobytes()


def _floats(path: Path, stream: BinaryIO, length: int, shape: tuple[int, ...]) -> Floats:
    planes = _block(path, stream, length, (4, math.prod(shape)))
    values: Floats = planes.T.copy().view("<f4").reshape(shape)
    if not (np.abs(values) <= 100 * MAX_VALUE).all():  # which was divided by a cosine
        raise _damaged(path, "it has a value that is not a number, or is far too large")
    return values

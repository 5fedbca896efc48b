"""Saves a table, in the format that the file's name asks for."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lobelab.analysis.baking.lookup import Span, lookup_code
from lobelab.analysis.baking.table import BakedTable
from lobelab.compiler.build import float_text
from lobelab.compiler.printers.layout import comment
from lobelab.formats import images, textures
from lobelab.formats.files import write_atomic
from lobelab.values import Floats

SUFFIXES = (".exr", ".png", ".ktx2", ".dds", ".npy", ".h")

_WHOLE = (".npy", ".h")  # which hold any number of channels
_MAX_HALF = float(np.finfo(np.float16).max)
_NEAR = 5e-3  # what a PNG clips, rather than needing a scale


@dataclass(frozen=True)
class Saved:
    paths: tuple[Path, ...]
    rounding: float  # the format's largest rounding error, relative to the channel's maximum or 1
    code: str  # the shader that reads them


def paths_for(kind: str, path: Path) -> tuple[Path, ...]:
    """The files to write, two for an LTC texture. Raises unless each can be written."""
    images.check_output(path, SUFFIXES)
    if kind != "ltc" or path.suffix.lower() in _WHOLE:
        return (path,)
    images.check_output(second := path.with_stem(f"{path.stem.removesuffix('_1')}_2"), SUFFIXES)
    return path, second


def save(table: BakedTable, path: Path) -> Saved:
    paths, suffix = paths_for(table.kind, path), path.suffix.lower()
    parts = np.split(table.values, len(paths), -1)
    spans = [_span(part) if suffix == ".png" else None for part in parts]
    code = lookup_code(table, [*spans, None])
    made = [
        _encoded(table, part, span, path, code) for part, span in zip(parts, spans, strict=True)
    ]
    for target, (data, _) in zip(paths, made, strict=True):
        write_atomic(target, data)
    change = np.abs(np.dstack([stored for _, stored in made]) - table.values)
    return Saved(
        paths, float((change / np.maximum(np.abs(table.values).max((0, 1)), 1)).max()), code
    )


def _span(values: Floats) -> Span | None:
    low, high = np.minimum(values.min((0, 1)), 0), np.maximum(values.max((0, 1)), 1)
    return None if low.min() > -_NEAR and high.max() < 1 + _NEAR else (low.tolist(), high.tolist())


def _encoded(
    table: BakedTable, values: Floats, span: Span | None, path: Path, code: str
) -> tuple[bytes, Floats]:
    """The file's bytes, and the values that reading it would give."""
    suffix = path.suffix.lower()
    if suffix == ".npy":
        np.save(stream := io.BytesIO(), values)
        return stream.getvalue(), values
    if suffix == ".h":
        return _header(table, path.stem, code).encode(), values
    if suffix in (".ktx2", ".dds"):
        halves = np.clip(values, -_MAX_HALF, _MAX_HALF).astype(np.float16)
        return (textures.ktx2 if suffix == ".ktx2" else textures.dds)(halves), halves.astype(
            np.float32
        )
    padding = ((0, 0), (0, 0), (0, max(3 - values.shape[2], 0)))
    if suffix == ".exr":
        return images.exr_bytes(np.pad(values, padding)), values
    low, high = map(np.array, span or (0, 1))
    levels = (np.clip((values - low) / (high - low), 0, 1) * 65535).round().astype(np.uint16)
    return textures.png16(np.pad(levels, padding), code), low + (high - low) * levels / 65535


def _header(table: BakedTable, stem: str, code: str) -> str:
    """For C or C++. Each array is ready to upload as one texture."""
    name = "lobelab_" + "_".join(re.findall(r"[A-Za-z0-9]+", stem) or ["table"])
    size, count = len(table.values), 1 + (table.kind == "ltc")
    lines = [*(each if each[:2] == "//" else f"// {each}" for each in code.split("\n"))]
    lines += [comment(f"The channels are {', '.join(table.channels)}, and row 0 is at v = 0.")]
    lines += [f"#ifndef {name.upper()}_H", f"#define {name.upper()}_H", ""]
    lines += [f"#define {name.upper()}_SIZE {size}"]
    for number, part in enumerate(np.split(table.values, count, -1), 1):
        array = name + f"_{number}" * (count > 1)
        lines += ["", f"static const float {array}[{size} * {size} * {part.shape[2]}] = {{"]
        numbers = [f"{float_text(each)}f," for each in part.ravel().tolist()]
        lines += ("    " + " ".join(numbers[i : i + 8]) for i in range(0, len(numbers), 8))
        lines.append("};")
    return "\n".join([*lines, "", "#endif", ""])

"""Bonn's .btf files, as in UBO2014: a matrix of all the images, stored as a product of two.

The layout is that which the Bonn group's btflib reads. Every size is checked against the file's
length, and against its end, before a matrix is read.
"""

import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from lobelab.errors import LobelabError
from lobelab.formats.btf.stack import Doubles, Stack, check_counts, check_extent, unit_vectors
from lobelab.formats.files import check_readable
from lobelab.formats.measured.cells import MAX_FILE_BYTES, check_length, opened, read_array
from lobelab.values import Floats

# A final R says that the header lists rotations; the E before it, that it has a second part.
_SIGNATURES = (b"!DFMF08FCR", b"!DFMF08FC", b"!FMF12FCER", b"!FMF12FCE", b"!FMF06FCR", b"!FMF06FC")
_SCALARS = {2: "<f2", 4: "<f4", 8: "<f8"}
_MOST_COMPONENTS = 1024
_DESCRIPTION_BYTES = 3 * 80 + 4 * 4  # of the apparatus, then its resolution and its RGB scale
_LOG_OFFSET = 1e-5  # was added before the logarithm; the file does not hold it
_TEXELS_AT_ONCE = 1 << 23  # 96 MiB of images

_FROM_YUV = np.array([[1, 0, 1.13983], [1, -0.39465, -0.5806], [1, 2.03211, 0]], np.float32)
_FROM_YCOCG = np.array([[1, 1, -1], [1, 0, 1], [1, -1, -1]], np.float32)


def _from_log(values: Floats) -> Floats:
    return np.asarray(np.exp(values) - _LOG_OFFSET)


def _from_log_y(values: Floats) -> Floats:
    return np.asarray(_FROM_YUV @ np.concatenate([_from_log(values[:1]), values[1:]]))


def _from_log_y_and_ratios(values: Floats) -> Floats:
    luma = np.exp(values[:1])
    return np.asarray(_FROM_YUV @ np.concatenate([luma - _LOG_OFFSET, luma * values[1:]]))


# By their numbers in the file. Each takes (3, texels) to RGB.
_COLOR_MODELS: dict[int, tuple[str, Callable[[Floats], Floats]]] = {
    0: ("RGB", lambda values: values),
    1: ("YUV", lambda values: _FROM_YUV @ values),
    4: ("YCoCg", lambda values: _FROM_YCOCG @ values),
    9: ("log Y, U and V", _from_log_y),
    11: ("log Y, U/Y and V/Y", _from_log_y_and_ratios),
    12: ("log RGB", _from_log),
}


class _Fields:
    """The file's fields in order."""

    def __init__(self, path: Path, stream: BinaryIO) -> None:
        self.path, self.stream, self.length = path, stream, path.stat().st_size

    def skip(self, count: int) -> int:
        """Returns where the bytes start."""
        start = self.stream.tell()
        if start + count > self.length:
            check_length(self.path, "by its header it", self.length, start + count)
        self.stream.seek(start + count)
        return start

    def read(self, layout: str) -> tuple[Any, ...]:
        self.stream.seek(self.skip(count := struct.calcsize(f"<{layout}")))
        return struct.unpack(f"<{layout}", self.stream.read(count))

    def count(self) -> int:
        return int(self.read("I")[0])

    def damaged(self, problem: str) -> LobelabError:
        return LobelabError(f"{self.path} is damaged: {problem}; download it again")


@dataclass(frozen=True)
class _Product:
    """Where one pair of matrices is: a row of the first for each image, and of the second for each texel."""

    start: int
    scalar: str
    rows: int
    texels: int
    components: int

    def read(self, stream: BinaryIO) -> tuple[Floats, Floats]:
        stream.seek(self.start)
        first, second = (
            read_array(stream, self.scalar, count * self.components).astype(np.float32)
            for count in (self.rows, self.texels)
        )
        return first.reshape(self.rows, -1), second.reshape(self.texels, -1)


def read_factorized(path: Path) -> Stack:
    check_readable(path, MAX_FILE_BYTES)
    with opened(path) as stream:
        start, fields = stream.read(len(_SIGNATURES[0])), _Fields(path, stream)
        if not (signature := next((s for s in _SIGNATURES if start.startswith(s)), None)):
            raise fields.damaged("it does not start like any known version")
        stream.seek(len(signature))
        has_cosine = _read_description(fields)
        lights, views = _read_directions(fields)
        width, height = fields.read("2I")
        check_extent(path, len(lights), len(views), (width, height))
        if signature.endswith(b"R") and fields.count():
            raise LobelabError(f"{path} turns each texel's frame, which Lobelab does not support")
        pairs, facts = len(lights) * len(views), {}
        if signature.startswith(b"!DFMF"):
            _, model = fields.read("Ii")
            fields.skip(4 * (3 + 9))  # a mean and a matrix, for a colour model of its own
            products = [_find_product(fields, pairs, width * height) for _ in range(3)]
        else:
            model, has_heights = _read_extension(fields) if b"E" in signature else (0, False)
            fields.count()
            products = [_find_product(fields, 3 * pairs, width * height)]
            facts = {"ignored": "its height map; the sample is shown flat"} if has_heights else {}
        check_length(path, "by its header it", fields.length, stream.tell())
        if model not in _COLOR_MODELS:
            known = "; ".join(name for name, _ in _COLOR_MODELS.values())
            raise LobelabError(f"{path} has colour model {model}; Lobelab reads only {known}")
        matrices = [product.read(stream) for product in products]
    if len(matrices) == 1:  # its rows are red, green and blue in turn
        matrices = [(matrices[0][0][channel::3], matrices[0][1]) for channel in range(3)]
    model_name, to_rgb = _COLOR_MODELS[model]

    def images(view: int) -> Iterator[Floats]:
        end = (view + 1) * len(lights)
        together = _TEXELS_AT_ONCE // (width * height)
        for first in range(view * len(lights), end, together):
            rows = slice(first, min(first + together, end))
            channels = [np.ascontiguousarray(left[rows]) @ right.T for left, right in matrices]
            for image in zip(*channels, strict=True):
                yield to_rgb(np.stack(image)).reshape(3, height, width)
            del channels, image  # before the next are made

    counts = ", ".join(str(product.components) for product in products)
    facts = {"images": f"{width}x{height}, stored as {counts} components of {model_name}"} | facts
    quantity = "brdf_cos_i" if has_cosine else "brdf"
    return Stack(str(path), lights, views, (width, height), images, quantity, facts)


def _read_description(fields: _Fields) -> bool:
    """Whether the values hold the light's cosine."""
    start = fields.stream.tell()
    length, version = fields.read("2I")
    fields.skip(_DESCRIPTION_BYTES)
    has_cosine = version > 1 and fields.count() != 0
    if version > 2:
        fields.skip(fields.count())  # XML about the measurement
    if version > 3:
        if (channels := fields.count()) != 3:
            raise LobelabError(f"{fields.path} has {channels:,} channels; Lobelab reads RGB BTFs")
        for _ in range(channels):
            fields.skip(fields.count())  # its name
    if fields.stream.tell() != start + length:
        raise fields.damaged("its header is not as long as it says")
    return bool(has_cosine)


def _read_directions(fields: _Fields) -> tuple[Doubles, Doubles]:
    """The lights, which are listed again for each view, and the views."""
    views, lights = [], None
    check_counts(fields.path, 1, count := fields.count())
    for _ in range(count):
        views.append(fields.read("2f"))
        check_counts(fields.path, own_count := fields.count(), count)
        own = np.reshape(fields.read(f"{2 * own_count}f"), (-1, 2))
        lights = own if lights is None else lights
        if own.shape != lights.shape or (np.abs(own - lights) > 1e-3).any():
            raise LobelabError(
                f"{fields.path} has other lights for each view; Lobelab needs the same for all"
            )
    assert lights is not None
    return (
        unit_vectors(fields.path, "light", np.degrees(lights)),
        unit_vectors(fields.path, "view", np.degrees(views)),
    )


def _read_extension(fields: _Fields) -> tuple[int, bool]:
    """The colour model that its values amount to, and whether it has a height map."""
    (version,) = fields.read("B")
    if version > 2:
        raise fields.damaged(f"its header has the unknown version {version}")
    is_log = version >= 1 and fields.count() != 0
    width, height = fields.read("2I") if version >= 2 else (0, 0)
    fields.skip(2 * width * height)
    return 12 if is_log else 0, width * height > 0


def _find_product(fields: _Fields, rows: int, texels: int) -> _Product:
    scalar, components, *shape = fields.read("B3I")
    if scalar not in _SCALARS or not 1 <= components <= _MOST_COMPONENTS:
        raise fields.damaged(f"it declares {components:,} components of {scalar} bytes")
    if shape != [rows, texels]:
        problem = f"a matrix is {shape[0]:,} by {shape[1]:,}, not {rows:,} by {texels:,}"
        raise fields.damaged(problem)
    fields.skip(components * scalar)  # the singular values, which the second matrix includes
    start = fields.skip((rows + texels) * components * scalar)
    return _Product(start, _SCALARS[scalar], rows, texels, components)

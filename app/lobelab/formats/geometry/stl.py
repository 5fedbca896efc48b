"""STL, as text or binary. Its normals only repeat what the order of the corners says."""

import re
from array import array
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from lobelab.errors import brief
from lobelab.formats.files import read_bytes, read_text
from lobelab.formats.geometry.triangles import MAX_FILE_BYTES, Triangles, check_count, damaged
from lobelab.formats.sniffing import Contents

_HEADER_BYTES = 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])

_VERTEX = r"\s+vertex\s+(\S+)\s+(\S+)\s+(\S+)"
_STATEMENT = re.compile(
    rf"\s*(?:facet(?:\s+normal(?:\s+(?!outer)\S+){{0,3}})?\s+outer\s+loop{_VERTEX * 3}"
    r"\s+end\s*loop\s+end\s*facet|(?:end\s*solid|solid|color)[^\n]*)",
    re.I,
)


def is_stl(file: Contents) -> bool:
    return _fits_its_count(file) or bool(re.match(r"\s*solid\b.*\s+facet\s", file.start, re.I))


def _count(file: Contents) -> int:
    return int.from_bytes(file.head[80:_HEADER_BYTES], "little")


def _fits_its_count(file: Contents) -> bool:
    """A binary file's header may start with `solid` too."""
    return file.size == _HEADER_BYTES + _RECORD.itemsize * _count(file) > _HEADER_BYTES


def read_stl(file: Contents, _options: Mapping[str, str]) -> Triangles:
    path, count = file.path, _count(file)
    if file.is_text and not _fits_its_count(file):
        return Triangles(_from_text(path), facts={"encoding": "text"})
    spare = file.size - _HEADER_BYTES - _RECORD.itemsize * count
    if not 0 <= spare < _RECORD.itemsize:
        held = max(file.size - _HEADER_BYTES, 0) // _RECORD.itemsize
        raise damaged(path, f"its header counts {count:,} triangles, and it holds {held:,}")
    check_count(path, count)
    records = np.frombuffer(read_bytes(path, MAX_FILE_BYTES), _RECORD, count, _HEADER_BYTES)
    return Triangles(records["corners"].astype(np.float64), facts={"encoding": "binary"})


def _from_text(path: Path) -> np.ndarray:
    text = read_text(path, MAX_FILE_BYTES).rstrip()
    check_count(path, text.count("outer") + text.count("OUTER"))
    numbers, position = array("d"), 0
    while position < len(text):
        statement = _STATEMENT.match(text, position)
        try:
            if not statement:
                raise ValueError
            if statement[1]:
                numbers.extend(map(float, statement.groups()))
        except ValueError:
            start = len(text) - len(text[position:].lstrip())
            line, found = (
                text.count("\n", 0, start) + 1,
                text[start : start + 80].partition("\n")[0],
            )
            expected = "a facet of three vertices, with decimal points"
            raise damaged(path, f"line {line}, {brief(found)}, does not start {expected}") from None
        position = statement.end()
    if numbers and not re.match(r"end\s*solid", text[text.rfind("\n") + 1 :].lstrip(), re.I):
        raise damaged(path, "it stops before `endsolid`")
    return np.frombuffer(numbers).reshape(-1, 3, 3)

"""Tells by its content which kind of data a file holds, and reads it."""

import re
from collections.abc import Mapping
from pathlib import Path

from lobelab.errors import LobelabError
from lobelab.formats import indices_files, rows
from lobelab.formats.files import read_start, read_text, stamp
from lobelab.formats.indices import Indices
from lobelab.formats.measured import cells, csail, goniometer, merl, rgl

_HEAD_BYTES = 4096

# The last two are a function's head and a macro, which tell a shader that is mostly a table of numbers.
_SHADER = re.compile(
    r"bsdf_eval|::begin|^[ \t]*#[ \t]*include|^[ \t]*//[ \t]*@param"
    r"|\)\s{0,80}(?:->[^{\n]{1,80})?\{|^[ \t]*#(?:define|ifndef|pragma)\b",
    re.M | re.I,
)

# What a file with one of these extensions is refused for not being.
_EXPECTED = {
    ".binary": "a MERL table",
    ".dat": "an MIT CSAIL table, nor a table of numbers",
    ".bsdf": "an RGL file, which starts with `tensor_file`",
    ".astm": "an ASTM E1392 table, which has a VARS line and rows of numbers",
    ".csv": "a table of numbers",
    ".tsv": "a table of numbers",
    ".yml": "a refractiveindex.info file, which has a DATA list",
    ".yaml": "a refractiveindex.info file, which has a DATA list",
}

_OTHER_BINARIES = {
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"v/1\x01": "an OpenEXR image",
    b"#?RADIANCE": "a Radiance image",
    b"%PDF": "a PDF document",
    b"PK\x03\x04": "a ZIP archive or a spreadsheet; unpack it, or save it as CSV",
    b"\x1f\x8b": "a gzip archive; unpack it",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy array",
    b"SCATFUN": "a Fourier BSDF from layerlab",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
}
_OTHER_TEXTS = {
    r"^[ \t]*(?:ScatterType|SpectralContent)\b": "a Zemax BSDF",
    r"^[ \t]*(?:DataBegin|ScatterAzimuth)\b|LightTools": "a LightTools BSDF",
    r"<WindowElement": "a Radiance or WINDOW XML BSDF",
    r"<!doctype html|<html": "a web page; download the file itself",
}
_READABLE = "Lobelab reads MERL, MIT CSAIL, RGL, ASTM E1392, CSV and refractiveindex.info files"


def read_data(path: Path, options: Mapping[str, str]) -> cells.Measured | Indices | None:
    """None for text that holds no data, and so may be a shader."""
    head = read_start(path, _HEAD_BYTES, cells.MAX_FILE_BYTES)
    size = (stamp(path) or (0, 0))[1]
    if rgl.recognises(head):
        return rgl.read(path, size)
    if merl.recognises(head):
        return merl.read(path, size)
    if csail.recognises(head):
        return csail.read(path, head, size)
    for magic, what in _OTHER_BINARIES.items():
        if head.startswith(magic):
            raise LobelabError(f"{path} is no material: it is {what}")

    suffix = path.suffix.lower()
    is_binary = _is_binary(head)
    if is_binary and suffix == ".binary":
        raise merl.refusal(path, head)
    if not is_binary:
        text = read_text(path, rows.MAX_TABLE_BYTES)
        if _SHADER.search(text):
            return None
        if (found := _read_text(path, text, options)) is not None:
            return found
    if suffix in _EXPECTED:
        raise LobelabError(
            f"{path} is {'' if size else 'empty, '}not {_EXPECTED[suffix]}; {_READABLE}"
        )
    return None


def is_shader(path: Path) -> bool:
    head = read_start(path, _HEAD_BYTES, cells.MAX_FILE_BYTES)
    return not _is_binary(head) and bool(_SHADER.search(read_text(path, rows.MAX_TABLE_BYTES)))


def _is_binary(head: bytes) -> bool:
    """Text has zero bytes only in UTF-16 and UTF-32: after their marks, or every other byte."""
    if head.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")) or b"\0" not in head:
        return False
    even, odd = head[0::2].count(0), head[1::2].count(0)
    return min(even, odd) > 0 or max(even, odd) < len(head) / 4


def _read_text(
    path: Path, text: str, options: Mapping[str, str]
) -> cells.Measured | Indices | None:
    if indices_files.is_yaml(text):
        return indices_files.read_yaml(path, text)
    table = rows.split_rows(text)
    if goniometer.header_of(table):
        return goniometer.read(path, table, options)
    if indices_files.is_table(table):
        return indices_files.read_table(path, table, options["wavelengths"])
    for pattern, what in _OTHER_TEXTS.items():
        if re.search(pattern, text[:_HEAD_BYTES], re.M | re.I):
            raise LobelabError(f"{path} is {what}; {_READABLE}")
    is_numbers = 2 * sum(row.is_data and len(row.cells) > 1 for row in table) > len(table)
    if is_numbers and path.suffix.lower() != ".glsl":  # that is an unfinished table in a shader
        return goniometer.read(path, table, options)
    return None

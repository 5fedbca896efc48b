"""OBJ and PLY files, checked and rewritten in the one spelling that trimesh reads rightly."""

import re
from pathlib import Path

from lobelab.errors import LobelabError
from lobelab.formats.files import decoded, read_bytes, read_text

_BINARY_PLY_HEADER = re.compile(
    rb"ply\s.*?^format\s+binary.*?^end_header[ \r]*\n", re.DOTALL | re.MULTILINE
)
_MAX_HEADER_BYTES = 1 << 16


def plain_obj(path: Path, limit: int) -> str:
    """One statement a line, with single spaces and absolute indices.

    trimesh counts a negative index from the end of the file rather than from its face, and passes
    over a face that is cut short.
    """
    counts = {"v": 0, "vt": 0, "vn": 0}  # in the order of a corner's indices
    statements = []
    carried: list[str] = []
    for number, line in enumerate(read_text(path, limit).split("\n"), 1):
        code = line.partition("#")[0].rstrip()
        words, carried = carried + code.removesuffix("\\").split(), []
        if code.endswith("\\") and words and words[0] in ("f", *counts):
            carried = words
            continue
        keyword = words[0] if words else ""
        if keyword in ("v", "vn", "f") and len(words) < 4:
            raise damaged(path, f"line {number} has fewer than three values")
        if keyword in counts:
            counts[keyword] += 1
            if "," in code:
                raise damaged(path, f"line {number} has a comma; numbers need a decimal point")
        elif keyword == "f" and "-" in "".join(words):
            try:
                words[1:] = [_absolute(corner, counts) for corner in words[1:]]
            except ValueError:
                raise damaged(path, f"line {number} names a vertex that does not exist") from None
        statements.append(" ".join(words))
    if carried:
        raise damaged(path, "its last line is unfinished")
    return "\n".join(statements)


def _absolute(corner: str, counts: dict[str, int]) -> str:
    indices = corner.split("/")
    for place, (index, count) in enumerate(zip(indices, counts.values(), strict=False)):
        if index.startswith("-"):
            if not 1 <= (position := count + 1 + int(index)) <= count:
                raise ValueError(index)
            indices[place] = str(position)
    return "/".join(indices)


def plain_ply(path: Path, limit: int) -> bytes:
    """Without comments, which may be in any encoding, and without empty lines.

    trimesh makes a mesh of whatever rows it finds, so they are counted here.
    """
    data = read_bytes(path, limit)
    binary = _BINARY_PLY_HEADER.match(data, 0, _MAX_HEADER_BYTES)
    text = decoded(path, binary[0] if binary else data)
    lines = [line for line in map(str.strip, text.split("\n")) if line]
    if "end_header" not in lines or lines[0].lower() != "ply":
        raise damaged(path, "it has no header from `ply` to `end_header`")
    end = lines.index("end_header") + 1
    header = [line for line in lines[:end] if not line.startswith(("comment", "obj_info"))]
    elements = [words for words in map(str.split, header) if words[0] == "element"]
    count = sum(float(words[-1]) for words in elements if words[-1].isdecimal())
    rows = lines[end:]
    if count > (len(data) if binary else len(rows)):
        raise LobelabError(f"{path} is truncated: its header counts more than the file holds")
    if rows and count and _is_cut(header, rows[-1]):
        raise LobelabError(f"{path} is truncated: its last face is unfinished")
    return "\n".join([*header, *rows, ""]).encode() + (data[binary.end() :] if binary else b"")


def _is_cut(header: list[str], row: str) -> bool:
    """Whether the last row, if it is a face's list of corners, is shorter than it says."""
    length, *corners = row.split()
    # The list is then the one property between that element's line and `end_header`.
    is_face = header[-3].startswith("element face") and header[-2].startswith("property list")
    return is_face and length.isdecimal() and len(corners) < float(length)


def damaged(path: Path, cause: str) -> LobelabError:
    return LobelabError(f"{path} is a damaged or truncated mesh ({cause})")

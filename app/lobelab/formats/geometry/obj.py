"""Wavefront OBJ."""

import re
import warnings
from array import array
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from lobelab.errors import LobelabError, RepairWarning, brief
from lobelab.formats.files import read_text
from lobelab.formats.geometry.triangles import (
    MAX_FILE_BYTES,
    MAX_TRIANGLES,
    Triangles,
    check_count,
    damaged,
    part_index,
    triangulated,
)
from lobelab.formats.sniffing import Contents

_WIDTHS = {"v": 3, "vt": 2, "vn": 3}  # in the order of a corner's indices

# Names, materials, display hints, and things without area.
_HARMLESS = re.compile(
    "[og]|mg|usemtl|mtllib|usemap|maplib|bevel|[cd]_interp|lod|(shadow|trace)_obj|[cs]tech"
    "|[lp]|vp|vc|curv2?|cstype|deg|bmat|step|parm|end"
)
_UNREAD = {
    "surf": "a free-form surface",
    "call": "another file to include",
    "csh": "a shell command",
}

_FACE = re.compile(r"^[ \t]*fo?[ \t]([^\n#]*)", re.M | re.I)
_BLOCK = 1 << 20


def read_obj(file: Contents, options: Mapping[str, str]) -> Triangles:
    """The option `part` is the name of a material, whose faces alone are read."""
    path = file.path
    text = read_text(path, MAX_FILE_BYTES)
    if "\\" in text:
        text = re.sub(
            r"(?mi)^[ \t]*(?:v[tn]?|fo?|[lp]|curv2?|parm)\b(?:[^\n#\\]*\\[ \t]*\n)+.*",
            _joined,
            text,
        )
    _check_counts(path, text)
    parser = _ObjParser(path)
    number, used = 0, used_materials(text)
    part = used[part_index(path, used, options["part"])] if "part" in options else None
    is_wanted = part is None
    for block in _blocks(text):
        for line in block.split("\n"):
            number += 1
            if words := line.partition("#")[0].split():
                keyword = words[0].lower()
                if part and keyword == "usemtl":
                    is_wanted = material_name(line.strip()[len(keyword) :]) == part
                if is_wanted or keyword not in ("f", "fo"):
                    parser.statement(number, keyword, words[1:])
    triangles = parser.triangles()
    if used:
        triangles.facts["materials"] = ", ".join(used)
    return triangles


def material_name(text: str) -> str:
    """What follows `usemtl` or `newmtl`, less a comment. 3ds Max has names like "Material #25"."""
    return " ".join(re.sub(r"\s#(?!\d).*", "", text).split())


def used_materials(text: str) -> list[str]:
    names = map(material_name, re.findall(r"(?mi)^[ \t]*usemtl([ \t].*)", text))
    return list(dict.fromkeys(filter(None, names)))


def _joined(statement: re.Match[str]) -> str:
    """On one line, with empty ones after it to keep the numbering."""
    return re.sub(r"\\[ \t]*\n", " ", statement[0]) + "\n" * statement[0].count("\n")


def _blocks(text: str) -> Iterator[str]:
    start = 0
    while (end := text.find("\n", start + _BLOCK)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


def _check_counts(path: Path, text: str) -> None:
    if len(text) <= 2 * MAX_TRIANGLES:  # a triangle takes two characters at least
        return
    check_count(path, text.count("\nv "), "vertices")
    count = 0
    for block in _blocks(text):
        faces = _FACE.findall(block)
        count += len(" ".join(faces).split()) - 2 * len(faces)
        check_count(path, count)


class _ObjParser:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._values = {keyword: array("d") for keyword in _WIDTHS}
        self._corners = array("q")  # three indices each, from 1; 0 is none
        self._faces = array(
            "q"
        )  # three numbers each: its corners, its smoothing group and its line
        self._group, self._groups = -1, {"off": 0, "0": 0}
        self._unknown: dict[str, int] = {}
        self._without_area = 0

    def statement(self, number: int, keyword: str, words: list[str]) -> None:
        try:
            if keyword in _WIDTHS:
                self._vertex(keyword, words)
            elif keyword in ("f", "fo"):
                self._face(number, words)
            elif keyword == "s":
                name = "".join(words[:1]).lower() or "off"
                self._group = self._groups.setdefault(name, len(self._groups))
            else:
                self._other(number, keyword)
        except _LineError as fault:
            raise damaged(self._path, f"line {number} {fault}") from None
        except (ValueError, OverflowError):
            line = " ".join([keyword, *words])
            fault_text = f"is not numbers: {brief(line)}"
            if "," in line:
                fault_text = "has a comma; numbers need a decimal point"
            raise damaged(self._path, f"line {number} {fault_text}") from None

    def _vertex(self, keyword: str, words: list[str]) -> None:
        """What follows the coordinates is a colour, or a weight that only curves use."""
        if keyword == "vt" and len(words) == 1:
            words = [*words, "0"]
        if len(words) < (width := _WIDTHS[keyword]):
            raise _LineError("has too few values")
        self._values[keyword].extend([float(word) for word in words][:width])

    def _face(self, number: int, words: list[str]) -> None:
        if len(words) < 3:
            raise _LineError("has fewer than three corners")
        for word in words:
            v, vt, vn, *_ = f"{word}//".split("/")
            corner = [int(v), int(vt or 0), int(vn or 0)]
            if "-" in word:  # counted back from here
                for place, (keyword, width) in enumerate(_WIDTHS.items()):
                    if corner[place] < 0:
                        corner[place] += len(self._values[keyword]) // width + 1
                        if corner[place] < 1:
                            raise _LineError("names a vertex that does not exist")
            self._corners.extend(corner)
        self._faces.extend((len(words), self._group, number))

    def _other(self, number: int, keyword: str) -> None:
        if keyword in _UNREAD:
            problem = f"line {number} has `{keyword}`, {_UNREAD[keyword]}, which is not read"
            raise LobelabError(f"{self._path}: {problem}; export it as polygons")
        if _HARMLESS.fullmatch(keyword):
            self._without_area += keyword in ("l", "p", "curv")
        elif re.match(r"(v[tn]?|f)?[-+.\d,;]", keyword):
            raise _LineError(f"starts with {brief(keyword)}, not with a keyword and a space")
        elif len(self._unknown) < 5:
            self._unknown.setdefault(keyword, number)

    def _looked_up(self, place: int, keyword: str) -> tuple[np.ndarray, np.ndarray]:
        """The values, after a row of NaN for index 0, and each corner's index."""
        indices = np.frombuffer(self._corners, np.int64)[place::3]
        width = _WIDTHS[keyword]
        table = np.vstack(
            [[np.nan] * width, np.frombuffer(self._values[keyword]).reshape(-1, width)]
        )
        if place and len(table) == 1:  # exporters that are told to leave these out keep the indices
            return table, np.zeros_like(indices)
        wrong = np.flatnonzero((indices >= len(table)) | (indices < (place == 0)))
        if len(wrong):
            sizes, _, lines = np.frombuffer(self._faces, np.int64).reshape(-1, 3).T
            line = lines[np.searchsorted(sizes.cumsum(), wrong[0], "right")]
            raise damaged(self._path, f"line {line} names a `{keyword}` that does not exist")
        return table, indices

    def triangles(self) -> Triangles:
        points, uvs, normals = (self._looked_up(*each) for each in enumerate(_WIDTHS))
        sizes, groups, _ = np.frombuffer(self._faces, np.int64).reshape(-1, 3).T
        corners, faces = triangulated(self._path, *points, sizes)
        if self._unknown and len(faces):
            lines = ", ".join(f"{brief(word)} at line {n}" for word, n in self._unknown.items())
            message = f"{self._path}: statements that OBJ does not have were left out: {lines}"
            warnings.warn(message, RepairWarning, stacklevel=2)
        facts = {"faces": f"{len(sizes):,}, of up to {sizes.max(initial=0)} corners"}
        if self._without_area:
            facts["left out"] = f"{self._without_area:,} lines, curves and points"
        positions, normal_corners, uv_corners = (
            table[indices[corners]] if indices.any() else None
            for table, indices in (points, normals, uvs)
        )
        if positions is None:
            return Triangles(np.empty((0, 3, 3)))
        smoothing = groups[faces] if (groups >= 0).any() else None
        return Triangles(positions, normal_corners, uv_corners, None, smoothing, facts)


class _LineError(Exception):
    """An error in one line. Its text completes a sentence that starts with the line number."""

"""Stanford PLY, as text or binary."""

import re
import struct
import warnings
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from lobelab.errors import LobelabError, RepairWarning, brief
from lobelab.formats.files import decoded, read_bytes
from lobelab.formats.geometry.triangles import (
    MAX_FILE_BYTES,
    Indices,
    Triangles,
    check_count,
    damaged,
    from_strip,
    triangulated,
)
from lobelab.formats.sniffing import Contents
from lobelab.spectra import Doubles

# The last line ends as the first does, since the data may start with the byte of a line feed.
_BINARY_HEADER = re.compile(
    rb"ply[ \t]*(\r\n|\r|\n).*?\bformat\s+binary.*?[\r\n]end_header[ \t]*(?:\1|\r?\n)", re.S | re.I
)
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPES = {
    name: code
    for code, names in {
        "b": "char int8",
        "B": "uchar uint8",
        "h": "short int16",
        "H": "ushort uint16",
        "i": "int int32",
        "I": "uint uint32",
        "q": "int64",
        "Q": "uint64",
        "e": "float16",
        "f": "float float32",
        "d": "double float64",
    }.items()
    for name in names.split()
}
_NORMAL_NAMES = ("nx ny nz", "normal_x normal_y normal_z")
_UV_NAMES = ("s t", "u v", "texture_u texture_v", "texture_s texture_t")


@dataclass
class _PlyElement:
    name: str
    count: int
    # By name: the struct code of a list's length, or "" for one value, and that of the values.
    properties: dict[str, tuple[str, str]] = field(default_factory=dict)
    values: dict[str, Doubles] = field(default_factory=dict)  # a list's follow one another
    lengths: dict[str, Indices] = field(default_factory=dict)


def read_ply(file: Contents, _options: Mapping[str, str]) -> Triangles:
    path = file.path
    binary = _BINARY_HEADER.match(file.head)
    head = decoded(path, file.head[: binary.end()]) if binary else file.start
    encoding, elements = _header(path, head, file.size)
    if not any(each.count for each in elements if each.name in ("face", "tristrips")):
        return Triangles(np.empty((0, 3, 3)))
    data = read_bytes(path, MAX_FILE_BYTES)
    if encoding == "ascii":
        _read_text(path, elements, decoded(path, data))
    elif data[
        _read_all(path, elements, data, binary.end() if binary else 0, _ORDERS[encoding]) :
    ].strip():
        raise damaged(path, "it holds more than its header counts")
    facts = {"encoding": encoding.replace("_", " ")}
    facts |= {f"{e.name} properties": ", ".join(e.properties) for e in elements[:8] if e.count}
    return _triangles(path, {element.name: element for element in elements}, facts)


def _header(path: Path, text: str, size: int) -> tuple[str, list[_PlyElement]]:
    lines = [words for line in text.lower().split("\n") if (words := line.split())]
    if ["end_header"] not in lines or lines[0] != ["ply"]:
        raise damaged(path, "it has no header from `ply` to `end_header`")
    encoding, elements = "", list[_PlyElement]()
    for words in lines[1 : lines.index(["end_header"])]:
        match words:
            case ["format", name, _] if name in _ORDERS:
                encoding = name
            case ["element", name, count] if count.isdecimal() and len(count) < 20:
                elements.append(_PlyElement(name, int(count)))
            case ["property", "list", length, kind, name] if elements and {length, kind} <= {
                *_TYPES
            }:
                elements[-1].properties[_unused(name, elements[-1])] = _TYPES[length], _TYPES[kind]
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties[_unused(name, elements[-1])] = "", _TYPES[kind]
            case ["format" | "element" | "property", *_]:
                raise damaged(path, f"its header has the faulty line {brief(' '.join(words))}")
            # Any other line is a comment, marked or not, as it cannot change the layout.
    if not encoding:
        raise damaged(path, "its header has no `format` line")
    for element in elements:
        if element.count > size:
            raise damaged(path, "its header counts more than the file holds")
        check_count(path, element.count, "triangles" if element.name == "face" else "vertices")
    return encoding, elements


def _unused(name: str, element: _PlyElement) -> str:
    return f"{name} {len(element.properties)}" if name in element.properties else name


def _read_all(
    path: Path, elements: list[_PlyElement], data: bytes, position: int, order: str
) -> int:
    for element in elements:
        try:
            position = _read_element(element, data, position, order)
        except (ValueError, OverflowError, struct.error):
            counted = f"the {element.count:,} of `{element.name}` that its header counts"
            raise damaged(path, f"it does not hold {counted}") from None
    return position


def _read_text(path: Path, elements: list[_PlyElement], text: str) -> None:
    """By way of a binary file in which every value is a double."""
    for element in elements:
        element.properties = {k: (v[0] and "d", "d") for k, v in element.properties.items()}
    header = re.search(r"^[ \t]*end_header\b", text, re.M | re.I)
    start = header.end() if header else 0
    data = _numbers(path, text, start)
    try:
        if _read_all(path, elements, data, 0, "=") < len(data):
            raise damaged(path, "it holds more than its header counts")
    except LobelabError:
        if (trimmed := _without_surplus(elements, text[start:])) is None:
            raise
        _read_all(path, elements, _numbers(path, trimmed, 0), 0, "=")
        message = (
            f"{path}: its faces end in values that its header does not list, which were left out"
        )
        warnings.warn(message, RepairWarning, stacklevel=2)


def _without_surplus(elements: list[_PlyElement], text: str) -> str | None:
    """Drops the extra values that MeshLab writes after each face, if rows are one per line."""
    lines = [line for line in text.split("\n") if line.strip()]
    if len(lines) != sum(element.count for element in elements):
        return None
    for number, element in enumerate(e for e in elements for _ in range(e.count)):
        words, used = lines[number].split(), 0
        for is_list, _ in element.properties.values():
            if is_list and not "".join(words[used : used + 1]).isdecimal():
                return None
            used += 1 + (int(words[used]) if is_list else 0)
        if used > len(words) or (used < len(words) and element.name != "face"):
            return None
        lines[number] = " ".join(words[:used])
    return "\n".join(lines)


def _numbers(path: Path, text: str, start: int) -> bytes:
    numbers = array("d")
    while start < len(text):
        end = text.find("\n", start + (1 << 20)) % (len(text) + 1)
        words = text[start:end].split()
        before = len(numbers)
        try:
            numbers.extend(map(float, words))
        except ValueError:
            word = words[len(numbers) - before]
            line = text.count("\n", 0, text.find(word, start)) + 1
            raise damaged(
                path, f"line {line} has {brief(word)}, not a number with a decimal point"
            ) from None
        start = end
    return numbers.tobytes()


def _read_element(element: _PlyElement, data: bytes, start: int, order: str) -> int:
    """Fills in its values, and returns where the next starts."""
    if not element.count or not element.properties:
        return start
    _read_rows(element, data, start, order, 1)
    # Mostly every row is laid out like the first, and NumPy can take them at once.
    fields: list[tuple[str, str, tuple[int]]] = []
    for name, (length, kind) in element.properties.items():
        fields += [(f"# {name}", order + length, (1,))] if length else []
        fields.append((name, order + kind, (len(element.values[name]),)))
    layout = np.dtype(fields)
    if (end := start + layout.itemsize * element.count) <= len(data):
        rows = np.frombuffer(data, layout, element.count, start)
        if all((rows[f"# {name}"] == first).all() for name, first in element.lengths.items()):
            element.values = {
                name: rows[name].astype(np.float64).ravel() for name in element.values
            }
            element.lengths = {k: v.repeat(element.count) for k, v in element.lengths.items()}
            return end
    if not element.lengths:
        raise ValueError
    return _read_rows(element, data, start, order, element.count)


def _read_rows(element: _PlyElement, data: bytes, position: int, order: str, count: int) -> int:
    values = {name: array("d") for name in element.properties}
    lengths = {name: array("q") for name, (length, _) in element.properties.items() if length}
    sizes = {code: struct.calcsize(order + code) for code in _TYPES.values()}
    for _ in range(count):
        for name, (length_kind, kind) in element.properties.items():
            length = 1
            if length_kind:
                stored = struct.unpack_from(order + length_kind, data, position)[0]
                if (length := int(stored)) != stored or not 0 <= length <= len(data):
                    raise ValueError
                position += sizes[length_kind]
                lengths[name].append(length)
            values[name].extend(struct.unpack_from(f"{order}{length}{kind}", data, position))
            position += length * sizes[kind]
    element.values = {name: np.frombuffer(column) for name, column in values.items()}
    element.lengths = {name: np.frombuffer(column, np.int64) for name, column in lengths.items()}
    return position


def _columns(element: _PlyElement, spellings: tuple[str, ...]) -> Doubles | None:
    single = element.values.keys() - element.lengths.keys()
    names = next((names for names in map(str.split, spellings) if single >= set(names)), None)
    return np.stack([element.values[name] for name in names], -1) if names else None


def _triangles(path: Path, elements: dict[str, _PlyElement], facts: dict[str, str]) -> Triangles:
    vertex = elements.get("vertex", _PlyElement("vertex", 0))
    kinds = [e for name, e in elements.items() if name in ("face", "tristrips") and e.count]
    if len(kinds) > 1:
        raise LobelabError(f"{path} has both faces and triangle strips; export it as faces")
    face = kinds[0]
    key = next((name for name in face.lengths if name in ("vertex_indices", "vertex_index")), None)
    if (points := _columns(vertex, ("x y z",))) is None or key is None:
        raise damaged(path, "it needs vertices with x, y and z, and faces with vertex_indices")
    stored, sizes, is_strips = face.values[key], face.lengths[key], face.name == "tristrips"
    if not ((stored >= -is_strips) & (stored < len(points)) & (stored % 1 == 0)).all():
        raise damaged(path, "a face names a vertex that does not exist")
    vertices, uvs = stored.astype(np.int64), None
    if is_strips:
        triangles = _from_strips(path, np.insert(vertices, sizes.cumsum(), -1))
    else:
        corners, _ = triangulated(path, points, vertices, sizes)
        triangles = vertices[corners]
        if "texcoord" in face.lengths:  # MeshLab's, for each corner; a face may have none
            given = face.lengths["texcoord"]
            if not ((given == 2 * sizes) | (given == 0)).all():
                raise damaged(path, "a face's texcoord does not have two numbers for each corner")
            uvs = np.full((len(vertices), 2), np.nan)
            uvs[np.repeat(given > 0, sizes)] = face.values["texcoord"].reshape(-1, 2)
            uvs = uvs[corners]
    if uvs is None and (uvs := _columns(vertex, _UV_NAMES)) is not None:
        uvs = uvs[triangles]
    normals = _columns(vertex, _NORMAL_NAMES)
    return Triangles(
        points[triangles], None if normals is None else normals[triangles], uvs, facts=facts
    )


def _from_strips(path: Path, vertices: Indices) -> Indices:
    """-1 ends each strip."""
    is_end = vertices < 0
    is_whole = ~(is_end[:-2] | is_end[1:-1] | is_end[2:])
    check_count(path, int(is_whole.sum()))
    starts = np.maximum.accumulate(np.where(is_end, np.arange(len(vertices)) + 1, 0))[:-2]
    triangles = from_strip(vertices)
    triangles[starts % 2 == 1] = triangles[starts % 2 == 1][:, [0, 2, 1]]
    return np.asarray(triangles[is_whole])

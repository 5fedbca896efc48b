"""A .gltf or .glb file: its JSON, its buffers, and its accessors as arrays."""

import base64
import json
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import LobelabError, brief
from lobelab.formats.files import as_path, decoded, is_file, read_bytes
from lobelab.formats.geometry.triangles import MAX_FILE_BYTES, check_count

MAX_DECODED_BYTES = 2 << 30  # of all that one file's buffers and accessors expand to

MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")

_COMPONENTS = {
    5120: "i1",
    5121: "u1",
    5122: "<i2",
    5123: "<u2",
    5124: "<i4",
    5125: "<u4",
    5126: "<f4",
}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}

Json = dict[str, Any]


class GltfDocument:
    """A parsed glTF file. Use it within `checked`: any JSON value may be missing or mistyped."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._buffers: dict[int, memoryview] = {}
        self._views: dict[int, memoryview] = {}
        self._accessors: dict[int, NDArray[Any]] = {}
        self._binary: memoryview | None = None
        self._decoded_bytes = 0
        data = read_bytes(path, MAX_FILE_BYTES)
        with self.checked():
            if data.startswith(b"glTF"):
                data = self._unpacked(data)
            elif path.suffix.lower() == ".glb" and b"{" not in data[:64]:
                raise self.damaged("it does not start with `glTF`")
            try:
                self.json: Json = json.loads(
                    decoded(path, data.rstrip(b"\0") if self._binary else data)
                )
            except json.JSONDecodeError as error:
                raise self.damaged(
                    f"its JSON is faulty at line {error.lineno}: {error.msg}"
                ) from None
            asset = self.json.get("asset", {})
            version = asset.get(
                "version", "1.0" if isinstance(self.json.get("meshes"), dict) else "2.0"
            )
            if not str(version).startswith("2") or asset.get("minVersion", "2.0") != "2.0":
                raise self._other_version(asset.get("minVersion", version))

    def damaged(self, cause: str) -> LobelabError:
        return LobelabError(f"{self.path} is a damaged or truncated glTF file ({cause})")

    @contextmanager
    def checked(self) -> Iterator[None]:
        try:
            yield
        except KeyError as error:
            raise self.damaged(f"{brief(error.args[0])} is missing, or not a known value") from None
        except (
            ValueError,
            TypeError,
            AttributeError,
            IndexError,
            OverflowError,
            struct.error,
        ) as error:
            cause = " ".join(str(error).split())[:100]
            raise self.damaged(f"a value has the wrong type or size: {cause}") from None
        except RecursionError:
            raise self.damaged("its JSON is nested too deeply") from None

    def item(self, kind: str, index: Any) -> Json:
        """An entry of a top-level array, such as "nodes"."""
        items = self.json.get(kind, [])
        if (
            type(index) is not int
            or not 0 <= index < len(items)
            or not isinstance(items[index], dict)
        ):
            raise self.damaged(f"there is no {kind}[{brief(index)}]")
        entry: Json = items[index]
        return entry

    def whole(self, owner: Json, key: str, default: int | None = None) -> int:
        value = owner[key] if default is None else owner.get(key, default)
        if type(value) not in (int, float) or value < 0 or value % 1:
            raise self.damaged(f"{key} is {brief(value)}, not a whole number")
        return int(value)

    def require(self, understood: re.Pattern[str]) -> None:
        """An extension that is used but not required may be ignored, by the specification."""
        for name in self.json.get("extensionsRequired", []):
            if name not in MESHOPT and not understood.fullmatch(name):
                problem = f"requires the extension {brief(name)}, which Lobelab does not read"
                raise LobelabError(f"{self.path} {problem}; export it without that")

    def file_of(self, uri: str) -> Path | None:
        """None for data within the URI. Nothing is fetched, nor opened by an absolute name."""
        if uri[:5].lower() == "data:":
            return None
        name = unquote(uri).replace("\\", "/")
        if re.match(r"/|[a-z][a-z\d+.-]*:", name, re.I):
            fix = "put that file beside it and name it alone, or export a .glb"
            raise LobelabError(
                f"{self.path} refers to {brief(uri)}, which is not a relative path; {fix}"
            )
        literal = self.path.parent / as_path(f"./{name if '%' not in uri else uri}")
        return literal if is_file(literal) else self.path.parent / as_path(f"./{name}")

    def resource(self, uri: str) -> bytes:
        if file := self.file_of(uri):
            try:
                return read_bytes(file, MAX_FILE_BYTES)
            except LobelabError as error:
                raise LobelabError(f"{self.path} keeps its data in another file: {error}") from None
        kind, _, text = uri.partition(",")
        return base64.b64decode(text + "==") if kind.endswith("base64") else unquote_to_bytes(text)

    def view(self, index: Any) -> memoryview:
        """A buffer view's bytes, expanded if meshopt has compressed them."""
        view = self.item("bufferViews", index)
        if index not in self._views:
            packed = next(filter(None, map(view.get("extensions", {}).get, MESHOPT)), None)
            self._views[index] = self._expanded(packed) if packed else self._slice(view)
        return self._views[index]

    def accessor(self, index: Any) -> NDArray[Any]:
        """(count, components), with sparse values put in and normalised integers scaled."""
        accessor = self.item("accessors", index)
        if index not in self._accessors:
            dtype = np.dtype(_COMPONENTS[accessor["componentType"]])
            count, width = self.whole(accessor, "count"), _WIDTHS[accessor["type"]]
            check_count(self.path, count, "vertices")
            self.spend(4 * count * width)
            if "bufferView" in accessor:
                values = self._rows(accessor, count, width, dtype)
            else:
                values = np.zeros((count, width), dtype)
            if sparse := accessor.get("sparse"):
                changed, places = self.whole(sparse, "count"), sparse["indices"]
                rows = self._rows(
                    places, changed, 1, np.dtype(_COMPONENTS[places["componentType"]])
                )
                if rows.min(initial=0) < 0 or rows.max(initial=0) >= count:
                    raise self.damaged(f"a sparse index of accessors[{index}] is out of range")
                values = values.copy()
                values[rows[:, 0]] = self._rows(sparse["values"], changed, width, dtype)
            self._accessors[index] = normalised(values, accessor)
        return self._accessors[index]

    def spend(self, size: int) -> None:
        """Counts bytes against MAX_DECODED_BYTES. Call it before allocating them."""
        self._decoded_bytes += size
        if self._decoded_bytes > MAX_DECODED_BYTES:
            limit = f"the limit of {MAX_DECODED_BYTES >> 30} GiB"
            raise LobelabError(f"{self.path} expands to more than {limit}; export less of it")

    def _other_version(self, version: object) -> LobelabError:
        return LobelabError(f"{self.path} is glTF {str(version)[:10]}; convert it to glTF 2.0")

    def _unpacked(self, data: bytes) -> bytes:
        """A .glb's JSON. Chunks of other kinds are to be ignored."""
        version, length = struct.unpack_from("<II", data, 4)
        if version != 2:
            raise self._other_version(version)
        chunks: dict[bytes, memoryview] = {}
        position = 12
        while position + 8 <= min(length, len(data)) and len(chunks) < 2:
            size, kind = struct.unpack_from("<I4s", data, position)
            if position + 8 + size > len(data):
                raise self.damaged("a chunk runs past its end")
            chunks[kind] = memoryview(data)[position + 8 : position + 8 + size]
            position += 8 + size if size else len(data)
        self._binary = chunks.get(b"BIN\0")
        return bytes(chunks[b"JSON"])

    def _slice(self, view: Json) -> memoryview:
        buffer, index = self.item("buffers", view["buffer"]), view["buffer"]
        if index not in self._buffers:
            if "uri" in buffer:
                self._buffers[index] = memoryview(self.resource(buffer["uri"]))
                self.spend(len(self._buffers[index]))
            elif index == 0 and self._binary is not None:
                self._buffers[index] = self._binary
            else:
                raise self.damaged(f"buffers[{index}] has no data")
        start, length = self.whole(view, "byteOffset", 0), self.whole(view, "byteLength")
        if start + length > len(self._buffers[index]):
            raise self.damaged(f"buffers[{index}] is shorter than its views")
        return self._buffers[index][start : start + length]

    def _expanded(self, packed: Json) -> memoryview:
        import meshopt

        count, stride = self.whole(packed, "count"), self.whole(packed, "byteStride")
        self.spend(count * stride)
        data = bytes(self._slice(packed))
        mode, kind = packed["mode"], packed.get("filter", "NONE")
        # The library asserts these, and a failed assertion would end the process.
        strides = {"OCTAHEDRAL": (4, 8), "QUATERNION": (8,), "COLOR": (4, 8)}
        allowed = strides.get(kind, range(4, 257, 4)) if mode == "ATTRIBUTES" else (2, 4)
        if stride not in allowed or (mode == "TRIANGLES" and count % 3):
            raise self.damaged("a meshopt view has a size that its mode does not allow")
        try:
            rows = meshopt.decode_gltf_buffer(
                data, count, stride, mode, None if kind == "NONE" else kind
            )
        except (ValueError, RuntimeError) as error:
            raise self.damaged(f"meshopt cannot decode it: {error}") from None
        return memoryview((rows if mode == "ATTRIBUTES" else rows.astype(f"<u{stride}")).tobytes())

    def _rows(self, owner: Json, count: int, width: int, dtype: np.dtype[Any]) -> NDArray[Any]:
        data, size = self.view(owner["bufferView"]), width * dtype.itemsize
        stride = self.whole(self.item("bufferViews", owner["bufferView"]), "byteStride", 0) or size
        start = self.whole(owner, "byteOffset", 0)
        if stride < size or start + stride * (count - 1) + size > len(data):
            raise self.damaged(f"an accessor does not fit in bufferViews[{owner['bufferView']}]")
        return np.ndarray((count, width), dtype, data, start, (stride, dtype.itemsize))


def normalised(values: NDArray[Any], accessor: Json) -> NDArray[Any]:
    if not accessor.get("normalized") or values.dtype.kind == "f":
        return values
    return np.asarray(np.maximum(values / np.float32(np.iinfo(values.dtype).max), -1))

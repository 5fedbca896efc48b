"""One primitive of a glTF mesh: its vertices after Draco and morphing, and its triangles."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.formats.geometry.triangles import Indices, check_count, from_strip
from lobelab.formats.gltf.document import GltfDocument, Json, normalised
from lobelab.formats.gltf.properties import layout_of, main_texture, transform_of
from lobelab.spectra import Doubles

DRACO = "KHR_draco_mesh_compression"

_TRIANGLES, _STRIP, _FAN = 4, 5, 6  # the lower modes are points and lines


def triangle_count(document: GltfDocument, primitive: Json) -> int:
    """From the JSON alone."""
    mode = document.whole(primitive, "mode", _TRIANGLES)
    if mode > _FAN:
        raise document.damaged(f"a primitive has the unknown mode {mode}")
    if mode < _TRIANGLES or "POSITION" not in primitive["attributes"]:
        return 0
    index = primitive.get("indices", primitive["attributes"]["POSITION"])
    count = document.whole(document.item("accessors", index), "count")
    return count // 3 if mode == _TRIANGLES else max(count - 2, 0)


class Primitive:
    def __init__(self, document: GltfDocument, primitive: Json) -> None:
        self._document, self._primitive = document, primitive
        self._decoded: dict[str, NDArray[Any]] = {}
        packed = primitive.get("extensions", {}).get(DRACO)
        faces = self._decode(packed) if packed else None
        self._count = len(self._stored("POSITION"))
        self.triangles = self._indexed() if faces is None else faces
        if self.triangles.min(initial=0) < 0 or self.triangles.max(initial=0) >= self._count:
            raise document.damaged("an index names a vertex that does not exist")

    def has(self, name: str) -> bool:
        return name in self._primitive["attributes"]

    def corners(self, name: str, width: int, weights: Sequence[float] = ()) -> Doubles:
        """An attribute as (triangles, 3, width), moved by the morph targets at those weights."""
        values = self._at_corners(name, self._stored(name), width)
        for target, weight in zip(self._primitive.get("targets", ()), weights, strict=False):
            if weight and name in target:
                moved = min(width, 3)  # a tangent's handedness stays
                self._document.spend(self.triangles.size)  # it costs time, if no memory
                offsets = self._at_corners(name, self._document.accessor(target[name]), moved)
                values[..., :moved] += weight * offsets
        return values

    def uvs(self, weights: Sequence[float], material: int | None, raw: bool) -> Doubles | None:
        """The UVs of a material's main texture (by default the primitive's own), with v up.

        `raw` omits that texture's transform.
        """
        index = self._primitive.get("material") if material is None else material
        texture = {} if index is None else main_texture(self._document.item("materials", index))
        if not self.has(name := f"TEXCOORD_{layout_of(texture)}"):
            return None
        matrix = np.reshape(transform_of({} if raw else texture), (2, 3))
        moved = self.corners(name, 2, weights) @ matrix[:, :2].T + matrix[:, 2]
        return np.asarray(moved * [1, -1] + [0, 1])

    def _stored(self, name: str) -> NDArray[Any]:
        if name in self._decoded:
            return self._decoded[name]
        return self._document.accessor(self._primitive["attributes"][name])

    def _at_corners(self, name: str, values: NDArray[Any], width: int) -> Doubles:
        if values.shape != (self._count, width):
            raise self._document.damaged(f"{name} does not have {width} numbers for each vertex")
        return np.asarray(values[self.triangles], np.float64)

    def _indexed(self) -> Indices:
        if "indices" in self._primitive:
            stored = self._document.accessor(self._primitive["indices"])
            if stored.dtype.kind == "f" or stored.shape[1] != 1:
                raise self._document.damaged("its indices are not whole numbers")
            indices = stored[:, 0].astype(np.int64)
        else:
            indices = np.arange(self._count)
        mode = self._primitive.get("mode", _TRIANGLES)
        if mode == _STRIP:
            return from_strip(indices)
        if mode == _FAN:
            return np.stack(np.broadcast_arrays(indices[1:-1], indices[2:], indices[0]), -1)
        return indices[: len(indices) // 3 * 3].reshape(-1, 3)

    def _decode(self, packed: Json) -> Indices:
        import DracoPy

        document = self._document
        data = bytes(document.view(packed["bufferView"]))
        check_count(document.path, _draco_faces(data))
        try:
            mesh = DracoPy.decode(data)
            faces = np.array(mesh.faces, np.int64).reshape(-1, 3)
            streams = {stream["unique_id"]: stream["data"] for stream in mesh.attributes}
        except Exception as error:  # it has several classes of its own
            raise document.damaged(f"Draco cannot decode it: {error}") from None
        if len(faces) > triangle_count(document, self._primitive):
            raise document.damaged("its Draco data has more triangles than its accessors count")
        for name, identity in packed["attributes"].items():
            if identity not in streams:
                raise document.damaged(f"its Draco data lacks {name}")
            if self.has(name):
                accessor = document.item("accessors", self._primitive["attributes"][name])
                self._decoded[name] = normalised(np.asarray(streams[identity]), accessor)
        return faces


def _draco_faces(data: bytes) -> int:
    """What a stream of version 2.2 without metadata says that it holds; 0 for any other."""
    if data[:8] != b"DRACO\2\2\1" or data[9:11] != b"\0\0":
        return 0
    is_edgebreaker = data[8] == 1  # then a byte and the count of vertices come first
    numbers, shift = [0], 0
    for byte in data[11 + is_edgebreaker : 24]:  # LEB128
        numbers[-1] |= (byte & 127) << shift
        shift = shift + 7 if byte & 128 else 0
        numbers += [] if shift else [0]
    return [*numbers, 0][is_edgebreaker]

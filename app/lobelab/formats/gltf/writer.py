"""A glTF file that needs no other: one material, its images, and a sphere."""

import base64
import json
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.formats.gltf.document import Json

_RINGS, _SEGMENTS = 32, 64
_VERTICES, _INDICES = 34962, 34963  # a buffer view's target
_FLOAT, _UNSIGNED_SHORT = 5126, 5123


class GltfWriter:
    def __init__(self, remarks: Sequence[str]) -> None:
        asset = {"version": "2.0", "generator": "Lobelab", "extras": {"remarks": list(remarks)}}
        self.json: Json = {"asset": asset}
        self._buffer = bytearray()

    def add(self, kind: str, item: Json) -> int:
        """Adds an entry to a top-level array unless it is there already, and returns its index."""
        items: list[Json] = self.json.setdefault(kind, [])
        if item not in items:
            items.append(item)
        return items.index(item)

    def uses(self, extension: str) -> str:
        self.json["extensionsUsed"] = sorted({*self.json.get("extensionsUsed", ()), extension})
        return extension

    def image(self, name: str, data: bytes) -> int:
        kind = "image/png" if data.startswith(b"\x89PNG") else "image/jpeg"
        return self.add("images", {"name": name, "mimeType": kind, "bufferView": self._view(data)})

    def sphere(self, material: Json) -> None:
        """Adds the scene: a sphere with the UVs and tangents of Lobelab's own."""
        down, around = np.mgrid[0 : 1 : (_RINGS + 1) * 1j, -1 : 1 : (_SEGMENTS + 1) * 1j]
        ring = np.sin(np.pi * down).round(12)
        sin, cos = np.sin(np.pi * around).round(12), np.cos(np.pi * around)
        normals = np.dstack([ring * sin, np.cos(np.pi * down), ring * cos])
        columns = {
            "POSITION": normals,
            "NORMAL": normals,
            "TANGENT": np.dstack([cos, np.zeros_like(cos), -sin, np.ones_like(cos)]),
            "TEXCOORD_0": np.dstack([around + 0.5, down]),
        }
        grid = np.arange(down.size).reshape(down.shape)
        upper = np.dstack([grid[:-1, :-1], grid[1:, 1:], grid[:-1, 1:]])[1:]  # none at a pole
        lower = np.dstack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:]])[:-1]
        primitive = {
            "attributes": {
                name: self._accessor(rows.reshape(down.size, -1).astype("<f4"))
                for name, rows in columns.items()
            },
            "indices": self._accessor(np.stack([upper, lower]).reshape(-1, 1).astype("<u2")),
            "material": self.add("materials", material),
        }
        mesh = self.add("meshes", {"name": "sphere", "primitives": [primitive]})
        node = self.add("nodes", {"name": material["name"], "mesh": mesh})
        self.json["scene"] = self.add("scenes", {"nodes": [node]})

    def text(self) -> bytes:
        uri = f"data:application/octet-stream;base64,{base64.b64encode(self._buffer).decode()}"
        buffers = [{"byteLength": len(self._buffer), "uri": uri}]
        return json.dumps(self.json | {"buffers": buffers}, indent=2).encode() + b"\n"

    def binary(self) -> bytes:
        text = json.dumps(self.json | {"buffers": [{"byteLength": len(self._buffer)}]}).encode()
        chunks = {b"JSON": text + b" " * (-len(text) % 4), b"BIN\0": bytes(self._buffer)}
        body = b"".join(
            struct.pack("<I4s", len(data), kind) + data for kind, data in chunks.items()
        )
        return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body

    def _view(self, data: bytes, **more: int) -> int:
        view = {"buffer": 0, "byteOffset": len(self._buffer), "byteLength": len(data), **more}
        self._buffer += data + bytes(-len(data) % 4)
        return self.add("bufferViews", view)

    def _accessor(self, rows: NDArray[Any]) -> int:
        is_index = rows.shape[1] == 1
        accessor = {
            "bufferView": self._view(rows.tobytes(), target=_INDICES if is_index else _VERTICES),
            "componentType": _UNSIGNED_SHORT if is_index else _FLOAT,
            "count": len(rows),
            "type": "SCALAR" if is_index else f"VEC{rows.shape[1]}",
            "min": rows.min(0).tolist(),
            "max": rows.max(0).tolist(),
        }
        return self.add("accessors", accessor)

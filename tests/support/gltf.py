"""glTF files, written from the specification."""

import base64
import json

import numpy as np

from lobelab.formats.images import png_bytes
from lobelab.formats.meshes import read_triangles

TRIANGLE = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
COMPONENTS = {"int8": 5120, "uint8": 5121, "int16": 5122, "uint16": 5123, "float32": 5126}
TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}


class Builder:
    """One node with one primitive."""

    def __init__(self, path):
        self.path, self.primitive, self.node = path, {"attributes": {}}, {"mesh": 0}
        self.json = {
            "asset": {"version": "2.0"},
            "scenes": [{"nodes": [0]}],
            "nodes": [self.node],
            "meshes": [{"primitives": [self.primitive]}],
            **{kind: [] for kind in ("accessors", "bufferViews", "buffers")},
        }
        self.set("POSITION", TRIANGLE)

    def view(self, data):
        uri = "data:application/octet-stream;base64," + base64.b64encode(data).decode()
        index = len(self.json["buffers"])
        self.json["buffers"].append({"uri": uri, "byteLength": len(data)})
        self.json["bufferViews"].append({"buffer": index, "byteLength": len(data)})
        return index

    def add(self, rows, dtype="float32", **more):
        rows = np.array(rows, dtype).reshape(len(rows), -1)
        accessor = {"componentType": COMPONENTS[dtype], "type": TYPES[rows.shape[1]]}
        accessor |= {"bufferView": self.view(rows.tobytes()), "count": len(rows)}
        self.json["accessors"].append(accessor | more)
        return len(self.json["accessors"]) - 1

    def set(self, name, *rows, **more):
        self.primitive["attributes"][name] = self.add(*rows, **more)

    def texture(self, texels, sampler=None, **more):
        """A reference to an embedded image of these bytes."""
        images, textures = (self.json.setdefault(kind, []) for kind in ("images", "textures"))
        images.append(
            {"bufferView": self.view(png_bytes(np.uint8(texels))), "mimeType": "image/png"}
        )
        textures.append({"source": len(images) - 1})
        if sampler:
            self.json.setdefault("samplers", []).append(sampler)
            textures[-1]["sampler"] = len(self.json["samplers"]) - 1
        return {"index": len(textures) - 1, **more}

    def write(self):
        self.path.write_text(json.dumps(self.json))
        return self.path

    def read(self):
        return read_triangles(self.write())

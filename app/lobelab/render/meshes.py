"""A mesh on the GPU, rasterised into the surface that each pixel sees."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lobelab.formats.files import stamp
from lobelab.formats.meshes import Mesh, mesh_files, read_mesh
from lobelab.gpu.device import Device
from lobelab.gpu.programs import compile_pair
from lobelab.gpu.target import Target
from lobelab.material import Material
from lobelab.render.camera import Camera
from lobelab.render.mesh_field import MeshField
from lobelab.render.read_ahead import take
from lobelab.render.scene import Map, View


@dataclass(frozen=True)
class MeshReader:
    part: str | None = None
    raw: bool = False  # the layout without the file's own texture transform

    def __call__(self, path: Path) -> Mesh:
        return read_mesh(path, self.part, self.raw)

    @staticmethod
    def of(view: View, material: Material) -> "MeshReader":
        """Maps that have a transform take the place of the file's, which would otherwise act twice."""
        is_moved = any(image.transform != Map.transform for image in material.active_maps.values())
        return MeshReader(view.part, is_moved)


class MeshBuffers:
    def __init__(self, device: Device, path: Path, reader: MeshReader) -> None:
        mesh = take(reader, path)
        self._device, context = device, device.context
        self._program = compile_pair(device, "mesh_vertex", "mesh")
        columns = np.hstack(
            [mesh.positions, mesh.normals, mesh.tangents, mesh.uvs], dtype=np.float32
        )
        self._buffer = context.buffer(columns)
        layout = (self._buffer, "3f 3f 4f 2f", "position", "normal", "tangent", "uv")
        self._vertices = context.vertex_array(self._program, [layout])
        self._field: MeshField | None = None

    @property
    def field(self) -> MeshField:
        """Made when a ground first needs it."""
        if self._field is None:
            corners = np.frombuffer(self._buffer.read(), np.float32).reshape(-1, 3, 12)
            self._field = MeshField(self._device, corners[..., [0, 1, 2, 10, 11]])
        return self._field

    def rasterize(self, target: Target, camera: Camera, jitter: Any) -> dict[str, Any]:
        """Draws the surface at one place in each pixel, and returns what passes/shapes.glsl needs."""
        shift = [
            (0.5 - offset) * 2 / side for offset, side in zip(jitter, target.size, strict=True)
        ]
        uniforms: Any = self._program
        uniforms["world_to_clip"].value = tuple(camera.world_to_clip((shift[0], shift[1])).ravel())
        uniforms["viewer"].value = (*camera.eye, float(not camera.orthographic))
        context = self._device.context
        target.framebuffer.use()
        target.framebuffer.clear()
        context.enable_only(context.DEPTH_TEST)
        self._vertices.render()
        context.enable_only(context.NOTHING)
        return dict(
            zip(("mesh_position", "mesh_normal", "mesh_tangent"), target.textures, strict=True)
        )

    def release(self) -> None:
        for resource in (self._vertices, self._program, self._buffer):
            resource.release()
        if self._field:
            self._field.release()


def mesh_buffers(device: Device, path: Path, reader: MeshReader) -> MeshBuffers:
    key = (path, reader, *map(stamp, mesh_files(path)))
    return device.cached(key, lambda: MeshBuffers(device, path, reader), cache="meshes", most=8)

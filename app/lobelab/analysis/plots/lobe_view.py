"""Draws the surfaces of a lobe plot with OpenGL, for the viewer and for files alike."""

from typing import Any

import numpy as np

from lobelab.analysis.plots.charts import Layout
from lobelab.analysis.plots.data import Plot
from lobelab.analysis.plots.radial import RINGS, Orbit, lobe_points
from lobelab.analysis.plots.scales import ticks
from lobelab.gpu.device import Device
from lobelab.gpu.programs import compile_pair
from lobelab.gpu.target import Target
from lobelab.values import Floats


class LobeView:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._program: Any = compile_pair(device, "plot_lobe_vertex", "plot_lobe")
        self._target: Target | None = None
        self._plot: Plot | None = None
        self._meshes: list[tuple[Any, ...]] = []  # a vertex array, then its buffers

    def draw(self, layout: Layout, orbit: Orbit, width: int) -> Target:
        """The chart's pixel_box, on a clear background. Several surfaces are translucent."""
        context, plot = self._device.context, layout.plot
        left, right, bottom, top = layout.charts[0].pixel_box
        target = self._sized((width, max(round(width * (top - bottom) / (right - left)), 1)))
        if plot is not self._plot:
            self._release_meshes()
            self._meshes = [self._mesh(lobe_points(plot, s, layout.scale)) for _, s in plot.grids]
            self._plot = plot

        (first, _), (second, _) = ticks(layout.scale, RINGS)[:2]
        self._program["contours"].value = (first, second - first)
        self._program["to_view"].value = tuple(orbit.to_view.T.ravel())
        frame = np.array([left + right, bottom + top, right - left, top - bottom]) / 2
        self._program["frame"].value = tuple(frame)
        colors = np.array([list(bytes.fromhex(s.color[1:])) for s, _ in plot.grids]) / 255
        alone = len(colors) == 1

        target.framebuffer.use()
        target.framebuffer.clear(color=(*colors.mean(0) * 0.7, 0))  # what edges fade to
        remainder = context.ONE_MINUS_SRC_ALPHA
        context.blend_func = (context.SRC_ALPHA, remainder, context.ONE, remainder)  # type: ignore[assignment]
        # Translucent surfaces are primed in their own colours, or the clear one would tint them.
        coats = (
            [(context.DEPTH_TEST, 1.0)] if alone else [(context.NOTHING, 0), (context.BLEND, 0.4)]
        )
        for state, opacity in coats:
            context.enable_only(state)
            for color, (vertices, *_) in zip(colors, self._meshes, strict=True):
                self._program["color"].value = (*color, opacity)
                vertices.render()
        context.enable_only(context.NOTHING)
        return target

    def release(self) -> None:
        self._release_meshes()
        self._program.release()
        if self._target:
            self._target.release()

    def _sized(self, size: tuple[int, int]) -> Target:
        if self._target is None or self._target.size != size:
            fresh = Target(self._device, size, dtype="f1", depth=True)
            fresh.texture.filter = (self._device.context.LINEAR,) * 2
            if self._target:
                self._target.release()
            self._target = fresh
        return self._target

    def _mesh(self, points: Floats) -> tuple[Any, ...]:
        context, (rows, columns, _) = self._device.context, points.shape
        normals = np.cross(np.gradient(points, axis=0), np.gradient(points, axis=1))
        normals /= np.maximum(np.linalg.norm(normals, axis=-1, keepdims=True), 1e-30)
        corners = np.arange(rows * columns).reshape(rows, columns)[:-1, :-1, None]
        triangles = corners + np.array([0, 1, columns, 1, columns + 1, columns])
        data = context.buffer(np.concatenate([points, normals], -1, dtype=np.float32))
        indices = context.buffer(triangles.astype(np.uint32))
        content = [(data, "3f 3f", "position", "normal")]
        return context.vertex_array(self._program, content, indices), data, indices

    def _release_meshes(self) -> None:
        for mesh in self._meshes:
            for resource in mesh:
                resource.release()
        self._meshes, self._plot = [], None

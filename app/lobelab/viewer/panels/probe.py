"""The directions at the pixel under the mouse, and how the terms there make the BRDF's value."""

import math
import time
from itertools import pairwise
from typing import Any

import numpy as np
from imgui_bundle import ImVec2, imgui

from lobelab.analysis.plots.shapes import Chart
from lobelab.analysis.probing.diagram import diagram
from lobelab.analysis.probing.reading import read_probe
from lobelab.analysis.probing.result import ANGLES, Probe, figures
from lobelab.errors import LobelabError
from lobelab.viewer.maths.colors import TERM_COLORS
from lobelab.viewer.plotting.pen import color_of
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Panel, Workbench

_HINT = "Point at a picture; P pins the spot."
_MISSED = "The material is not at this spot."
_PICTURE_FIRST_SECONDS = 0.25  # before a new program is compiled for the probe
_SIDE_BY_SIDE = 42  # in font heights
_THREE_COLUMNS = 19
_ANGLES_WIDTH = 5.2


class ProbePanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.probe: Probe | None = None
        self.message = ""  # why there is none
        self._chart: Chart | None = None
        self._name = ""
        self._read: Any = None  # what the probe is of
        self._program: tuple[Any, float] = (None, 0.0)  # what decides it, and since when

    def draw(self) -> None:
        self._update()
        widgets.paragraph(f"{self._name}{_HINT}")
        if self.probe is None or self._chart is None:
            widgets.paragraph(self.message)
            return
        room = imgui.get_content_region_avail()
        if beside := room.x > em(_SIDE_BY_SIDE):
            size = ImVec2(em(15), min(room.y, em(12)))
        else:  # the height does not follow the number of rows, or it would jump with the mouse
            size = ImVec2(room.x - em(_ANGLES_WIDTH), min(max(room.y - em(10.6), em(6.5)), em(14)))
        _draw_chart(self._chart, size)
        imgui.same_line(0, 0)
        _angles(self.probe)
        if beside:
            imgui.same_line(0, em(1.5))
        imgui.begin_group()
        _sum(self.probe, min(imgui.get_content_region_avail().x, em(28)))
        if self.probe.remark:
            widgets.paragraph(self.probe.remark)
        imgui.end_group()

    def _update(self) -> None:
        scene, pointer = self.session.drawable(), self.bench.pointer
        tiles, spot, size = scene.shown(), pointer.spot(scene), pointer.size
        point, entries = spot.within(size), tiles[spot.pane[1]]
        is_left = scene.shown_wipe is not None and point[0] < scene.shown_wipe * size.x
        entry = entries[0 if is_left else -1]
        shot = scene.shot(entry, scene.views[spot.pane[0]])
        self._name = f"{entry.material.name}:  " * (len(scene.materials) > 1)

        light = 0 if shot.shows_term else self.session.light  # as in the picture
        wanted = (shot, (size.x, size.y), point, light, self.session.assets.revision)
        if wanted == self._read:
            return
        if (variant := entry.material.variant) != self._program[0]:
            is_hovering = spot is not pointer.pinned
            self._program = variant, 0 if is_hovering else time.monotonic()
        if time.monotonic() - self._program[1] < _PICTURE_FIRST_SECONDS:
            self.probe, self.message, self._read, self.session.busy = None, "", None, True
            return
        self._read = wanted
        try:
            self.probe, self.message = read_probe(self.bench.device, *wanted[:4]), _MISSED
        except LobelabError as error:
            self.probe, self.message = None, str(error)
        self._chart = diagram(self.probe) if self.probe else None


def _draw_chart(chart: Chart, size: ImVec2) -> None:
    left, right, bottom, top = chart.box
    unit = min(size.x / (right - left), size.y / (top - bottom))
    corner, canvas = imgui.get_cursor_screen_pos(), imgui.get_window_draw_list()
    origin = np.array([corner.x + size.x / 2, corner.y + top * unit])
    for stroke in chart.strokes:
        faded = imgui.ImVec4(1, 1, 1, 0.45 if stroke.style == "dotted" else 1)
        color = imgui.get_color_u32(color_of(stroke.color) * faded)
        points = (origin + stroke.points * [unit, -unit]).tolist()
        width = max(stroke.width * em(1 / 15), 1)
        for start, end in pairwise(points):
            if not math.isnan(start[0] + end[0]):  # which lifts the pen
                canvas.add_line(start, end, color, width)
    for label in chart.labels:
        x, y = origin + np.array([label.x, -label.y]) * unit
        place = ImVec2(x, y) - imgui.calc_text_size(label.text) / 2
        canvas.add_text(place, imgui.get_color_u32(color_of(label.color)), label.text)
    imgui.dummy(size)


def _angles(probe: Probe) -> None:
    angles = probe.angles
    imgui.begin_group()
    for name, about in ANGLES.items():
        imgui.begin_group()
        widgets.line(name)
        imgui.same_line(em(1.6))
        widgets.line(f"{angles[name]:.1f}°" if name in angles else "-", theme.TEXT)
        imgui.end_group()
        widgets.tooltip(about)
    imgui.end_group()


def _sum(probe: Probe, width: float) -> None:
    """A grey value is written once, under green. A narrow panel stacks the three channels."""
    columns = "RGB" if width > em(_THREE_COLUMNS) else "V"
    if not imgui.begin_table("sum", 2 + len(columns), imgui.TableFlags_.no_pad_inner_x, (width, 0)):
        return
    fixed = imgui.TableColumnFlags_.width_fixed
    imgui.table_setup_column("sign", fixed, em(0.9))
    imgui.table_setup_column("name", imgui.TableColumnFlags_.width_stretch)
    for channel in columns:
        imgui.table_setup_column(channel, fixed, em(4.1))
    imgui.push_style_var(imgui.StyleVar_.cell_padding, ImVec2(0, em(0.06)))
    for step in probe.steps():
        color = TERM_COLORS.get(step.name, theme.ACCENT if step.name == "f" else theme.TEXT)
        imgui.table_next_row()
        imgui.table_next_column()
        widgets.line(step.sign)
        imgui.table_next_column()
        widgets.paragraph(step.name, color)
        widgets.tooltip(step.about)
        texts = figures(step.value)
        cells = texts if len(columns) > 1 else ["\n".join(texts)]
        for column, text in enumerate(cells, 2 if len(cells) == len(columns) else 3):
            imgui.table_set_column_index(column)
            widgets.line(text, color)
            widgets.tooltip("Red, green and blue." if len(texts) > 1 else "In every channel.")
    imgui.pop_style_var()
    imgui.end_table()

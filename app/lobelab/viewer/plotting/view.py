"""One live plot, which is computed again only when it has changed."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from imgui_bundle import ImVec2, imgui, implot

from lobelab.analysis.plots import compute
from lobelab.analysis.plots.charts import Layout, heat_colors, layout_of
from lobelab.analysis.plots.data import Subject
from lobelab.analysis.plots.lobe_view import LobeView
from lobelab.analysis.plots.radial import DEFAULT_ORBIT, Orbit, lobe_chart
from lobelab.analysis.plots.readout import readings
from lobelab.analysis.plots.scales import Scale, ticks
from lobelab.analysis.plots.settings import Settings
from lobelab.analysis.plots.shapes import INK, Chart, Key
from lobelab.errors import LobelabError
from lobelab.gpu.device import Device
from lobelab.viewer import theme, widgets
from lobelab.viewer.plotting import pen
from lobelab.viewer.widgets import em

_X, _Y = implot.ImAxis_.x1, implot.ImAxis_.y1
_FLAGS = implot.Flags_.canvas_only | implot.Flags_.no_frame
_BARE = implot.AxisFlags_.no_decorations | implot.AxisFlags_.lock
_DEGREES_PER_EM = 7


class PlotView:
    def __init__(self, device: Device) -> None:
        self.layout: Layout | None = None
        self.message = ""  # why there is none
        self.orbit = DEFAULT_ORBIT
        self.cost = 0.0  # seconds that the last update took
        self._device = device
        self._wanted: tuple[Sequence[Subject], Settings] | None = None
        self._textures: list[Any] = []  # one for each chart with pixels
        self._lobes: LobeView | None = None
        self._lobe_picture: tuple[Any, Any] = (None, None)  # what it shows, and its texture
        self._span = (0.0, 1.0)  # of the x axis, which can be zoomed

    @property
    def kind(self) -> str:
        return self._wanted[1].kind if self._wanted else ""

    def is_stale(self, subjects: Sequence[Subject], settings: Settings) -> bool:
        return (subjects, settings) != self._wanted

    def update(self, subjects: Sequence[Subject], settings: Settings) -> None:
        start, compilations = time.perf_counter(), self._device.compilations
        if settings.kind != self.kind:
            self._span = (0.0, 1.0)
        self._wanted = (subjects, settings)
        self._release_textures()
        try:
            self.layout, self.message = layout_of(compute.plot(subjects, settings), self.orbit), ""
        except LobelabError as error:
            self.layout, self.message = None, str(error)
        else:
            charts = self.layout.charts
            self._textures = [self._uploaded(c.pixels) for c in charts if c.pixels is not None]
        self.cost = time.perf_counter() - start if compilations == self._device.compilations else 0

    def draw(self, name: str, size: ImVec2, named: bool) -> None:
        """`named` puts the materials in its legend."""
        flags = imgui.WindowFlags_.no_scrollbar | imgui.WindowFlags_.no_scroll_with_mouse
        imgui.push_font(None, 0.87 * imgui.get_style().font_size_base)
        if imgui.begin_child(name, size, 0, flags | imgui.WindowFlags_.no_background):
            if self.layout:
                self._heading(self.layout, named)
                self._charts(self.layout)
            else:
                widgets.paragraph(f"Nothing to plot: {self.message}.")
        imgui.end_child()
        imgui.pop_font()

    def release(self) -> None:
        self._release_textures()
        if self._lobes:
            self._lobes.release()

    def _heading(self, layout: Layout, named: bool) -> None:
        plot = layout.plot
        imgui.push_style_var(imgui.StyleVar_.item_spacing, (em(0.7), em(0.15)))
        imgui.text_unformatted(plot.title)
        if not layout.charts[0].axes or layout.charts[0].caption:
            pen.key(Key(plot.quantity, "muted", ""))
        count = len(plot.subjects)
        for key in layout.legend[0 if named and (count > 1 or plot.notes) else count :]:
            pen.key(key)
        for note in plot.notes if named else ():
            widgets.paragraph(note, theme.WARNING)
        imgui.pop_style_var()

    def _charts(self, layout: Layout) -> None:
        corner, room, count = (
            imgui.get_cursor_pos(),
            imgui.get_content_region_avail(),
            len(layout.charts),
        )
        width = room.x - (em(4.5) if self._textures else 0)
        if min(width, room.y) < em(3):
            return
        columns = max(
            range(1, count + 1), key=lambda n: min(width / n, room.y / math.ceil(count / n))
        )
        cell = ImVec2(width / columns, room.y / math.ceil(count / columns))
        if self._textures:
            cell.x = min(cell.x, (1.5 if layout.charts[0].axes else 1.1) * cell.y)
            corner.x += (width - columns * cell.x) / 2
        implot.push_style_var(implot.StyleVar_.plot_padding, ImVec2(em(0.6), em(0.15)))
        implot.push_style_var(implot.StyleVar_.plot_border_size, 0.0)
        implot.push_style_var(implot.StyleVar_.plot_min_size, ImVec2(1, 1))
        implot.push_style_var(implot.StyleVar_.minor_alpha, 0.7)
        implot.push_style_color(implot.Col_.plot_bg, imgui.ImVec4(0, 0, 0, 0))
        implot.push_style_color(implot.Col_.axis_text, theme.MUTED)
        implot.push_style_color(implot.Col_.axis_grid, pen.color_of("grid"))
        for number, chart in enumerate(layout.charts):
            row, column = divmod(number, columns)
            place = ImVec2(int(corner.x + column * cell.x), int(corner.y + row * cell.y))
            imgui.set_cursor_pos(place)
            caption = em(1.1) if chart.caption else 0
            if chart.caption:
                imgui.set_cursor_pos_x(
                    place.x + max(cell.x - imgui.calc_text_size(chart.caption.text).x, 0) / 2
                )
                imgui.push_style_color(imgui.Col_.text, pen.color_of(chart.caption.color))
                imgui.text_unformatted(chart.caption.text)
                imgui.pop_style_color()
                imgui.set_cursor_pos((place.x, place.y + caption))
            self._chart(layout, number, ImVec2(cell.x, max(cell.y - caption, 1)))
        implot.pop_style_color(3)
        implot.pop_style_var(4)
        if self._textures:
            imgui.set_cursor_pos((corner.x + columns * cell.x, corner.y + em(0.6)))
            _color_bar(layout.scale, room.y - em(1.2))

    def _chart(self, layout: Layout, number: int, size: ImVec2) -> None:
        chart, lobe = layout.charts[number], layout.plot.settings.form == "lobe"
        if not implot.begin_plot(f"##{number}", size, _FLAGS):
            return
        zoomable = layout.plot.settings.form == "curves"
        _set_up(chart, size, self._span if zoomable else None)
        limits, area = implot.get_plot_limits(), implot.get_plot_size()
        if zoomable:
            self._span = (limits.x.min, limits.x.max)
        pixels = (max(area.x, 1) / limits.x.size(), max(area.y, 1) / limits.y.size())
        traces = [pen.trace_of(stroke, pixels, em() / 13) for stroke in chart.strokes]
        for trace in traces:
            if trace.behind:
                trace.draw()
        if lobe or self._textures:
            texture = self._lobe_texture(layout, pixels[0]) if lobe else self._textures[number]
            left, right, bottom, top = chart.pixel_box
            corners = implot.Point(left, bottom), implot.Point(right, top)
            implot.plot_image("##picture", imgui.ImTextureRef(texture.glo), *corners)
        for trace in traces:
            if not trace.behind:
                trace.draw()
        pen.write([label for label in chart.labels if pixels[1] > em(5.5) or not label.minor])

        hovered = implot.is_plot_hovered()
        if hovered and not imgui.is_mouse_down(0):
            self._read_out(layout, 1 / pixels[0])
        if hovered and imgui.is_mouse_double_clicked(0):
            self._span = (0.0, 1.0)
        if lobe:
            self._follow_mouse(layout, hovered)
        implot.end_plot()

    def _read_out(self, layout: Layout, pixel: float) -> None:
        mouse = implot.get_plot_mouse_pos()
        found = readings(layout, self.orbit, mouse.x, mouse.y, pixel)
        if not found or not imgui.begin_tooltip():
            return
        for reading in found:
            imgui.push_style_color(imgui.Col_.text, pen.color_of(reading.color))
            imgui.text_unformatted(reading.text)
            imgui.pop_style_color()
        imgui.end_tooltip()
        ink = imgui.get_color_u32(pen.color_of(INK))
        for reading in found:
            if reading.place:
                center = implot.plot_to_pixels(*reading.place)
                implot.get_plot_draw_list().add_circle_filled(center, em(0.22), ink)

    def _follow_mouse(self, layout: Layout, hovered: bool) -> None:
        orbit, moved = self.orbit, imgui.get_io().mouse_delta * (_DEGREES_PER_EM / em())
        if hovered and imgui.is_mouse_double_clicked(0):
            orbit = DEFAULT_ORBIT
        elif implot.internal.get_current_plot().held and not imgui.is_mouse_clicked(0):
            elevation = min(max(orbit.elevation + moved.y, -90), 90)
            orbit = Orbit((orbit.azimuth - moved.x) % 360, elevation)
        if orbit != self.orbit:
            self.orbit = orbit
            self.layout = replace(layout, charts=[lobe_chart(layout.plot, layout.scale, orbit)])

    def _lobe_texture(self, layout: Layout, pixels_per_unit: float) -> Any:
        """Twice the size that it is shown at, for smooth edges, where that is cheap."""
        shown = 2 * pixels_per_unit * imgui.get_io().display_framebuffer_scale.x
        wanted = (layout, max(round(shown * (2 if shown < 500 else 1)), 2))
        if wanted != self._lobe_picture[0]:
            self._lobes = self._lobes or LobeView(self._device)
            self._lobe_picture = wanted, self._lobes.draw(layout, self.orbit, wanted[1]).texture
        return self._lobe_picture[1]

    def _uploaded(self, pixels: Any) -> Any:
        texture = self._device.context.texture(pixels.shape[1::-1], 4, pixels)
        texture.repeat_x = texture.repeat_y = False
        return texture

    def _release_textures(self) -> None:
        while self._textures:
            self._textures.pop().release()


def _set_up(chart: Chart, size: ImVec2, span: tuple[float, float] | None) -> None:
    """With a span, the mouse can zoom and pan the x axis."""
    left, right, bottom, top = chart.box
    if chart.axes:
        x, y = chart.axes
        locked = implot.AxisFlags_.lock | implot.AxisFlags_.no_highlight
        plain = implot.AxisFlags_.no_grid_lines if chart.caption else 0
        implot.setup_axis(_X, _fitting(x.label, size.x - em(4)), plain | (0 if span else locked))
        implot.setup_axis(_Y, _fitting(y.label, size.y - em(3)), plain | locked)
        most = min(max(int(size.x / em(3.6)), 3), 9), min(max(int(size.y / em(2.4)), 3), 7)
        for axis, found in ((_X, ticks(x, most[0], *span or ())), (_Y, ticks(y, most[1]))):
            if found:
                implot.setup_axis_ticks(axis, [p for p, _ in found], [text for _, text in found])
        if span:
            implot.setup_axis_limits_constraints(_X, left, right)
            implot.setup_axis_zoom_constraints(_X, 1e-5, 1)
    else:
        implot.setup_axes("", "", _BARE, _BARE)
        width, height = max(size.x - em(1.2), 1), max(size.y - em(0.3), 1)
        unit = max((right - left) / width, (top - bottom) / height) / 2
        x0, y0 = (left + right) / 2, (bottom + top) / 2
        left, right, bottom, top = (
            x0 - unit * width,
            x0 + unit * width,
            y0 - unit * height,
            y0 + unit * height,
        )
    if span in (None, (0, 1)):
        wheel = span and imgui.get_io().mouse_wheel > 0  # a limit that is always set locks its axis
        implot.setup_axis_limits(
            _X, left, right, implot.Cond_.once if wheel else implot.Cond_.always
        )
    implot.setup_axis_limits(_Y, bottom, top, implot.Cond_.always)


def _fitting(label: str, room: float) -> str:
    """An axis's label, or where that is too long, the part before its comma."""
    if imgui.calc_text_size(label).x <= room:
        return label
    return label.partition(",")[0] + (" (°)" if label.endswith("(°)") else "")


def _color_bar(scale: Scale, height: float) -> None:
    canvas, corner = imgui.get_window_draw_list(), imgui.get_cursor_screen_pos()
    colors = heat_colors()[::-17].copy().view(np.uint32).ravel().tolist()
    step, right = height / (len(colors) - 1), corner.x + em(0.8)
    for number, (upper, lower) in enumerate(pairwise(colors)):
        top = corner.y + number * step
        canvas.add_rect_filled_multi_color(
            (corner.x, top), (right, top + step), upper, upper, lower, lower
        )
    for place, text in ticks(scale, min(max(int(height / em(2)), 3), 7)):
        y = corner.y + (1 - place) * height - em(0.5)
        canvas.add_text((right + em(0.3), y), imgui.get_color_u32(theme.MUTED), text)
    imgui.dummy((1, 1))

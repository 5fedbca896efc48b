"""Draws a live plot, and lets the mouse read, zoom and turn it."""

from imgui_bundle import ImVec2, imgui, implot

from lobelab.analysis.plots.charts import Layout
from lobelab.analysis.plots.radial import DEFAULT_ORBIT, Orbit
from lobelab.analysis.plots.readout import readings
from lobelab.analysis.plots.shapes import GRID, INK, MUTED, Key
from lobelab.viewer.plotting import axes, pen
from lobelab.viewer.plotting.live import LivePlot
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em

_FLAGS = implot.Flags_.canvas_only | implot.Flags_.no_frame
_DEGREES_PER_EM = 7


class PlotView(LivePlot):
    _span = axes.WHOLE  # of the x axis, which can be zoomed
    _zoomed_kind = ""

    def draw(self, name: str, size: ImVec2, named: bool) -> None:
        """`named` puts the materials in its legend."""
        if self.kind != self._zoomed_kind:
            self._span, self._zoomed_kind = axes.WHOLE, self.kind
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

    def _heading(self, layout: Layout, named: bool) -> None:
        plot = layout.plot
        imgui.push_style_var(imgui.StyleVar_.item_spacing, (em(0.7), em(0.15)))
        imgui.text_unformatted(plot.title)
        if not layout.charts[0].axes or layout.charts[0].caption:
            pen.key(Key(plot.quantity, MUTED, ""))
        count = len(plot.subjects)
        for key in layout.legend[0 if named and (count > 1 or plot.notes) else count :]:
            pen.key(key)
        for note in plot.notes if named else ():
            widgets.paragraph(note, theme.WARNING)
        imgui.pop_style_var()

    def _charts(self, layout: Layout) -> None:
        corner, room = imgui.get_cursor_pos(), imgui.get_content_region_avail()
        width = room.x - (em(4.5) if self.textures else 0)
        if min(width, room.y) < em(3):
            return
        rows, columns = layout.grid(width, room.y)
        cell = ImVec2(width / columns, room.y / rows)
        if self.textures:
            cell.x = min(cell.x, (1.5 if layout.charts[0].axes else 1.1) * cell.y)
            corner.x += (width - columns * cell.x) / 2
        implot.push_style_var(implot.StyleVar_.plot_padding, ImVec2(em(0.6), em(0.15)))
        implot.push_style_var(implot.StyleVar_.plot_border_size, 0.0)
        implot.push_style_var(implot.StyleVar_.plot_min_size, ImVec2(1, 1))
        implot.push_style_var(implot.StyleVar_.minor_alpha, 0.7)
        implot.push_style_color(implot.Col_.plot_bg, imgui.ImVec4(0, 0, 0, 0))
        implot.push_style_color(implot.Col_.axis_text, theme.MUTED)
        implot.push_style_color(implot.Col_.axis_grid, pen.color_of(GRID))
        for number, chart in enumerate(layout.charts):
            row, column = divmod(number, columns)
            place = ImVec2(int(corner.x + column * cell.x), int(corner.y + row * cell.y))
            imgui.set_cursor_pos(place)
            caption = em(1.1) if chart.caption else 0
            if chart.caption:
                imgui.set_cursor_pos_x(
                    place.x + max(cell.x - imgui.calc_text_size(chart.caption.text).x, 0) / 2
                )
                widgets.line(chart.caption.text, pen.color_of(chart.caption.color))
                imgui.set_cursor_pos((place.x, place.y + caption))
            self._chart(layout, number, ImVec2(cell.x, max(cell.y - caption, 1)))
        implot.pop_style_color(3)
        implot.pop_style_var(4)
        if self.textures:
            imgui.set_cursor_pos((corner.x + columns * cell.x, corner.y + em(0.6)))
            axes.color_bar(layout.scale, room.y - em(1.2))

    def _chart(self, layout: Layout, number: int, size: ImVec2) -> None:
        chart, lobe = layout.charts[number], layout.plot.settings.form == "lobe"
        if not implot.begin_plot(f"##{number}", size, _FLAGS):
            return
        zoomable = layout.plot.settings.form == "curves"
        axes.set_up(chart, size, self._span if zoomable else None)
        limits, area = implot.get_plot_limits(), implot.get_plot_size()
        if zoomable:
            self._span = (limits.x.min, limits.x.max)
        pixels = (max(area.x, 1) / limits.x.size(), max(area.y, 1) / limits.y.size())
        traces = [pen.trace_of(stroke, pixels, em() / 13) for stroke in chart.strokes]
        for trace in traces:
            if trace.behind:
                trace.draw()
        if lobe or self.textures:
            shown = 2 * pixels[0] * imgui.get_io().display_framebuffer_scale.x
            texture = self.lobe_texture(layout, shown) if lobe else self.textures[number]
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
            self._span = axes.WHOLE
        if lobe:
            self._follow_mouse(hovered)
        implot.end_plot()

    def _read_out(self, layout: Layout, pixel: float) -> None:
        mouse = implot.get_plot_mouse_pos()
        found = readings(layout, self.orbit, mouse.x, mouse.y, pixel)
        if not found or not imgui.begin_tooltip():
            return
        for reading in found:
            widgets.line(reading.text, pen.color_of(reading.color))
        imgui.end_tooltip()
        ink = imgui.get_color_u32(pen.color_of(INK))
        for reading in found:
            if reading.place:
                center = implot.plot_to_pixels(*reading.place)
                implot.get_plot_draw_list().add_circle_filled(center, em(0.22), ink)

    def _follow_mouse(self, hovered: bool) -> None:
        orbit, moved = self.orbit, imgui.get_io().mouse_delta * (_DEGREES_PER_EM / em())
        if hovered and imgui.is_mouse_double_clicked(0):
            self.turn(DEFAULT_ORBIT)
        elif implot.internal.get_current_plot().held and not imgui.is_mouse_clicked(0):
            elevation = min(max(orbit.elevation + moved.y, -90), 90)
            self.turn(Orbit((orbit.azimuth - moved.x) % 360, elevation))

"""Sets up ImPlot's axes for a chart, and draws the colour bar."""

from itertools import pairwise

import numpy as np
from imgui_bundle import ImVec2, imgui, implot

from lobelab.analysis.plots.charts import heat_colors
from lobelab.analysis.plots.scales import Scale, ticks
from lobelab.analysis.plots.shapes import Chart
from lobelab.viewer.ui import theme
from lobelab.viewer.ui.widgets import em

WHOLE = (0.0, 1.0)  # the span of an axis that is not zoomed

_X, _Y = implot.ImAxis_.x1, implot.ImAxis_.y1
_BARE = implot.AxisFlags_.no_decorations | implot.AxisFlags_.lock


def set_up(chart: Chart, size: ImVec2, span: tuple[float, float] | None) -> None:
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
    if span in (None, WHOLE):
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


def color_bar(scale: Scale, height: float) -> None:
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

"""Draws the strokes, labels and keys of a chart with ImPlot."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from imgui_bundle import ImVec2, ImVec4, imgui, implot

from lobelab.analysis.plots.shapes import DASHES, GRID, INK, MUTED, Key, Label, Stroke
from lobelab.values import Floats
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em

_ROLES = {GRID: ImVec4(0.22, 0.23, 0.265, 1), MUTED: theme.MUTED, INK: ImVec4(0.8, 0.83, 0.9, 1)}
_BACKING = theme.BACKGROUND * ImVec4(1, 1, 1, 0.8)
# A software renderer pays for each segment, so one may be this long or bend this much.
_SEGMENT_PIXELS, _SEGMENT_RADIANS = 24, 0.14
_MOST_MARKERS = 1500


@dataclass(frozen=True, eq=False)
class Trace:
    """A stroke, ready to be drawn at one size."""

    x: Floats
    y: Floats
    spec: implot.Spec
    scattered: bool
    behind: bool

    def draw(self) -> None:
        (implot.plot_scatter if self.scattered else implot.plot_line)(
            "##", self.x, self.y, self.spec
        )


@lru_cache(maxsize=64)
def color_of(name: str) -> ImVec4:
    return _ROLES[name] if name in _ROLES else theme.color_of(name)


@lru_cache(maxsize=256)
def trace_of(stroke: Stroke, pixels: tuple[float, float], unit: float) -> Trace:
    """`pixels` is the size of the chart's units, and `unit` that of a line of width 1."""
    points, color, width = stroke.points, color_of(stroke.color), stroke.width * unit
    spec = implot.Spec(line_color=color, line_weight=max(width, 1))
    if stroke.style == "points":
        points = points[:: len(points) // _MOST_MARKERS + 1]
        spec = implot.Spec(
            color, marker=implot.Marker_.circle, marker_size=1.6 * width, fill_alpha=0
        )
    elif stroke.style in DASHES:
        points = _dashed(points, pixels, np.array(DASHES[stroke.style]) * max(width, 1.5))
    elif len(points) > 64:
        points = _thinned(points, pixels)
    x, y = np.ascontiguousarray(points.T, float)
    return Trace(x, y, spec, stroke.style == "points", stroke.behind)


def write(labels: Sequence[Label]) -> None:
    """Inside the current plot. Users' text is safe here: it is taken for no format or identifier."""
    canvas, corner, size = (
        implot.get_plot_draw_list(),
        implot.get_plot_pos(),
        implot.get_plot_size(),
    )
    implot.push_plot_clip_rect()
    for label in labels:
        place, extent = implot.plot_to_pixels(label.x, label.y), imgui.calc_text_size(label.text)
        if corner.x <= place.x <= corner.x + size.x:
            x = min(
                max(place.x - label.anchor[0] * extent.x, corner.x), corner.x + size.x - extent.x
            )
            y = min(
                max(place.y - (1 - label.anchor[1]) * extent.y, corner.y),
                corner.y + size.y - extent.y,
            )
            if label.backed:
                backing = imgui.get_color_u32(_BACKING)
                canvas.add_rect_filled((x - 1, y), (x + extent.x + 1, y + extent.y), backing)
            canvas.add_text((x, y), imgui.get_color_u32(color_of(label.color)), label.text)
    implot.pop_plot_clip_rect()


def key(entry: Key) -> None:
    """A legend's entry, after the last item if there is room."""
    sample = em(1.5) if entry.style else 0
    size = ImVec2(sample + imgui.calc_text_size(entry.text).x, em())
    widgets.same_line_if_room(size.x)
    canvas, corner = imgui.get_window_draw_list(), imgui.get_cursor_screen_pos()
    color, y = imgui.get_color_u32(color_of(entry.color)), corner.y + em(0.55)
    if entry.style == "points":
        canvas.add_circle((corner.x + em(0.8), y), em(0.2), color)
    elif entry.style:
        start, end = corner.x, corner.x + em(1.25)
        for number, length in enumerate(DASHES.get(entry.style, (99.0,)) * 8):
            stop = min(start + length * em(0.09), end)
            if number % 2 == 0 and start < end:
                canvas.add_rect_filled((start, y - em(0.07)), (stop, y + em(0.07)), color)
            start = stop
    ink = imgui.get_color_u32(color_of(INK)) if entry.style else color
    canvas.add_text((corner.x + sample, corner.y), ink, entry.text)
    imgui.dummy(size)


def _lengths(points: Floats, pixels: tuple[float, float]) -> Floats:
    """Along the line to each point."""
    steps = np.hypot(*((points[1:] - points[:-1]) * pixels).T)
    return np.concatenate([[0], np.cumsum(np.fmax(steps, 0))])


def _thinned(points: Floats, pixels: tuple[float, float]) -> Floats:
    """Few points where it runs straight, and each at which it turns back, so no peak is lost."""
    steps = (points[1:] - points[:-1]) * pixels
    heading = np.arctan2(steps[:, 1], steps[:, 0])
    turns = np.abs((heading[1:] - heading[:-1] + np.pi) % (2 * np.pi) - np.pi)
    wear = np.hypot(*steps[:-1].T) / _SEGMENT_PIXELS + turns / _SEGMENT_RADIANS
    segment = np.cumsum(np.fmin(wear, 1)).astype(int)
    rising = steps > 0
    keep = np.ones(len(points), bool)
    keep[2:-1] = segment[1:] != segment[:-1]
    keep[1:-1] |= (rising[1:] != rising[:-1]).any(1)
    return np.asarray(points[keep])


def _dashed(points: Floats, pixels: tuple[float, float], pattern: Floats) -> Floats:
    """ImPlot has no dashes, so each becomes a line of its own."""
    lengths = _lengths(points, pixels)
    repeats = min(int(lengths[-1] / pattern.sum()) + 1, 2000)
    ends = np.concatenate([[0], np.cumsum(np.tile(pattern, repeats))[:-1]]).reshape(-1, 2)
    places = np.column_stack([ends, np.full(len(ends), np.nan)]).ravel()
    return np.stack([np.interp(places, lengths, axis) for axis in points.T], -1)

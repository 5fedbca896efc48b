"""Draws a laid-out plot with Matplotlib."""

import io
import math
import textwrap
import warnings
from dataclasses import replace
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lobelab.analysis.plots.charts import Layout, heat_colors
from lobelab.analysis.plots.lobe_view import LobeView
from lobelab.analysis.plots.radial import Orbit
from lobelab.analysis.plots.scales import Scale, ticks
from lobelab.analysis.plots.shapes import DASHES, GRID, INK, MUTED, Chart, Label
from lobelab.gpu.device import current_device

_COLORS = {GRID: "#dcdee3", MUTED: "#6b707b", INK: "#24272e"}
_STYLE: Any = {
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "svg.fonttype": "none",
    "svg.hashsalt": "lobelab",  # the same plot gives the same file
    "font.size": 10,
    "text.color": _COLORS[INK],
    "axes.edgecolor": _COLORS[MUTED],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": _COLORS[GRID],
}
_AREA = 8 * 5  # square inches: a larger picture is the same figure in more pixels
_SMALLEST_DPI = 72
_ROOMY = 6  # charts, up to which each keeps all its labels


def picture(layout: Layout, orbit: Orbit, size: tuple[int, int], file_format: str) -> bytes:
    dpi = max(round(math.sqrt(size[0] * size[1] / _AREA)), _SMALLEST_DPI)
    stream = io.BytesIO()
    # The default style keeps out a user's matplotlibrc, which might send text through TeX.
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        figure = Figure(((size[0] + 0.01) / dpi, (size[1] + 0.01) / dpi), dpi, layout="compressed")
        _fill(figure, layout, orbit, size)
        metadata = {"Date": None} if file_format == "svg" else None
        figure.savefig(stream, format=file_format, metadata=metadata)
    return stream.getvalue()


def annotated_chart(chart: Chart, text: str, file_format: str) -> bytes:
    """A chart without axes, and beside it some text whose columns line up."""
    stream = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure((4, 3), 130)
        _draw(figure.add_axes((0, 0, 1, 1)), chart, None)
        figure.text(1.02, 0.5, text, family="monospace", fontsize=9, va="center", linespacing=1.4)
        metadata = {"Date": None} if file_format == "svg" else None
        figure.savefig(stream, format=file_format, metadata=metadata, bbox_inches="tight")
    return stream.getvalue()


def _fill(figure: Figure, layout: Layout, orbit: Orbit, size: tuple[int, int]) -> None:
    plot, count = layout.plot, len(layout.charts)
    panes = [figure.add_subplot(*layout.grid(*size), n + 1) for n in range(count)]
    for axes, chart in zip(panes, layout.charts, strict=True):
        if count > _ROOMY:
            chart = replace(chart, labels=[label for label in chart.labels if not label.minor])
        lobe = plot.settings.form == "lobe"
        _draw(axes, chart, _lobes(layout, orbit, min(2 * size[0], 2048)) if lobe else chart.pixels)

    title = plot.title
    if plot.settings.form in ("polar", "lobe"):
        title += f"\nradius: {plot.quantity}{', log' if plot.settings.logarithmic else ''}"
    figure.suptitle(title, fontsize=11)
    if layout.legend:
        handles = [Line2D([], [], **_pen(key.color, key.style, 1.8)) for key in layout.legend]
        texts = [key.text for key in layout.legend]
        figure.legend(handles, texts, loc="outside right center", frameon=False, handlelength=3)
    else:
        _color_bar(figure, panes, layout.scale)
    if plot.notes:
        width = int(figure.get_figwidth() * 15)
        notes = "\n".join(textwrap.fill(note, width) for note in plot.notes)
        figure.supxlabel(notes, fontsize=8, color=_COLORS[MUTED])


def _draw(axes: Any, chart: Chart, pixels: Any) -> None:
    if pixels is not None:
        smoothing = "auto" if chart.pixels is None else "none"
        axes.imshow(pixels, extent=chart.pixel_box, interpolation=smoothing, zorder=2)
    for stroke in chart.strokes:
        pen = _pen(stroke.color, stroke.style, stroke.width)
        axes.plot(*stroke.points.T, **pen, zorder=1 if stroke.behind else 3)
        if stroke.style == "filled":
            outline = np.vstack([[0, 0], stroke.points])
            axes.fill(*outline.T, color=stroke.color, alpha=0.13, linewidth=0)
    for label in chart.labels:
        _write(axes, label)
    if chart.caption:
        axes.set_title(chart.caption.text, color=chart.caption.color, fontsize=10, weight="bold")
    if chart.axes:
        for axis, scale in zip((axes.xaxis, axes.yaxis), chart.axes, strict=True):
            _mark(axis, scale)
        axes.grid(pixels is None)
        axes.set_axisbelow(True)
    else:
        axes.set_axis_off()
    if pixels is not None and chart.axes:  # the peak is in the first column, under the frame
        axes.spines[["left", "bottom"]].set_position(("outward", 3))
    axes.set(xlim=chart.box[:2], ylim=chart.box[2:], aspect="auto" if chart.axes else "equal")


def _pen(color: str, style: str, width: float) -> dict[str, Any]:
    pen: dict[str, Any] = {"color": _COLORS.get(color, color), "linewidth": 0.85 * width}
    if style == "points":
        return pen | {
            "linestyle": "",
            "marker": "o",
            "markersize": 2.4 * width,
            "fillstyle": "none",
        }
    return pen | {"linestyle": (0, DASHES[style]) if style in DASHES else "-" if style else ""}


def _write(axes: Any, label: Label) -> None:
    """Matplotlib aligns by thirds, so the rest of the anchor becomes an offset."""
    size, (x, y) = 9, label.anchor
    side = min(max(round(2 * x), 0), 2)
    offset = ((side / 2 - x) * 0.6 * size * len(label.text), (0.5 - y) * 1.3 * size)
    axes.annotate(
        label.text,
        (label.x, label.y),
        offset,
        textcoords="offset points",
        color=_COLORS.get(label.color, label.color),
        fontsize=size,
        ha=("left", "center", "right")[side],
        va="center",
        zorder=4,
        bbox={"color": "white", "alpha": 0.8, "pad": 0.5} if label.backed else None,
    )


def _mark(axis: Any, scale: Scale) -> None:
    axis.set_ticks(*zip(*ticks(scale), strict=True))
    axis.set_label_text(scale.label)


def _color_bar(figure: Figure, panes: list[Any], scale: Scale) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize

    colors = ScalarMappable(Normalize(0, 1), ListedColormap(heat_colors() / 255))
    _mark(figure.colorbar(colors, ax=panes, shrink=0.8, aspect=28).ax.yaxis, scale)


def _lobes(layout: Layout, orbit: Orbit, width: int) -> Any:
    with current_device() as device:
        view = device.cached("lobe", lambda: LobeView(device), cache="plots", most=1)
        return view.draw(layout, orbit, width).read()

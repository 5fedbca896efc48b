"""The values under a cursor. They are the plotted samples, never an interpolation."""

import math
from dataclasses import dataclass

import numpy as np

from lobelab.analysis.plots.charts import Layout
from lobelab.analysis.plots.data import LINES, Series, Subject, printable
from lobelab.analysis.plots.radial import Orbit, lobe_points, rim
from lobelab.analysis.plots.shapes import INK
from lobelab.analysis.plots.surfaces import SIDE

_PLACES = {
    "angle": "θ {:.5g}°",
    "theta": "θ {:.5g}°",
    "phi": "φ {:.5g}°",
    "theta_v": "θv {:.5g}°",
    "theta_h": "θh {:.5g}°",
    "theta_d": "θd {:.5g}°",
    "wavelength": "{:g} nm",
    "radius": "r {:.3g}",
}


@dataclass(frozen=True)
class Reading:
    text: str
    color: str = INK
    place: tuple[float, float] | None = None  # of its sample, in the chart


def readings(layout: Layout, orbit: Orbit, x: float, y: float, pixel: float) -> list[Reading]:
    """For a point of a chart, where a pixel is `pixel` wide. Empty where nothing is plotted."""
    form = layout.plot.settings.form
    if form == "lobe":
        return _on_lobes(layout, orbit, x, y, pixel)
    if form in ("image", "disc"):
        return _in_cells(layout, *((x, y) if form == "image" else ((x + 1) / 2, (y + 1) / 2)))
    return _on_curves(layout, x, y, pixel)


def _on_curves(layout: Layout, x: float, y: float, pixel: float) -> list[Reading]:
    axes, found = layout.charts[0].axes, []
    if axes:
        angle = axes[0].value(x)
        slack = axes[0].value(x + 2 * pixel) - angle
    else:
        angle = math.degrees(math.atan2(x, y))
        slack = math.degrees(2 * pixel / max(math.hypot(x, y), 0.2))
    for subject, series in layout.plot.series:
        at, values = series.at[0], series.values
        offsets = np.abs(at - angle)
        index = int(offsets.argmin())
        if series.style in LINES:
            margin = min((at[-1] - at[0]) / 80, 1)
            if not at[0] - margin <= angle <= at[-1] + margin:
                continue
            if len(near := np.flatnonzero(offsets <= slack)):  # a peak thinner than a pixel wins
                top = int(near[values[near].argmax()])
                index = top if near[0] < top < near[-1] else index
        elif series.style == "mark" or offsets[index] > 3 * slack:
            continue
        radius = float(layout.scale.radius(values[index]))
        px, py = (axes[0].place(at[index]), radius) if axes else rim(at[index]) * radius
        place = None if series.style == "dirac" else (float(px), float(py))
        found.append(_reading(layout, subject, series, (index,), place))
    return found


def _in_cells(layout: Layout, x: float, y: float) -> list[Reading]:
    cell = round(y * (SIDE - 1)), round(x * (SIDE - 1))
    if min(cell) < 0 or max(cell) >= SIDE:
        return []
    grids = [(subject, s) for subject, s in layout.plot.grids if np.isfinite(s.at[0][cell])]
    return [_reading(layout, subject, series, cell, None) for subject, series in grids]


def _on_lobes(layout: Layout, orbit: Orbit, x: float, y: float, pixel: float) -> list[Reading]:
    found = []
    for subject, series in layout.plot.grids:
        seen = lobe_points(layout.plot, series, layout.scale) @ orbit.to_view.T
        offsets = np.hypot(seen[..., 0] - x, seen[..., 1] - y)
        near = offsets < max(0.035, 4 * pixel)
        if near.any():
            front = near & (seen[..., 2] > seen[near, 2].max() - 0.08)
            row, column = divmod(int(np.where(front, offsets, np.inf).argmin()), seen.shape[1])
            px, py, _ = seen[row, column]
            found.append(_reading(layout, subject, series, (row, column), (px, py)))
    return found


def _reading(
    layout: Layout,
    subject: Subject,
    series: Series,
    index: tuple[int, ...],
    place: tuple[float, float] | None,
) -> Reading:
    pairs = zip(layout.plot.columns, series.at, strict=True)
    where = ", ".join(_PLACES[name].format(at[index]) for name, at in pairs)
    name = ", ".join(filter(None, [printable(subject.label), series.name]))
    return Reading(
        f"{name}:  {series.values[index]:.4g}  at {where}",
        layout.plot.color_of(subject, series),
        place,
    )

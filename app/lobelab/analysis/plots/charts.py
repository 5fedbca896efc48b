"""Lays a plot out, so that both front ends show the same thing."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from lobelab.analysis.plots import radial
from lobelab.analysis.plots.data import LINES, Plot, Series, Subject, printable
from lobelab.analysis.plots.scales import Scale, fitted
from lobelab.analysis.plots.shapes import (
    INK,
    MUTED,
    WHITE,
    Chart,
    Key,
    Label,
    Stroke,
    in_clearings,
    joined,
    unstacked,
)
from lobelab.analysis.plots.spectrum import ILLUMINANT
from lobelab.analysis.plots.surfaces import SIDE, on_disc
from lobelab.spectra import WAVELENGTHS
from lobelab.values import Floats

FAULT = (0, 255, 255, 255)  # the colour of a cell that is negative or not finite

# From dark to light, evenly in lightness.
_HEAT = ("#0b0a1e", "#3b1468", "#80257f", "#c43c6b", "#f3764a", "#fdc36f", "#fdfbd0")
_SHARES = ("albedo", "fresnel", "masking", "spectrum")
_FITTED_THETA_D = 85
_FIBRE_RANGE = 5e-3  # of the peak: a fibre's lobes have no base, and their tails fall for ever
# An albedo may have no bound at the horizon. Beyond this angle, the axis follows it only so far.
_FITTED_THETA, _ALBEDO_SHOWN = 70, 2.0


@dataclass(frozen=True, eq=False)
class Layout:
    plot: Plot
    scale: Scale  # of the values
    charts: list[Chart]
    legend: list[Key]

    def grid(self, width: float, height: float) -> tuple[int, int]:
        """The rows and columns in which the charts come out largest."""
        count = len(self.charts)
        grids = [(math.ceil(count / columns), columns) for columns in range(1, count + 1)]
        return max(grids, key=lambda grid: min(height / grid[0], width / grid[1]))


def layout_of(plot: Plot, orbit: radial.Orbit = radial.DEFAULT_ORBIT) -> Layout:
    scale, form = _value_scale(plot), plot.settings.form
    if form == "polar":
        charts = [radial.polar_chart(plot, scale)]
    elif form == "lobe":
        charts = [radial.lobe_chart(plot, scale, orbit)]
    elif form == "curves":
        charts = [_curves(plot, scale)]
    else:
        make = _disc if form == "disc" else _image
        charts = [make(plot, subject, grid, scale) for subject, grid in plot.grids]
    return Layout(plot, scale, charts, _legend(plot))


@cache
def heat_colors() -> NDArray[np.uint8]:
    """(256, 4), from low to high."""
    stops = np.array([[*bytes.fromhex(color[1:]), 255] for color in _HEAT])
    places = np.linspace(0, len(stops) - 1, 256)
    ramps = [np.interp(places, np.arange(len(stops)), channel) for channel in stops.T]
    return np.stack(ramps, -1).round().astype(np.uint8)


def _value_scale(plot: Plot) -> Scale:
    settings, samples = plot.settings, []
    for _, series in plot.series:
        values = series.values
        if "theta_d" in plot.columns:  # the last degrees would dwarf all the rest
            values = np.where(series.at[-1] <= _FITTED_THETA_D, values, np.nan)
        if settings.kind == "albedo" and not settings.logarithmic:  # keep the line at 1 in sight
            steep = np.nan_to_num(values[series.at[0] <= _FITTED_THETA], posinf=0)
            values = np.minimum(values, max(_ALBEDO_SHOWN, steep.max(initial=0)))
        if series.style in LINES:  # samples crowd around peaks, and the scale must suit the rest
            at, finite = series.at[0], values[np.isfinite(values)]
            even = values[np.searchsorted(at, np.linspace(at[0], at[-1], 90))]
            samples.append(np.append(even, [finite.min(initial=0), finite.max(initial=0)]))
        elif series.style in ("grid", "points"):
            samples.append(values)
    if settings.uses("far_field") and settings.logarithmic:
        floor = _FIBRE_RANGE * max(np.nanmax(values) for values in samples)
        samples = [np.maximum(values, floor) for values in samples]
    return fitted(plot.quantity, samples, settings.logarithmic, float(settings.kind in _SHARES))


def _legend(plot: Plot) -> list[Key]:
    """A colour for each material, and a pattern for each kind of line."""
    if plot.settings.form in ("image", "disc"):
        return []
    lights = [subject for subject, series in plot.series if series.name == ILLUMINANT]
    subjects = [subject for subject in plot.subjects if subject not in lights]
    keys = [Key(printable(subject.label), subject.color) for subject in subjects]
    names: dict[str, dict[str, None]] = {}
    for _, series in plot.series:
        if series.name not in ("", ILLUMINANT) and series.style in (*LINES, "points"):
            names.setdefault(series.style, {})[series.name] = None
    if len(subjects) == 1 and "solid" in names:
        keys = [Key(keys[0].text, keys[0].color, "")]
    color = subjects[0].color if len(subjects) == 1 else INK
    own = {series.style: series.color for _, series in plot.series if len(subjects) == 1}
    keys += [Key(" or ".join(names[style]), own.get(style) or color, style) for style in names]
    return keys + [Key(printable(light.label), light.color, "dotted") for light in lights]


def _curves(plot: Plot, scale: Scale) -> Chart:
    end = 180 if plot.reaches_below else 90
    start = -end if plot.settings.kind in ("theta_v", "longitudinal") else 0
    axis = Scale(plot.axis, start, end, "root" if plot.columns == ("theta_h",) else "linear")
    if plot.columns == ("radius",):
        reach = fitted(plot.axis, [series.at[0] for _, series in plot.series], log=False)
        axis = replace(reach, warp="root")
    if plot.columns == ("wavelength",):
        axis = Scale(plot.axis, WAVELENGTHS[0], WAVELENGTHS[-1])
    strokes, rules = [], []
    labels: list[Label] = []
    for subject, series in plot.series:
        x = axis.place(series.at[0])
        if series.style not in ("dirac", "mark"):
            y = np.where(np.isfinite(series.values), scale.place(series.values), np.nan)
            strokes.append(
                Stroke(
                    np.stack([x, y.clip(-0.1, 1.1)], -1),
                    plot.color_of(subject, series),
                    series.style,
                    1.8,
                )
            )
            continue
        for place, angle, value in zip(x, series.at[0], series.values, strict=True):
            sharp = series.style == "dirac"
            text = radial.dirac_text(value) if sharp else f"{series.name} {angle:.1f}°"
            line = np.array([[place, -0.1], [place, 1.1]])
            rules.append(Stroke(line, subject.color, width=1.8 if sharp else 0.7))
            if not sharp and any(label.text == text for label in labels):
                continue
            side = 1.06 if place > 0.3 and series.name != "critical" else -0.06
            labels.append(Label(text, place, 1, subject.color, (side, 0.5), backed=True))
    return Chart((0, 1, -0.02, 1.03), strokes + rules, in_clearings(labels, strokes), (axis, scale))


def _image(plot: Plot, subject: Subject, grid: Series, scale: Scale) -> Chart:
    axes = Scale(plot.axis, 0, 90, "root"), Scale("θd, difference angle (°)", 0, 90)
    strokes = [
        Stroke(np.stack([axes[0].place(s.at[0]), axes[1].place(s.at[1])], -1), WHITE, "points", 0.9)
        for owner, s in plot.series
        if owner is subject and s.style == "points"
    ]
    edge = 0.5 / (SIDE - 1)  # samples are at the cells' centres
    box = (-edge, 1 + edge, -edge, 1 + edge)
    caption = Key(printable(subject.label), subject.color)
    return Chart(box, strokes, (), axes, _pixels(grid, scale), box, caption)


def _disc(plot: Plot, subject: Subject, grid: Series, scale: Scale) -> Chart:
    settings, below = plot.settings, grid.name == "below"
    circle = radial.rim(np.linspace(0, 360, 73))
    strokes = [
        Stroke(joined([circle / 3, circle * 2 / 3]), "#8a8a99", width=0.6),
        Stroke(circle * 1.005, MUTED, width=1.4),
    ]
    labels = [
        Label(f"{ring}°", 0, -ring / 90, "#c8c8d2", (0.5, 0), minor=True) for ring in (30, 60)
    ]
    for turn, anchor in [(90, (0.5, 1)), (270, (0.5, 0))]:
        x, y = 1.02 * on_disc(np.array(90), np.array(turn), 0)
        labels.append(
            Label(f"φ = {(settings.phi + turn) % 360:g}°", x, y, MUTED, anchor, minor=True)
        )

    marks: list[tuple[Floats, str]] = []
    if (settings.theta > 90) == below:
        place = on_disc(np.array([settings.theta]), np.zeros(1), 0)
        strokes.append(Stroke(place + 0.03 * circle[::6], WHITE, width=1.4))
        x, y = place[0]
        labels.append(Label(settings.fixed, x, y + 0.05, WHITE, (0.5 + 0.5 * x, 0)))
    for owner, series in plot.series:
        if owner is subject and series.style != "grid":
            here = (series.at[0] > 90) == below
            places = on_disc(series.at[0][here], series.at[1][here], settings.phi)
            if series.style == "points":
                strokes.append(Stroke(places, WHITE, "points", 0.9))
            else:
                marks += zip(places, map(radial.dirac_text, series.values[here]), strict=True)
    strokes += [Stroke(place + 0.03 * circle[::6], WHITE, width=1.4) for place, _ in marks]
    labels += unstacked(
        [Label(text, x, y - 0.05, WHITE, (0.5 + 0.5 * x, 1)) for (x, y), text in marks]
    )

    both = sum(owner is subject for owner, _ in plot.grids) > 1
    caption = Key(printable(subject.label) + (f", {grid.name}" if both else ""), subject.color)
    edge = 1 + 1 / (SIDE - 1)
    box, pixels = (-edge, edge, -edge, edge), _pixels(grid, scale)
    return Chart((-1.04, 1.04, -1.22, 1.22), strokes, labels, None, pixels, box, caption)


def _pixels(grid: Series, scale: Scale) -> NDArray[np.uint8]:
    values: Floats = grid.values
    pixels = heat_colors()[np.rint(255 * scale.radius(values)).astype(np.intp)]
    pixels[~np.isfinite(values) | (values < 0)] = FAULT
    pixels[np.isnan(grid.at[0])] = (*heat_colors()[0, :3], 0)
    return np.ascontiguousarray(pixels[::-1])

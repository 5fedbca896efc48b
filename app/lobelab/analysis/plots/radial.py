"""Lays out the plots whose radius is the value: the polar plot and the 3D lobe."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from lobelab import values
from lobelab.analysis.geometry import direction
from lobelab.analysis.plots.data import Plot, Series
from lobelab.analysis.plots.scales import Scale, ticks
from lobelab.analysis.plots.shapes import (
    GRID,
    INK,
    MUTED,
    Chart,
    Label,
    Stroke,
    arrow,
    joined,
    unstacked,
)
from lobelab.values import Floats

RINGS = 5  # at most


@dataclass(frozen=True)
class Orbit:
    """Where a lobe is seen from, in degrees. At (0, 0) it looks like the polar plot."""

    azimuth: float = 25.0
    elevation: float = 22.0

    def __post_init__(self) -> None:
        values.number("the view's azimuth", self.azimuth, -720, 720)
        values.number("the view's elevation", self.elevation, -90, 90)

    @property
    def to_view(self) -> Floats:
        """Its rows are right, up and towards the eye."""
        turn, tilt = self.azimuth - 90, 90 - self.elevation
        return direction([90, tilt - 90, tilt], [turn + 90, turn, turn])


DEFAULT_ORBIT = Orbit()


def rim(angle: ArrayLike) -> Floats:
    """On the unit circle, clockwise from the top."""
    return direction(angle, 0)[..., ::2]


def dirac_text(share: float) -> str:
    return f"δ {share:.3g}"


def lobe_points(plot: Plot, series: Series, scale: Scale) -> Floats:
    """In space, with z up and the fixed direction towards -x."""
    vectors = direction(series.at[0], series.at[1] - plot.settings.phi + 180)
    return vectors * _radii(series, scale)[..., None]


def polar_chart(plot: Plot, scale: Scale) -> Chart:
    whole = plot.reaches_below
    grid, labels = _polar_grid(scale, whole)
    is_fibre = plot.settings.kind == "azimuthal"  # seen along its axis, with no surface
    strokes = list(grid[:1] if is_fibre else grid)
    tips = []
    for subject, series in plot.series:
        points = rim(series.at[0]) * _radii(series, scale)[:, None]
        if series.style == "dirac":
            tips += [
                (p, share, subject.color) for p, share in zip(points, series.values, strict=True)
            ]
        else:
            style = "filled" if series.style == "solid" else series.style
            strokes.append(Stroke(points, plot.color_of(subject, series), style, 1.8))
    rays, names = _rays(plot, rim(-plot.settings.theta), tips)
    if is_fibre:  # the name of the direction takes the place of its angle
        labels = tuple(replace(own, text="viewer") if own.text == "0°" else own for own in labels)
        rays, names = [arrow(rim(0) * 0.8, rim(0), INK, 1.2)], []
    box = (-1.16, 1.16, -1.16 if whole else -0.14, 1.16 if whole else 1.13)
    return Chart(box, strokes + rays, [*labels, *names])


def lobe_chart(plot: Plot, scale: Scale, orbit: Orbit) -> Chart:
    """All but the surfaces, which `lobe_view` draws over its pixel_box."""
    flatten = orbit.to_view[:2].T
    circle = direction(90, np.linspace(0, 360, 61))
    rings = [(radius, text) for radius, text in ticks(scale, RINGS) if radius > 0.01]
    spokes = [np.array([-end, end]) for end in circle[:30:5]]
    floor = joined([circle, *(circle * radius for radius, _ in rings), *spokes]) @ flatten
    normal = np.array([[0, 0, 0], [0, 0, 1.0]]) @ flatten
    strokes = [Stroke(floor, GRID, behind=True), Stroke(normal, MUTED, "dashed", behind=True)]
    labels = [Label("n", 0, normal[1, 1], MUTED, (0.5, 0))]
    labels += [Label(text, -radius, 0, MUTED, (0.5, 1.1), backed=True) for radius, text in rings]

    tips = []
    for subject, series in plot.series:
        if series.style == "grid":  # a needle too thin to cover a pixel still shows as its axis
            for side in (series.at[0] < 90, series.at[0] > 90):
                top = np.where(side, scale.radius(series.values), 0).argmax()
                at = tuple(angles.ravel()[[top]] for angles in series.at)
                tip = lobe_points(plot, Series("", "", at, series.values.ravel()[[top]]), scale)
                axis = np.vstack([(0, 0), 0.99 * tip @ flatten])
                strokes += [Stroke(axis, subject.color, width=1.2, behind=True)] * int(side.any())
        else:
            points = lobe_points(plot, series, scale) @ flatten
            if series.style == "points":
                strokes.append(Stroke(points, INK, "points", 1.1))
            else:
                tips += [(p, v, subject.color) for p, v in zip(points, series.values, strict=True)]
    rays, names = _rays(plot, direction(-plot.settings.theta, 0) @ flatten, tips)
    whole = plot.reaches_below or orbit.elevation < 0
    bottom = -1.0 if whole else -float(np.sin(np.radians(orbit.elevation)))
    box = (-1.16, 1.16, bottom - 0.14, 1.13)
    return Chart(box, strokes + rays, labels + names, pixel_box=(-1.01, 1.01, bottom - 0.01, 1.01))


def _radii(series: Series, scale: Scale) -> Floats:
    """A delta lobe is infinite on any scale. Its arrow grows with the light that it carries."""
    if series.style == "dirac":
        return 0.45 + 0.5 * series.values.clip(0, 1)
    return scale.radius(series.values)


def _rays(
    plot: Plot, fixed: Floats, tips: list[tuple[Floats, float, str]]
) -> tuple[list[Stroke], list[Label]]:
    """The fixed direction, and an arrow for each delta lobe."""
    origin, name = np.zeros(2), plot.settings.fixed
    strokes = [Stroke(np.array([fixed, origin]), INK, width=0.9)]
    ends = (fixed, 0.7 * fixed) if name == "light" else (0.7 * fixed, fixed)
    strokes += [arrow(*ends, INK, 1.2), *(arrow(origin, tip, color) for tip, _, color in tips)]
    labels = [
        Label(dirac_text(share), x, y, color, (-0.12, 0.5), backed=True)
        for (x, y), share, color in tips
    ]
    side = (-0.25, 0) if abs(fixed[1]) > 0.3 else (0, -0.3)
    return strokes, [Label(name, 0.86 * fixed[0], 0.86 * fixed[1], INK, side), *unstacked(labels)]


@lru_cache(maxsize=16)
def _polar_grid(scale: Scale, whole: bool) -> tuple[tuple[Stroke, ...], tuple[Label, ...]]:
    end = 180 if whole else 90
    arc = rim(np.arange(-end, end + 1, 6))
    rings = [(radius, text) for radius, text in ticks(scale, RINGS - whole) if radius > 0.01]
    lines = [arc * radius for radius in {1.0, *(radius for radius, _ in rings)}]
    lines += [np.array([(0, 0), tip]) for tip in rim(np.arange(30 - end, end + 1, 30))]
    surface = Stroke(np.array([[-1.04, 0], [1.04, 0]]), MUTED, width=1.4)
    # A whole circle is drawn smaller, so its labels take turns on the two sides.
    labels = [
        Label(text, -radius if whole and number % 2 else radius, 0, MUTED, (0.5, 1.15))
        for number, (radius, text) in enumerate(reversed(rings))
    ]
    for angle in range(30 - end, end + 1, 30):
        if abs(angle) != 90:
            x, y = rim(angle)
            anchor = (0.5 - 0.62 * x, 0.5 - 0.58 * y)
            labels.append(Label(f"{abs(angle)}°", x, y, MUTED, anchor))
    return (Stroke(joined(lines), GRID), surface), tuple(labels)

"""What a front end draws: lines, text and pixels in a chart's own coordinates, y up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lobelab.analysis.plots.scales import Scale
from lobelab.values import Floats

# Colours that each front end chooses to suit its background. All others are "#rrggbb".
GRID, MUTED, INK = "grid", "muted", "ink"
WHITE = "#ffffff"

# Alternating lengths of ink and gap, in line widths.
DASHES = {
    "dashed": (4.0, 2.5),
    "dotted": (1.2, 2.0),
    "dash_dot": (6.0, 2.0, 1.2, 2.0),
    "long_dash": (10.0, 2.5),
}

_LABEL_SIZE = (0.38, 0.12)  # about the largest that one gets, in a small chart with axes

Box = tuple[float, float, float, float]  # left, right, bottom, top


@dataclass(frozen=True, eq=False)
class Stroke:
    points: Floats  # (n, 2); a row of NaN lifts the pen
    color: str
    style: str = "solid"  # or one of DASHES, "points", or "filled"
    width: float = 1.0
    behind: bool = False  # the chart's picture


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float
    color: str = MUTED
    anchor: tuple[float, float] = (0.5, 0.5)  # its point that is there; (0, 0) is bottom left
    backed: bool = False  # it may lie on a curve, so it gets a patch of background
    minor: bool = False  # left out where the chart is very small


@dataclass(frozen=True)
class Key:
    """An entry of a legend."""

    text: str
    color: str
    style: str = "solid"


@dataclass(frozen=True, eq=False)
class Chart:
    """With axes, it spans the unit square. Without, its units are the same size both ways."""

    box: Box
    strokes: Sequence[Stroke]
    labels: Sequence[Label] = ()
    axes: tuple[Scale, Scale] | None = None
    pixels: NDArray[np.uint8] | None = None  # RGBA, top row first
    pixel_box: Box = (0, 1, 0, 1)
    caption: Key | None = None  # where each material has a chart of its own


def joined(lines: Sequence[Floats]) -> Floats:
    """Several lines as the points of one stroke."""
    lift = np.full((1, lines[0].shape[1]), np.nan)
    return np.concatenate([part for line in lines for part in (line, lift)])


def arrow(start: Floats, end: Floats, color: str, width: float = 1.6) -> Stroke:
    along = (end - start) * 0.06 / max(float(np.hypot(*(end - start))), 1e-9)
    aside = 0.4 * along[::-1] * [1, -1]
    head = [end - along + aside, end, end - along - aside]
    return Stroke(np.array([start, end, (np.nan, np.nan), *head]), color, width=width)


def in_clearings(labels: Sequence[Label], curves: Sequence[Stroke]) -> list[Label]:
    """Each at the greatest height in the unit square where it covers least of what is there."""
    (width, height), heights = _LABEL_SIZE, np.linspace(0.93, 0.07, 44)
    placed: list[Label] = []
    for label in labels:
        across = label.x + width * (np.linspace(0, 1, 40) - label.anchor[0])
        covered = np.zeros(len(heights))
        for curve in curves:
            if curve.style != "points":
                crossing = np.interp(across, *curve.points.T)
                covered += (np.abs(crossing - heights[:, None]) < height / 2).mean(1)
        for other in placed:
            if abs(other.x - label.x) < 2 * width:
                covered += (len(curves) + 1) * (np.abs(other.y - heights) < height)
        placed.append(replace(label, y=float(heights[covered.argmin()])))
    return placed


def unstacked(labels: Sequence[Label]) -> list[Label]:
    """Labels that would cover each other, moved down a line each."""
    placed: list[Label] = []
    for label in labels:
        near = [o for o in placed if abs(o.x - label.x) < 0.3 and abs(o.y - label.y) < 0.1]
        if near:
            x, y = near[-1].anchor
            label = replace(near[-1], text=label.text, color=label.color, anchor=(x, y + 1))
        placed.append(label)
    return placed

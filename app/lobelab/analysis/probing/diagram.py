"""n, l, v and h over a patch of the surface, as a chart that either front end can draw."""

import math
from pathlib import Path

import numpy as np

from lobelab.analysis.plots.shapes import GRID, INK, MUTED, Chart, Label, Stroke, arrow
from lobelab.analysis.probing.result import Probe, Vector
from lobelab.formats.files import write_atomic
from lobelab.formats.images import check_output

COLORS = {"n": INK, "l": "#e6a817", "v": "#56b4e9", "h": "#cc79a7"}
SUFFIXES = (".png", ".svg")

_TILT = math.radians(20)  # of the diagram's own viewpoint above the surface
_UP = np.array([0.0, 0.0, 1.0])
_LABEL_GAP = 0.2  # between the centres of two labels, at least


def diagram(probe: Probe) -> Chart:
    """Seen from the side from which l and v are furthest apart, with l on the right."""
    apart = (probe.wi - probe.wo)[:2]
    if np.hypot(*apart) < 1e-3 or probe.h is None:  # side on, l shows which side it is on
        apart = probe.wi[:2] if np.hypot(*probe.wi[:2]) > 1e-3 else np.array([1.0, 0.0])
    x, y = apart / np.hypot(*apart)
    sine, cosine = math.sin(_TILT), math.cos(_TILT)
    # The pair leans away from the viewpoint, where its height would otherwise be foreshortened.
    side = 1 if (probe.wi + probe.wo)[:2] @ [-y, x] >= 0 else -1
    onto_page = np.array([[x, y, 0], [-y * sine * side, x * sine * side, cosine]]).T

    turns = np.linspace(0, 2 * np.pi, 49)
    rim = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    strokes = [Stroke(rim @ onto_page, MUTED), Stroke(0.5 * rim @ onto_page, GRID)]
    vectors = {"n": _UP, "l": probe.wi, "v": probe.wo}
    if (h := probe.h) is not None:
        vectors["h"] = h
    labels: list[Label] = []
    for name, vector in vectors.items():
        color, length = COLORS[name], {"n": 1.1, "h": 0.8}.get(name, 1.0)
        if name != "n":
            shadow = np.array([0 * _UP, vector * (1 - _UP), vector]) * length
            strokes.append(Stroke(shadow @ onto_page, GRID if name == "h" else MUTED, "dotted"))
            radius = {"l": 0.42, "v": 0.32, "h": 0.56}[name]
            strokes.append(Stroke(radius * _arc(vector) @ onto_page, color))
        tip = length * vector @ onto_page
        strokes.append(arrow(np.zeros(2), tip, color, 2.0))
        labels.append(Label(name, *_clear_place(tip, labels), color))
    lowest = min(-sine, *(label.y for label in labels)) - 0.12
    return Chart((-1.25, 1.25, lowest, 1.32), strokes, labels)


def save_diagram(probe: Probe, path: Path) -> None:
    """With the angles and the sum beside it."""
    from lobelab.analysis.plots.figure import annotated_chart

    check_output(path, SUFFIXES)
    write_atomic(path, annotated_chart(diagram(probe), str(probe), path.suffix.lower()[1:]))


def _arc(vector: Vector) -> Vector:
    """From the normal to the vector."""
    angles = np.linspace(0, math.atan2(np.hypot(*vector[:2]), vector[2]), 16)[:, None]
    level = vector * (1 - _UP) / max(np.hypot(*vector[:2]), 1e-9)
    return np.asarray(np.cos(angles) * _UP + np.sin(angles) * level)


def _clear_place(tip: Vector, taken: list[Label]) -> tuple[float, float]:
    """Beyond the tip, or else turned about it as little as keeps it off the other labels."""
    heading = math.atan2(tip[1], tip[0])
    way = -1 if tip[0] >= 0 else 1  # outwards, away from n
    # A label on a short arrow would lie on the longer ones.
    turns = (1.3, -1.3, 0.0) if np.hypot(*tip) < 0.85 else (0.0, 0.7, 1.4, -1.4, 2.0, -2.0)
    for turn in turns:
        angle = heading + way * turn
        x, y = tip + 0.15 * np.array([math.cos(angle), math.sin(angle)])
        if all(math.hypot(x - label.x, y - label.y) > _LABEL_GAP for label in taken):
            break
    return x, y

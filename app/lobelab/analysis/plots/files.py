"""Saves a plot as a picture or a table."""

import csv
import io
from pathlib import Path

import numpy as np

from lobelab.analysis.plots.charts import layout_of
from lobelab.analysis.plots.data import Plot, printable
from lobelab.analysis.plots.radial import DEFAULT_ORBIT, Orbit
from lobelab.errors import LobelabError
from lobelab.formats.files import write_atomic
from lobelab.formats.images import check_output
from lobelab.render.scene import checked_size

SUFFIXES = (".png", ".svg", ".csv")
DEFAULT_SIZE = (960, 600)
_HEADINGS = {
    "radius": "radius",
    "wavelength": "wavelength_nm",
}  # of the columns that are not angles
_SMALLEST = (320, 240)


def checked_plot_size(size: object, name: str = "size") -> tuple[int, int]:
    width, height = checked_size(size)
    if width < _SMALLEST[0] or height < _SMALLEST[1]:
        raise LobelabError(f"a plot needs a {name} of {_SMALLEST[0]}x{_SMALLEST[1]} or more")
    return width, height


def save_plot(
    plot: Plot, path: Path, size: tuple[int, int] = DEFAULT_SIZE, orbit: Orbit = DEFAULT_ORBIT
) -> None:
    check_output(path, SUFFIXES)
    suffix = path.suffix.lower()
    if suffix == ".csv":
        write_atomic(path, table(plot).encode())
        return
    from lobelab.analysis.plots.figure import picture

    write_atomic(path, picture(layout_of(plot, orbit), orbit, size, suffix[1:]))


def table(plot: Plot) -> str:
    """CSV, with a row for each sample."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    axes = (_HEADINGS.get(name, f"{name}_deg") for name in plot.columns)
    writer.writerow(["material", "series", *axes, "value"])
    for subject, series in plot.series:
        names = [_inert(subject.label), series.name.replace("φ = ", "phi ").rstrip("°") or "value"]
        present = np.isfinite(series.at[0])
        columns = [[f"{angle:.9g}" for angle in at[present]] for at in series.at]
        values = ["" if series.style == "mark" else f"{v:.7g}" for v in series.values[present]]
        writer.writerows([*names, *row] for row in zip(*columns, values, strict=True))
    return stream.getvalue()


def _inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula, even if it splits rows at semicolons."""
    parts = printable(text, 255).split(";")
    return ";".join(
        f"'{p}" if p.lstrip(' "').startswith(("=", "+", "-", "@")) else p for p in parts
    )

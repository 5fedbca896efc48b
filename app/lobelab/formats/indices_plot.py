"""A plot of n, k and reflectance over wavelength, as a file."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from lobelab.errors import LobelabError
from lobelab.formats.files import check_writable, write_atomic
from lobelab.formats.indices import Indices

SUFFIXES = (".png", ".svg", ".csv")
COLORS = {"n": "#3d9bd9", "k": "#e69f00", "reflectance": "#009e73"}

_STYLE: Any = {
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "svg.hashsalt": "lobelab",  # the same plot gives the same file
    "axes.grid": True,
    "grid.color": "#dcdee3",
}


def write_plot(indices: Indices, path: Path, visible_only: bool = True) -> None:
    if (suffix := path.suffix.lower()) not in SUFFIXES:
        raise LobelabError(f"cannot write a plot as {path.name}: use {', '.join(SUFFIXES)}")
    check_writable(path)
    stream = io.BytesIO()
    if suffix == ".csv":
        header = "wavelength (nm),n,k,reflectance"
        np.savetxt(
            stream,
            np.transpose(indices.curves(visible_only)),
            "%.7g",
            ",",
            header=header,
            comments="",
        )
    else:
        _draw(indices, visible_only, stream, suffix[1:])
    write_atomic(path, stream.getvalue())


def _draw(indices: Indices, visible_only: bool, stream: io.BytesIO, file_format: str) -> None:
    import matplotlib.style
    from matplotlib.figure import Figure
    from matplotlib.ticker import StrMethodFormatter

    nanometres, *curves = indices.curves(visible_only)
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((9, 2.8), 100, layout="constrained")
        figure.suptitle(indices.name, fontsize=11)
        # Each has its own scale, or a glass's dispersion would be a flat line.
        for index, (name, values) in enumerate(zip(COLORS, curves, strict=True)):
            axes = figure.add_subplot(1, 3, index + 1)
            axes.plot(
                nanometres, values, color=COLORS[name], marker="o" if len(values) == 1 else ""
            )
            axes.set_title(f"{name} at normal incidence" if index == 2 else name, fontsize=10)
            axes.set_xlabel("wavelength (nm)")
            axes.spines[["top", "right"]].set_visible(False)
            if nanometres[-1] > 10 * nanometres[0]:
                axes.set_xscale("log")
                axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        metadata = {"Date": None} if file_format == "svg" else None
        figure.savefig(stream, format=file_format, metadata=metadata)

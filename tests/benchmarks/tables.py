"""How reading each kind of text table grows with its size."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from lobelab.formats import registry
from lobelab.formats.measured import scattered
from lobelab.formats.sniffing import Contents
from tests.benchmarks.support import print_table
from tests.measured import files

_OPTIONS = dict.fromkeys(["wavelengths", "columns", "sample", "quantity", "azimuth"], "auto")
_OPTIONS |= {"angles": "auto", "symmetry": "isotropic"}


def texts(scale):
    """The usual sizes are those of real files."""
    rng = np.random.default_rng(0)
    rows = rng.random((10_000 * scale, 7))
    yield "CSV, 10,000 rows", files.as_text("VARS theta_i,phi_i,theta_s,phi_s,r,g,b", rows)
    spectra = np.repeat(rows[: 2000 * scale, :4], 5, 0)
    spectra = np.c_[spectra, np.tile([400, 470, 550, 620, 700], 2000 * scale), rows[:, 4]]
    header = "theta_i (rad),phi_i,theta_o,phi_o,wavelength,brdf"
    yield "spectra down the table, 10,000 rows", files.as_text(header, spectra)
    yield "ALTA, 10,000 rows", files.alta_text("RUSIN_TH_TD_PD", rows[:, :4] / 2)
    bands = range(400, 701, 10)
    yield "pbrt, 1,500 rows", files.cornell_text(bands, rng.random((1500 * scale, 35)))
    axes = [0], np.linspace(0, 70, 10 * scale), range(0, 360, 10), range(0, 90, 2)
    yield "Zemax, 16,200 cells", files.zemax_text(rng.random((1, *map(len, axes))), *axes)
    count = round(145 * scale**0.5)
    blocks = {("Visible", "Reflection Front"): rng.random((count, count))}
    yield "Klems, 145 patches", files.klems_text(blocks, rings=((5, 1), (90, count - 1)))
    curves = np.c_[np.linspace(200, 2000, 2000 * scale), rows[: 2000 * scale, :2] + 1]
    yield "optical constants, 2,000 rows", files.as_text("wl (nm),n,k", curves)


def cost(path, text):
    """CPU seconds and peak bytes, in runs of their own since tracing is slow."""

    def read():
        start = time.process_time()
        registry.format_of(file := Contents(path)).read(file, _OPTIONS)
        return time.process_time() - start

    path.write_text(text)
    seconds = min(read(), read())
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def rows(path):
    for (name, usual), (_, large) in zip(texts(1), texts(10), strict=True):
        small, big = cost(path, usual), cost(path, large)
        slower, larger = big / small
        yield name, f"{small[0]:.2f}", f"{small[1] / 1e6:.0f}", f"{slower:.1f}", f"{larger:.1f}"


def main():
    scattered._ISOTROPIC_GRID = (2, 2, 2, 1)  # filling it costs the same for any file
    with tempfile.TemporaryDirectory() as folder:
        titles = ["file", "CPU, s", "peak, MB", "time at 10×", "memory at 10×"]
        print_table(titles, rows(Path(folder) / "table.txt"))


if __name__ == "__main__":
    main()

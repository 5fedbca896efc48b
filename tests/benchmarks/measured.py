"""Opening a MERL table, and fitting it."""

import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

from lobelab import Material
from lobelab.analysis.fitting import BoundWarning, fit, write_merl
from lobelab.analysis.fitting.api import SAMPLES
from tests.benchmarks.support import print_table

# In a new process, whose peak memory is that of Python, OpenGL and this one table.
_OPENING = """
import resource, sys, time
from lobelab import Material
Material("lambert").eval([0, 0, 1], [0, 0, 1])
unit = 1e6 if sys.platform == "darwin" else 1e3
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
wall, cpu = time.perf_counter(), time.process_time()
Material(sys.argv[1]).eval([0, 0, 1], [0, 0, 1])
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
print(time.perf_counter() - wall, time.process_time() - cpu, peak, peak - before)
"""


def measure(function):
    wall, cpu = time.perf_counter(), time.process_time()
    result = function()
    return f"{time.perf_counter() - wall:.2f}", f"{time.process_time() - cpu:.2f}", result


def opening(path):
    command = [sys.executable, "-c", _OPENING, path]
    wall, cpu, peak, added = map(float, subprocess.check_output(command).split())
    memory = f"peak {peak:.0f} MB, of which {added:.0f} MB for the table"
    return "open a MERL table, upload it and look up a value", f"{wall:.2f}", f"{cpu:.2f}", memory


def rows(path):
    # Written by another process: on Linux, a child inherits its parent's peak memory.
    subprocess.run([sys.executable, "-m", "lobelab", "tabulate", "copper", "-o", path], check=True)
    yield opening(path)
    yield "write a MERL table", *measure(lambda: write_merl("copper", path))[:2], ""
    # Another distribution than the table's, so that the fit does not end early on an exact match.
    table, model = Material(path), Material("microfacet", ndf="beckmann")
    for number, samples in enumerate((SAMPLES, SAMPLES, 10 * SAMPLES)):
        wall, cpu, result = measure(lambda samples=samples: fit(table, model, samples=samples))
        first = "" if number else ", first in the process"
        yield f"fit microfacet to {samples:,} pairs{first}", wall, cpu, f"error {result.error:.4f}"


def main():
    warnings.simplefilter("ignore", BoundWarning)
    with tempfile.TemporaryDirectory() as folder:
        print_table(["task", "wall, s", "CPU, s", "note"], rows(Path(folder) / "copper.binary"))


if __name__ == "__main__":
    main()

"""How long findings take, and that the library gets no error.

python -m tests.benchmarks.check [MODEL...]; with --variants, every option of every choice too.
With --presets it checks the main presets instead, and with --times it only times a user's shader.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import lobelab
from lobelab import check
from lobelab.analysis.diagnosis import first_reports
from lobelab.analysis.reporting.text import tally
from lobelab.catalog.presets import main_presets
from lobelab.viewer.workers.checker import Checker
from tests.benchmarks.support import print_table, timed
from tests.support.cases import label, variants_of

SHADER = Path(__file__).parents[1] / "fixtures" / "engine_material.glsl"
SAVES = 5


def row(model, choices):
    wall, processor = time.perf_counter(), time.process_time()
    report = check(lobelab.Material(model, **choices))
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    expected = [name for name, result in report.results.items() if result.status == "expected"]
    if not report.ok or any(finding.severity != "note" for finding in report.findings):
        print(report, file=sys.stderr)
    outcome = ", ".join(report.failed) or "none", ", ".join(expected) or "none"
    times = f"{wall:.1f}", f"{processor:.1f}"
    return label(model, choices), report.cases, *times, *outcome, tally(report.findings)


def saves(folder, first):
    """Each with another constant, so that no cache of the driver's knows its programs."""
    for index in range(SAVES):
        path = Path(folder, f"material{first + index}.glsl")
        path.write_text(SHADER.read_text().replace("0.16", f"0.16{time.time_ns() % 10**5}"))
        yield lobelab.Material(path)


def in_the_viewer(checker, material):
    """Seconds on the wall until its process gives the first findings."""
    start = time.perf_counter()
    checker.start(material)
    while checker.poll() and checker.material is not material:
        time.sleep(0.002)
    seconds = time.perf_counter() - start
    while checker.poll():
        time.sleep(0.01)
    return seconds


def times(folder):
    checker = Checker()
    ways = {
        "the first findings": lambda m: timed(lambda: next(first_reports(m)))[0],
        "the same, from the viewer's process": lambda m: in_the_viewer(checker, m),
        "the first findings, with their lines": lambda m: timed(lambda: list(first_reports(m)))[0],
        "a whole check": lambda m: timed(lambda: check(m))[0],
    }
    for number, (name, way) in enumerate(ways.items()):
        first, *later = map(way, saves(folder, number * SAVES))
        yield name, f"{first:.2f}", f"{statistics.median(later):.2f}", f"{max(later):.2f}"
    checker.release()


def main(arguments=()):
    named = [name for name in arguments if not name.startswith("--")]
    if "--times" in arguments or not arguments:
        lines = len(SHADER.read_text().splitlines())
        with tempfile.TemporaryDirectory() as folder:
            headings = [f"seconds, for {lines} lines", "first", "later, median", "later, most"]
            print_table(headings, times(folder))
    if "--times" in arguments:
        return
    models = named or (list(main_presets()) if "--presets" in arguments else lobelab.models())
    rows = (
        row(model, choices)
        for model in models
        for choices in (variants_of(model) if "--variants" in arguments else [{}])
    )
    headings = ["model", "settings", "seconds", "processor seconds", "failed", "expected"]
    print_table([*headings, "findings"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])

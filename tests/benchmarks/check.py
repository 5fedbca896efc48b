"""How long a full check takes, and that it raises no false alarm on the library.

python -m tests.benchmarks.check [MODEL...]; with --variants, every option of every choice too.
"""

import sys
import time

import lobelab
from lobelab import check
from tests.benchmarks.support import print_table
from tests.support.cases import label, variants_of


def row(model, choices):
    wall, processor = time.perf_counter(), time.process_time()
    report = check(lobelab.Material(model, **choices))
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    expected = [name for name, result in report.results.items() if result.status == "expected"]
    if not report.ok:
        print(report, file=sys.stderr)
    outcome = ", ".join(report.failed) or "none", ", ".join(expected) or "none"
    return label(model, choices), report.cases, f"{wall:.1f}", f"{processor:.1f}", *outcome


def main(arguments=()):
    models = [name for name in arguments if name != "--variants"] or lobelab.models()
    rows = (
        row(model, choices)
        for model in models
        for choices in (variants_of(model) if "--variants" in arguments else [{}])
    )
    print_table(["model", "settings", "seconds", "processor seconds", "failed", "expected"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])

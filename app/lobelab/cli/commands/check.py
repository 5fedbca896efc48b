"""Check that a BRDF is finite, non-negative, reciprocal, conserving and rightly sampled.

It searches the parameters' ranges and the awkward directions. The exit code is 1 if a check fails;
a violation that the model declares is reported as expected, and is no failure.
"""

import argparse
import json

from lobelab.cli import options
from lobelab.cli.console import progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser, "+")
    parser.add_argument(
        "--at-defaults",
        action="store_true",
        help="check the given values only: the defaults, and those of --set",
    )
    parser.add_argument(
        "--only",
        action="append",
        metavar="CHECK",
        help="finite, non_negative, reciprocity, energy or sampling; repeatable",
    )
    parser.add_argument("--json", action="store_true", help="print the reports as JSON")


def run(args: argparse.Namespace) -> int:
    from lobelab.analysis.diagnosis import check

    only = args.only and ",".join(args.only).split(",")
    reports = []
    for material in options.load_materials(args.source, args.set):
        with progress(f"checking {material}") as report:
            reports.append(check(material, sweep=not args.at_defaults, progress=report, only=only))
        if not args.json:
            print("\n" * (len(reports) > 1) + str(reports[-1]), flush=True)
    ok = all(report.ok for report in reports)
    if args.json:
        print(json.dumps({"ok": ok, "reports": [r.as_json() for r in reports]}, indent=2))
    return 0 if ok else 1

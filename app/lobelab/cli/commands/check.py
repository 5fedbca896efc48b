"""Find the mistakes in a BRDF, worst first, each with its line and its fix.

It searches the parameters' ranges and edge-case directions. The exit code is 1 on any error, and
if the BRDF is not finite, non-negative, reciprocal, conserving and correctly sampled, unless the
shader declares that. With --fail-on, the findings' severity alone decides.
"""

import argparse

from lobelab.catalog.shader import Shader
from lobelab.cli import options, reporting
from lobelab.cli.console import progress, say
from lobelab.errors import LobelabError
from lobelab.formats import images
from lobelab.formats.files import as_path
from lobelab.material import Material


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
        help="finite, non_negative, reciprocity, energy, sampling, or a diagnosis such as peak; "
        "repeatable",
    )
    against = parser.add_argument(
        "--against", metavar="SOURCE", help="a reference BRDF to compare with"
    )
    against.complete = options.SOURCES  # type: ignore[attr-defined]
    parser.add_argument(
        "--against-entry",
        metavar="EXPR",
        help="the reference's entry; --returns, --define and --include then apply to both",
    )
    about = "with --against, save a .png of both and of their difference"
    options.add_file(parser, "--difference", metavar="F", help=about)
    parser.add_argument(
        "--precision",
        choices=("half",),
        type=str.lower,
        help="emulate fp16, as on a mobile GPU (automatic if the shader uses half types)",
    )
    reporting.add_arguments(parser, "an error or a failed check")


def run(args: argparse.Namespace) -> int:
    from lobelab.analysis.diagnosis import check

    only = args.only and ",".join(args.only).split(",")
    against = _reference(args)
    reports = []
    for material in options.load_materials(args.source, args.set):
        with progress(f"checking {material}") as tell:
            sweep = not args.at_defaults
            reports.append(
                check(material, against, args.precision, sweep=sweep, progress=tell, only=only)
            )
        if args.difference and against:
            from lobelab.analysis.against.contrast import picture

            images.write_png(as_path(args.difference), picture(material, against, sweep))
        if args.format == "text":
            print("\n" * (len(reports) > 1) + str(reports[-1]), flush=True)
    findings = [finding for report in reports for finding in report.findings]
    ok = all(report.ok for report in reports)
    failing = reporting.fails(findings, args.fail_on) or not (ok or args.fail_on)
    if args.format == "json":
        documents = [report.as_json() for report in reports]
        reporting.print_json({"ok": ok, "exit_code": int(failing), "reports": documents})
    elif args.format == "sarif":
        reporting.print_sarif(findings, [each for r in reports for each in r.suppressed])
    elif failing and not (args.fail_on or reporting.fails(findings, "error")):
        say("note: the exit code is 1 as a check failed; with --fail-on error, warnings would pass")
    return int(failing)


def _reference(args: argparse.Namespace) -> Material | None:
    if not args.against:
        if args.difference or args.against_entry:
            raise LobelabError("--difference and --against-entry need --against SOURCE")
        return None
    if args.difference:
        images.check_output(as_path(args.difference), (".png",))
        if len(args.source) > 1:
            raise LobelabError("--difference is one picture, so it takes one SOURCE")
    if args.against_entry:
        shared = args.returns, args.define, args.include
        return Material(Shader(args.against, args.against_entry, *shared))
    return options.open_source(args.against, {})

"""The options and the output that the commands which report findings share."""

import argparse
import json
from collections.abc import Iterable
from typing import Any

from lobelab import __version__
from lobelab.analysis.findings import SEVERITIES, Finding, Severity


def add_arguments(parser: argparse.ArgumentParser, fails_on: str) -> None:
    """`args.format` and `args.fail_on`. `fails_on` says what fails the command without the option."""
    parser.add_argument(
        "--fail-on",
        choices=SEVERITIES,
        type=str.lower,
        help=f"exit with 1 on a finding that is this severe or worse (default: on {fails_on})",
    )
    parser.add_argument(
        "--format",
        choices=("text", "json", "sarif"),
        type=str.lower,
        default="text",
        help="how to print the findings (default text)",
    )
    parser.add_argument(
        "--json", action="store_const", const="json", dest="format", help="short for --format json"
    )


def fails(findings: Iterable[Finding], fail_on: Severity | None) -> bool:
    least = SEVERITIES.index(fail_on or "error")
    return any(SEVERITIES.index(finding.severity) >= least for finding in findings)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2))


def print_sarif(findings: Iterable[Finding], suppressed: Iterable[Finding] = ()) -> None:
    from lobelab.analysis.reporting.sarif import sarif

    print_json(sarif(findings, suppressed, __version__))

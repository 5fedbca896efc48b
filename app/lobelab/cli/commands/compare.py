"""Say whether two images look the same, by FLIP; the exit code is 1 if not."""

import argparse

from lobelab.analysis.difference import THRESHOLD, compare
from lobelab.cli import options
from lobelab.formats import images
from lobelab.formats.files import as_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_file(
        parser, "expected", metavar="A", help="the expected image: PNG, EXR, HDR or JPEG"
    )
    options.add_file(parser, "actual", metavar="B", help="the image to judge")
    options.add_file(parser, "--diff", metavar="F", help="write both and their difference to a PNG")
    parser.add_argument(
        "--threshold",
        default=THRESHOLD,
        metavar="T",
        help="the largest FLIP error allowed in any 4x4 patch, from 0 to 1 (default %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    diff = as_path(args.diff) if args.diff else None
    if diff:
        images.check_output(diff, (".png",))
    difference = compare(args.expected, args.actual, args.threshold)
    if diff:
        images.write_png(diff, difference.image())
    print(difference)
    return 0 if difference.ok else 1

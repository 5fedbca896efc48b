"""Write a material, or one term such as ndf/ggx, as a self-contained shader snippet."""

import argparse

from lobelab.catalog.library import is_term_name
from lobelab.cli import options
from lobelab.export import TARGETS, export
from lobelab.formats.files import as_path, write_atomic


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    parser.add_argument("--target", default="glsl", choices=TARGETS, help="default %(default)s")
    parser.add_argument("--prefix", default="brdf", help="starts every name (default %(default)s)")
    parser.add_argument("--sampling", action="store_true", help="add the sampler and its pdf")
    options.add_file(
        parser, "-o", "--output", metavar="F", help="a file; by default, standard output"
    )


def run(args: argparse.Namespace) -> int:
    if is_term_name(args.source):
        source, choices = args.source, options.assignments(args.set)
    else:
        source, choices = options.load_material(args.source, args.set), {}
    code = export(source, args.target, args.prefix, sampling=args.sampling, **choices)
    if args.output:
        write_atomic(as_path(args.output), code.encode())
    else:
        print(code, end="")
    return 0

"""Write an isotropic material as a MERL table, for any renderer that reads one.

  lobelab tabulate gold --set roughness=0.2 -o gold.binary

The file takes 35 MB.
"""

import argparse

from lobelab.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    options.add_file(parser, "-o", "--output", required=True, metavar="F", help="a .binary file")


def run(args: argparse.Namespace) -> int:
    from lobelab.analysis.fitting import write_merl

    write_merl(options.load_material(args.source, args.set), args.output)
    return 0

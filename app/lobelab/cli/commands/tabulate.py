"""Write an isotropic material as a MERL table, for any renderer that reads one.

lobelab tabulate gold --set roughness=0.2 -o gold.binary
"""

import argparse

from lobelab.cli import options
from lobelab.material_files import open_material


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    options.add_file(parser, "-o", "--output", required=True, metavar="F", help="a .binary file")


def run(args: argparse.Namespace) -> int:
    from lobelab.analysis.fitting import write_merl

    material = open_material(args.source, options.assignments(args.set))
    write_merl(options.with_settings([material], args.set)[0], args.output)
    return 0

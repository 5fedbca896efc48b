"""Make a bidirectional texture function from a height map, or save an archive as a compact file.

lobelab btf red_plastic --heights studs --depth 0.15 -o studs.lbtf
lobelab btf UBO_WOOL256.zip --memory 64 -o wool.lbtf
"""

import argparse

from lobelab.cli import options
from lobelab.cli.console import progress
from lobelab.errors import LobelabError

_OF_A_HEIGHT_MAP = ("depth", "size", "samples", "normals")
_LIMITS = ("memory", "rank")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    options.add_file(parser, "-o", "--output", required=True, metavar="F", help="a .lbtf file")
    parser.add_argument("--memory", metavar="MIB", help="the most that it may take (default 128)")
    parser.add_argument("--rank", metavar="N", help="the most components for a view (default 16)")
    group = parser.add_argument_group("to cover a height map with SOURCE")
    about = "bricks, weave, studs, grooves, or an image that repeats"
    options.add_file(group, "--heights", metavar="NAME|FILE", help=about)
    group.add_argument(
        "--depth", metavar="X", help="from black to white, over the sample's width (default 0.05)"
    )
    group.add_argument("--size", metavar="N", help="texels along the longer side (default 64)")
    group.add_argument("--samples", metavar="N", help="rays along a texel's side (default 2)")
    options.add_file(group, "--normals", metavar="F", help="also write its normal map, as a .png")


def run(args: argparse.Namespace) -> int:
    from lobelab.analysis.relief.api import make_btf, save_btf
    from lobelab.catalog.measured import Measurement

    given = {name: value for name in (*_OF_A_HEIGHT_MAP, *_LIMITS) if (value := vars(args)[name])}
    if args.heights is None:
        for name in sorted(given.keys() & _OF_A_HEIGHT_MAP):
            raise LobelabError(f"--{name} is for a height map; give one with --heights")
        settings = [*args.set, *(f"{name}={value}" for name, value in given.items())]
        made = save_btf(options.load_material(args.source, settings), args.output)
    else:
        material = options.load_material(args.source, args.set)
        with progress("tracing") as report:
            made = make_btf(material, args.heights, args.output, progress=report, **given)
    assert isinstance(made.source, Measurement)
    facts = made.source.facts
    print(f"{args.output}: {facts['compressed']}; the error is {facts['error']}")
    return 0

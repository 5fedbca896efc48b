"""Print n, l, v and h at one pixel of a picture, with each term's value there and their product.

  lobelab probe gold --pixel 320,190
  lobelab probe red_plastic --shape ball --pixel 256,140 -o diagram.svg

The picture is the one that `render` makes with the same options. Of a scene it is the first view of
the selected material.
"""

import argparse
from dataclasses import replace

from lobelab.analysis.formulas.plain import for_terminal
from lobelab.analysis.probing.diagram import save_diagram
from lobelab.analysis.probing.reading import probe_shot
from lobelab.cli import options
from lobelab.cli.commands.render import add_framing_arguments, framed_scene
from lobelab.errors import LobelabError
from lobelab.formats.files import as_path
from lobelab.render.scene import PRECISIONS, checked_size


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    parser.add_argument("--pixel", metavar="X,Y", help="from the top left (default: the centre)")
    options.add_file(parser, "-o", "--output", metavar="F", help="a .png or .svg of the diagram")
    parser.add_argument(
        "--precision", choices=PRECISIONS, help="half emulates fp16 in the material"
    )
    add_framing_arguments(parser)


def run(args: argparse.Namespace) -> int:
    scene, size = framed_scene(args), checked_size(args.size or 512)
    scene = replace(scene, precision=args.precision or scene.precision)
    pixel = args.pixel or f"{size[0] // 2},{size[1] // 2}"
    found = probe_shot(scene.shot(scene.entry, scene.views[0]), size, pixel)
    if found is None:
        picture = f"{size[0]}x{size[1]} picture"
        raise LobelabError(f"the material is not at pixel {pixel} of the {picture}; see --pixel")
    if args.output:
        save_diagram(found, as_path(args.output))
    print(for_terminal(str(found)))
    return 0

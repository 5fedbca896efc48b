"""Search the refractiveindex.info database, or show one material's n, k and reflectance.

  lobelab indices gold johnson
  lobelab indices nk:main/Au/Johnson -o gold.png
  lobelab indices --reflectivity 0.94,0.78,0.37 --edge-tint 0.99,0.98,0.75

A name that starts with nk:, or one of the site's CSV or YAML files, is also a SOURCE for any command.
"""

import argparse
import textwrap

from lobelab.catalog.measured import reader_options
from lobelab.catalog.parameters import format_value
from lobelab.cli import options
from lobelab.cli.console import say
from lobelab.errors import LobelabError, brief, unknown
from lobelab.formats.files import as_path, is_file
from lobelab.formats.indices import Indices, indices_from_edge_tint
from lobelab.formats.indices_database import is_database_name, search
from lobelab.formats.indices_plot import write_plot
from lobelab.formats.registry import suffixes_of
from lobelab.material_files import material_of_indices, open_indices

_FILE_SUFFIXES = (".txt", *suffixes_of("data"))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_file(
        parser,
        "words",
        nargs="*",
        metavar="WORD",
        help="what to look for; or one nk: name, or a file",
    )
    options.add_file(parser, "-o", "--output", metavar="F", help="a plot: .png, .svg or .csv")
    about = "print the ior and k of a metal of this colour"
    parser.add_argument("--reflectivity", metavar="R,G,B", help=about)
    parser.add_argument(
        "--edge-tint", metavar="R,G,B", help="its tint near grazing (default white)"
    )
    parser.add_argument(
        "--all-wavelengths", action="store_true", help="list and plot beyond visible light too"
    )
    options.add_set(parser, "how to read a file: wavelengths=UNIT, columns=NAMES or sample=NAME")


def run(args: argparse.Namespace) -> int:
    if args.reflectivity or args.edge_tint:
        if args.words or not args.reflectivity:
            raise LobelabError(
                "give --reflectivity, with or without --edge-tint, and nothing to look for"
            )
        for name, value in indices_from_edge_tint(args.reflectivity, args.edge_tint or 1).items():
            print(f"{name} = {format_value(value)}")
        return 0
    settings = options.assignments(args.set)
    for name in settings:
        if name.lower() not in reader_options():
            raise unknown("reader option", name, ["wavelengths", "columns", "sample"])
    query = " ".join(args.words)
    is_path = bool(query) and (is_file(as_path(query)) or query.lower().endswith(_FILE_SUFFIXES))
    if not (is_path or is_database_name(query)):
        found = search(query, visible_only=not args.all_wavelengths)
        if not found:
            wider = "" if args.all_wavelengths else ", or add --all-wavelengths"
            raise LobelabError(f"nothing matches {brief(query)}; try a formula such as TiO2{wider}")
        if not args.output:
            width = min(max(len(listing.name) for listing in found), 44)
            for listing in found:
                print(f"{listing.name:<{width}}  {textwrap.shorten(listing.about, 80)}")
            return 0
        if len(found) > 1:
            raise LobelabError(
                f"{len(found)} entries match; plot one by its name, like {found[0].name}"
            )
        query = found[0].name
    indices = open_indices(query, settings)
    if args.output:
        write_plot(indices, as_path(args.output), visible_only=not args.all_wavelengths)
    _describe(indices)
    return 0


def _describe(indices: Indices) -> None:
    print(f"{indices.name}: {indices.span[0]:.5g} to {indices.span[1]:.5g} nm")
    for text in filter(None, (indices.about, indices.references)):
        print(textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  "))
    try:
        material = material_of_indices(indices)
    except LobelabError as error:
        say(f"warning: it makes no material: {error}")
        return
    print(f"\n{material.model}")
    for name in ("ior", "k", "abbe"):
        if name in material.params:
            print(f"  {name} = {format_value(material.params[name])}")

"""Write a material, or one term such as ndf/ggx, as shader code or as a material file."""

import argparse
import sys
from pathlib import Path

from lobelab.analysis.exporting import document_for
from lobelab.catalog.library import is_term_name
from lobelab.cli import material_export, options
from lobelab.cli.console import say
from lobelab.errors import LobelabError
from lobelab.export import TARGETS, example_page
from lobelab.export.api import exported, request
from lobelab.export.documents import DOCUMENTS
from lobelab.export.map_files import copy_maps
from lobelab.export.shader_cost import cost_of
from lobelab.formats.files import as_path, check_writable, relative_to_file, resolved, write_atomic
from lobelab.material import warn_of_returns_in

# What the other commands write: code under such a name would replace a picture or a saved material.
_NOT_CODE = (".png", ".exr", ".svg", ".csv", ".toml", ".binary")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    abouts = {name: each.about for table in (TARGETS, DOCUMENTS) for name, each in table.items()}
    listed = "; ".join(f"{name} ({about})" for name, about in abouts.items())
    parser.add_argument(
        "--target",
        choices=abouts,
        type=str.lower,
        metavar="T",
        help=f"{listed}. By default the one that the output's suffix implies, or glsl",
    )
    parser.add_argument("--prefix", default="brdf", help="starts every name (default %(default)s)")
    parser.add_argument("--sampling", action="store_true", help="add the sampler and its pdf")
    parser.add_argument(
        "--constants", action="store_true", help="the values as constants: no struct, no uniforms"
    )
    parser.add_argument(
        "--ibl",
        action="store_true",
        help="add image-based lighting, which calls your own prefiltered lookup",
    )
    parser.add_argument(
        "--verify",
        action="store_true",
        help="compile and run the result, and print its largest difference from the library",
    )
    parser.add_argument(
        "--cost", action="store_true", help="print the operations that each function needs"
    )
    options.add_file(
        parser, "-o", "--output", metavar="F", help="a file; by default, standard output"
    )
    options.add_file(parser, "--page", metavar="F", help="for threejs, also write an example page")


def run(args: argparse.Namespace) -> int:
    output = None if args.output in (None, "-") else as_path(args.output)
    page = None if args.page is None else as_path(args.page)
    target = args.target or (output and document_for(output)) or _implied_target(output)
    if target in DOCUMENTS:
        return material_export.run(args, target, output)
    if page and (target != "threejs" or not output or resolved(page) == resolved(output)):
        raise LobelabError("--page shows a three.js module: use `-o material.js --page index.html`")
    for path in filter(None, (output, page)):
        if path.suffix.lower() in _NOT_CODE or document_for(path):
            example = path.with_suffix(".html" if path is page else TARGETS[target].suffix)
            raise LobelabError(f"export writes code, not {path.suffix} files; try {example}")
        check_writable(path)
    if is_term_name(args.source):
        source, choices = args.source, options.assignments(args.set)
    else:
        source, choices = options.load_material(args.source, args.set), {}
        warn_of_returns_in(source)
    asked = request(source, target, args.prefix, args.sampling, args.constants, choices, args.ibl)
    code = exported(*asked)
    for note in TARGETS[target].omissions(asked[0], asked[2]):
        say(f"note: {note}")

    if output:
        write_atomic(output, code.encode())
    else:
        print(code, end="", flush=True)
    if output and (copied := copy_maps(asked[0].material, TARGETS[target], output)):
        say(f"note: {copied}")
    if output and page:
        title = asked[0].title
        write_atomic(page, example_page(relative_to_file(output, page), title).encode())
        steps = "`npm install three` and `python -m http.server`"
        say(f"note: To see {page.name}, run {steps} in its folder, and open it from that server.")
    reports = sys.stdout if output else sys.stderr  # apart from the code
    if args.cost:
        print(cost_of(asked[0], args.sampling), file=reports)
    if not args.verify:
        return 0
    from lobelab.analysis.verify import verify_text

    verification = verify_text(code, *asked)
    print(verification, file=reports)
    return int(verification.failed)


def _implied_target(output: Path | None) -> str:
    suffix = output.suffix.lower() if output else ""
    if suffix in (".html", ".htm"):
        raise LobelabError("a page needs its module: use `-o material.js --page index.html`")
    suffix = ".vfl" if suffix == ".vex" else suffix
    return next((name for name, target in TARGETS.items() if target.suffix == suffix), "glsl")

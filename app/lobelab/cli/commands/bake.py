"""Bake a lookup table: albedo, the split-sum DFG terms, or linearly transformed cosines.

  lobelab bake microfacet --kind dfg --size 128 -o dfg.exr
  lobelab bake sheen --set albedo=0 --kind albedo --fit rational -o sheen.glsl

It prints the table's error, and the lines of shader that read it.
"""

import argparse
from pathlib import Path

from lobelab.cli import options
from lobelab.cli.console import progress, say
from lobelab.errors import LobelabError
from lobelab.formats.files import as_path, check_writable, write_atomic

_LANGUAGES = {".glsl": "glsl", ".hlsl": "hlsl", ".wgsl": "wgsl", ".metal": "metal", ".osl": "osl"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    parser.add_argument(
        "--kind",
        choices=("albedo", "dfg", "ltc"),
        type=str.lower,
        default="dfg",
        help="default dfg",
    )
    parser.add_argument(
        "--size", metavar="N", default=64, help="texels along each side (default 64)"
    )
    parser.add_argument(
        "--parameter", metavar="NAME", help="the parameter to vary instead of the roughness"
    )
    parser.add_argument(
        "--range", metavar="LOW,HIGH", help="that parameter's range (default: its slider's)"
    )
    parser.add_argument(
        "--layout",
        choices=("lobelab", "filament", "threejs", "unreal"),
        type=str.lower,
        default="lobelab",
        help="an engine's order of axes and channels",
    )
    parser.add_argument(
        "--fit",
        choices=("polynomial", "rational"),
        type=str.lower,
        help="write an analytic approximation instead of a texture",
    )
    parser.add_argument(
        "--degree", metavar="N", help="the approximation's degree (default 4, or 2 if rational)"
    )
    about = f".exr, .png, .ktx2, .dds, .npy or .h; with --fit {', '.join(_LANGUAGES)}"
    options.add_file(parser, "-o", "--output", metavar="F", help=about)


def run(args: argparse.Namespace) -> int:
    from lobelab.analysis.baking import approximation, files
    from lobelab.analysis.baking.api import bake_table, unsuited

    output = as_path(args.output) if args.output else None
    if args.fit:
        approximation.check_form(args.kind, args.fit, args.degree)
        language = _language(output, args.layout)
    elif args.degree or (output and output.suffix.lower() in _LANGUAGES):
        raise LobelabError("a function needs --fit polynomial or --fit rational")
    elif output:
        files.paths_for(args.kind, output)
    else:
        raise LobelabError(f"name a file with -o, ending in {', '.join(files.SUFFIXES)}")

    material = options.load_material(args.source, args.set)
    chosen = {"parameter": args.parameter, "range": args.range, "layout": args.layout}
    with progress("baking") as report:
        table = bake_table(material, args.kind, args.size, progress=report, **chosen)
    for note in table.notes:
        say(f"warning: {unsuited(table, note)}")
    if args.fit:
        function = approximation.approximate(table, args.fit, args.degree)
        if output:
            write_atomic(output, function.code(language).encode())
        print(f"{table}\n{output}: {function}" if output else function.code(language).rstrip())
    elif output:
        saved = files.save(table, output)
        rounding = f", rounded by at most {saved.rounding:.1e}" * bool(saved.rounding)
        print(f"{table}\nWrote {' and '.join(map(str, saved.paths))}{rounding}.\n\n{saved.code}")
    return 0


def _language(output: Path | None, layout: str) -> str:
    if not output:
        return "hlsl" if layout == "unreal" else "glsl"
    if output.suffix.lower() not in _LANGUAGES:
        raise LobelabError(
            f"--fit writes code, so {output.name} must end in {', '.join(_LANGUAGES)}"
        )
    check_writable(output)
    return _LANGUAGES[output.suffix.lower()]

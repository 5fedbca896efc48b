"""Fit a model to a measurement, or rank several.

  lobelab fit paint.binary --model microfacet --set ndf=beckmann --fix k -o paint.toml
  lobelab fit paint.bsdf --model all --sheet ranking.png

The error is the root mean square of ln(f cos + 0.01) minus the measurement's: 0.1 is about 10%.
"""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from lobelab.catalog.measured import given_options
from lobelab.cli import options
from lobelab.cli.console import progress, say
from lobelab.errors import LobelabError
from lobelab.formats import images
from lobelab.formats.files import as_path, check_writable
from lobelab.material import Material
from lobelab.render.scene import checked_size

if TYPE_CHECKING:
    from lobelab.analysis.fitting import Fit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_file(parser, "file", metavar="FILE", help="a measurement, or any other SOURCE")
    model = parser.add_argument(
        "--model",
        action="append",
        metavar="M",
        help="a model, a preset or a file to start from (default microfacet), or all; repeatable",
    )
    vars(model)["complete"] = options.SOURCES
    options.add_set(
        parser,
        "hold a parameter at a value, or tell the reader a unit, like angles=degrees; repeatable",
    )
    parser.add_argument(
        "--fix",
        action="append",
        default=[],
        metavar="NAME",
        help="hold a parameter at the model's value, or at NAME=VALUE; repeatable",
    )
    options.add_file(parser, "-o", "--output", metavar="F", help="save the best fit as .toml")
    options.add_file(
        parser, "--sheet", metavar="F", help="a .png of each fit (for all, default FILE-fits.png)"
    )
    parser.add_argument(
        "--size",
        default="256",
        metavar="N",
        help="the size of each picture in the sheet (default 256)",
    )
    parser.add_argument("--starts", metavar="N", help="the number of starting points (default 6)")
    parser.add_argument("--samples", metavar="N", help="pairs of directions (default 4096)")
    parser.add_argument("--seed", metavar="N", help="the random seed (default 0)")
    parser.add_argument(
        "--max-angle",
        metavar="DEG",
        help="leave out directions further from the normal (default: 80 for a grid; for points "
        "90, or 75 from a Mini-Diff)",
    )
    parser.add_argument("--json", action="store_true", help="print the results as JSON")
    options.add_shader_options(parser, "file", "model")


def run(args: argparse.Namespace) -> int:
    from lobelab.analysis.fitting import comparison_sheet, rank
    from lobelab.analysis.fitting.api import candidates

    names = args.model or ["microfacet"]
    everything = any(str(name).lower() == "all" for name in names)
    output, sheet = _outputs(args, everything)
    size = checked_size(args.size)
    held = options.assignments([*args.set, *(text for text in args.fix if "=" in text)])
    measured = options.open_source(args.file, held)
    reading = {
        name: held.pop(name)
        for name in list(held)
        if measured.takes(name) and (measured.source.tables or given_options({name: None}))
    }
    measured = measured.replace(**reading)
    options.say_notes(measured)
    names = [n for name in names for n in (candidates() if str(name).lower() == "all" else [name])]
    models = options.with_settings(
        [Material(name) for name in dict.fromkeys(names)], [f"{k}={v}" for k, v in held.items()]
    )
    fixed = [*held, *(n.strip() for text in args.fix if "=" not in text for n in text.split(","))]
    search = ("starts", "samples", "seed", "max_angle")
    effort = {k: v for k in search if (v := getattr(args, k)) is not None}
    with progress("fitting") as report:
        fits = rank(measured, models, fixed=fixed, progress=report, **effort)

    print(_as_json(fits) if args.json else _as_text(fits))
    if fits[0].warning:
        say(f"warning: {fits[0].warning}")
    if output:
        fits[0].material.save(output)
    if sheet:
        with progress("drawing the sheet") as report:
            images.write_png(sheet, comparison_sheet(measured, fits, size, report))
        say(f"wrote {sheet}")
    return 0


def _outputs(args: argparse.Namespace, everything: bool) -> tuple[Path | None, Path | None]:
    """Where the material and the sheet go, checked before the work."""
    output, sheet = (as_path(name) if name else None for name in (args.output, args.sheet))
    if output and not sheet and output.suffix.lower() == ".png":
        output, sheet = None, output
    if everything and not sheet:
        stem = as_path(args.file).stem.rpartition(":")[2]  # Windows has no name like example:moon
        sheet = (output.parent if output else Path()) / f"{stem}-fits.png"
    if output:
        if output.suffix.lower() != ".toml":
            raise LobelabError(
                f"cannot save a fit as {output.name}: use .toml, and then `lobelab export`"
            )
        check_writable(output)
    if sheet:
        images.check_output(sheet, (".png",))
    return output, sheet


def _as_text(fits: "list[Fit]") -> str:
    lines = []
    if len(fits) > 1:
        width = max(len("model"), *(len(result.model) for result in fits))
        lines = [f"rank  {'model':<{width}}   error  on a bound"]
        lines += [
            f"{place:>4}  {result.model:<{width}}  {result.error:.4f}  {', '.join(result.at_bounds)}".rstrip()
            for place, result in enumerate(fits, 1)
        ]
        lines.append("")
    best = fits[0]
    pairs = f"{best.samples:,} pairs of directions"
    pairs += f" within {best.max_angle:g}° of the normal" if best.max_angle < 90 else ""
    lines.append(f"{best.model}: error {best.error:.4f} over {pairs}")
    return "\n".join([*lines, *(f"  {name} = {value}" for name, value in best.settings.items())])


def _as_json(fits: "list[Fit]") -> str:
    def described(value: Material) -> dict[str, object]:
        return {"model": value.model, "params": value.params}

    listed = [
        {
            "model": result.model,
            "error": result.error,
            "samples": result.samples,
            "max_angle": result.max_angle,
            "at_bounds": result.at_bounds,
            "params": result.material.params,
        }
        for result in fits
    ]
    return json.dumps(listed, indent=2, default=described)

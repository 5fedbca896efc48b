"""Plot materials as PNG, SVG or CSV, with no display.

  lobelab plot gold red_plastic --theta 60 -o polar.png
  lobelab plot glass --kind fresnel -o fresnel.svg

Angles are in degrees. A scene gives its visible materials, in their colours.
"""

import argparse
from dataclasses import fields

from lobelab import values
from lobelab.analysis.plots.settings import CHANNELS, FIXED, KINDS, PARTS, Settings
from lobelab.cli import options
from lobelab.cli.console import say
from lobelab.errors import LobelabError
from lobelab.formats.files import as_path
from lobelab.formats.images import check_output
from lobelab.material_files import open_material
from lobelab.render.scene import MAX_MATERIALS, PALETTE, Entry, Scene
from lobelab.render.scene_file import scene_at


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "kinds:\n" + "\n".join(f"  {k:<14}{kind.about}" for k, kind in KINDS.items())
    options.add_source(parser, "+")
    options.add_file(
        parser, "-o", "--output", required=True, metavar="F", help="a .png, .svg or .csv"
    )
    parser.add_argument("--kind", choices=KINDS, metavar="K", help="see below (default polar)")
    parser.add_argument(
        "--sweep",
        metavar="NAME=VALUES",
        help="a curve for each, like roughness=0.1:0.9:5 or ior=1.3,2",
    )

    group = parser.add_argument_group("directions")
    group.add_argument(
        "--theta", metavar="DEG", help="of incidence (default 45); over 90 is from below"
    )
    group.add_argument("--phi", metavar="DEG", help="the azimuth from the tangent (default 0)")
    group.add_argument("--fixed", choices=FIXED, help="which is at --theta (default light)")
    group.add_argument("--theta-h", metavar="DEG", help="for theta_d (default 0)")
    group.add_argument("--phi-d", metavar="DEG", help="for theta_h, theta_d and slice (default 90)")

    group = parser.add_argument_group("values")
    group.add_argument("--channel", choices=CHANNELS, help="(default luminance)")
    group.add_argument("--component", choices=PARTS, help="(default all)")
    group.add_argument(
        "--cosine", action="store_const", const=True, help="times the moving direction's cosine"
    )
    group.add_argument(
        "--far-field", action="store_const", const=True, help="a fibre's mean over all offsets"
    )
    group.add_argument(
        "--log", action="store_const", const=True, help="the default for the BSDF and D"
    )
    group.add_argument(
        "--linear", action="store_const", const=False, dest="log", help="the default for the rest"
    )

    options.add_illuminant(group, "for spectrum")

    group = parser.add_argument_group("picture")
    group.add_argument("--size", metavar="WxH", help="(default 960x600)")
    group.add_argument("--view", metavar="AZ,EL", help="of the 3D lobe (default 25,22)")


def run(args: argparse.Namespace) -> int:
    from lobelab.analysis.plots import compute, files
    from lobelab.analysis.plots.api import family
    from lobelab.analysis.plots.radial import Orbit

    output = as_path(args.output)
    check_output(output, files.SUFFIXES)
    size = files.checked_plot_size(args.size or files.DEFAULT_SIZE, "--size")
    orbit = Orbit(*values.numbers("--view", args.view, [2])) if args.view else Orbit()
    given = {
        f.name: value for f in fields(Settings) if (value := getattr(args, f.name)) is not None
    }
    saved = (
        next(filter(None, map(scene_at, args.source)), None) if args.kind == "spectrum" else None
    )
    settings = Settings(**{"illuminant": saved and saved.illuminant} | given)
    idle = [name for name in given if not settings.uses(name)]
    for name in idle + ["view"] * bool(args.view and settings.kind != "lobe"):
        say(f"warning: --{name.replace('_', '-')} has no effect on the {settings.kind} plot")

    scene = options.scene_with_settings(_scene(args.source, args.set), args.set)
    subjects = compute.subjects_of(scene)
    plot = compute.plot(family(subjects, args.sweep) if args.sweep else subjects, settings)
    for note in plot.notes:
        say(f"warning: {note}")
    files.save_plot(plot, output, size, orbit)
    return 0


def _scene(sources: list[str], texts: list[str]) -> Scene:
    """All the materials, each in its scene's colour unless that is taken."""
    entries: list[Entry] = []
    for source in sources:
        scene = scene_at(source)
        found = (
            [e for e in scene.materials if e.visible]
            if scene
            else [Entry(open_material(source, options.assignments(texts)))]
        )
        for entry in found:
            if len(entries) == MAX_MATERIALS:
                raise LobelabError(f"a plot takes {MAX_MATERIALS} materials at most; make several")
            used = {other.color for other in entries}
            color = next(color for color in (entry.color, *PALETTE) if color not in used)
            entries.append(Entry(entry.material, color))
    if not entries:
        raise LobelabError("every material in the scene is hidden; show one to plot it")
    return Scene(tuple(entries))

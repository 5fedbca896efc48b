"""Render a picture or a labelled sweep to PNG or EXR, with no display.

  lobelab render gold --env studio -o gold.png
  lobelab render microfacet --sweep roughness=0.1:0.9:5 --sweep ior=1.2,1.5,2.4 -o sheet.png

For a scene file or an example, the options change what it says.
"""

import argparse
from dataclasses import replace
from typing import Any

from lobelab import values
from lobelab.catalog.maps import parse_map
from lobelab.cli import options
from lobelab.cli.console import progress, say
from lobelab.errors import LobelabError
from lobelab.formats import images, projections
from lobelab.formats.files import as_path
from lobelab.gpu.device import current_device
from lobelab.material import COMPONENTS
from lobelab.material_files import open_material
from lobelab.render.environments import BUILT_IN
from lobelab.render.scene import (
    LIGHT_KINDS,
    PATTERNS,
    PRECISIONS,
    PROJECTIONS,
    RGB_COMPARISONS,
    TONEMAPS,
    Entry,
    Environment,
    Ground,
    Light,
    Scene,
    View,
    checked_size,
)
from lobelab.render.scene_file import scene_at
from lobelab.render.sheet import Sweep, render_sheet, scene_tiles, sweep_tiles
from lobelab.render.term_scale import term_scale, with_scale

_BLACK, _FEW = 8, 0.01  # an 8-bit level, and a fraction of the picture


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    options.add_file(
        parser, "-o", "--output", required=True, metavar="F", help="a .png (sRGB) or .exr (linear)"
    )
    parser.add_argument(
        "--sweep",
        action="append",
        default=[],
        metavar="NAME=A:B:N",
        help="a sheet of N steps from A to B (add :log for even ratios), or NAME=a,b,c; twice for a grid",
    )
    group = add_framing_arguments(parser)
    options.add_file(group, "--env", help=f"{', '.join(BUILT_IN)}, an image file, or none")
    group.add_argument("--env-rotation", metavar="DEG", help="about the vertical (default 0)")
    group.add_argument("--env-intensity", metavar="X", help="multiplies its radiance (default 1)")
    group.add_argument(
        "--env-projection",
        choices=projections.PROJECTIONS,
        help="if the file's shape leaves a doubt",
    )
    group.add_argument("--env-layer", metavar="NAME", help="of an EXR, or a TIFF's page")
    group.add_argument(
        "--env-color-space", choices=images.COLOR_SPACES, help="in place of the file's"
    )
    group.add_argument(
        "--background", choices=("visible", "plain"), help="whether the environment shows"
    )

    group = parser.add_argument_group("ground")
    group.add_argument(
        "--ground",
        nargs="?",
        const=str(Ground.albedo),
        metavar="ALBEDO",
        help="an endless matte floor, with shadows: grey (default 0.5), R,G,B or none",
    )
    group.add_argument("--ground-pattern", choices=PATTERNS, help="on the floor (default none)")

    group = parser.add_argument_group("spectrum")
    group.add_argument(
        "--spectral",
        action=argparse.BooleanOptionalAction,
        help="trace wavelengths in place of RGB",
    )
    options.add_illuminant(group, "the spectrum of all light, which in RGB only tints it")
    group.add_argument(
        "--compare-rgb", choices=RGB_COMPARISONS, help="render spectrally, and set RGB against that"
    )

    group = parser.add_argument_group("picture")
    group.add_argument("--samples", metavar="N", help="for each pixel (default 16)")
    group.add_argument("--seed", metavar="N", help="of the noise (default 0)")
    group.add_argument("--component", choices=COMPONENTS, help="show one part or term alone")
    group.add_argument("--legend", action="store_true", help="add the scale of d, g or f to a PNG")
    group.add_argument("--precision", choices=PRECISIONS, help="half emulates fp16 in the material")
    group.add_argument("--exposure", metavar="STOPS", help="for PNG")
    group.add_argument("--tonemap", choices=TONEMAPS, help="for PNG (default none)")


def add_framing_arguments(parser: argparse.ArgumentParser) -> Any:
    """Those that `framed_scene` reads. Returns the group of the lights' options."""
    parser.add_argument(
        "--map",
        action="append",
        default=[],
        metavar="NAME=IMAGE",
        help="take a parameter, `normal` or `rotation` from an image, or from none; repeatable. "
        "Options follow a colon, like roughness=orm.png:g or normal=n.png:directx,strength=0.5",
    )

    group = parser.add_argument_group("camera")
    options.add_file(
        group,
        "--shape",
        help="sphere (default), plane, slab, ball, fibres (hair's default), or an OBJ, PLY, STL or glTF file",
    )
    group.add_argument(
        "--size", metavar="WxH", help="of each picture (default 512, or 192 in a sweep)"
    )
    group.add_argument(
        "--view", metavar="AZ,EL", help="degrees (default 0,0; a plane faces the light)"
    )
    group.add_argument(
        "--projection", choices=PROJECTIONS, help="of the camera (default perspective)"
    )
    group.add_argument("--zoom", metavar="X", help="the magnification (default 1)")
    group.add_argument("--thickness", metavar="X", help="of the slab (default 0.4)")

    group = parser.add_argument_group("light")
    group.add_argument(
        "--light",
        action="append",
        metavar="AZ,EL",
        help="degrees (default 40,35), or none; repeatable",
    )
    group.add_argument("--light-kind", choices=LIGHT_KINDS, help="its shape (default directional)")
    group.add_argument(
        "--light-size", metavar="DEG", help="its diameter (default 0, or 8 for mirror-like models)"
    )
    group.add_argument("--light-intensity", metavar="X", help="irradiance over pi (default 1)")
    group.add_argument("--light-distance", metavar="X", help="unless directional (default 3)")
    return group


def run(args: argparse.Namespace) -> int:
    scene, output = _scene(args), as_path(args.output)
    images.check_output(output)
    sweeps = [Sweep.parse(text) for text in args.sweep]
    size = checked_size(args.size or (192 if sweeps else 512))
    if sweeps:
        rows = sweep_tiles(
            lambda m: scene.shot(scene.entry.with_material(m), scene.views[0]),
            scene.material,
            sweeps,
        )
    else:
        rows = scene_tiles(scene)
    display = scene.display if output.suffix.lower() == ".png" else None
    if display is None and (args.exposure or args.tonemap):
        say("warning: --exposure and --tonemap have no effect on an EXR, which is linear")
    if args.legend and not (
        display and all(s.shows_term for row in rows for t in row for s in t.shots)
    ):
        raise LobelabError("--legend needs a PNG, a light, and --component d, g or f")
    with progress("rendering") as report:
        pixels = render_sheet(rows, size, scene.samples, display, report)
    if args.legend:
        with current_device() as device:
            pixels = with_scale(pixels, term_scale(device, scene.display, scene.component))
    images.write_image(output, pixels)
    is_bare = not (scene.environment or args.env or args.component) and scene.lights
    if is_bare and display and (pixels > _BLACK).mean() < _FEW:
        say("note: the picture is almost black; a mirror or glass needs --env studio to reflect")
    return 0


def framed_scene(args: argparse.Namespace) -> Scene:
    """With its materials, maps, lights and views, which `probe` takes too."""
    saved = scene_at(args.source)
    scene = saved or Scene(
        (Entry(open_material(args.source, options.assignments(args.set))),), samples=16
    )
    scene = options.scene_with_settings(scene, args.set)
    files = options.assignments(args.map, "--map")
    maps = {
        name: None if file.lower() == "none" else parse_map(file) for name, file in files.items()
    }
    scene = scene.with_material(scene.material.replace(maps=maps))

    lights = scene.lights
    if args.light:
        places = [
            values.numbers("--light", text, [2]) for text in args.light if text.lower() != "none"
        ]
        lights = tuple(Light(azimuth, elevation) for azimuth, elevation in places)
    lights = tuple(
        _changed(light, args, "light_", "kind", "size", "intensity", "distance") for light in lights
    )

    usual = View.showing(scene.material, args.shape or None, lights)
    views = scene.views if saved and not args.shape else (usual,)
    if args.view:
        azimuth, elevation = values.numbers("--view", args.view, [2])
        views = tuple(replace(view, azimuth=azimuth, elevation=elevation) for view in views)
    views = tuple(_changed(view, args, "", "projection", "zoom", "thickness") for view in views)
    return replace(scene, lights=lights, views=views)


def _scene(args: argparse.Namespace) -> Scene:
    scene = framed_scene(args)
    if args.component:
        # Raises if the material lacks it, whereas a scene would pass over that.
        scene.material.component_function(args.component)
    display = _changed(scene.display, args, "", "exposure", "tonemap")
    scene = replace(scene, environment=_environment(scene, args), display=display)
    scene = replace(scene, ground=_ground(scene, args))
    changed: Scene = _changed(scene, args, "", "samples", "seed", "component", "precision")
    if args.compare_rgb not in (None, "none"):
        if args.spectral is False or args.sweep:
            fix = "in a sweep, use --sweep spectral=no,yes" if args.sweep else "drop --no-spectral"
            raise LobelabError(f"--compare-rgb needs a single spectral picture; {fix}")
        changed = replace(changed, spectral=True)
    changed = _changed(changed, args, "", "spectral", "illuminant", "compare_rgb")
    if changed.component in ("d", "g", "f") and (args.spectral or args.illuminant):
        say(f"warning: {changed.component} alone is shown as its RGB value, under no illuminant")
    return changed


def _environment(scene: Scene, args: argparse.Namespace) -> Environment | None:
    environment = scene.environment
    if args.env:
        environment = None if args.env.lower() == "none" else Environment(args.env)
    if environment is None:
        if args.env_rotation or args.env_intensity:
            raise LobelabError("there is no environment to turn or scale; add one with --env")
        if args.env_projection or args.env_layer or args.env_color_space:
            raise LobelabError("there is no environment to read in that way; add one with --env")
        return None
    if args.background:
        environment = replace(environment, visible=args.background == "visible")
    names = ("rotation", "intensity", "projection", "layer", "color_space")
    changed: Environment = _changed(environment, args, "env_", *names)
    return changed


def _ground(scene: Scene, args: argparse.Namespace) -> Ground | None:
    ground = scene.ground
    if args.ground is not None:
        is_removed = args.ground.lower() == "none"
        ground = None if is_removed else replace(ground or Ground(), albedo=args.ground)
    if ground is None:
        if args.ground_pattern:
            raise LobelabError("there is no ground to put a pattern on; add one with --ground")
        return None
    changed: Ground = _changed(ground, args, "ground_", "pattern")
    return changed


def _changed(value: Any, args: argparse.Namespace, prefix: str, *names: str) -> Any:
    """The value, with each of the fields whose option was given."""
    given = {name: getattr(args, prefix + name) for name in names}
    return replace(value, **{name: text for name, text in given.items() if text is not None})

"""Open the viewer.

SOURCE can also be a scene, an environment or a mesh. Several materials are compared. A glTF or OBJ
file brings its own material, unless another is named. With no SOURCE, the viewer opens as it was left.
"""

import argparse
import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from lobelab import values
from lobelab.cli import options
from lobelab.cli.console import say
from lobelab.errors import EntryError, GraphicsError, LobelabError, OptionError, ShaderError
from lobelab.formats import images
from lobelab.formats.files import as_path, is_file
from lobelab.render.examples import EXAMPLE_PREFIX
from lobelab.render.scene import Scene, checked_size
from lobelab.render.scene_file import load_scene

if TYPE_CHECKING:
    from lobelab.viewer.state.session import Session

FIRST_SCENE = EXAMPLE_PREFIX + "welcome"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser, "*")
    options.add_file(
        parser, "--screenshot", metavar="F", help="save the settled window as a PNG, and quit"
    )
    parser.add_argument(
        "--layout",
        choices=("explore", "develop", "fit", "export", "learn"),
        help="the arrangement of panels to start with",
    )
    parser.add_argument(
        "--window", metavar="WxH", default="1400x900", help="its size, before scaling"
    )
    parser.add_argument("--scale", metavar="X", help="of the interface; by default the screen's")
    parser.add_argument("--fresh", action="store_true", help="neither restore nor keep the session")


def run(args: argparse.Namespace) -> int:
    from lobelab.viewer.state.keeper import Keeper
    from lobelab.viewer.state.session import Session

    screenshot = as_path(args.screenshot) if args.screenshot else None
    if screenshot:
        images.check_output(screenshot, (".png",))
    size = checked_size(args.window)
    scale = values.number("--scale", args.scale, 0.5, 4) if args.scale else None
    remember = not (args.fresh or screenshot)

    session = Session(load_scene(FIRST_SCENE))
    with Keeper(session) if remember else nullcontext() as keeper:
        if keeper:
            keeper.begin(resume=not args.source)
        later = _load(session, args)

        from lobelab.viewer.app import Options, Viewer

        layout = args.layout.title() if args.layout else None
        try:
            Viewer(session, Options(size, scale, layout, remember, screenshot), later, keeper).run()
        except GraphicsError as error:
            if not args.bare:
                raise
            say(
                f"{error}, so here is a picture instead; `lobelab --help` lists what needs no window"
            )
            print(_write_preview(session.scene))
    return 0


def _load(session: "Session", args: argparse.Namespace) -> list[str]:
    """Returns what needs the window: a shader to mend, or a file whose material must be chosen.

    Other bad input raises.
    """
    from lobelab.viewer.state.session import is_asset

    faulty, beside = [], False
    for source in sorted(args.source, key=is_asset):
        try:
            beside |= session.load(source, beside, options.assignments(args.set))
        except ShaderError as error:
            if args.screenshot:
                raise
            if not isinstance(error, EntryError):  # the window asks for that
                say(f"warning: {error}")
            faulty.append(source)
        except OptionError as error:
            if error.option != "material" or args.screenshot or args.set:
                raise
            faulty.append(source)
    if args.source and not (beside or faulty):
        _use_own_material(session, args)
    edited = session.modified and not args.source  # in the session that was restored
    session.start_from(options.scene_with_settings(session.scene, args.set), edited)
    return faulty


def _use_own_material(session: "Session", args: argparse.Namespace) -> None:
    """Of a mesh that is named without any other material. Failing that, it stays as the shape."""
    from lobelab.material_files import open_material
    from lobelab.viewer.state.own_materials import names_in

    if not isinstance(mesh := session.scene.views[0].shape, Path):
        return
    settings = options.assignments(args.set)
    try:
        names = names_in(mesh)
        if len(names) == 1:
            with warnings.catch_warnings(action="ignore"):  # loading it gives them
                is_meant = all(map(open_material(mesh, {}).takes, settings))
            if is_meant:
                session.load(mesh, settings={"material": names[0]})
        elif names and args.screenshot:
            say(
                f"warning: {mesh.name} is the shape alone; open a material with --set material=NAME"
            )
        elif names:
            session.offer_materials(mesh)
    except LobelabError as error:
        say(f"warning: {mesh.name} is the shape alone: {error}")


def _write_preview(scene: Scene) -> Path:
    from lobelab.render.sheet import render_sheet, scene_tiles

    names = (
        f"lobelab-preview{f'-{number}' if number > 1 else ''}.png" for number in range(1, 10000)
    )
    path = next(Path(name) for name in names if not is_file(Path(name)))
    images.check_output(path)
    images.write_png(path, render_sheet(scene_tiles(scene), (384, 384), 32, scene.display))
    return path

"""The README's pictures, and those of docs/rendering.md and docs/stage.md. Needs a display."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lobelab import Environment, Light, Map, Material
from lobelab.cli.main import main as lobelab
from lobelab.formats import images
from lobelab.material import as_material
from lobelab.render.api import picture, shot_of
from lobelab.render.environments import radiance_of
from lobelab.render.scene import Entry, Shot, View
from lobelab.render.scene_file import load_scene
from lobelab.render.sheet import compose, wrapped

FOLDER = Path(__file__).resolve().parents[1] / "screenshots"

_SIZE = 224


def _torus(folder: Path) -> Path:
    import trimesh

    mesh: Any = trimesh.creation.torus(1, 0.45, major_sections=128, minor_sections=64)
    mesh.export(folder / "torus.ply")
    return folder / "torus.ply"


def _hammered(folder: Path) -> Map:
    """A normal map of shallow round dents, which repeats."""
    rng, y, x = np.random.default_rng(2), *np.mgrid[0:1:256j, 0:1:256j]
    centres = (np.indices((6, 6)).reshape(2, -1).T + rng.random((36, 2)) * 0.7) / 6
    offsets = (np.dstack([x, y])[:, :, None] - centres + 0.5) % 1 - 0.5
    nearest = np.linalg.norm(offsets, axis=-1).argmin(-1)[..., None, None]
    tilt = np.take_along_axis(offsets, nearest, axis=2)[:, :, 0] * [-1.6, 1.6]
    images.write_exr(folder / "dents.exr", np.dstack([tilt, np.ones_like(x)]) / 2 + 0.5)
    return Map(folder / "dents.exr", repeat=2)


def _gallery(folder: Path) -> None:
    stage, glitter = load_scene("example:welcome"), load_scene("example:sun_glitter")
    ball, sphere = View.of("ball"), stage.views[0]

    def staged(material: Material | str, view: View) -> Shot:
        return stage.shot(Entry(as_material(material)), view)

    hammered = Material("copper", roughness=0.2, maps={"normal": _hammered(folder)})
    outdoors: dict[str, Any] = {
        "env": Environment("park", rotation=10),
        "light": None,
        "ground": 0.25,
    }
    back_lit = replace(
        staged("jade", ball),
        lights=(Light(125, 30, intensity=1.5, size=20),),
        environment=Environment("room", intensity=0.35),
    )
    mesh = replace(staged("anodized_titanium", View(_torus(folder), 30, 35)), ground=None)
    # The caption, the shot and its samples.
    shots = [
        ("gold", staged("gold", ball), 384),
        ("car paint, in the park", shot_of("car_paint", "ball", view=(0, 8), **outdoors), 128),
        ("green glass", staged("green_glass", ball), 384),
        ("jade, by random walk", back_lit, 384),
        ("velvet", staged("velvet", ball), 128),
        ("hammered copper", staged(hammered, sphere), 256),
        ("frosted glass", staged(Material("glass", roughness=0.14), sphere), 512),
        ("brushed brass", staged("brushed_brass", sphere), 256),
        ("anodised titanium, on a mesh", mesh, 64),
        ("sun glitter", glitter.shot(glitter.entry, glitter.views[0]), 256),
    ]
    tiles = [(picture([shot], _SIZE, count, stage.display), name) for name, shot, count in shots]
    images.write_png(FOLDER / "gallery.png", compose(wrapped(tiles, 5)))


def _panoramas() -> None:
    row = []
    for name in ("room", "park"):
        pixels = radiance_of(name).pixels.reshape(256, 2, 512, 2, 3).mean((1, 3))
        encoded = images.linear_to_srgb(np.minimum(pixels / (1 + 0.6 * pixels), 1))
        row.append((np.round(255 * encoded).astype(np.uint8), name))
    images.write_png(FOLDER / "panoramas.png", compose([row]))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        _gallery(Path(folder))
    _panoramas()
    sweep = "--sweep roughness=0.1:0.85:6 --sweep k=0,3 --size 144"
    sweep += " --env studio --tonemap neutral --samples 128"
    assert lobelab(["render", "microfacet", *sweep.split(), "-o", str(FOLDER / "sweep.png")]) == 0
    assert lobelab(["view", "--screenshot", str(FOLDER / "viewer.png")]) == 0

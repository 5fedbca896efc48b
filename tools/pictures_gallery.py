"""The README's pictures, and the sweep in docs/rendering.md. Needs a display."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from lobelab import Environment, Light, Map, Material
from lobelab.cli.main import main as lobelab
from lobelab.formats import images
from lobelab.render.api import picture, shot_of
from lobelab.render.scene import Display
from lobelab.render.scene_file import load_scene
from lobelab.render.sheet import compose, wrapped

FOLDER = Path(__file__).resolve().parents[1] / "screenshots"

_SIZE = 224
_DISPLAY = Display(tonemap="neutral", backdrop=0.03)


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
    studio: dict[str, Any] = {"env": Environment("studio", intensity=0.9)}
    pattern: dict[str, Any] = {"env": "pattern", "light": None, "view": (10, 8)}
    glitter = load_scene("example:sun_glitter")
    back_lit: dict[str, Any] = {
        "env": Environment("studio", intensity=0.35),
        "light": Light(115, 25, intensity=2, size=10),
    }
    shots = {
        "gold": shot_of("gold", **studio),
        "brushed brass": shot_of("brushed_brass", **studio),
        "hammered copper": shot_of(
            Material("copper", roughness=0.2), maps={"normal": _hammered(folder)}, **studio
        ),
        "car paint, on a mesh": shot_of("car_paint", _torus(folder), view=(30, 35), **studio),
        "velvet": shot_of("velvet", **studio),
        "anodised titanium": shot_of("anodized_titanium", **studio),
        "glass, with dispersion": shot_of(Material("flint_glass", abbe=14), **pattern),
        "frosted glass": shot_of(Material("glass", roughness=0.2), **pattern),
        "jade, by random walk": shot_of("jade", **back_lit),
        "sun glitter": glitter.shot(glitter.entry, glitter.views[0]),
    }
    tiles = [
        (picture([shot], _SIZE, 1024 if "jade" in name else 256, _DISPLAY), name)
        for name, shot in shots.items()
    ]
    images.write_png(FOLDER / "gallery.png", compose(wrapped(tiles, 5)))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        _gallery(Path(folder))
    sweep = "--sweep roughness=0.1:0.85:6 --sweep k=0,3 --size 144"
    sweep += " --env studio --tonemap neutral --samples 128"
    assert lobelab(["render", "microfacet", *sweep.split(), "-o", str(FOLDER / "sweep.png")]) == 0
    assert lobelab(["view", "--screenshot", str(FOLDER / "viewer.png")]) == 0

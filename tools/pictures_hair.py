"""The pictures of docs/hair.md."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from lobelab import Environment, Light, Material, plot
from lobelab.formats import images
from lobelab.render.api import picture, shot_of
from lobelab.render.scene import Display, Shot
from lobelab.render.sheet import compose, wrapped

FOLDER = Path(__file__).resolve().parents[1] / "screenshots"

_SIZE = 224
_DISPLAY = Display(tonemap="neutral", backdrop=0.03)


def _shots() -> dict[str, Shot]:
    studio: dict[str, Any] = {"env": Environment("studio", intensity=0.8), "zoom": 1.05}
    front: dict[str, Any] = {"light": Light(25, 30, intensity=4), "zoom": 1.05}
    behind: dict[str, Any] = {"light": Light(145, 15, intensity=4), "zoom": 1.05}
    colours = ("blond", "red", "brown", "black", "grey")
    return {f"{name}_hair": shot_of(f"{name}_hair", **studio) for name in colours} | {
        "red_hair, R": shot_of("red_hair", component="r", **front),
        "red_hair, TRT": shot_of("red_hair", component="trt", **front),
        "red_hair, TT from behind": shot_of("red_hair", component="tt", **behind),
        "red_hair on the sphere": shot_of("red_hair", "sphere", **studio | {"zoom": 0.95}),
        "kajiya_kay": shot_of("kajiya_kay", **studio),
    }


def _plots(folder: Path) -> Image.Image:
    hair = Material("red_hair", azimuthal_roughness=0.1, tilt=4)
    parts = []
    for kind in ("azimuthal", "longitudinal"):
        plot(hair, kind, output=folder / "plot.png", size=(570, 380), theta=0, far_field=True)
        parts.append(np.asarray(Image.open(folder / "plot.png").convert("RGB")))
    return Image.fromarray(np.hstack(parts))


def main() -> None:
    tiles = [(picture([shot], _SIZE, 128, _DISPLAY), name) for name, shot in _shots().items()]
    images.write_png(FOLDER / "hair.png", compose(wrapped(tiles, 5)))
    with tempfile.TemporaryDirectory() as folder:
        _plots(Path(folder)).save(FOLDER / "hair_plots.png", optimize=True)

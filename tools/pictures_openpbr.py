"""The gallery of docs/openpbr.md."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from lobelab import Environment, Light, Map, Material
from lobelab.formats import images
from lobelab.render.api import picture, shot_of
from lobelab.render.scene import Display, Shot
from lobelab.render.sheet import compose, wrapped
from lobelab.spectra import Doubles

PATH = Path(__file__).resolve().parents[1] / "screenshots" / "openpbr.png"

_SIZE = 224
_DISPLAY = Display(tonemap="neutral", backdrop=0.03)


def _sphere_points() -> Doubles:
    """The point of the unit sphere at each texel, with y up."""
    down, around = np.meshgrid(
        np.linspace(0, np.pi, 512), np.linspace(0, 2 * np.pi, 1024), indexing="ij"
    )
    return np.dstack([np.sin(down) * np.sin(around), np.cos(down), np.sin(down) * np.cos(around)])


def _noise(points: Doubles, seed: int) -> Doubles:
    """Smooth, with a deviation of about 1, and features of about one unit."""
    rng = np.random.default_rng(seed)
    waves = np.sin(points @ rng.normal(0, 2, (3, 18)) + rng.uniform(0, 2 * np.pi, 18))
    return np.asarray(waves.sum(-1) / 3)


def _grain(folder: Path) -> Map:
    """Growth rings around a level axis, with pores along it."""
    p = _sphere_points()
    radius = np.hypot(p[..., 1] + 0.5, p[..., 2] - 0.3 * p[..., 0] + 0.3)
    ring = (9 * radius + 0.22 * _noise(p * [0.5, 1.5, 1.5], 1)) % 1
    late = (ring**2.5 * np.minimum(12 * (1 - ring), 1))[..., None]
    pores = 1 + 0.13 * _noise(p * [2, 45, 45], 2)[..., None]
    color = pores * (np.array([0.52, 0.25, 0.09]) * (1 - late) + late * [0.17, 0.055, 0.02])
    images.write_exr(folder / "grain.exr", color)
    return Map(folder / "grain.exr")


def _swirls(folder: Path) -> Map:
    """A thickness in micrometres. The film drains, and is thinnest at the top."""
    p = _sphere_points()
    stirred = p + 0.16 * np.dstack([_noise(1.3 * p, seed) for seed in (3, 4, 5)])
    thickness = 0.42 - 0.2 * stirred[..., 1] + 0.04 * _noise(1.5 * stirred, 6)
    images.write_exr(folder / "swirls.exr", np.dstack([thickness.clip(0, 1)] * 3))
    return Map(folder / "swirls.exr")


def _shots(folder: Path) -> dict[str, Shot]:
    studio: dict[str, Any] = {"env": Environment("studio", intensity=0.9)}
    room: dict[str, Any] = {"env": Environment("room"), "light": None}
    side_lit: dict[str, Any] = {
        "env": Environment("studio", intensity=0.55),
        "light": Light(75, 30, intensity=1.1, size=12),
    }
    bubble = Material("soap_bubble", maps={"thin_film_thickness": _swirls(folder)})
    return {
        "car paint": shot_of("openpbr_car_paint", **room),
        "skin": shot_of("openpbr_skin", **side_lit),
        "lacquered wood": shot_of("lacquered_wood", maps={"base_color": _grain(folder)}, **room),
        "satin": shot_of("satin", **studio),
        "soap bubble": shot_of(bubble, env=Environment("studio", intensity=1.5), light=None),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        shots = _shots(Path(folder)).items()
        tiles = [
            (picture([shot], _SIZE, 512 if name == "skin" else 128, _DISPLAY), name)
            for name, shot in shots
        ]
    images.write_png(PATH, compose(wrapped(tiles, 5)))

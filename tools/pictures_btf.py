"""Writes the picture of docs/btf.md, and the golden images of the built-in BTFs."""

from typing import Any

from lobelab import Light, Material
from lobelab.formats import images
from lobelab.render.scene_file import load_scene
from lobelab.render.sheet import render_sheet, scene_tiles
from lobelab.testing import assert_screenshot
from tools.pictures_golden import FOLDER

_LIT = {"size": 96, "samples": 4, "light": Light(50, 25, intensity=2)}
GOLDEN: dict[str, tuple[str, dict[str, Any]]] = {
    "btf-sphere": ("btf_weave", _LIT),
    "btf-plane": ("btf_bricks", _LIT | {"shape": "plane", "zoom": 6}),
}


def main() -> None:
    for name, (preset, options) in GOLDEN.items():
        assert_screenshot(preset, FOLDER / f"{name}.png", update=True, **options)
    scene = load_scene("example:btf_and_normal_map")
    scene = scene.adding(Material("btf_weave").named("Another BTF"))
    sheet = render_sheet(scene_tiles(scene), (280, 280), 16, scene.display)
    images.write_png(FOLDER.parent / "btf.png", sheet)

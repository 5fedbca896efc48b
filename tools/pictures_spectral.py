"""Makes the pictures of docs/spectral.md."""

from dataclasses import replace
from pathlib import Path

import lobelab
from lobelab.formats.images import write_png
from lobelab.render.scene import Entry
from lobelab.render.scene_file import load_scene
from lobelab.render.sheet import Tile, render_sheet

FOLDER = Path(__file__).resolve().parents[1] / "screenshots"


def main() -> None:
    scene = load_scene("example:where_rgb_fails")
    dyes = load_scene("example:metamerism").materials[1].material
    materials = [lobelab.Material("gold"), *(entry.material for entry in scene.materials), dyes]

    def tile(material: lobelab.Material, illuminant: str) -> Tile:
        shot = scene.shot(Entry(material), replace(scene.views[0], zoom=1.05))
        shots = (replace(shot, spectral=each, illuminant=illuminant) for each in (False, True))  # type: ignore[arg-type]
        return Tile(tuple(shots), f"{material.name}, {illuminant}", wipe=0.5)

    rows = [[tile(material, name) for material in materials] for name in ("D65", "A", "F11")]
    write_png(FOLDER / "spectral.png", render_sheet(rows, (200, 200), 128, scene.display))
    lobelab.plot(
        [materials[0], dyes],
        "spectrum",
        illuminant="F2",
        output=FOLDER / "spectrum.png",
        size=(840, 420),
    )


if __name__ == "__main__":
    main()

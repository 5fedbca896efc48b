"""The three.js and Godot exports under real environments, against `lobelab render`. See docs/engines.md.

Names of presets as arguments take the place of the five materials.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from PIL import Image

import lobelab
from lobelab import Material
from lobelab.formats import images
from tests.benchmarks.support import print_table
from tests.export import browser, godot_web, three_web
from tests.export.pictures import errors, on_the_sphere
from tests.support.scenes import SHARED_DATA

SIZE = 128
MATERIALS = {
    "gold": ("gold", {}),
    "plastic": ("red_plastic", {}),
    "brushed metal": ("aluminum", {"roughness": (0.15, 0.5)}),
    "velvet": ("velvet", {}),
    "coat": ("coated_diffuse", {}),
}
QUALITIES = (1, 0.5, 0.25)
SHEET = Path(tempfile.gettempdir(), "lobelab-engines.png")


def references(materials, skies):
    return [
        lobelab.render(material, size=SIZE, light=None, env=sky, samples=128)
        for material in materials.values()
        for sky in skies.values()
    ]


def compare(title, materials, skies, drawn, expected):
    """Prints the table, and returns the pictures side by side."""
    cells = ["{:+.1%}, {:.3f}".format(*errors(*pair)) for pair in zip(drawn, expected, strict=True)]
    rows = np.reshape(cells, (len(materials), -1))
    print_table([title, *skies], ([name, *row] for name, row in zip(materials, rows, strict=True)))
    pairs = np.stack([expected, drawn], 1) * on_the_sphere(SIZE)[..., None]
    return np.vstack([np.hstack(row) for row in pairs.reshape(len(materials), -1, SIZE, SIZE, 3)])


def main():
    warnings.simplefilter("ignore")
    browser.SECONDS = 1800
    files = sorted((SHARED_DATA / "env").glob("*"))
    if not files:
        print(f"There are no environments in {SHARED_DATA / 'env'}.\n")
        return
    skies = {file.stem: np.maximum(np.nan_to_num(images.read_linear(file)), 0) for file in files}
    chosen = {name: (name, {}) for name in sys.argv[1:]} or MATERIALS
    materials = {name: Material(source, **values) for name, (source, values) in chosen.items()}
    expected, first = references(materials, skies), next(iter(skies))

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        codes = [lobelab.export(material, "threejs") for material in materials.values()]
        pictures = [{"code": code, "sky": sky} for code in codes for sky in skies]
        timed = [pictures[0] | {"script": f"material.quality = {each};"} for each in QUALITIES]
        timed = [each | {"frames": 3} for each in (*timed, {"sky": first})]
        drawn, times = three_web.run(folder, pictures + timed, skies, SIZE)
        count, standard = len(pictures), min(times[-1])
        sheets = [compare("three.js: mean, FLIP", materials, skies, drawn[:count], expected)]
        rows = (
            (quality, f"{min(frames) / standard:.0f}", f"{errors(picture, expected[0])[1]:.3f}")
            for quality, frames, picture in zip(
                QUALITIES, times[count:], drawn[count:], strict=False
            )
        )
        print_table(["quality", "time, over MeshStandardMaterial's", "FLIP of the first"], rows)

        if godot_web.is_present():
            # Its Compatibility renderer keeps nothing above 1 of a sky, and its pictures have 8 bits.
            shaders = [lobelab.export(material, "godot") for material in materials.values()]
            pictures = [{"shader": shader, "sky": sky} for shader in shaders for sky in skies]
            pictures.append({"standard": [1.0, 0.77, 0.34, 1.0, 0.3], "sky": list(skies)[-1]})
            drawn = godot_web.run(folder, (), pictures, skies, size=SIZE)[1]
            *drawn, own = (images.srgb_to_linear(each / 255) for each in drawn)
            found = errors(own, np.minimum(expected[len(skies) - 1], 1))
            print(
                "Godot's own gold, against the first row's last: {:+.1%}, {:.3f}\n".format(*found)
            )
            compare("Godot", materials, skies, drawn, np.minimum(expected, 1))
            cut = references(materials, {name: np.minimum(sky, 1) for name, sky in skies.items()})
            sheets.append(compare("Godot, against a sky cut at 1", materials, skies, drawn, cut))

    Image.fromarray(np.uint8(255 * images.linear_to_srgb(np.hstack(sheets)) + 0.5)).save(SHEET)
    print(f"{SHEET} has each reference beside the engine's picture.\n")


if __name__ == "__main__":
    main()

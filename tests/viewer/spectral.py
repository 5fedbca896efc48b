"""The spectral rows of the Light and Material panels, for driver.py."""

from pathlib import Path

import numpy as np

from lobelab.render.scene_file import load_scene


def a_spectrum_and_an_illuminant_part_rgb_from_spectral(hands):
    session = hands.session

    def seam():
        """How far the colours on the two sides of the wipe differ, out of 255."""
        frame = hands.window().astype(float)
        centre = hands.ui.item_info("//Preview/pane0/picture").rect_full.get_center()
        x, y = int(centre.x), int(centre.y) - 30
        left, right = (frame[y - 8 : y + 8, x + at : x + at + 8].mean((0, 1)) for at in (-14, 6))
        return np.abs(left - right).max()

    dyes = load_scene("example:metamerism").materials[1].material.spectra["albedo"]
    Path("dyes.csv").write_text("\n".join(map("{},{}".format, dyes.nm, dyes.values)))
    hands.choose("Preview/##mode", "both, with a wipe")
    hands.choose("Material/##add spectrum", "albedo")
    hands.answer_file_chooser(Path("dyes.csv").resolve())
    assert session.scene.material.spectra["albedo"].values == dyes.values
    assert seam() < 4

    hands.choose("Light/spectrum/##illuminant", "A")
    hands.choose("Plots/##kind", "Spectrum")
    assert seam() > 10
    plot = hands.viewer.bench.panels["plots"].views[0].layout.plot
    assert plot.series[-1][0].label == "A"

    Path("dark.csv").write_text("400,0\n700,0")
    hands.choose("Light/spectrum/##illuminant", "a file...")
    hands.answer_file_chooser(Path("dark.csv").resolve())
    assert "has no power" in session.message
    assert session.scene.illuminant.name == "A"

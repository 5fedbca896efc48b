"""Choosing how an image is read, in the real window."""

import sys
from pathlib import Path

import numpy as np

from lobelab import Material
from lobelab.formats import images
from lobelab.render.scene import Entry, Scene, View
from tests.render.test_projections import FILES, probe
from tests.viewer.driver import IMPORT_PATH, drive


def test_the_viewer_asks_for_a_projection_and_offers_a_maps_options(process, window_env):
    done = process("-m", "tests.viewer.test_image_options", **window_env | IMPORT_PATH)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr


def choosing(hands):
    session = hands.session
    images.write_exr(Path("probe.exr"), probe(is_ball=True))
    hands.choose("Light/environment/##image", "a file...")
    hands.answer_file_chooser("probe.exr")
    hands.answer("mirror_ball")
    assert (session.scene.environment.projection, session.message_is_error) == (
        "mirror_ball",
        False,
    )
    hands.choose("Light/environment/##projection", "cross")
    assert (session.scene.environment.projection, session.message_is_error) == ("mirror_ball", True)
    hands.choose("Light/environment/##projection", "angular")
    assert session.scene.environment.projection == "angular"

    images.write_exr(Path("tilt.exr"), np.float32([[[0.6, 0.7, 0.9]]]))
    hands.in_frame(lambda: session.open_map("normal", Path("tilt.exr")))
    hands.in_frame(lambda: session.open_map("roughness", FILES / "orm.png"))
    assert "takes its channel g" in session.message
    hands.click("Material/###maps")
    hands.choose("Material/map roughness/##channel", "b")
    hands.choose("Material/map normal/##green", "DirectX")
    hands.type("Material/map normal/##strength", 0.5)
    normal, roughness = session.scene.material.maps.values()
    assert (normal.convention, normal.strength, roughness.channel) == ("directx", 0.5, "b")


if __name__ == "__main__":
    scene = Scene((Entry(Material("ward")),), views=(View(),), samples=1)
    sys.exit(not drive(choosing, scene=scene))

"""Opening one of a file's materials, and exporting it, in the real window."""

import sys
from pathlib import Path

from lobelab import Material
from lobelab.render.scene import Entry, Scene, View
from tests.support.mtlx import document, port, surface
from tests.viewer.driver import IMPORT_PATH, drive


def test_the_viewer_asks_which_material_and_exports_it(process, window_env):
    done = process("-m", "tests.viewer.test_material_files", **window_env | IMPORT_PATH)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr


def opening(hands):
    session, rough = hands.session, port("roughness", "float", 0.25)
    file = document(surface(name="Plain"), surface(rough, name="Worn", tag="gltf_pbr"))
    hands.in_frame(lambda: session.open(file))
    hands.answer("Worn")
    assert session.scene.material == Material(file, material="Worn")
    hands.menu("File/Export material file...")
    hands.answer_file_chooser("out.mtlx")
    while session.question:
        hands.in_frame(tuple)
    assert Material(Path("out.mtlx")) == session.scene.material


if __name__ == "__main__":
    scene = Scene((Entry(Material("gltf")),), views=(View(),), samples=1)
    sys.exit(not drive(opening, scene=scene))

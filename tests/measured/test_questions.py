"""The viewer asks what a table's reader cannot tell. As a program, this drives a real window."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image

from lobelab import Material


def test_naming_columns_and_choosing_a_sample_in_the_viewer(window_env, tmp_path):
    command = [sys.executable, "-m", "tests.measured.test_questions", tmp_path]
    root = Path(__file__).parents[2]
    result = subprocess.run(
        command, cwd=root, env=window_env, capture_output=True, text=True, timeout=300
    )
    assert result.returncode == 0, result.stdout + result.stderr


def scenario(hands, folder):
    session, path = hands.session, folder / "bench.csv"
    rows = [
        f"{name},{light},{view},{turn},{value}"
        for name, value in (("chalk", 0.9), ("slate", 0.1))
        for light in (20, 50)
        for view in (10, 40)
        for turn in (0, 90)
    ]
    path.write_text("\n".join(["stone,lamp,arm,turn,signal", *rows]))
    hands.in_frame(lambda: session.open(path))
    assert session.question.form.preview[0] == ("chalk", "20", "10", "0", "0.9")
    hands.ui.yield_(3)
    hands.type("###Question/##names", "sample,theta_i,theta_o,phi_rel,skip")
    hands.answer("Open")
    assert "no column holds values" in session.question.text
    hands.choose("###Question/rows/##column 5", "brf")
    Image.fromarray(hands.window()).save(folder / "columns.png")
    hands.answer("Open")
    Image.fromarray(hands.window()).save(folder / "sample.png")
    hands.answer("slate")
    material = session.scene.material
    assert material.params["columns"] == "sample,theta_i,theta_o,phi_rel,brf"
    assert np.allclose(material.source.points.values, 0.1 / np.pi)
    hands.choose("Material/sample/##value", "chalk")
    assert np.allclose(session.scene.material.source.points.values, 0.9 / np.pi)
    Image.fromarray(hands.window()).save(folder / "opened.png")


if __name__ == "__main__":
    from lobelab.render.scene import Entry, Scene, View
    from lobelab.viewer.app import Options
    from tests.viewer.driver import drive

    scene = Scene((Entry(Material("lambert")),), views=(View(),), samples=1)
    options = Options((900, 600), remember=False)
    sys.exit(not drive(lambda hands: scenario(hands, Path(sys.argv[1])), options, scene))

"""The fit and indices panels in a real window. As a program, this drives one."""

import subprocess
import sys
import time
from pathlib import Path

from PIL import Image

from lobelab import Material


def test_fitting_and_choosing_a_metal_in_the_viewer(window_env, plastic_table, tmp_path):
    command = [sys.executable, "-m", "tests.measured.test_panels", plastic_table, tmp_path]
    root = Path(__file__).parents[2]
    result = subprocess.run(
        command, cwd=root, env=window_env, capture_output=True, text=True, timeout=300
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert Material(tmp_path / "fit.toml").model == "lambert"
    assert Image.open(tmp_path / "sheet.png").width > 3 * 160


def scenario(hands, table, folder):
    session, panels = hands.session, hands.viewer.bench.panels

    def finish():
        """The window goes on drawing while the job runs."""
        frames = 0
        while panels["fit"].job:
            time.sleep(0.2)
            hands.ui.yield_()
            frames += 1
        assert frames > 1

    hands.click("Fit/###open")
    hands.answer_file_chooser(table)
    hands.choose("Fit/##model", "lambert")
    hands.click("Fit/###run")
    assert panels["fit"].job
    hands.click("Fit/###run")
    assert not panels["fit"].job and not panels["fit"].fits

    hands.click("Fit/###run")
    finish()
    assert session.scene.labels == ["plastic", "lambert fit"]
    hands.click("Fit/Save the fit...")
    hands.answer_file_chooser(folder / "fit.toml")
    hands.click("Fit/Save the sheet...")
    hands.answer_file_chooser(folder / "sheet.png")
    finish()

    session.wanted_panel = "indices"
    hands.settle()
    hands.type("Indices/##query", "gold olmon")
    hands.click("Indices/**/main\\/Au\\/Olmon-ev")
    hands.click("Indices/Use")
    assert session.scene.material == Material("gold")


if __name__ == "__main__":
    from lobelab.render.scene import Entry, Scene, View
    from lobelab.viewer.app import Options
    from tests.viewer.driver import drive

    scene = Scene((Entry(Material("lambert")),), views=(View(),), samples=1)
    options = Options((900, 600), layout="Fit", remember=False)
    sys.exit(not drive(lambda hands: scenario(hands, *map(Path, sys.argv[1:])), options, scene))

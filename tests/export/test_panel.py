"""The viewer's code panel, in the real window. Run as a module, this file drives it."""

import subprocess
import sys
import time
from pathlib import Path

import lobelab
from lobelab.export import TARGETS


def every_target_and_option_reaches_the_clipboard(hands):
    from imgui_bundle import imgui

    def copied():
        hands.settle()
        hands.click("Code/copy")
        return imgui.get_clipboard_text()

    panels, material = hands.viewer.bench.panels, hands.session.scene.material
    panels["preview"].draw = lambda: None  # drawing it would take most of this test's time
    for target in TARGETS:
        hands.choose("Code/##target", target)
        assert copied() == lobelab.export(material, target)
    hands.choose("Code/##target", "wgsl")
    hands.click("Code/Sampling")
    hands.click("Code/Constants")
    hands.type("Code/Prefix", "mine")
    assert copied() == lobelab.export(material, "wgsl", "mine", sampling=True, constants=True)

    hands.click("Code/IBL")
    assert "mine_ibl_shade(" in copied()
    hands.choose("Code/##target", "osl")  # which cannot have it
    assert copied().startswith("// ")
    hands.choose("Code/##target", "wgsl")
    hands.click("Code/IBL")

    # While a slider is held, exporting keeps to a small share of the time, and then catches up.
    panel, spent = panels["code"], []
    inner = panel._text

    def timed():
        start = time.perf_counter()
        text = inner()
        spent.append(time.perf_counter() - start)
        return text

    panel._text, start = timed, time.perf_counter()
    hands.ui.mouse_move("//Material/roughness/##value")
    hands.ui.mouse_down(0)
    for _ in range(30):
        hands.ui.mouse_teleport_to_pos(imgui.get_mouse_pos() + imgui.ImVec2(1, 0))
        hands.ui.yield_()
    assert sum(spent[:-1]) < 0.1 * (time.perf_counter() - start)
    hands.ui.mouse_up(0)
    moved = hands.session.scene.material
    assert moved != material
    assert copied() == lobelab.export(moved, "wgsl", "mine", sampling=True, constants=True)

    hands.type("Code/Prefix", "9")
    hands.settle()
    assert (panel.code, "prefix" in panel.error) == ("", True)
    hands.choose("Code/##target", "threejs")
    hands.click("Code/Page")
    assert copied().startswith("<!doctype html>")

    hands.session.wanted_panel = "bake"
    hands.settle()
    hands.choose("Bake/##size", "16²")
    hands.click("Bake/run")
    hands.settle()
    hands.choose("Bake/##layout", "threejs")
    expected = hands.in_frame(lambda: lobelab.bake(moved, size=16, layout="threejs"))
    assert (panels["bake"].table.values == expected).all()
    hands.click("Bake/copy")
    assert "vec2(roughness, NoV)" in imgui.get_clipboard_text()


def test_the_panel_offers_every_target_and_option(window_env):
    command = [sys.executable, "-m", "tests.export.test_panel"]
    root = Path(__file__).parents[2]
    done = subprocess.run(
        command, cwd=root, env=window_env, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr[-2000:]


if __name__ == "__main__":
    from lobelab.render.scene import Entry, Scene, View
    from lobelab.viewer.app import Options
    from tests.viewer.driver import drive

    scene = Scene((Entry(lobelab.Material("ward")),), views=(View(),), samples=1)
    options = Options((900, 400), layout="Export", remember=False)
    sys.exit(0 if drive(every_target_and_option_reaches_the_clipboard, options, scene) else 1)

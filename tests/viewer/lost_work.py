"""What test_lost_work.py does in the real window, opened by the `view` command in a folder of its own."""

import os
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
from imgui_bundle import imgui
from PIL import Image

from lobelab import Material
from lobelab.formats import images
from lobelab.render.scene_file import load_scene, save_scene
from lobelab.viewer.menus.quitting import may_quit
from lobelab.viewer.state import recent

CTRL, KEY = int(imgui.Key.mod_ctrl), imgui.Key

SHADER = """// @param float gain = 0.1 [0, 1]
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(p.gain); }
"""
SAMPLER = """uniform sampler2D lut;
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return texture(lut, vec2(0.5)).rgb; }
"""
TRIANGLE = "v -1 -1 0\nv 1 -1 0\nv 0 1 0\nf 1 2 3\n"


def _gain(material):
    return material.params["gain"]


def _brightness(hands):
    return hands.panes()[0].mean()


def _open(hands, path):
    hands.press(CTRL | KEY.o.value)
    hands.answer_file_chooser(path)


def _saved_elsewhere(gain):
    scene = load_scene("scene.toml")
    save_scene(scene.with_material(scene.material.replace(gain=gain)), "scene.toml")


def edits_are_marked_and_asked_about(hands):
    session = hands.session
    assert hands.title() == "scene.toml - Lobelab"
    hands.type("Material/gain/##value", 0.2)
    assert hands.title() == "scene.toml * - Lobelab"
    hands.press(CTRL | KEY.z.value)
    assert hands.title() == "scene.toml - Lobelab"
    hands.press(CTRL | KEY.y.value)
    hands.menu("Examples/Welcome")
    hands.answer("Cancel")
    assert _gain(session.scene.material) == 0.2

    _saved_elsewhere(0.3)
    hands.answer("Keep my edits")
    hands.press(CTRL | KEY.s.value)
    hands.answer("Cancel")
    assert _gain(Material("scene.toml")) == 0.3
    hands.press(CTRL | KEY.s.value)
    hands.answer("Overwrite it")
    assert (_gain(Material("scene.toml")), hands.title()) == (0.2, "scene.toml - Lobelab")
    _saved_elsewhere(0.4)
    assert (hands.title(), _gain(session.scene.material)) == ("scene.toml - Lobelab", 0.4)

    hands.type("Material/gain/##value", 0.5)
    hands.press(CTRL | KEY.q.value)
    hands.ui.yield_(2)
    assert "stays among the recent sessions" in session.question.text
    session.question.answers["Quit without saving"]()


def another_material_mentions_the_unsaved_session(hands):
    assert "Recent sessions" in hands.session.message
    assert hands.title() == "Lobelab"
    assert hands.viewer.params.callbacks.confirm_exit()


def the_unsaved_session_is_offered_and_knows_its_file(hands):
    session = hands.session
    assert session.scene.material == Material("lambert")
    hands.menu("File/Recent sessions/###session0")
    assert (hands.title(), _gain(session.scene.material)) == ("scene.toml * - Lobelab", 0.5)


def a_typo_keeps_the_session_and_save_still_knows_the_file(hands):
    session = hands.session
    assert (session.shader_error.line, hands.title()) == (1, "scene.toml * - Lobelab")
    hands.press(CTRL | KEY.s.value)
    assert not hands.viewer.bench.files.is_open
    Path("mine.glsl").write_text(SHADER.replace("gain", "boost"))
    hands.settle()
    assert session.shader_error is None and session.message_is_warning
    assert hands.shows("Material/kept gain/forget")
    Path("mine.glsl").write_text(SHADER)
    hands.settle()
    assert _gain(session.scene.material) == _gain(Material("scene.toml")) == 0.5

    hands.type("Material/gain/##value", 0.6)
    hands.settle()
    hands.in_frame(lambda: hands.viewer._keeper.autosave(now=True))
    session.set(samples=1 << 20, environment=load_scene("example:welcome").environment)
    hands.ui.yield_(2)
    os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))  # as a driver would end it


def after_a_crash_the_session_is_offered_and_not_drawn(hands):
    session = hands.session
    assert session.scene == load_scene("example:welcome")
    hands.answer("Open it anyway")
    assert (hands.title(), _gain(session.scene.material)) == ("scene.toml * - Lobelab", 0.6)
    assert len([kept for kept in recent.recent_sessions() if kept.unsaved]) >= 2


def maps_stay_with_the_material_and_follow_their_files(hands):
    session = hands.session
    Image.new("L", (1, 1), 255).save("map.png")
    plain = _brightness(hands)
    hands.click("Material/###maps")
    hands.choose("Material/##add map", "gain")
    hands.answer_file_chooser("map.png")
    white = _brightness(hands)
    assert white > plain + 20
    Image.new("L", (2, 2), 0).save("map.png")
    assert _brightness(hands) < plain - 5
    Path("map.png").unlink()
    assert hands.changes_both_pictures(lambda: hands.type("Material/gain/##value", 0.2))
    assert "map.png" in session.assets.problems[0]
    Image.new("L", (3, 3), 255).save("map.png")
    assert (_brightness(hands), session.assets.problems) == (white, [])
    assert not session.message_is_error

    maps = session.scene.material.maps
    hands.menu("File/Save material...")
    hands.answer_file_chooser("material.toml")
    hands.click("Material/compare")
    assert Material("material.toml").maps == session.scene.material.maps == maps
    hands.choose("Material/##model", "lambert")
    hands.choose("Material/##add map", "albedo")
    hands.answer_file_chooser("map.png")
    hands.choose("Material/##model", "glass")
    hands.choose("Material/##model", "lambert")
    assert list(session.scene.material.active_maps) == ["albedo"]

    Path("sampler.glsl").write_text(SAMPLER)
    _open(hands, "sampler.glsl")
    hands.click("Material/lut/###image")
    hands.answer_file_chooser("map.png")
    assert session.scene.material.images == [Path("map.png").resolve()]
    session.set(comparison="selected")
    assert hands.changes_both_pictures(lambda: Image.new("L", (4, 4), 0).save("map.png"))


def a_file_that_fails_leaves_the_scene_as_it_was(hands):
    session, before = hands.session, hands.session.scene
    Path("cut.hdr").write_bytes(b"#?RADIANCE\n\n-Y 8 +X 16\n")
    Path("cut.obj").write_text("v 0 0 0\n")
    Path("bad.glsl").write_text(SHADER.replace("p.gain", "p.gian"))
    for name in ("cut.hdr", "cut.obj", "bad.glsl"):
        _open(hands, name)
        assert (session.scene, session.message_is_error) == (before, True)
        assert name in session.message

    hands.press(CTRL | KEY._2.value)
    hands.settle()
    editor = hands.viewer.bench.panels["editor"]
    assert [path.name for path in editor.documents] == ["mine.glsl", "bad.glsl"]
    assert hands.changes_both_pictures(
        lambda: Path("mine.glsl").write_text(SHADER.replace("(p.gain", "(3.0 * p.gain"))
    )
    hands.click("Preview/Dismiss")
    hands.settle()
    assert (editor.shown.path.name, len(editor.documents)) == ("mine.glsl", 1)
    assert session.shader_error is None and not session.message

    Path("cut.obj").write_text(TRIANGLE)
    _open(hands, "cut.obj")
    one = _brightness(hands)
    Path("cut.obj").write_text(TRIANGLE + "v 1 1 0\nf 3 2 4\n")
    assert _brightness(hands) > one + 1
    images.write_image(Path("room.exr"), np.full((4, 8, 3), 0.1, np.float32))
    _open(hands, "room.exr")
    assert hands.changes_both_pictures(
        lambda: images.write_image(Path("room.exr"), np.full((8, 16, 3), 0.5, np.float32))
    )


def a_picture_is_saved_with_its_options_or_not_at_all(hands):
    session, saver = hands.session, hands.viewer.bench.picture_saver

    def start(name, samples):
        hands.press(CTRL | KEY.p.value)
        hands.ui.yield_(3)
        hands.type("###Picture/##samples", samples)
        hands.click("###Picture/Save...")
        hands.answer_file_chooser(name)

    saver.options = replace(saver.options, size=(48, 32))
    hands.press(CTRL | KEY.p.value)
    hands.ui.yield_(3)
    hands.choose("###Picture/##view", "2: plane")
    hands.click("###Picture/Transparent background")
    hands.press(KEY.escape)
    start("a.png", 4)
    hands.settle()
    assert session.question is None and not imgui.is_popup_open("", imgui.PopupFlags_.any_popup)
    with Image.open("a.png") as saved:
        assert (saved.size, saved.mode, saved.getpixel((0, 31))[3]) == ((48, 32), "RGBA", 255)

    start("b.png", 1_000_000)
    hands.answer("Cancel")
    assert saver.still is None and not Path("b.png").exists() and "not written" in session.message

    start("c.png", 1_000_000)
    assert not may_quit(hands.viewer.bench, tuple) and "c.png" in session.question.text
    hands.answer("Cancel")
    hands.answer("Save it now, with its noise")
    hands.settle()
    assert Path("c.png").is_file() and "unfinished, at" in session.message


def a_small_window_keeps_its_pictures_and_buttons(hands):
    def picture_area():
        hands.settle()
        box = hands.ui.item_info("//Preview/pane0/picture").rect_full
        return box.get_width() * box.get_height()

    hands.press(CTRL | KEY.o.value)
    hands.resize(640, 420)
    assert hands.shows("###File/###accept") and hands.shows("###File/Cancel")
    hands.press(KEY.escape)
    assert picture_area() > 200 * 120
    assert hands.ui.get_window_by_ref("//Material").size.x > 300

    hands.resize(1400, 900)
    hands.ui.window_close("//Light")  # so that the arrangement is the user's own
    hands.resize(640, 420)
    assert picture_area() > 200 * 120
    assert not hands.ui.get_window_by_ref("//Light").was_active

    for number in range(4):
        hands.press(CTRL | KEY._1.value + number)
        hands.settle()
        hands.menu("View/Material")
        assert not hands.ui.get_window_by_ref("//Material").was_active
        hands.menu("View/Reset this layout")
        assert picture_area() > 200 * 120
        assert hands.ui.get_window_by_ref("//Material").was_active

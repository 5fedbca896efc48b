"""What test_window.py does in the real window. Each runs in its own process, in an empty folder."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from imgui_bundle import imgui

import lobelab
from lobelab import Material
from lobelab.formats import images
from lobelab.render.api import picture
from lobelab.render.scene_file import load_scene

CTRL, KEY = int(imgui.Key.mod_ctrl), imgui.Key


# The others start without the first screen's ground and environment, which take most of their time.
STAGED = (
    "every_control_changes_the_pictures",
    "the_window_shows_what_render_gives",
    "dragging_compiles_nothing_and_is_one_step_to_undo",
)


def every_control_changes_the_pictures(hands):
    session = hands.session
    for panel in ("Material", "Light"):  # each fits in a window 720 high
        assert hands.ui.get_window_by_ref(f"//{panel}").scroll_max.y == 0
    session.set(ground=None, environment=None)  # with which each choice would compile for long
    session.set_item("lights", 0, kind="directional", intensity=1)
    for path, value in [
        ("Material/roughness/##value", 0.55),
        ("Material/ior/##value", 2.5),
        ("Material/k/##value", 3),
        ("Light/##Azimuth", -30),
        ("Light/##Elevation", 10),
        ("Preview/##exposure", -1),
    ]:
        assert hands.changes_both_pictures(lambda p=path, v=value: hands.type(p, v)), path
    assert session.scene.material == Material(
        "microfacet", roughness=0.55, ior=2.5, k=3, albedo=(0.02, 0.11, 0.42)
    )

    hands.type("Material/roughness/##value", 0.03)
    sphere = hands.panes()[0]
    hands.click("Preview/fp16")
    assert np.abs(hands.panes()[0] - sphere).max() > 8  # its small highlight
    assert session.scene.precision == "half"
    hands.click("Preview/fp16")
    hands.type("Material/roughness/##value", 0.55)

    hands.click("Material/k/link")
    assert hands.changes_both_pictures(lambda: hands.type("Material/k/##B", 0))
    assert session.scene.material.params["k"] == (3, 3, 0)
    assert hands.changes_both_pictures(lambda: hands.choose("Material/ndf/##value", "beckmann"))
    assert hands.changes_both_pictures(lambda: hands.click("Preview/G"))
    assert session.message.startswith("G: ")
    assert hands.viewer.bench.panels["plots"].views[1].kind == "masking"
    hands.click("Preview/All")
    assert not session.message
    assert hands.changes_both_pictures(lambda: hands.choose("Material/##model", "ward"))
    assert (session.scene.material.model, session.scene.material.params["roughness"]) == (
        "ward",
        0.55,
    )
    hands.choose("Material/##preset", "cook_torrance")
    assert session.scene.material == Material("cook_torrance")


def the_window_shows_what_render_gives(hands):
    hands.choose("Light/ground/##floor", "plain")
    hands.click("Light/ground/albedo")
    hands.ui.item_input_value("//$FOCUSED/##linear/$$0", 0.6)
    hands.press(KEY.escape)
    assert hands.session.scene.ground == lobelab.Ground((0.6, 0.44, 0.42))
    hands.choose("Light/environment/##image", "none")
    hands.session.set(samples=1)
    hands.type("Material/roughness/##value", 0.5)
    shown = hands.panes()[0]
    scene, size = hands.session.scene, hands.viewer.bench.panels["preview"].panes[0, 0].picture.size
    shots = [scene.shot(scene.entry, scene.views[0])]
    with pytest.raises(lobelab.GraphicsError, match="only its own thread"):
        picture(shots, size, 1, scene.display)
    expected = hands.in_frame(lambda: picture(shots, size, 1, scene.display))
    assert np.abs(shown - expected[40:]).max() <= 1


def dragging_compiles_nothing_and_is_one_step_to_undo(hands):
    session, ui, device = hands.session, hands.ui, hands.viewer.bench.device
    first, compiled = session.scene, device.compilations
    ui.mouse_move("//Material/roughness/##value")

    def shows_tooltip():
        ui.sleep_no_skip(0.6, 0.2)
        window = imgui.internal.find_window_by_name("##Tooltip_00")
        return bool(window and window.was_active)

    assert shows_tooltip()
    ui.mouse_down(0)
    for step in (-200, 250, -90):  # to each end of the range
        ui.mouse_move_to_pos(imgui.get_io().mouse_pos + imgui.ImVec2(step, 0))
    assert not shows_tooltip()
    ui.mouse_up(0)
    assert not shows_tooltip()
    hands.settle()
    dragged = session.scene
    assert (dragged != first, device.compilations) == (True, compiled)
    hands.press(CTRL | KEY.z.value)
    assert session.scene == first
    hands.press(CTRL | KEY.y.value)
    assert session.scene == dragged
    hands.click("Material/roughness/reset")
    assert session.scene.material.params["roughness"] == Material("microfacet").params["roughness"]


def the_mouse_moves_the_light_and_the_camera(hands):
    session, ui = hands.session, hands.ui
    session.set_item("views", 0, elevation=0, zoom=1)
    assert hands.changes_both_pictures(
        lambda: ui.item_drag_with_delta("//Preview/pane0/picture", (-50, 40))
    )
    assert session.scene.lights[0].azimuth < -20
    assert session.scene.lights[0].elevation < -20
    ui.mouse_move("//Preview/pane0/picture")
    ui.mouse_drag_with_delta((60, 30), 1)
    ui.mouse_wheel_y(2)
    view = session.scene.views[0]
    assert (view.azimuth < 0, view.elevation > 0, view.zoom > 1) == (True, True, True)


def scenes_pictures_and_code_leave_the_window(hands):
    session = hands.session
    hands.type("Material/ior/##value", 1.8)
    hands.press(CTRL | KEY.s.value)
    hands.answer_file_chooser("mine")
    assert load_scene("mine.toml") == session.scene
    hands.settle()
    saver = hands.viewer.bench.picture_saver
    saver.options = replace(saver.options, size=(48, 32))

    def ask_to_save_a_picture():
        hands.press(CTRL | KEY.p.value)
        hands.ui.yield_(3)
        hands.click("###Picture/Save...")

    ask_to_save_a_picture()
    hands.answer_file_chooser("mine.png")
    hands.settle()
    assert np.ptp(images.read_stored(Path("mine.png"))) > 0.5  # from the backdrop to the highlight

    hands.type("Material/ior/##value", 1.2)
    Path("data").mkdir()
    Path("mine.toml").rename("data/mine.toml")
    hands.press(CTRL | KEY.o.value)
    hands.answer_file_chooser("data/mine.toml")
    hands.answer("Discard")
    hands.settle()
    assert session.scene.material.params["ior"] == 1.8
    save_as = partial(hands.press, CTRL | KEY.mod_shift.value | KEY.s.value)
    for ask, saved in [(ask_to_save_a_picture, "b.png"), (save_as, "data/b.toml")]:
        ask()
        hands.answer_file_chooser("b")
        hands.settle()
        assert Path(saved).is_file()  # only the scene is saved beside what was opened

    hands.press(CTRL | KEY._4.value)
    hands.settle()
    hands.click("Code/copy")
    assert imgui.get_clipboard_text() == lobelab.export(session.scene.material)


def bad_input_is_a_message_and_loses_nothing(hands):
    session, before = hands.session, hands.session.scene
    hands.type("Material/roughness/##value", 7)
    assert (session.message_is_error, session.scene) == (True, before)
    Path("broken.toml").write_text("format = ")
    hands.press(CTRL | KEY.o.value)
    hands.answer_file_chooser("broken.toml")
    assert "not valid TOML" in session.message
    assert session.scene == before

    hands.press(CTRL | KEY.s.value)
    hands.answer_file_chooser("broken.toml")  # it asks before replacing
    hands.press(KEY.escape)
    assert Path("broken.toml").read_text() == "format = "


def materials_are_compared_and_mixed(hands):
    session = hands.session
    hands.click("Material/compare")
    hands.choose("Material/##model", "mix")
    hands.choose("Material/##comparison", "wipe")
    assert hands.changes_both_pictures(lambda: hands.choose("Material/##comparison", "difference"))
    assert hands.changes_both_pictures(lambda: hands.type("Material/a/roughness/##value", 0.7))
    assert session.scene.material.children["a"].params["roughness"] == 0.7
    hands.click("Material/material0/solo")
    assert [entry.visible for entry in session.scene.materials] == [True, False]
    hands.click("Material/material0/remove")
    assert [entry.material.model for entry in session.scene.materials] == ["mix"]


def every_models_controls_draw_in_every_layout(hands):
    """Drawing a row must not change its value, whatever its kind."""
    for number in range(4):
        hands.press(CTRL | KEY._1.value + number)
        hands.settle()
    hands.ui.window_close("//Code")
    hands.viewer.bench.panels["preview"].draw = lambda: None  # its compiling would take a minute
    for model in lobelab.models():
        hands.session.open(model)
        hands.ui.yield_(2)
        assert hands.session.scene.material == Material(model)
        assert not hands.session.message_is_error


def typed_text_is_kept_as_typed_and_quitting_asks_about_it(hands):
    session, params = hands.session, hands.viewer.params
    session.set_params(ndf="blend")
    session.set_item("lights", 0, elevation=-20)
    hands.settle()
    assert hands.viewer.bench.panels["plots"].views[0].layout  # although the light is below
    hands.type("Material/scales/##2:", 0.25)
    assert session.scene.material.params["scales"][1] == 0.25

    Path("mine.glsl").write_text("vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return wi; }\n")
    hands.in_frame(lambda: session.open("mine.glsl"))
    hands.press(CTRL | KEY._2.value)
    hands.settle()
    box = hands.ui.get_window_by_ref("//Editor").rect()
    hands.ui.mouse_move_to_pos(box.get_center())
    hands.ui.mouse_click(0)
    hands.ui.key_chars("// f(")
    hands.click("Preview/All")  # the editor loses the keyboard
    for _ in range(2):
        hands.press(CTRL | KEY.s.value)
        assert Path("mine.glsl").read_text().rstrip().endswith("// f(")
        assert not hands.viewer.bench.files.is_open
    hands.ui.mouse_move_to_pos(box.get_center())
    hands.ui.mouse_click(0)
    hands.press(CTRL | KEY.end.value)
    hands.ui.key_chars("g(x))")
    hands.ui.yield_(2)
    assert not params.callbacks.confirm_exit()  # the window's close button
    hands.ui.yield_(2)
    hands.press(KEY.escape)
    assert session.question is None
    hands.press(CTRL | KEY.q.value)
    hands.ui.yield_(2)
    assert session.question and not params.app_shall_exit
    hands.answer("Save and quit")
    assert hands.viewer.bench.files.is_open and not params.app_shall_exit  # for the untitled scene
    assert Path("mine.glsl").read_text().rstrip().endswith("\n// f(g(x))")


def keys_close_a_list_and_do_not_wait_for_refining(hands):
    for key in (KEY.escape, KEY._3):
        hands.click("Material/ndf/##value")
        hands.press(key)
        assert not imgui.is_popup_open("", imgui.PopupFlags_.any_popup)
    assert hands.session.scene.component == "specular"

    hands.ui.key_down(int(CTRL))
    hands.keys_in_one_frame((KEY.z, True), (CTRL, False), (KEY.z, False))
    hands.settle()
    assert hands.session.scene.component == "all"  # undone

    hands.session.set(samples=1024)
    panes = hands.viewer.bench.panels["preview"].panes.values()

    hands.keys_in_one_frame(*[(KEY.j, True), (KEY.j, False)] * 10)
    before = sum(pane.samples for pane in panes)
    hands.ui.yield_(6)
    assert sum(pane.samples for pane in panes) == before


def a_saved_shaders_findings_are_marked_and_a_click_goes_to_one(hands):
    session, bench = hands.session, hands.viewer.bench
    text = (
        "// @param float edge = 0 [0, 0.5]\nvec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {\n"
        "    if (min(wi.z, wo.z) < 1e-7) { return vec3(0.0); }\n"
        "    return vec3(0.1 * sqrt(wi.z * wo.z - p.edge));\n}\n"
    )
    Path("mine.glsl").write_text(text)
    hands.in_frame(lambda: session.open("mine.glsl"))
    hands.press(CTRL | KEY._2.value)
    hands.settle()
    editor = bench.panels["editor"].shown.editor
    assert editor.has_markers()
    box = hands.ui.get_window_by_ref("//Check").rect()
    hands.ui.mouse_move_to_pos((box.min.x + 30, box.min.y + 4.3 * imgui.get_font_size()))
    hands.ui.mouse_click(0)
    hands.settle()
    assert editor.get_main_cursor_position().line == 3 and session.scene.material.params["edge"] > 0
    Path("mine.glsl").write_text(text.replace(" - p.edge", ""))
    hands.ui.yield_(2)
    hands.settle()
    assert not editor.has_markers() and not bench.checker.report.findings

"""The Formula, Probe and Lesson panels, for driver.py."""

from imgui_bundle import hello_imgui, imgui

from lobelab.render.scene_file import load_scene


def a_lesson_brings_its_plots_and_its_formula_and_probe_follow_the_mouse(hands):
    session, panels = hands.session, hands.viewer.bench.panels
    assert "formula" not in panels, "the first screen does not wait for Matplotlib"
    hands.menu("Examples/What D does")
    session.set(samples=1)
    hands.window()
    assert hello_imgui.current_layout_name() == "Learn"
    assert [view.kind for view in panels["plots"].views[:2]] == ["ndf", "polar"]
    assert not imgui.internal.find_window_by_name("Lesson").scrollbar_y

    def formula_pixels():
        box = imgui.internal.find_window_by_name("Formula").inner_rect
        return hands.window()[int(box.min.y) : int(box.max.y), int(box.min.x) : int(box.max.x)]

    with_ggx = formula_pixels()
    assert (with_ggx[..., 0].astype(int) - with_ggx[..., 2] > 80).sum() > 200  # D, in its colour
    hands.choose("Material/ndf/##value", "beckmann")
    assert (formula_pixels() != with_ggx).any(-1).sum() > 200
    assert any(r"\exp" in text for text in panels["formula"].sheet.tex)

    pinned = panels["probe"].probe.angles
    hands.ui.mouse_move_to_pos(hands.ui.item_info("//Preview/pane1/picture").rect_full.get_center())
    hands.ui.yield_(4)
    assert panels["probe"].probe.angles["θv"] < 1 < pinned["θv"]
    hands.window()
    assert panels["probe"].probe.angles == pinned
    hands.ui.mouse_move_to_pos(hands.ui.item_info("//Preview/pane1/picture").rect_full.get_center())
    hands.press(imgui.Key.p)
    hands.window()
    assert panels["probe"].probe.angles["θv"] < 1

    hands.click("Lesson/###again")
    hands.ui.yield_(2)
    assert session.question is None, "an exercise is not work to be saved"
    assert session.scene == load_scene("example:what_d_does")
    session.set(samples=1)
    hands.click("Lesson/###close")
    hands.ui.yield_(2)
    assert hands.shows("Lesson/###what_a_brdf_is")

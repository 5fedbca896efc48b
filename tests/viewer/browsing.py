"""The browser in the real window; see driver.py."""

import time
from pathlib import Path

from imgui_bundle import imgui

from lobelab import Material

KEY, CTRL, SHIFT = imgui.Key, int(imgui.Key.mod_ctrl), int(imgui.Key.mod_shift)
PLAIN = "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(0.3, 0.0, 0.0); }"


def _browse(hands, text=""):
    hands.press(CTRL | KEY.b.value)
    hands.ui.yield_(3)
    hands.ui.key_chars(text)
    hands.ui.yield_(2)
    return hands.viewer.bench.browser.dialog


def _wait(hands, condition):
    deadline = time.monotonic() + 100
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.5)
        hands.ui.yield_()


def find_switch_match_and_open_several(hands):
    session, ui, browser = hands.session, hands.ui, hands.viewer.bench.browser
    for name, text in {"a.glsl": PLAIN, "b.glsl": "vec3 oops(", "c.glsl": PLAIN}.items():
        Path(name).write_text(text)

    _browse(hands, "glod")
    hands.press(KEY.enter)
    assert session.scene.material == Material("gold") and browser.dialog is None
    hands.choose("Material/##model", "microfacet")  # which it has already
    assert session.scene.material == Material("gold")
    hands.type("Material/roughness/##value", 0.6)
    hands.click("Material/reset all")
    assert session.scene.material == Material("gold")

    hands.choose("Material/##model", "lambert")
    assert session.scene.material == Material("lambert")
    hands.click("Material/match")
    assert browser.picker.job
    hands.click("Material/match")  # which now cancels
    assert browser.picker.job is None and session.scene.material == Material("lambert")
    for earlier in (Material("gold"), Material("gold", roughness=0.6)):
        hands.press(CTRL | KEY.z.value)
        assert session.scene.material == earlier

    dialog = _browse(hands)
    hands.press(KEY.tab)
    assert [cell.item.source for cell in dialog.cells] == [
        "lambert",
        "gold",
        str(Path("s.toml").resolve()),
    ]
    hands.press(KEY.tab)
    assert [cell.item.title for cell in dialog.cells][:3] == ["a.glsl", "b.glsl", "c.glsl"]
    _wait(hands, lambda: not browser.thumbnails.missing)
    pixels = hands.window().astype(int)
    reds = (pixels[..., 0] > 120) & (pixels[..., 0] > 2 * pixels[..., 1])
    assert reds.sum() > 3000  # two red spheres, in a window that has no other red
    hands.press(KEY.right_arrow)
    hands.press(KEY.right_arrow)
    hands.press(SHIFT | KEY.enter.value)
    assert session.scene.labels == ["gold", "c"]

    before = session.scene
    hands.press(CTRL | KEY.o.value)
    hands.answer_file_chooser('"a.glsl" "b.glsl" "c.glsl"')
    assert session.scene.labels == ["gold", "a", "c"]
    assert session.message_is_error and "not opened: b.glsl" in session.message
    hands.press(CTRL | KEY.z.value)
    assert session.scene == before

    _browse(hands, "1")  # a key of the pictures, which the search box keeps
    hands.press(KEY.escape)
    ui.yield_(2)
    assert browser.dialog is None and session.scene == before

"""What test_entries.py does in the real window. Each runs in its own process, in an empty folder."""

from pathlib import Path

import pytest

from lobelab import Material, Shader

UP = [0, 0, 1]
TERMS = """float D_GGX(float alpha, float NoH) {
    float d = NoH * NoH * (alpha * alpha - 1.0) + 1.0;
    return alpha * alpha / (PI * d * d);
}
float V_Smith(float alpha, float NoV, float NoL) { return 0.5 / mix(2.0 * NoL * NoV, NoL + NoV, alpha); }
vec3 F_Schlick(vec3 f0, float VoH) { return f0 + (1.0 - f0) * pow5(1.0 - VoH); }
float Fd_Lambert(float NoL) { return GAIN * engine_scale(); }
"""


def _write_entry(hands, text):
    hands.click("###Entry/##entry")
    hands.ui.key_chars_replace(text)


def a_dropped_shader_asks_for_its_entry_and_is_then_like_any_material(hands):
    session, before = hands.session, hands.session.scene
    (path := Path("terms.glsl")).write_text(TERMS)
    Path("more").mkdir()
    Path("more/engine.inc").write_text("float engine_scale() { return 0.25; }")

    hands.in_frame(lambda: session.open_all([path]))
    hands.ui.yield_(3)
    (choice,) = session.entry_choices
    assert session.scene == before
    assert all(name in choice.entry for name in ("D_GGX", "V_Smith", "F_Schlick"))
    assert hands.shows("###Entry/Open")
    _write_entry(hands, "D_GXX(alpha, NoH)")
    hands.click("###Entry/Open")
    assert "did you mean D_GGX" in choice.problem
    assert session.scene == before
    _write_entry(hands, "0.25 * D_GGX(alpha, NoH)")
    hands.click("###Entry/Open")
    hands.settle()
    assert not session.entry_choices
    assert session.scene.material == Material(Shader(path, "0.25 * D_GGX(alpha, NoH)"))
    assert hands.changes_both_pictures(lambda: hands.type("Material/roughness/##value", 0.8))
    hands.click("Material/notes")

    path.write_text(TERMS.replace("return alpha * alpha", "return 2.0 * alpha * alpha"))
    while "2.0 * alpha" not in session.scene.material.source.text:
        hands.ui.yield_()
    value = hands.in_frame(lambda: session.scene.material.eval(UP, UP))
    assert value == pytest.approx(0.5 / (3.14159265 * 0.8**4), rel=1e-4)

    hands.click("Material/entry")
    hands.ui.yield_(3)
    _write_entry(hands, "roughness * Fd_Lambert(NoL)")
    hands.type("###Entry/##defines", "GAIN=2")
    hands.click("###Entry/Read first/add")
    hands.answer_file_chooser(Path("more/engine.inc").resolve())
    hands.choose("###Entry/##returns", "f times pi")
    hands.click("###Entry/Open")
    hands.settle()
    value = hands.in_frame(lambda: session.scene.material.eval(UP, UP))
    assert value == pytest.approx(0.8 * 2 * 0.25 / 3.14159265, rel=1e-4)

    opened = session.scene
    hands.in_frame(lambda: session.open_all([path]))
    hands.ui.yield_(3)
    hands.click("###Entry/Cancel")
    assert (session.scene, session.entry_choices, session.unopened) == (opened, [], None)

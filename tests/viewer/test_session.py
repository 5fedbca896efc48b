"""Saving, questions and notices. None of it needs a window."""

from dataclasses import replace

import pytest

import lobelab
from lobelab import Material
from lobelab.render.scene import Entry, Light, Scene, View
from lobelab.render.scene_file import load_scene, save_scene
from lobelab.viewer.panels.indices import IndicesPanel
from lobelab.viewer.panels.material import badge
from lobelab.viewer.panels.preview import why_unlit
from lobelab.viewer.state.session import Session
from lobelab.viewer.ui import theme
from lobelab.viewer.ui.parameter_rows import shows_alpha
from lobelab.viewer.workbench import Workbench

SMALL_ANGLES = "theta_i,phi_i,theta_o,phi_o,brdf\n" + "".join(
    f"0.{n},0,0.{n + 1},3,0.2\n" for n in range(1, 7)
)


def scene_of(name):
    return Scene((Entry(Material(name)),))


@pytest.fixture
def session():
    return Session(scene_of("lambert"))


def test_undoing_the_opening_of_a_scene_also_undoes_where_save_writes(session, tmp_path):
    first, second = tmp_path / "first.toml", tmp_path / "second.toml"
    save_scene(scene_of("gold"), second)
    session.open(second)
    session.undo()
    assert session.path is None
    session.save(first)
    session.redo()
    assert (session.path, session.scene, session.modified) == (second, load_scene(second), False)
    session.undo()
    assert (session.path, session.scene, session.modified) == (first, load_scene(first), False)


def test_undoing_an_edit_keeps_the_file_that_was_saved_since(session, tmp_path):
    session.set_params(albedo=0.1)
    session.end_gesture()
    session.save(tmp_path / "mine.toml")
    session.undo()
    assert (session.path, session.modified) == (tmp_path / "mine.toml", True)


def test_a_table_in_doubtful_units_opens_once_they_are_chosen(session, tmp_path):
    (path := tmp_path / "table.csv").write_text(SMALL_ANGLES)
    session.open(path, beside=True)
    question, session.question = session.question, None
    assert list(question.answers) == ["degrees", "radians"]
    assert question.text == "table.csv: its angles could be degrees or radians. Read them as:"
    question.answers["radians"]()
    assert session.scene.materials[1].material.params["angles"] == "radians"


def test_optical_constants_in_doubtful_units_open_once_they_are_chosen(session, tmp_path):
    (path := tmp_path / "metal.csv").write_text("wl,n,k\n400,1,2\n550,1,3\n700,1,4\n")
    panel = IndicesPanel(Workbench(session, None))
    panel.choose(path)
    session.question.answers["nm"]()
    assert panel.indices is not None


def test_alpha_is_shown_only_where_it_is_the_square_of_the_roughness():
    shown = {m for m in lobelab.models() if any(map(shows_alpha, Material(m).parameters))}
    assert shown >= {"microfacet", "glass", "ward", "disney", "gltf", "sheen", "d_brdf"}
    assert "eon" not in shown


def test_the_claim_of_a_users_shader_does_not_look_like_a_passed_check(tmp_path):
    (path := tmp_path / "mine.glsl").write_text(
        "// @claims reciprocal\nvec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return wi; }\n"
    )
    assert badge(Material(path), "reciprocal") == ("Claims: reciprocal", theme.MUTED)
    assert badge(Material("lambert"), "reciprocal")[1] == theme.GOOD


def test_a_floor_that_is_lit_from_below_says_so():
    above = scene_of("lambert")
    below, floor = replace(above, lights=(Light(elevation=-5),)), View("plane")
    assert why_unlit(below, floor, below.entry)
    assert not why_unlit(above, floor, above.entry)
    assert not why_unlit(below, View("sphere"), below.entry)
    assert not why_unlit(below, floor, Entry(Material("glass")))


def test_a_dropped_file_that_fails_is_reported_although_the_next_one_opens(session):
    session.open_all(["missing.toml", "gold"])
    assert session.scene.material == Material("gold")
    assert session.message_is_error and "missing.toml" in session.message

"""Hot reload, and the editor's and the check panel's logic. None of it needs a window."""

import itertools
import os
from pathlib import Path

import pytest

from lobelab import LobelabError, Material
from lobelab.render.scene import Entry, Scene
from lobelab.viewer.menus.quitting import may_quit
from lobelab.viewer.panels.editor import EditedFile, EditorPanel
from lobelab.viewer.state.session import Session
from lobelab.viewer.workbench import Workbench
from tests.support.mtlx import document, port, surface

MODEL = """// @param float gain = 0.1 [0, 1]
// @param float bias = 0 [0, 1]
#include "scale.glsl"
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(SCALE * p.gain + p.bias); }
"""
_seconds = itertools.count(1)


def save(path, text):
    """With a new time of change, however coarse the file system's clock is."""
    path.write_text(text)
    os.utime(path, (0, next(_seconds)))


def value(session):
    session.follow_files()
    return float(session.scene.material.eval([0, 0, 1], [0, 0, 1])[0])


def opened(source):
    session = Session(Scene((Entry(Material("lambert")),)))
    session.can_compile = True
    session.open(source)
    session.follow_files()
    return session


@pytest.fixture
def model(tmp_path):
    save(tmp_path / "scale.glsl", "const float SCALE = 1.0;\n")
    save(tmp_path / "model.glsl", MODEL)
    return tmp_path / "model.glsl"


def test_a_save_keeps_moved_sliders_and_lets_the_others_follow_new_defaults(model):
    session = opened(model)
    session.set_params(gain=0.3)
    save(model, MODEL.replace("gain = 0.1", "gain = 0.9").replace("bias = 0", "bias = 0.5"))
    assert value(session) == pytest.approx(0.8)


def test_a_value_outside_its_new_range_gives_way_to_the_default(model):
    session = opened(model)
    session.set_params(gain=0.9)
    save(model, MODEL.replace("0.1 [0, 1]", "0.2 [0, 0.5]"))
    assert value(session) == pytest.approx(0.2)


def test_an_error_in_an_include_names_its_line_and_the_last_good_shader_stays(model):
    session, include = opened(model), model.with_name("scale.glsl")
    save(include, "\n\nconst float SCALE = oops;\n")
    assert value(session) == pytest.approx(0.1)
    assert (session.shader_error.path, session.shader_error.line) == (str(include), 3)
    save(include, "const float SCALE = 2.0;\n")
    assert value(session) == pytest.approx(0.2) and session.shader_error is None


def test_a_file_that_vanishes_while_it_is_saved_comes_back(model):
    session = opened(model)
    model.unlink()
    assert value(session) == pytest.approx(0.1) and session.message_is_error
    save(model, MODEL.replace("SCALE *", "3.0 *"))
    assert value(session) == pytest.approx(0.3)


def test_a_shader_that_was_faulty_from_the_start_opens_once_it_is_mended(model):
    save(model, MODEL.replace("p.bias", "p.bais"))
    session = opened(model)
    assert session.unopened.path == model and session.shader_error.line == 4
    assert Workbench(session, None).lag().endswith("is still lambert.")
    save(model, MODEL)
    assert value(session) == pytest.approx(0.1)


def test_an_explorer_file_inside_a_mix_reloads(tmp_path):
    text = "analytic\n::begin shader\nvec3 BRDF(vec3 L, vec3 V, vec3 N, vec3 X, vec3 Y) {\n"
    save(path := tmp_path / "mine.brdf", text + "return vec3(0.1); }\n::end shader")
    session = opened("mix")
    session.set_params(b=path, weight=1)
    assert value(session) == pytest.approx(0.1)
    save(path, text + "return vec3(0.2); }\n::end shader")
    assert value(session) == pytest.approx(0.2)


def test_the_editor_follows_the_file_but_never_over_unsaved_edits(model):
    document = EditedFile(model)
    save(model, "theirs\n")
    document.follow()
    assert document.editor.get_text() == "theirs\n" and not document.modified
    document.editor.set_text("mine\n")
    save(model, "theirs again\n")
    with pytest.raises(LobelabError, match="changed on disk"):
        document.save()
    assert (document.editor.get_text(), model.read_text()) == ("mine\n", "theirs again\n")
    document.revert()
    assert document.editor.get_text() == "theirs again\n" and not document.conflict


def test_the_editor_keeps_line_ends_and_accents(model):
    model.write_bytes("// façon\r\n\tfloat a;\r\n".encode("latin-1"))
    EditedFile(model).save()
    assert model.read_bytes() == "// façon\r\n\tfloat a;\r\n".encode()


def test_a_copy_of_a_library_model_keeps_its_values_and_is_the_file_to_edit(tmp_path):
    session = opened("gold")
    before, panel = value(session), EditorPanel(Workbench(session, None))
    panel.write_copy(tmp_path / "copy.glsl")
    assert panel.paths() == [tmp_path / "copy.glsl"] and value(session) == pytest.approx(before)


def test_a_fault_that_is_made_while_the_window_opens_is_found(model):
    session = Session(Scene((Entry(Material(model)),)))
    save(model, MODEL.replace("p.bias", "p.bais"))
    session.start_compiling()
    assert session.shader_error.line == 4
    assert "does not compile" in Workbench(session, None).lag()
    session.follow_files()
    save(model, MODEL)
    assert value(session) == pytest.approx(0.1) and session.shader_error is None


def test_saving_to_quit_stays_if_the_edits_cannot_be_written(model):
    bench, left = Workbench(opened(model), None), []
    bench.session.save(model.with_name("scene.toml"))
    assert may_quit(bench, list)
    panel = bench.panels["editor"] = EditorPanel(bench)
    document = panel.documents[model] = EditedFile(model)
    document.editor.set_text("mine\n")
    assert "unsaved" in bench.lag()
    assert not may_quit(bench, lambda: left.append(model.read_text()))
    save(model, "theirs\n")
    save_and_quit = bench.session.question.answers["Save and quit"]
    save_and_quit()
    assert (left, bench.session.wanted_panel) == ([], "editor")
    document.conflict = False
    save_and_quit()
    assert left == ["mine\n"]


def paint(name, **inputs):
    ports = [port(key, "float", number) for key, number in inputs.items()]
    path = Path(document(surface(*ports), file=name))
    save(path, path.read_text())
    return path


def test_a_changed_material_file_is_read_again_under_the_users_edits():
    session = opened(paint("a.mtlx", coat_weight=0.1, fuzz_weight=0.1))
    session.open(paint("twin.mtlx", coat_weight=0.1, fuzz_weight=0.1), beside=True)
    session.set(selected=0)
    session.set_params(base_metalness=0.5, fuzz_weight=0.5)
    session.follow_files()
    paint("a.mtlx", coat_weight=0.25, fuzz_weight=0.75)
    session.follow_files()
    own, twin = (entry.material for entry in session.scene.materials)
    assert (own, twin) == (Material("a.mtlx", base_metalness=0.5), Material("twin.mtlx"))
    session.undo()
    assert session.scene.material.params["fuzz_weight"] == 0.5


def test_a_damaged_material_file_leaves_the_material_until_it_is_mended():
    session = opened(path := paint("a.mtlx", coat_weight=0.25))
    before = session.scene.material
    save(path, "<materialx")
    session.follow_files()
    assert session.scene.material == before and "a.mtlx" in str(session.material_errors[0])
    paint("a.mtlx", coat_weight=0.5)
    session.follow_files()
    assert session.scene.material.params["coat_weight"] == 0.5 and not session.material_errors


def test_a_meshs_material_library_and_a_saved_material_are_followed_too(tmp_path):
    triangle = "v 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl red\nf 1 2 3\n"
    save(tmp_path / "thing.obj", "mtllib colours.mtl\n" + triangle)
    save(tmp_path / "colours.mtl", "newmtl red\nKd 1 0 0\n")
    save(tmp_path / "mine.toml", 'format = 1\nmodel = "gold"\n')
    session = opened("lambert")
    session.open(tmp_path / "thing.obj", settings={"material": "red"})
    session.open(tmp_path / "mine.toml", beside=True)
    session.follow_files()
    save(tmp_path / "colours.mtl", "newmtl red\nKd 0 1 0\n")
    save(tmp_path / "mine.toml", 'format = 1\nmodel = "clay"\n')
    session.follow_files()
    now = [Material(tmp_path / "thing.obj", material="red"), Material("clay")]
    assert [entry.material for entry in session.scene.materials] == now

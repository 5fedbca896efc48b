"""Hot reload, and the editor's and the check panel's logic. None of it needs a window."""

import itertools
import os

import pytest

from lobelab import LobelabError, Material
from lobelab.render.scene import Entry, Scene
from lobelab.viewer.menus.quitting import may_quit
from lobelab.viewer.panels.editor import Document, EditorPanel
from lobelab.viewer.state.session import Session
from lobelab.viewer.workbench import Workbench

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
    document = Document(model)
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
    Document(model).save()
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
    document = panel.documents[model] = Document(model)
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

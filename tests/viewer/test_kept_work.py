"""Sessions, conflicts and watched files. None of it needs a window."""

import json
import shutil
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from lobelab import GraphicsError, LobelabError, Material
from lobelab.formats import images
from lobelab.gpu.device import current_device
from lobelab.render.scene import Entry, Environment, Scene, View
from lobelab.render.scene_file import load_scene, save_scene
from lobelab.render.still import Still, StillOptions
from lobelab.viewer.menus.quitting import may_quit
from lobelab.viewer.panels.editor import EditorPanel
from lobelab.viewer.state import recent
from lobelab.viewer.state.keeper import Keeper
from lobelab.viewer.state.session import Session
from lobelab.viewer.workbench import Workbench
from tests.viewer.lost_work import SAMPLER, SHADER
from tests.viewer.test_reloading import opened, save, value
from tests.viewer.test_session import scene_of

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(autouse=True)
def _own_folder_and_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOBELAB_CONFIG_DIR", str(tmp_path / "settings"))
    save(Path("mine.glsl"), SHADER)
    save_scene(scene_of("gold"), "scene.toml")


@contextmanager
def run(source=None):
    """A viewer's life, as the `view` command has it."""
    session = Session(scene_of("lambert"))
    with Keeper(session) as keeper:
        keeper.begin(resume=source is None)
        if source:
            session.load(source)
        session.start_from(session.scene, edited=session.modified and not source)
        keeper.autosave(now=True)
        yield session, keeper


def answer(session, button):
    question, session.question = session.question, None
    question.answers[button]()


def roughness(source):
    return load_scene(source).material.params["roughness"]


def test_the_second_of_two_viewers_asks_before_it_overwrites_the_first():
    first, second = opened("scene.toml"), opened("scene.toml")
    for session, new in ((first, 0.1), (second, 0.2)):
        session.set_params(roughness=new)
        session.save(session.path)
    assert (first.question, roughness("scene.toml")) == (None, 0.1)
    answer(second, "Load the file")
    assert (second.scene, second.modified) == (first.scene, False)
    second.undo()
    second.follow_files()
    assert (second.scene.material.params["roughness"], second.modified) == (0.2, True)


def test_a_scene_whose_file_is_touched_damaged_or_deleted_stays():
    session, file = opened("scene.toml"), Path("scene.toml")
    session.set_params(roughness=0.1)
    save(file, file.read_text())
    session.follow_files()
    assert session.question is None
    session.save(session.path)
    before = session.scene

    save(file, "format = ")
    session.follow_files()
    assert (session.scene, session.message_is_error) == (before, True)
    session.save(session.path)
    assert session.question and file.read_text() == "format = "

    session.question = None
    file.unlink()
    session.follow_files()
    assert session.modified
    session.save(session.path)
    assert load_scene(file) == before


def test_opening_a_scene_asks_about_edits_and_only_if_it_would_open():
    session = opened("scene.toml")
    session.set_params(roughness=0.1)
    Path("bad.toml").write_text('format = 1\n[[materials]]\nmodel = "gol"')
    session.open("bad.toml")
    assert session.question is None and session.message_is_error
    session.open_all(["example:welcome", "copper"])
    assert session.scene.labels == ["gold"]
    answer(session, "Save")
    assert (roughness("scene.toml"), len(session.scene.materials)) == (0.1, 2)


def test_an_untitled_scene_is_given_a_name_before_the_viewer_quits():
    session, left = opened("gold"), []
    assert not may_quit(Workbench(session, None), lambda: left.append(True))
    answer(session, "Save and quit")
    session.save(Path("no/such/folder.toml"), session.wanted_save)
    assert not left
    session.save(Path("named.toml"), session.wanted_save)
    assert left and load_scene("named.toml") == session.scene


def test_editing_a_shader_is_no_unsaved_edit_of_the_scene_and_undo_does_not_revive_its_old_text():
    session = Session(Scene((Entry(Material("mine.glsl")),)))
    session.follow_files()
    save(Path("mine.glsl"), SHADER.replace("0.1", "0.2"))
    assert value(session) == pytest.approx(0.2) and not session.modified
    session.set_params(gain=0.3)
    session.end_gesture()
    session.open("gold")
    session.follow_files()
    save(Path("mine.glsl"), SHADER.replace("(p.gain", "(2.0 * p.gain"))
    session.undo()
    assert value(session) == pytest.approx(0.6)


def test_no_number_of_quick_looks_pushes_out_unsaved_work_and_the_folder_stays_small():
    for step in range(recent.MOST_UNSAVED + 3):
        with run("gold") as (session, _):
            session.set_params(roughness=step / 100)
    for name in ("copper", "soil", "wood", "jade", "ward", "glass", "velvet"):
        with run(name):
            pass
    kept = recent.recent_sessions()
    steps = [round(100 * roughness(each.path)) for each in kept if each.unsaved]
    assert steps == list(range(recent.MOST_UNSAVED + 2, 2, -1))
    assert len(kept) == recent.MOST_UNSAVED + recent.MOST_SAVED


def test_two_viewers_at_once_keep_a_session_each_and_neither_looks_crashed():
    with run("gold") as (first, _), run() as (second, _):
        assert second.question is None and second.scene == first.scene
        first.set_params(roughness=0.1)
        second.set_params(roughness=0.2)
    assert {roughness(kept.path) for kept in recent.recent_sessions() if kept.unsaved} == {0.1, 0.2}


def test_a_discarded_scene_is_among_the_recent_sessions():
    with run("gold") as (session, keeper):
        session.set_params(roughness=0.1)
        session.end_gesture()
        keeper.autosave()  # too soon after the last one to be written
        session.open("scene.toml")
        answer(session, "Discard")
    assert [roughness(kept.path) for kept in recent.recent_sessions() if kept.unsaved] == [0.1]


def test_a_file_that_changed_between_runs_is_not_overwritten():
    with run("scene.toml") as (session, _):
        session.set_params(roughness=0.1)
    save_scene(scene_of("copper"), "scene.toml")
    with run() as (session, _):
        session.save(session.path)
        assert session.question and Material("scene.toml") == Material("copper")


@pytest.mark.parametrize(
    ("version", "name", "unsaved_file"),
    [(1, "scene.toml", None), (2, "session.toml", "scene.toml")],
)
def test_a_session_of_each_format_is_restored_and_outlives_another_run(version, name, unsaved_file):
    folder = Path(shutil.copytree(FIXTURES / f"format{version}", "settings"))
    old = (folder / name).read_bytes()
    (folder / "session.toml").write_bytes(old)
    expected = load_scene(folder / "session.toml")
    with run() as (session, _):
        assert (session.scene, session.modified) == (expected, True)
        assert (session.path and session.path.name) == unsaved_file
    with run("gold"):
        pass
    assert old in [kept.content for kept in recent.recent_sessions()]


@pytest.mark.parametrize(
    "text", ["format = 1\n[[materials", "format = 9", "format = 1\nmaterials = [1]"]
)
@pytest.mark.parametrize("source", [None, "gold"])
def test_a_session_that_cannot_be_read_is_never_overwritten(text, source):
    Path("settings").mkdir()
    Path("settings/session.toml").write_text(text)
    with run(source) as (session, _):
        assert session.message_is_error
    assert Path("settings/session-unread-1.toml").read_text() == text


def test_a_session_opens_although_its_shader_is_gone_and_is_whole_when_that_returns():
    with run("mine.glsl") as (session, _):
        session.set_params(gain=0.3)
    Path("mine.glsl").unlink()
    for _ in range(2):
        with run() as (session, _):
            assert "mine.glsl" in str(session.material_errors[0])
            session.follow_files()
    save(Path("mine.glsl"), SHADER)
    assert value(session) == pytest.approx(0.3) and not session.material_errors


def test_a_crash_is_remembered_until_a_window_has_opened_without_that_session():
    with pytest.raises(ZeroDivisionError), run("gold") as (_, keeper):
        keeper.marker.set_working(False)
        raise ZeroDivisionError
    with pytest.raises(GraphicsError), Keeper(Session(scene_of("lambert"))) as keeper:
        keeper.begin(resume=True)
        raise GraphicsError("no display")
    for asked in (True, False):
        with run() as (session, _):
            assert (bool(session.question), session.scene.labels) == (asked, ["lambert"])


def test_a_viewer_that_is_killed_while_idle_opens_as_it_was(process):
    script = (
        "import os; from lobelab.viewer.state.crashes import RunMarker; from pathlib import Path;"
        "marker = RunMarker(Path('settings')); marker.set_working(False); os._exit(9)"
    )
    with run("gold"):
        pass
    assert process("-c", script).returncode == 9
    with run() as (session, _):
        assert (session.question, session.scene.labels) == (None, ["gold"])
    assert not list(Path("settings").glob("*.run"))


def test_where_settings_cannot_be_written_the_viewer_does_not_say_that_the_scene_is_kept():
    Path("settings").write_text("a file in the folder's place")
    with run("gold") as (session, _):
        session.set_params(roughness=0.1)
        may_quit(Workbench(session, None), list)
        assert "recent" not in session.question.text


def test_one_broken_shader_holds_up_no_other_and_its_error_leaves_with_it():
    save(Path("other.glsl"), SHADER)
    session = opened("other.glsl")
    session.open("mine.glsl", beside=True)
    session.follow_files()
    save(Path("other.glsl"), "oops")
    save(Path("mine.glsl"), SHADER.replace("0.1", "0.2"))
    assert value(session) == pytest.approx(0.2) and session.shader_error
    session.edit(lambda scene: scene.without(0))
    assert session.shader_error is None


def test_a_missing_include_is_watched_and_a_mended_shader_opens_where_it_was_meant_to():
    save(Path("mine.glsl"), '#include "lib/later.glsl"\n' + SHADER)
    session = opened("gold")
    session.open("mine.glsl", beside=True)
    session.follow_files()
    Path("lib").mkdir()
    save(Path("lib/later.glsl"), "\n")
    session.follow_files()
    assert session.scene.labels == ["gold", "mine"]


def test_forgetting_a_kept_value_can_be_undone():
    session = opened("mine.glsl")
    session.set_params(gain=0.3)
    save(Path("mine.glsl"), SHADER.replace("gain", "boost"))
    session.follow_files()
    session.edit(lambda scene: scene.with_material(scene.material.without_kept("gain")))
    session.undo()
    assert session.scene.material.kept == {"gain": 0.3}


def test_a_copy_to_edit_keeps_the_maps_and_a_saved_material_brings_its_own():
    Image.new("L", (1, 1)).save("map.png")
    session = opened("gold")
    session.open_map("roughness", Path("map.png"))
    EditorPanel(Workbench(session, None)).write_copy(Path("copy.glsl"))
    assert list(session.scene.material.active_maps) == ["roughness"]
    Material("copper").save("copper.toml")
    session.open("copper.toml")
    assert not session.scene.material.maps


@pytest.mark.parametrize("has_window", [False, True])
def test_a_file_that_fails_to_open_changes_nothing(has_window):
    session = opened("disney")
    session.can_compile = has_window
    Image.new("L", (1, 1)).save("map.png")
    for name in session.scene.material.mappable[:6]:
        session.open_map(name, Path("map.png"))
    for name in ("a.hdr", "a.exr", "a.obj", "a.ply", "a.gltf", "a.glb", "a.png", "a.binary"):
        Path(name).write_bytes(b"\x00\x01 not that")
    before, mapped = session.scene, session.scene.material.mappable[0]
    for attempt in [
        *(lambda p=path: session.open(p) for path in Path().glob("a.*")),
        lambda: session.open("missing.hdr"),
        lambda: session.open_mesh(1, Path("a.obj")),
        lambda: session.open_map(mapped, Path("a.png")),
        lambda: session.open_map("normal", Path("map.png")),  # one too many
    ]:
        session.tell("")
        attempt()
        assert session.scene is before and session.message_is_error


def test_the_command_line_refuses_a_corrupt_environment(cli):
    Path("cut.hdr").write_bytes(b"#?RADIANCE\n\n-Y 8 +X 16\n")
    done = cli("view gold cut.hdr")
    assert (done.code, "truncated" in done.err) == (2, True)


def drawn(session):
    session.follow_files()
    with current_device() as device:
        options = StillOptions((16, 16), session.scene.samples)
        still = Still(device, session.drawable(), Path("drawn.exr"), options)
        while not still.done:
            still.work()
    return images.read_linear(Path("drawn.exr")).mean()


def test_a_scene_is_drawn_without_its_missing_files_and_saved_with_them():
    mapped = Material("lambert", maps={"albedo": "gone.png"})
    scene = Scene(
        (Entry(mapped),), 0, (View("gone.obj"),), environment=Environment("gone.hdr"), samples=1
    )
    save_scene(scene, "scene.toml")
    session = opened("scene.toml")
    plain = replace(scene_of("lambert"), views=(View(),), samples=1)
    assert drawn(session) == drawn(Session(plain))
    assert len(session.assets.problems) == 3
    session.save(session.path)
    assert load_scene("scene.toml") == scene


def test_a_samplers_image_is_watched_and_outlives_a_typo_in_its_shader():
    save(Path("mine.glsl"), SAMPLER)
    Image.new("L", (1, 1), 255).save("lut.png")
    Material("mine.glsl", lut="lut.png").save("material.toml")
    with run("material.toml") as (session, _):
        session.start_compiling()
        assert value(session) == pytest.approx(1)
        Image.new("L", (9, 9), 0).save("lut.png")
        assert value(session) == 0
    save(Path("mine.glsl"), SAMPLER + "oops")
    with run() as (session, _):
        session.follow_files()
        session.save(Path("scene.toml"))
    save(Path("mine.glsl"), SAMPLER)
    assert value(session) == 0
    assert Material("scene.toml").images == [Path("lut.png").resolve()]


def test_a_picture_that_fails_is_not_saved():
    save(Path("mine.glsl"), SAMPLER)  # with no image
    with pytest.raises(LobelabError, match="lut is a sampler"):
        drawn(Session(scene_of("mine.glsl")))
    assert not Path("drawn.exr").exists()


def test_the_buffer_beside_a_gltf_file_is_watched():
    accessor = {"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [accessor],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"uri": "corners.bin", "byteLength": 36}],
    }
    Path("mesh.gltf").write_text(json.dumps(document))
    np.float32([-1, -1, 0, 1, -1, 0, 0, 1, 0]).tofile("corners.bin")
    session = opened("mesh.gltf")
    session.set(samples=1)
    wide = drawn(session)
    session.follow_files()
    np.float32([-0.2, -1, 0, 0.2, -1, 0, 0, 1, 0, 0]).tofile("corners.bin")
    assert drawn(session) < wide and session.assets.revision == 1

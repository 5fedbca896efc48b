"""No work is lost, and no picture is stale, in the real window. lost_work.py has the steps."""

import pytest

from lobelab import Material
from lobelab.render.scene import Entry, Scene
from lobelab.render.scene_file import save_scene
from tests.viewer.driver import IMPORT_PATH
from tests.viewer.lost_work import SHADER


@pytest.fixture
def view(process, window_env, tmp_path):
    (tmp_path / "mine.glsl").write_text(SHADER)
    scene = Scene((Entry(Material(tmp_path / "mine.glsl")),), samples=1)
    save_scene(scene, tmp_path / "scene.toml")

    def run(name, *sources, window="640x420", crashes=False):
        line = ["-m", "tests.viewer.driver", name, "view", *sources, "--window", window]
        done = process(*line, **window_env | IMPORT_PATH)
        as_expected = (done.returncode != 0) == crashes and "Traceback" not in done.stderr
        assert as_expected, done.stdout[-2000:] + done.stderr

    return run


def test_edits_outlive_quitting_another_run_a_typo_and_a_crash(view, tmp_path):
    view("edits_are_marked_and_asked_about", "scene.toml")
    view("another_material_mentions_the_unsaved_session", "lambert")
    view("the_unsaved_session_is_offered_and_knows_its_file")
    (tmp_path / "mine.glsl").write_text(SHADER.replace("float", "flaot"))
    view("a_typo_keeps_the_session_and_save_still_knows_the_file", crashes=True)
    view("after_a_crash_the_session_is_offered_and_not_drawn")
    assert not list((tmp_path / "settings").glob("*.run"))


@pytest.mark.parametrize(
    ("name", "window"),
    [
        ("maps_stay_with_the_material_and_follow_their_files", "900x600"),
        ("a_file_that_fails_leaves_the_scene_as_it_was", "640x420"),
        ("a_picture_is_saved_with_its_options_or_not_at_all", "640x420"),
        ("a_small_window_keeps_its_pictures_and_buttons", "1400x900"),
    ],
)
def test_in_the_window(view, name, window):
    view(name, "scene.toml", window=window)

"""The real window, under Xvfb."""

import inspect
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from unittest.mock import Mock

import pytest

from lobelab import Material
from lobelab.formats import images
from lobelab.render.scene import Entry, Scene
from lobelab.render.scene_file import load_scene, save_scene
from lobelab.viewer.app import Options, Viewer
from lobelab.viewer.state.session import Session
from tests.viewer import scenarios
from tests.viewer.driver import IMPORT_PATH

SCENARIOS = [
    name
    for name, f in vars(scenarios).items()
    if inspect.isfunction(f) and f.__module__ == scenarios.__name__
]


@pytest.mark.parametrize("name", SCENARIOS)
def test_in_the_window(process, window_env, name):
    done = process("-m", "tests.viewer.driver", name, **window_env | IMPORT_PATH)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr


def test_at_scale_two_the_window_is_the_same_picture_twice_as_large(process, window_env, tmp_path):
    save_scene(Scene((Entry(Material("wood")),), samples=1), tmp_path / "scene.toml")
    shots = []
    for scale in (1, 2):
        line = ["view", "scene.toml", "--window", "780x480", "--scale", scale, "--layout", "export"]
        done = process("-m", "lobelab", *line, "--screenshot", "shot.png", **window_env)
        assert (done.returncode, done.stderr) == (0, "")
        shots.append(images.read_stored(tmp_path / "shot.png"))
    assert (shots[0].shape, shots[1].shape) == ((480, 780, 3), (960, 1560, 3))
    coarse = [shot.reshape(24, -1, 39, len(shot) // 24, 3).mean((1, 3)) for shot in shots]
    assert abs(coarse[0] - coarse[1]).mean() < 0.1 * coarse[0].mean()
    assert [path.name for path in (tmp_path / "settings").iterdir()] == ["cache"]  # no session


def test_a_layout_named_at_the_start_wins_and_is_then_remembered():
    scene = Scene((Entry(Material("lambert")),))
    viewer = Viewer(Session(scene), Options(layout="Fit", remember=False))
    assert not viewer.params.remember_selected_alternative_layout
    viewer.bench = Mock()  # made with the window
    viewer.params.callbacks.before_swap()
    assert viewer.params.remember_selected_alternative_layout


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.2)
    return result


@pytest.mark.skipif(not shutil.which("xdotool"), reason="needs xdotool")
def test_a_real_drag_survives_a_crash_and_a_damaged_session_is_set_aside(window_env, tmp_path):
    session = tmp_path / "settings" / "session.toml"
    session.parent.mkdir()
    (session.parent / "layout.ini").write_bytes(
        b"\x00\xff[Window][Material]\nPos=x\n[Docking][Data]\nDockSpace ID=?"
    )
    start = Scene((Entry(Material("wood")),), samples=1)
    save_scene(start, session)

    def xdotool(*words):
        return subprocess.run(
            ["xdotool", *map(str, words)], env=window_env, capture_output=True, text=True
        ).stdout

    def launch():
        return subprocess.Popen(
            [sys.executable, "-m", "lobelab", "view", "--window", "900x600"],
            env=window_env,
            cwd=tmp_path,
        )

    def dragged():
        if window := xdotool("search", "--onlyvisible", "--name", "Lobelab").split():
            move = ("mousemove", "--window", window[0])
            xdotool(
                *move,
                380,
                200,
                "sleep",
                0.2,
                "mousedown",
                1,
                "sleep",
                0.2,
                *move,
                350,
                250,
                "sleep",
                0.2,
                "mouseup",
                1,
            )
        return load_scene(session).lights != start.lights

    with launch() as viewer:
        try:
            wait_for(dragged)
        finally:
            viewer.kill()
    assert replace(load_scene(session), lights=start.lights) == start

    session.write_text("format = 1\n[[materials")
    with launch() as viewer:
        try:
            wait_for(session.with_name("session-unread-1.toml").is_file)
            wait_for(lambda: xdotool("search", "--onlyvisible", "--name", "Lobelab"))
            assert viewer.poll() is None
        finally:
            viewer.kill()
    assert session.with_name("session-unread-1.toml").read_text() == "format = 1\n[[materials"

"""Choosing the entry of an engine's shader, in the real window."""

from tests.viewer.driver import IMPORT_PATH


def test_a_dropped_shader_asks_for_its_entry(process, window_env):
    name = "a_dropped_shader_asks_for_its_entry_and_is_then_like_any_material"
    done = process("-m", "tests.viewer.driver", name, **window_env | IMPORT_PATH)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr

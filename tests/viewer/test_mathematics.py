"""The Learn layout, in the real window."""

from tests.viewer.driver import IMPORT_PATH


def test_a_lesson_with_its_formula_and_probe(process, window_env, tmp_path):
    name = "a_lesson_brings_its_plots_and_its_formula_and_probe_follow_the_mouse"
    (scene := tmp_path / "a.toml").write_text(
        'format = 1\nsamples = 1\nmaterials = [{ model = "lambert" }]'
    )
    line = ["view", str(scene), "--window", "1280x720", "--fresh"]
    done = process("-m", "tests.viewer.driver", name, *line, **window_env | IMPORT_PATH)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr

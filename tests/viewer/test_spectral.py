"""Spectral rendering, in the real window."""

from tests.viewer.driver import IMPORT_PATH


def test_the_viewer_compares_rgb_with_spectral(process, window_env, tmp_path):
    name = "a_spectrum_and_an_illuminant_part_rgb_from_spectral"
    (scene := tmp_path / "a.toml").write_text(
        'format = 1\nsamples = 32\nmaterials = [{ model = "lambert" }]\n'
        'views = [{ shape = "sphere" }]\nlights = [{ azimuth = 0 }]'
    )
    line = ["view", str(scene), "--window", "900x700", "--fresh"]
    done = process("-m", "tests.viewer.driver", name, *line, **window_env | IMPORT_PATH)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr

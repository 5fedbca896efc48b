"""A loop that never ends is an error at its line, on any driver, and never a wrong result."""

import numpy as np
import pytest

from lobelab import Light, Material, ShaderError, check, render
from lobelab.gpu import bulk

UP = [0, 0, 1]


@pytest.fixture
def counting(tmp_path):
    """Lambert of albedo 1, if the loop makes all of its turns."""
    (path := tmp_path / "counting.glsl").write_text(
        """// @param float turns = 1 [1, 1e9]: Of the loop.
        vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
            float sum = 0.0;
            while (sum < p.turns) { sum += 1.0; }
            return vec3(wi.z > 0.0 ? sum / p.turns / 3.14159265 : 0.0);
        }"""
    )
    return lambda turns: Material(path, turns=turns)


@pytest.mark.parametrize(
    "use",
    [
        lambda material: material.eval(UP, UP),
        lambda material: render(material, size=2, samples=1),
        lambda material: render(Material("mix", b=material), size=64, samples=1),
        lambda material: material.albedo(UP),
        lambda material: material.sample(UP, [0.5, 0.5, 0.1]),
        check,
    ],
    ids=["eval", "render", "mix", "albedo", "sample", "check"],
)
def test_an_endless_loop_is_an_error_that_says_so(counting, use):
    with pytest.raises(ShaderError, match=r"counting.glsl:4: this loop never ends"):
        use(counting(1e9))


def test_so_it_is_for_one_pair_of_a_long_array(tmp_path):
    (path := tmp_path / "stuck.glsl").write_text(
        """vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
            float z = wi.z;
            while (z < 0.5) { z *= 2.0; }
            return vec3(z);
        }"""
    )
    wi = np.tile(np.float32(UP), (bulk.MIN_PAIRS, 1))
    wi[1234] = 1, 0, 0
    with pytest.raises(ShaderError, match=r"stuck.glsl:3: this loop never ends"):
        Material(path).eval(wi, UP)


@pytest.mark.parametrize("driver", ["softpipe", "llvmpipe"])
def test_the_loop_that_runs_longest_is_blamed_on_a_driver_with_no_limit_too(
    driver, process, tmp_path
):
    (tmp_path / "stuck.glsl").write_text(
        """float halved(float x) { for (int i = 0; i < int(x); i++) { x -= 1.0; } return x; }
        vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
            float x = 0.0;
            while (x < 1.0 + wi.z) { x *= halved(8.0 * wo.z); }
            do { x += 1.0; } while (x < 3.0);
            return vec3(x);
        }"""
    )
    line = "-m lobelab render stuck.glsl --size 4 -o a.png"
    done = process(*line.split(), GALLIUM_DRIVER=driver, LIBGL_ALWAYS_SOFTWARE="1")
    assert done.returncode == 2
    assert "stuck.glsl:4: this loop never ends" in done.stderr


def test_the_albedo_of_a_model_with_a_long_loop_is_whole(counting):
    assert counting(3000).albedo([UP, [0.6, 0, 0.8]]) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("count", [0, 1, 8])
def test_a_users_loop_of_the_stated_length_makes_all_its_turns(counting, count):
    options = {"size": 2, "zoom": 8, "env": "furnace", "light": [Light(0, 20)] * count}
    assert render(counting(2000), **options) == pytest.approx(render(counting(1), **options))


@pytest.mark.parametrize("count", [2, 8])
def test_the_librarys_longest_loops_fit_under_many_lights(count):
    for material in Material("sgd"), Material("mix", a="sgd", b="he"):
        assert render(material, size=4, env="studio", light=[Light(0, 20)] * count).min() > 0

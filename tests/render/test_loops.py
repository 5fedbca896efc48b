"""llvmpipe ends a shader's loops after 65,535 turns in all. That never gives a wrong result."""

import numpy as np
import pytest

from lobelab import Light, LobelabError, Material, check, render
from lobelab.gpu import bulk
from lobelab.gpu.device import current_device

UP = [0, 0, 1]


@pytest.fixture(autouse=True)
def only_where_loops_are_cut():
    with current_device() as device:
        if "llvmpipe" not in device.context.info["GL_RENDERER"]:
            pytest.skip("an endless loop would hang this driver")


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
        check,
    ],
    ids=["eval", "render", "check"],
)
def test_an_endless_loop_is_an_error_that_says_so(counting, use):
    with pytest.raises(LobelabError, match="cut a loop in counting"):
        use(counting(1e9))


def test_so_it_is_for_one_pair_of_a_long_array(tmp_path):
    (path := tmp_path / "stuck.glsl").write_text(
        """vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
            float z = wi.z;
            while (z < 0.5) { z *= 2.0; }
            return vec3(z);
        }"""
    )
    wi = np.tile(np.float32(UP), (bulk.WORTHWHILE, 1))
    wi[1234] = 1, 0, 0
    with pytest.raises(LobelabError, match="cut a loop in stuck"):
        Material(path).eval(wi, UP)


@pytest.mark.parametrize("count", [0, 1, 8])
def test_a_users_loop_of_the_stated_length_makes_all_its_turns(counting, count):
    options = {"size": 2, "zoom": 8, "env": "furnace", "light": [Light(0, 20)] * count}
    assert render(counting(2000), **options) == pytest.approx(render(counting(1), **options))


@pytest.mark.parametrize("count", [2, 8])
def test_the_librarys_longest_loops_fit_under_many_lights(count):
    for material in Material("sgd"), Material("mix", a="sgd", b="he"):
        assert render(material, size=4, env="studio", light=[Light(0, 20)] * count).min() > 0

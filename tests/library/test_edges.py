"""Nothing is NaN, infinite or negative, even on a driver that does not hide NaN."""

from dataclasses import replace

import numpy as np
import pytest

from lobelab import Material
from lobelab.gpu import batch
from tests.support.cases import at_range_ends, every_variant
from tests.support.directions import awkward_directions

ALMOST_ONE = np.nextafter(np.float32(1), np.float32(0))
EDGE_NUMBERS = np.array(np.meshgrid(*[[0, 0.25, 0.5, ALMOST_ONE]] * 3)).reshape(3, -1).T


def strictly(material):
    return replace(material.shading, strict=True)


def assert_sound(values, what, case, *inputs):
    bad = ~(np.isfinite(values) & (values >= 0))
    if bad.any():
        row, column = np.argwhere(bad)[0][:2]
        pytest.fail(
            f"{what} is {values[row, column]} at {inputs[0][row]}, {inputs[1][column]}: {case!r}"
        )


@every_variant()
def test_every_value_is_finite_and_not_negative(material):
    w = awkward_directions()
    for case in at_range_ends(material):
        shading = strictly(case)
        assert_sound(batch.evaluate(shading, "eval", w[:, None], w), "eval", case, w, w)
        assert_sound(batch.density(shading, w[:, None], w), "pdf", case, w, w)
        wi, weight, pdf, _ = batch.sample(shading, w[:, None], EDGE_NUMBERS)
        assert_sound(weight, "the weight", case, w, EDGE_NUMBERS)
        assert_sound(pdf, "the sample's pdf", case, w, EDGE_NUMBERS)
        assert_sound(np.abs(wi), "the drawn direction", case, w, EDGE_NUMBERS)
        assert not weight[pdf == 0].any()
        assert np.abs(np.linalg.norm(wi[pdf > 0], axis=-1) - 1).max(initial=0) < 1e-3, repr(case)


@pytest.mark.parametrize(
    "expression", ["max(sqrt(wi.z - 1.5), 0.0)", "clamp(pow(wi.z - 1.5, 2.0), 0.0, 1.0)"]
)
def test_strict_evaluation_shows_a_nan_that_a_clamp_would_hide(tmp_path, expression):
    path = tmp_path / "hidden.glsl"
    path.write_text(f"vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{ return vec3({expression}); }}")
    assert np.isnan(batch.evaluate(strictly(Material(path)), "eval", [0, 0, 1], [0, 0, 1])).all()

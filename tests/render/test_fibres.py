"""Pictures of fibres: the head of hair, and the mat on other shapes."""

import numpy as np
import pytest

from lobelab import Light, Material, render
from lobelab.render.camera import direction
from tests.reference import fibres
from tests.reference.registry import values_of

CLEAR = Material("hair", absorption=0)

# Shows the offset in red, and the light's direction across and along the fibre.
GAUGE = """// @param float offset = 0 [-1, 1]
Params bsdf_on_fibre(Params p, float offset) { return Params(offset); }
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(0.0); }
vec3 bsdf_d(Params p, vec3 wi, vec3 wo) { return vec3(p.offset, wi.z, wi.x) + 2.0; }
"""


@pytest.mark.parametrize("shape", ["fibres", "sphere"])
def test_clear_hair_vanishes_in_the_furnace(shape):
    image = render(CLEAR, shape, 12, None, env="furnace", samples=128, zoom=1.5)
    assert image.mean() == pytest.approx(1, abs=0.005)
    assert image.std() < 0.05


def test_a_ray_meets_a_round_fibre_at_the_offset_that_it_is_given(tmp_path):
    (gauge := tmp_path / "gauge.glsl").write_text(GAUGE)
    options = {"view": (0, 0), "projection": "orthographic", "samples": 1, "component": "d"}
    close = render(gauge, "fibres", (256, 96), (90, 0), zoom=50, **options)[48] - 2
    offset, facing_right, _ = close[close[:, 0] > -2].T
    # The tangent is up and the viewer at +z, so that positive offsets are to the left.
    assert np.median(np.diff(offset)) < -0.1
    assert np.corrcoef(offset, facing_right)[0, 1] < -0.98

    whole = render(gauge, "fibres", 64, (0, 90), **options)[28:56] - 2
    offset, _, upwards = whole[whole[..., 0] > -2].T
    assert np.histogram(offset, 4, (-1, 1))[0] / len(offset) == pytest.approx(0.25, abs=0.05)
    assert np.median(upwards) > 0.85, "the root is towards +x"


def test_the_first_bounce_in_a_mat_has_its_closed_form():
    """The mean over offsets, times the share of the depths that both directions reach."""
    dark = Material("hair", absorption=1000, ior=1.02, roughness=0.5, azimuthal_roughness=0.6)
    light, view = (-30, 50), (10, 70)
    to_frame = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])
    wi, wo = ((to_frame @ direction(*angles))[None] for angles in (light, view))
    values = values_of(dark)
    values.exact_bessel, values.offset = True, np.linspace(-1, 1, 4001)[1::2, None]
    scattering = sum(fibres.hair_lobes(values, wi, wo)).mean()
    lit, seen = (np.hypot(*w[0, 1:]) / w[0, 2] for w in (wi, wo))
    image = render(dark, "plane", 16, Light(*light), view, "orthographic", samples=256)
    assert image.mean() == pytest.approx(np.pi * scattering * seen / (lit + seen), rel=0.03)


def test_fibres_shadow_one_another_and_fair_ones_pass_the_light_on():
    def centre(material, azimuth):
        return render(material, "fibres", 12, (azimuth, 0), (0, 0), samples=64, zoom=4).mean()

    black, fair = Material("black_hair"), Material("white_hair")
    assert centre(black, 180) < 0.01 * centre(black, 0)
    assert centre(fair, 180) > 3 * centre(black, 0)

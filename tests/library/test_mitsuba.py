"""lambert and microfacet against Mitsuba 3."""

import numpy as np
import pytest

from lobelab import Material
from tests.support.checks import assert_close
from tests.support.directions import pairs
from tests.support.yardstick import mitsuba_eval, rgb


def test_lambert_is_mitsubas_diffuse():
    wi, wo = pairs(np.random.default_rng(1), 100)
    expected = mitsuba_eval({"type": "diffuse", "reflectance": rgb([0.2, 0.5, 0.9])}, wi, wo)
    assert_close(Material("lambert", albedo=(0.2, 0.5, 0.9)).eval(wi, wo), expected, 1e-5, 0)


# Mitsuba's Beckmann masking is a rational fit, good to 0.35% for each of the two directions.
@pytest.mark.parametrize(("ndf", "tolerance"), [("ggx", 1e-3), ("beckmann", 8e-3)])
@pytest.mark.parametrize("roughness", [(0.1, 0.1), (0.4, 0.4), (1.0, 1.0), (0.25, 0.7)])
@pytest.mark.parametrize("preset", ["gold", "black_plastic"])
def test_the_bare_lobe_is_mitsubas_rough_conductor(preset, roughness, ndf, tolerance):
    material = Material(preset, roughness=roughness, ndf=ndf, masking="smith_separable", albedo=0)
    description = {
        "type": "roughconductor",
        "distribution": ndf,
        "alpha_u": roughness[0] ** 2,
        "alpha_v": roughness[1] ** 2,
        "eta": rgb(material.params["ior"]),
        "k": rgb(material.params["k"]),
    }
    wi, wo = pairs(np.random.default_rng(2), 200)
    expected = mitsuba_eval(description, wi, wo)
    assert_close(material.eval(wi, wo), expected, tolerance, 1e-5, wi=wi, wo=wo)

"""The D, G and F that a model shows alone are those of its highlight."""

import numpy as np
import pytest

from lobelab import Material
from tests.support.checks import assert_close
from tests.support.directions import pairs

WI, WO = pairs(np.random.default_rng(0), 100)
CI, CO = WI[:, 2:], WO[:, 2:]
C = np.linalg.norm(WI + WO, axis=1, keepdims=True) / 2

# Each model's values, and the factor that its paper puts beside the terms that it has.
FACTORS = {
    "ashikhmin_shirley": ({}, 1 / (4 * C * np.maximum(CI, CO))),
    "d_brdf": ({"scale": 0.7}, 0.7 / (4 * CI * CO)),
    "disney": ({"anisotropic": 0.5}, 1 / (4 * CI * CO)),
    "gltf": ({"metallic": 0.5}, 1 / (4 * CI * CO)),
    "microfacet": ({"roughness": (0.3, 0.6)}, 1 / (4 * CI * CO)),
    "sgd": ({"specular": 0.7, "f1": 0.05}, 0.7 / (np.pi * CI * CO)),
    "sheen": ({"sheen_color": 0.7}, 0.7 / (4 * CI * CO)),
    "ward": ({"specular": 0.7, "roughness": (0.3, 0.6)}, 0.7 / (4 * np.sqrt(CI * CO))),
}


@pytest.mark.parametrize("model", FACTORS)
def test_the_terms_multiply_to_the_highlight(model):
    params, factor = FACTORS[model]
    material = Material(model, **params)
    terms = [material.eval(WI, WO, term) for term in "dgf" if term in material.components]
    highlight = material.eval(WI, WO, "specular")
    assert_close(factor * np.prod(terms, axis=0), highlight, 1e-4, 1e-9, wi=WI, wo=WO)

"""A program that is compiled for one material's zeros and greys computes what the general one does."""

import numpy as np
import pytest

from lobelab import Material, render
from lobelab.gpu import bulk

UP = np.float32([0, 0, 1])

# Each way for some channels, but not all, to be equal or zero.
COLOURS = [(0.3, 0.3, 0.8), (0.3, 0.8, 0.3), (0.8, 0.3, 0.3), (0, 0, 0.8), (0, 0.8, 0), (0.8, 0, 0)]


@pytest.mark.parametrize("albedo", COLOURS, ids=str)
def test_a_colour_with_two_equal_channels_is_not_taken_for_grey_or_black(albedo):
    material = Material("lambert", albedo=albedo)
    assert render(material, "plane", 1, (0, 90), samples=1)[0, 0] == pytest.approx(albedo, abs=1e-6)
    many = np.tile(UP, (bulk.MIN_PAIRS, 1))
    assert np.pi * material.eval(many, many)[-1] == pytest.approx(albedo, abs=1e-6)

"""The half-spaces of particles, against a random walk and published values."""

import numpy as np
import pytest

from lobelab import Material
from tests.reference.particulate import random_walk
from tests.support.checks import assert_close
from tests.support.directions import direction

ALBEDOS = np.array([0.3, 0.8, 0.97])
VIEWS = direction(np.array([5, 40, 65, 80]), 30)
PLAIN_HAPKE = {"sharpness": 0, "opposition": 0, "slope": 0}


@pytest.mark.parametrize("incidence", [0, 70])
@pytest.mark.parametrize(
    ("model", "values", "bounces", "tolerance"),
    [
        ("lommel_seeliger", {}, 1, 0.01),
        ("chandrasekhar", {}, 200, 0.01),
        ("hapke", PLAIN_HAPKE, 200, 0.025),
    ],
)
def test_it_agrees_with_a_random_walk(model, values, bounces, tolerance, incidence):
    wi, rng = direction(incidence), np.random.default_rng(incidence)
    expected = random_walk(ALBEDOS, wi, VIEWS, rng, 150_000, bounces)
    assert_close(Material(model, albedo=ALBEDOS, **values).eval(wi, VIEWS), expected, tolerance, 0)


def test_the_h_function_has_chandrasekhars_tabulated_values():
    """H(1) for albedos of 0.5, 0.9 and 1."""
    albedos = np.array([0.5, 0.9, 1])
    value = Material("chandrasekhar", albedo=albedos).eval(direction(0), direction(0))
    assert_close(np.sqrt(8 * np.pi * value / albedos), [1.251259, 1.850098, 2.907811], 2e-4, 0)


def test_white_particles_return_all_the_light():
    assert_close(Material("chandrasekhar", albedo=1).albedo(VIEWS), 1, 1e-3, 0)


def test_the_full_moon_is_a_flat_disc():
    radiance = Material("lommel_seeliger", albedo=0.4).eval(VIEWS, VIEWS) * VIEWS[:, 2:]
    assert_close(radiance, 0.4 / (8 * np.pi), 1e-5, 0)


def test_the_surge_doubles_the_first_bounce_and_halves_at_twice_its_width():
    dark = Material("hapke", albedo=1e-3, **PLAIN_HAPKE, opposition_width=0.05)
    wi, wo = direction(30), direction(np.array([30, 30 + np.degrees(2 * np.arctan(0.05))]))
    gain = dark.replace(opposition=1).eval(wi, wo) / dark.eval(wi, wo)
    assert_close(gain[:, 0], [2, 1.5], 1e-3, 0)


def test_hills_darken_the_side_away_from_the_light_and_not_opposition():
    flat, wi = Material("hapke", albedo=0.01, slope=0), direction(65)
    wo = direction(65, np.array([0, 180]))
    ratio = (flat.replace(slope=30).eval(wi, wo) / flat.eval(wi, wo))[:, 0]
    assert ratio[0] == pytest.approx(1, abs=0.01)
    assert ratio[1] < 0.4

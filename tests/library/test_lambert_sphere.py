"""lambert_sphere against the transport problem that it approximates."""

import numpy as np
import pytest

from lobelab import Material
from tests.reference.lambert_sphere import doubling, phase, random_walk
from tests.support.checks import assert_close
from tests.support.directions import direction, gauss, pairs

ALBEDOS = np.array([0.3, 0.85, 1.0])


@pytest.mark.parametrize("incidence", [0, 45, 80])
def test_it_is_within_three_percent_of_a_random_walk(incidence):
    wi = direction(incidence)
    wo = direction(np.array([10, 40, 65, 80])[:, None], [0, 90, 180]).reshape(-1, 3)
    expected = random_walk(ALBEDOS, wi, wo, np.random.default_rng(incidence), 60_000)
    actual = Material("lambert_sphere", albedo=ALBEDOS).eval(wi, wo)
    assert_close(actual, expected, 0.03, 0, wo=wo)


@pytest.mark.parametrize("albedo", [0.01, 0.5, 0.95, 1])
def test_its_azimuthal_mean_solves_the_transport_equation(albedo):
    mu, _, expected = doubling(albedo)
    kept = np.flatnonzero(mu > 0.15)[::3]
    angles = np.degrees(np.arccos(mu[kept]))
    wi = direction(angles[:, None, None], np.arange(2.5, 180, 5))
    actual = Material("lambert_sphere", albedo=albedo).eval(wi, direction(angles[:, None]))
    assert_close(actual[..., 0].mean(-1), expected[np.ix_(kept, kept)], 3e-3, 0)


def test_the_phase_function_is_normalised_and_scatters_backwards():
    cosine, weight = gauss(np.linspace(-1, 1, 41), 4)
    assert 2 * np.pi * weight @ phase(cosine) == pytest.approx(1, abs=1e-5)
    assert 2 * np.pi * weight @ (cosine * phase(cosine)) == pytest.approx(-4 / 9, abs=1e-5)


def test_white_spheres_return_all_the_light():
    views = direction(np.linspace(0, 89, 12))
    assert_close(Material("lambert_sphere", albedo=1).albedo(views), 1, 3e-3, 0)


def test_black_spheres_return_none():
    assert not Material("lambert_sphere", albedo=0).eval(*pairs(np.random.default_rng(1))).any()


def test_dark_spheres_lit_from_the_viewer_make_a_flat_disc():
    w = direction([0, 30, 60, 80])
    radiance = Material("lambert_sphere", albedo=1e-3).eval(w, w) * w[:, 2:]
    assert_close(radiance, 1e-3 / (3 * np.pi), 2e-3, 0)

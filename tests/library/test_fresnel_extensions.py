"""Known values of the f82 and thin_film terms."""

import numpy as np
import pytest

from lobelab import Material
from tests.reference.fresnel_extensions import spectral_film
from tests.support.checks import assert_close
from tests.support.directions import MIRROR, direction

ANGLES = np.arange(0.0, 90.0)
DEEPEST = np.degrees(np.arccos(1 / 7))


def fresnel(angles, source="microfacet", /, **values):
    wi = direction(angles)
    return Material(source, **values).eval(wi, wi * MIRROR, "f")


def film(angles, thickness, film_ior, eta):
    values = {"film_thickness": thickness, "film_ior": film_ior, "ior": eta.real, "k": eta.imag}
    return fresnel(angles, fresnel="thin_film", **values)


def test_a_white_edge_tint_is_schlicks_curve():
    tinted = fresnel(ANGLES, "gold", fresnel="f82", edge_tint=1)
    assert_close(tinted, fresnel(ANGLES, "gold", fresnel="schlick"), 1e-6, 0)


def test_the_edge_tint_applies_at_82_degrees_and_leaves_both_ends_alone():
    angles, tint = [0, DEEPEST, 89.999], (0.9, 0.6, 0.3)
    tinted = fresnel(angles, "gold", fresnel="f82", edge_tint=tint)
    ratio = tinted / fresnel(angles, "gold", fresnel="schlick")
    assert_close(ratio, np.array([(1, 1, 1), tint, (1, 1, 1)]), 1e-3, 0)


def test_f82_follows_chromium_far_better_than_schlick():
    exact = fresnel(ANGLES, "chromium")
    assert np.abs(fresnel(ANGLES, "chromium", fresnel="schlick") - exact).max() > 0.18
    assert np.abs(fresnel(ANGLES, "chromium_f82") - exact).max() < 0.04


# The limits are the figures in the term's declaration.
@pytest.mark.parametrize(
    ("film_ior", "eta", "limit"),
    [(1.45, 1.33, 0.005), (2.4, 2.2 + 2.9j, 0.04), (1.33, 1, 0.05), (3, 1, 0.05)],
    ids=["oil", "oxide", "soap", "dense"],
)
def test_a_film_has_the_colour_of_its_spectrum(film_ior, eta, limit):
    for thickness in [*range(0, 600, 20), *range(600, 2001, 100)]:
        expected = spectral_film(np.cos(np.radians(ANGLES)), thickness, film_ior, eta)
        error = np.abs(film(ANGLES, thickness, film_ior, eta) - np.clip(expected, 0, 1))
        assert error[ANGLES <= 80].max() < limit, thickness
        assert error.max() < 0.09, thickness


@pytest.mark.parametrize("eta", [1, 0.7, 1.5, 0.2 + 3j])
@pytest.mark.parametrize(("thickness", "film_ior"), [(0, 1.33), (0, 3), (500, 1)])
def test_no_film_or_a_film_of_air_is_the_bare_surface(thickness, film_ior, eta):
    bare = fresnel(ANGLES, ior=eta.real, k=eta.imag)
    assert_close(film(ANGLES, thickness, film_ior, eta), bare, 1e-4, 1e-5)


def test_a_film_with_the_index_of_the_surface_is_invisible():
    assert_close(film(ANGLES, 300, 1.5, 1.5), fresnel(ANGLES, ior=1.5), 1e-4, 0)


def test_a_quarter_wave_coating_stops_the_reflection_of_green():
    index = np.sqrt(1.5)
    assert film(0, 550 / (4 * index), index, 1.5)[1] < 0.001
    assert film(0, 550 / (2 * index), index, 1.5)[1] == pytest.approx(0.04, abs=0.002)


def test_a_thick_film_reflects_as_if_light_did_not_interfere():
    single = (1 / 3) ** 2
    assert_close(film(0, 2000, 2, 1), 2 * single / (1 + single), 1e-3, 0)


@pytest.mark.parametrize(("tint", "clamped"), [(0.32, True), (0.35, False)])
def test_f82_is_clamped_at_zero_below_the_tint_that_it_names(tint, clamped):
    least = fresnel(ANGLES, fresnel="f82", edge_tint=tint).min()
    assert np.sign(least) == (0 if clamped else 1)

"""Known values of the Fresnel and masking terms, and the optics helpers."""

import numpy as np
import pytest

from lobelab import Material
from tests.reference.terms import unpolarized
from tests.support.checks import assert_close
from tests.support.directions import MIRROR, direction
from tests.support.kernels import library_code, run_glsl

ANGLES = np.linspace(0, 89.9, 300)


def fresnel(angles, **values):
    wi = direction(angles)
    return Material("microfacet", **values).eval(wi, wi * MIRROR, "f")[..., 0]


def optics(expression, a, b=None):
    return run_glsl(library_code("core/optics"), expression, a, b)


def test_glass_at_sixty_degrees_reflects_the_textbook_value():
    assert fresnel(60, ior=1.5) == pytest.approx(0.0891867, rel=1e-5)


@pytest.mark.parametrize("term", ["exact", "cook_torrance"])
def test_a_matched_index_reflects_nothing(term):
    assert not fresnel(ANGLES, ior=1, fresnel=term).any()


@pytest.mark.parametrize("ior", [0.3, 1 / 1.5, 0.99])
def test_reflection_is_total_past_the_critical_angle(ior):
    critical = np.degrees(np.arcsin(ior))
    assert fresnel(ANGLES[critical + 0.01 < ANGLES], ior=ior) == pytest.approx(1, abs=2e-5)
    assert fresnel(critical - 2, ior=ior) < 0.7


def test_p_polarised_light_vanishes_at_brewsters_angle():
    brewster = np.degrees(optics("brewster_angle(a.x)", [1.5, 0, 0])[0, 0])
    assert brewster == pytest.approx(56.3099, abs=1e-3)
    assert fresnel(brewster, ior=1.5, polarization="p") < 1e-9
    assert fresnel(brewster, ior=1.5, polarization="s") == pytest.approx(0.147929, rel=1e-4)


def test_schlicks_error_for_glass_is_the_known_one():
    error = fresnel(ANGLES, fresnel="schlick") - fresnel(ANGLES)
    assert np.abs(error).max() == pytest.approx(0.036, abs=1e-3)


@pytest.mark.parametrize("eta", [0.5, 0.9, 1.0, 1.001, 1.5, 2.42])
def test_the_real_form_equals_the_complex_one(eta):
    c = np.float32(np.cos(np.radians(ANGLES)))
    actual = optics("fresnel_dielectric(a.x, b.x)", c[:, None] * [1, 1, 1], [eta] * 3)[:, 0]
    assert_close(actual, unpolarized(c.astype(float), float(np.float32(eta)))[:, 0], 1e-3, 1e-9)


def test_refraction_obeys_snells_law_until_it_is_total():
    w = direction(ANGLES, 30)
    out = optics("refracted(a, vec3(0.0, 0.0, 1.0), b.x)", w, [0.75] * 3)
    passes = np.sin(np.radians(ANGLES)) < 0.75
    assert_close(out[passes, :2], -w[passes, :2] / 0.75, 1e-5, 1e-6)
    assert_close(np.linalg.norm(out[passes], axis=1), 1, 1e-5, 0)
    assert (out[passes, 2] < 0).all()
    assert not out[~passes].any()
    assert optics("critical_angle(a.x)", [0.75] * 3)[0, 0] == pytest.approx(np.arcsin(0.75), 1e-4)
    assert_close(optics("reflected(a, vec3(0.0, 0.0, 1.0))", w), w * MIRROR, 1e-6, 1e-6)


def test_the_index_is_recovered_from_its_reflectance():
    ior = [[1.0, 1.5, 2.42]]
    assert_close(optics("f0_to_ior(ior_to_f0(a, vec3(0.0)))", ior), ior, 1e-5, 0)


@pytest.mark.parametrize(
    ("azimuths", "expected"), [((0, 0), 0.985329), ((0, 90), 0.734298), ((90, 90), 0.585206)]
)
def test_anisotropic_masking_depends_on_each_azimuth(azimuths, expected):
    material = Material("microfacet", roughness=np.sqrt([0.1, 0.8]))
    wi, wo = direction(60, azimuths)
    assert material.eval(wi, wo, "g")[0] == pytest.approx(expected, rel=1e-5)


def test_the_base_is_plain_lambert_under_a_matched_index():
    wi = direction(ANGLES)
    value = Material("microfacet", ior=1, albedo=0.5).eval(wi, direction(40, 100))
    assert_close(value, 0.5 / np.pi, 1e-5, 0)


@pytest.mark.parametrize("fresnel_term", ["exact", "schlick"])
def test_a_white_base_takes_only_what_the_lobe_leaves(fresnel_term):
    views = direction(np.linspace(0, 89, 24))
    for ior in (0.5, 0.9, 0.99, 1.01, 1.05, 1.2, 1.5, 2.5):
        for roughness in (0.02, 0.15, 0.3, 0.5, 0.8):
            material = Material(
                "microfacet", albedo=1, ior=ior, roughness=roughness, fresnel=fresnel_term
            )
            assert material.albedo(views).max() < 1.005, (ior, roughness)

"""Mirrors, glass and coats."""

import numpy as np
import pytest

from lobelab import Material
from tests import reference
from tests.reference.ideal import C_LINE, CHANNEL_NM, D_LINE, F_LINE, cauchy, diffuse_reflectance
from tests.reference.terms import unpolarized
from tests.support.cases import rng_for
from tests.support.checks import assert_close, chi_square
from tests.support.directions import MIRROR, direction, even_rule, random_directions
from tests.support.kernels import run_glsl
from tests.support.lobes import dirac_lobes, model_code

ABOVE = direction([0, 20, 40, 55, 70, 80, 86, 89], 30)
BOTH_SIDES = np.concatenate([ABOVE, -ABOVE])


def test_a_mirror_reflects_by_fresnels_equations():
    ior, k = np.array([0.2, 0.9, 1.4]), np.array([3.9, 2.4, 0.0])
    drawn = Material("mirror", ior=ior, k=k).sample(ABOVE, [0.3, 0.6, 0.9])
    assert drawn.delta.all()
    assert_close(drawn.wi, ABOVE * MIRROR, 1e-6, 1e-7)
    assert_close(drawn.weight, unpolarized(ABOVE[:, 2], ior + 1j * k), 1e-4, 0)


@pytest.mark.parametrize("ior", [0.7, 1, 1.5, (1.3, 1.5, 2.4)])
def test_thin_glass_sums_the_bounces_between_its_faces(ior):
    r = unpolarized(abs(BOTH_SIDES[:, 2]), np.broadcast_to(ior, 3))
    expected = r + (1 - r) ** 2 * sum(r ** (2 * n + 1) for n in range(200))
    material = Material("thin_glass", ior=ior)
    assert_close(material.albedo(BOTH_SIDES), expected, 1e-4, 1e-6)
    assert_close(material.transmittance(BOTH_SIDES), 1 - expected, 1e-4, 1e-5)


@pytest.mark.parametrize(
    "ior", [0.01, 0.3, 0.9, 0.999, 1, 1.001, 1.003, 1.05, 1.5, 2.42, 10, (0.05, 1, 4)]
)
def test_a_white_base_under_a_coat_loses_nothing(ior):
    assert_close(Material("coated_diffuse", albedo=1, ior=ior).albedo(ABOVE), 1, 1e-3, 0)


def test_the_mean_reflectances_of_glass_are_the_known_ones():
    assert diffuse_reflectance(1.5) == pytest.approx(0.091778, abs=1e-6)
    assert diffuse_reflectance(1 / 1.5) == pytest.approx(0.596346, abs=1e-6)


@pytest.mark.parametrize("ior", [0.6, 1.0002, 1.5, 2.42, (1.3, 1, 0.8)])
def test_smooth_glass_splits_the_power_by_fresnels_equations(ior):
    material, ior = Material("glass", ior=ior), np.broadcast_to(np.float32(ior), 3).astype(float)
    expected = np.concatenate([unpolarized(ABOVE[:, 2], eta) for eta in (ior, 1 / ior)])
    assert_close(material.albedo(BOTH_SIDES), expected, 1e-3, 1e-6)
    assert_close(material.transmittance(BOTH_SIDES), 1 - expected, 1e-3, 1e-6)
    assert not material.eval(BOTH_SIDES * MIRROR, BOTH_SIDES).any()


@pytest.mark.parametrize("values", [{"ior": (1.3, 1.5, 0.8)}, {"ior": 1.7, "abbe": 20}], ids=str)
def test_each_channel_refracts_by_snells_law_and_changes_its_radiance(values):
    ior = cauchy(np.broadcast_to(values["ior"], 3), values.get("abbe", 0), CHANNEL_NM)
    wo = direction([25, 160], 30)
    wi, weight, eta = dirac_lobes(Material("glass", **values), wo)
    for view, relative in enumerate([ior, 1 / ior]):
        passing = (1 - unpolarized(abs(wo[view, 2]), relative)) / relative**2
        assert_close(eta[view], [1, *relative], 1e-6, 0)
        assert_close(wi[view, 1:, :2], -wo[view, :2] / relative[:, None], 1e-5, 0)
        assert (wi[view, 1:, 2] * wo[view, 2] < 0).all()
        assert_close(weight[view, 1:], np.diag(passing), 1e-5, 1e-12)


def test_channels_with_one_index_share_one_refraction():
    assert dirac_lobes(Material("glass"), ABOVE)[2].shape == (len(ABOVE), 2)


@pytest.mark.parametrize("roughness", [0, 0.5, 1])
def test_a_matched_index_is_invisible_however_rough(roughness):
    material = Material("glass", ior=1, roughness=roughness)
    drawn = material.sample(BOTH_SIDES, rng_for(material).random((len(BOTH_SIDES), 3)))
    assert drawn.delta.all()
    assert_close(drawn.wi, -BOTH_SIDES, 1e-6, 1e-7)
    assert_close(drawn.weight, 1, 1e-6, 0)
    assert_close(material.transmittance(BOTH_SIDES), 1, 1e-6, 0)
    assert not material.albedo(BOTH_SIDES).any()


def refracted_pairs(material):
    """Drawn by the material, so that they lie within the lobe however sharp it is."""
    rng = rng_for(material)
    wo = np.float32(random_directions(rng, 2000, limit=85) * rng.choice([-1, 1], (2000, 1)))
    drawn = material.sample(wo, rng.random((2000, 3)))
    keep = (drawn.pdf > 0) & (drawn.wi[:, 2] * wo[:, 2] < 0) & (abs(drawn.wi[:, 2]) > 0.02)
    return drawn.wi[keep], wo[keep]


@pytest.mark.parametrize("roughness", [0.1, 0.4, (0.9, 0.2)])
@pytest.mark.parametrize("ior", [0.7, 1.5, (1.3, 1.5, 2.4)])
def test_rough_refraction_is_walters_and_reciprocal_but_for_the_squared_index(ior, roughness):
    material = Material("glass", ior=ior, roughness=roughness)
    wi, wo = refracted_pairs(material)
    value = material.eval(wi, wo)
    assert_close(value, reference.evaluate(material, wi, wo), 1e-3, 1e-4, wi=wi, wo=wo)
    ni, no = (np.where(w[:, 2:] > 0, 1, ior) for w in (wi, wo))
    assert_close(value / no**2, material.eval(wo, wi) / ni**2, 1e-3, 1e-4, wi=wi, wo=wo)


@pytest.mark.parametrize("ior", [0.75, 1.5, (1.2, 1.5, 2.4)])
def test_barely_rough_glass_splits_the_power_as_smooth_glass_does(ior):
    smooth, rough = (Material("glass", ior=ior, roughness=r) for r in (0, 0.02))
    assert_close(rough.albedo(BOTH_SIDES), smooth.albedo(BOTH_SIDES), 0, 3e-3)
    assert_close(rough.transmittance(BOTH_SIDES), smooth.transmittance(BOTH_SIDES), 0, 3e-3)


@pytest.mark.parametrize("wo", direction([35, 130], 20), ids=["outside", "inside"])
def test_the_rough_sampler_serves_three_indices_one_of_them_matched(wo):
    material = Material("glass", ior=(1.6, 1, 0.6), roughness=0.7)
    rng = rng_for(material)

    def draw(u):
        drawn = material.sample(wo, u)
        return drawn.wi, (drawn.pdf > 0) & ~drawn.delta

    assert chi_square(draw, lambda wi: material.pdf(wi, wo), rng) > 1e-4
    rules = (even_rule(side, 20, 128) for side in (1, -1))
    integral = sum((area * abs(wi[:, 2])) @ material.eval(wi, wo) for wi, area in rules)
    weights = material.sample(wo, rng.random((200_000, 3))).weight
    assert_close(weights.mean(0, float), integral + np.array([0, 1, 0]), 0.02, 0)


def at_wavelengths(material, nm):
    """For each: the least and the greatest of the three indices, and the Abbe number."""
    code = f"""{model_code(material, "bsdf_at_wavelength")}
    vec3 probe(float nm) {{
        Params p = bsdf_at_wavelength(current(), nm);
        return vec3(min(p.ior.x, min(p.ior.y, p.ior.z)), max(p.ior.x, max(p.ior.y, p.ior.z)), p.abbe);
    }}"""
    return run_glsl(code, "probe(a.x)", np.repeat(np.array(nm)[:, None], 3, axis=1)).T


def test_dispersion_has_the_abbe_number_and_the_catalogues_indices():
    material = Material("crown_glass")
    assert "dispersive" in material.traits
    assert "dispersive" not in Material("glass").traits
    low, high, abbe = at_wavelengths(material, [F_LINE, D_LINE, C_LINE])
    assert (low == high).all()
    assert not abbe.any()
    assert (low[1] - 1) / (low[0] - low[2]) == pytest.approx(64.17, rel=1e-3)
    assert_close(low, [1.52238, 1.5168, 1.51432], 0, 1e-4)  # Schott's N-BK7


def test_a_channels_wavelength_gives_that_channels_index():
    ior = np.array([1.3, 1.5, 0.8])
    low, _, _ = at_wavelengths(Material("glass", ior=ior, abbe=30), CHANNEL_NM)
    assert_close(low, cauchy(ior, 30, CHANNEL_NM), 1e-6, 0)


def test_absorption_is_handed_to_the_renderer():
    code = model_code(Material("glass", absorption=(0.5, 0, 3)), "bsdf_absorption")
    assert run_glsl(code, "bsdf_absorption(current())", [0, 0, 0]).tolist() == [[0.5, 0, 3]]

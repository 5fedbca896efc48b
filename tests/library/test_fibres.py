"""The models of a fibre: against Mitsuba's, in the furnace, and lobe by lobe."""

import numpy as np
import pytest

from lobelab import LobelabError, Material, check, plot
from lobelab.material import FIBRE_LOBES
from tests.reference import fibres
from tests.reference.registry import values_of
from tests.support.checks import assert_close
from tests.support.directions import gauss, random_directions
from tests.support.fibres import mitsuba_hair, on_fibre, pairs_in_lobes, random_hair


def test_hair_is_mitsubas():
    """Below a roughness of 0.1, the float32 exponent in Mitsuba's M is itself off by 1e-3."""
    rng = np.random.default_rng(1)
    for _ in range(40):
        hair = random_hair(rng, least_roughness=0.1)
        wi, wo = pairs_in_lobes(hair, rng, 40)
        ours = hair.eval(wi, wo) * np.abs(wi[:, 2:])
        assert_close(ours, mitsuba_hair(hair, wi, wo), 1e-3, 1e-7, repr(hair), wi=wi, wo=wo)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("roughness", [0.01, 0.03, 0.3])
def test_each_lobe_keeps_its_digits_at_low_roughness(roughness, exact):
    rng = np.random.default_rng(2)
    for _ in range(4):
        widths = {"roughness": roughness, "azimuthal_roughness": roughness}
        hair = random_hair(rng).replace(exact_bessel=exact, **widths)
        wi, wo = pairs_in_lobes(hair, rng, 200)
        expected = fibres.hair_lobes(values_of(hair), wi.astype(float), wo.astype(float))
        for name, lobe in zip(FIBRE_LOBES, expected, strict=True):
            ours = hair.eval(wi, wo, name) * np.abs(wi[:, 2:])
            assert_close(ours, lobe, 1e-3, 1e-7 * lobe.max() + 1e-12, f"{name} of {hair!r}", wi=wi)


@pytest.mark.parametrize(("exact", "least"), [(True, 0.9999), (False, 0.994)])
def test_clear_hair_scatters_all_the_light(exact, least):
    """By quadrature of the value, with no help from the sampler."""
    theta, weight = gauss(np.linspace(-np.pi / 2, np.pi / 2, 25), 6)
    phi = (np.arange(256) + 0.5) * 2 * np.pi / 256
    wi = on_fibre(theta[:, None], phi).reshape(-1, 3)
    area = np.repeat(weight * np.cos(theta) * 2 * np.pi / 256, 256) * np.abs(wi[:, 2])
    rng = np.random.default_rng(3)
    for _ in range(12):
        hair = random_hair(rng, 0.15, melanin=False).replace(absorption=0, exact_bessel=exact)
        total = area @ hair.eval(wi, random_directions(rng, 1, 179)[0])
        assert least < total.min() and total.max() < 1.0001, repr(hair)


@pytest.mark.parametrize("offset", [-1, 0, 0.6, 1])
@pytest.mark.parametrize("roughness", [0, 0.05, 0.5, 1])
def test_every_sample_of_clear_hair_has_weight_one(roughness, offset):
    widths = {"roughness": roughness, "azimuthal_roughness": roughness}
    hair = Material("hair", absorption=0, offset=offset, exact_bessel=True, **widths)
    rng = np.random.default_rng(4)
    wo = random_directions(rng, 4000, 179)
    assert hair.sample(wo, rng.random((4000, 3))).weight == pytest.approx(1, abs=2e-4)
    assert hair.albedo(wo[:2]) + hair.transmittance(wo[:2]) == pytest.approx(1, abs=2e-4)


def test_melanin_takes_the_place_of_absorption():
    rng = np.random.default_rng(5)
    wi, wo = pairs_in_lobes(Material("hair"), rng, 20)
    brown = Material("hair", absorption=5, eumelanin=1.3, pheomelanin=0.2)
    same = Material("hair", absorption=(0.5821, 0.9861, 1.991))
    assert "absorption" in brown.idle
    assert brown.eval(wi, wo) == pytest.approx(same.eval(wi, wo), rel=1e-4)


def test_kajiya_kays_constants_are_the_shares_of_its_terms():
    def scattered(**values):
        material = Material("kajiya_kay", **values)
        return material.albedo([0, 0, 1]) + material.transmittance([0, 0, 1])

    assert scattered(albedo=0.7, specular=0) == pytest.approx(0.7, abs=2e-3)
    for exponent in (1, 20, 5000):
        assert 0.59 < scattered(albedo=0, specular=0.6, exponent=exponent)[0] < 0.601


def curves(material, kind, **options):
    found = plot(material, kind, theta=20, channel="red", **options).series
    return {series.name: (np.radians(series.at[0]), series.values) for _, series in found}


@pytest.mark.parametrize("roughness", [0.01, 0.4])
def test_the_plots_are_each_lobes_integrals_over_the_other_angle(roughness):
    hair = Material("hair", roughness=roughness, azimuthal_roughness=roughness, offset=0.4)
    hair = hair.replace(exact_bessel=True)
    wo = on_fibre(np.radians([20]), np.pi / 2)
    around, along = curves(hair, "azimuthal"), curves(hair, "longitudinal")
    for index, name in enumerate(["R", "TT", "TRT", "TRRT"]):
        (phi, n), (theta, m) = around[name], along[name]
        light = np.trapezoid(n, phi)
        assert np.trapezoid(m * np.cos(theta), theta) == pytest.approx(light, rel=5e-3)
        # The lobe is the product of the two curves, over its light.
        wi = on_fibre(theta[[m.argmax()]], np.pi / 2 + phi[n.argmax()])
        peak = fibres.hair_lobes(values_of(hair), wi, wo)[index][0, 0]
        assert m.max() * n.max() / light == pytest.approx(peak, rel=5e-3)
    total = hair.albedo(wo[0]) + hair.transmittance(wo[0])
    assert np.trapezoid(*around["total"][::-1]) == pytest.approx(total[0], rel=5e-3)


def test_the_far_field_of_a_mirror_rod_is_a_quarter_of_the_half_angles_cosine():
    rod = Material("hair", ior=10, azimuthal_roughness=0.05)
    phi, values = curves(rod, "azimuthal", far_field=True, component="r")[""]
    cosine = np.cos(phi / 2)
    expected = cosine / 4 * fibres.fresnel(cosine * np.cos(np.radians(20)), 10)
    assert values[cosine > 0.3] == pytest.approx(expected[cosine > 0.3], rel=0.01)


def test_a_surface_is_not_plotted_as_a_fibre():
    with pytest.raises(LobelabError, match="gold is a surface, not a fibre"):
        plot("gold", "azimuthal")


def test_check_measures_a_fibres_energy_with_its_viewer_fixed_and_seeks_no_peak():
    hair = Material("hair", absorption=0, roughness=0.15)
    report = check(hair, sweep=False, only=["energy", "peak"])
    assert report.ok and not report.findings
    bright = check(Material("kajiya_kay", albedo=1), sweep=False, only="energy")
    assert [finding.kind for finding in bright.findings][:1] == ["gain"]

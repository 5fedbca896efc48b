"""Limits and published values of the empirical lobes, He's model, SGD and blended distributions."""

import numpy as np
import pytest

from lobelab import Material
from lobelab.catalog.presets import main_presets
from tests.reference import he
from tests.reference.lobes import schlick_shares
from tests.reference.registry import values_of
from tests.support.cases import rng_for
from tests.support.checks import assert_close, chi_square
from tests.support.directions import MIRROR, direction, pairs, polar_rule, reflection_rule

NORMAL = np.array([0.0, 0.0, 1.0])
VIEWS = direction([0, 30, 60, 80, 88], [0, 20, 90, 200, 45])
MODELS = ("ashikhmin_shirley", "lafortune", "schlick", "he", "d_brdf", "sgd")
PRESETS = [name for name in main_presets() if Material(name).model in MODELS] + ["hazy_steel"]


def assert_same(first, second, rtol=1e-3):
    wi, wo = pairs(rng_for(first), 200)
    assert_close(first.eval(wi, wo), second.eval(wi, wo), rtol, 1e-5, repr(first), wi=wi, wo=wo)


def smooth_albedo(material, wo):
    wi, area = reflection_rule(wo)
    return (area * wi[:, 2]) @ material.eval(wi, wo)


def mirror_albedo(material, wo):
    """The weight of the delta lobe, which u.z = 0 chooses."""
    drawn = material.sample(wo, [0.5, 0.5, 0.0])
    return drawn.weight * (drawn.pdf * drawn.delta)[..., None]


@pytest.mark.parametrize("name", PRESETS)
def test_each_preset_is_sampled_without_bias_or_fireflies(name):
    material = Material(name)
    for wo in VIEWS[:4]:
        drawn = material.sample(wo, rng_for(material).random((100_000, 3)))
        weights = np.where(drawn.delta[:, None], 0, drawn.weight)
        noise = 4.5 * weights.std(0, float) / np.sqrt(len(weights))
        assert_close(weights.mean(0, float), smooth_albedo(material, wo), 2e-3, noise, str(wo))
        assert drawn.weight.max() < 12 * drawn.weight.mean()


@pytest.mark.parametrize(
    "material",
    [
        Material("lafortune_blue_paint"),
        Material("lafortune_anisotropic", albedo=0),
        Material("schlick", r=0.4, isotropy=0.1, coat_r=0.2, coat_isotropy=0.4),
        Material("he", sigma=0.05, tau=0.8, albedo=0),
        Material("sgd", alpha=(0.1, 0.4, 1), shape=(2, 0, 0.7), albedo=0),
    ],
    ids=lambda material: material.model,
)
def test_samples_follow_the_pdf_where_the_lobes_or_channels_differ(material):
    wo = direction(55, 25)

    def draw(u):
        drawn = material.sample(wo, u)
        return drawn.wi, (drawn.pdf > 0) & ~drawn.delta

    assert chi_square(draw, lambda wi: material.pdf(wi, wo), rng_for(material)) > 1e-4


def test_ashikhmin_shirleys_base_leaves_room_for_the_fresnel_term_at_half_the_cosine():
    material = Material("ashikhmin_shirley", albedo=1, specular=0.2)
    wi, area = polar_rule()
    base = material.eval(wi, VIEWS[:, None], "diffuse")[..., 0] @ (area * wi[:, 2])
    assert base == pytest.approx(0.8 * (1 - (1 - VIEWS[:, 2] / 2) ** 5), rel=1e-4)


def test_a_sharp_ashikhmin_shirley_highlight_reflects_schlicks_fresnel():
    material = Material("ashikhmin_shirley", albedo=0, specular=0.3, exponent=100_000)
    expected = 0.3 + 0.7 * (1 - VIEWS[:3, 2]) ** 5
    assert material.albedo(VIEWS[:3])[:, 0] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("n", [5, 60, 100_000])
def test_lafortunes_lobe_is_phongs_when_c_is_the_nth_root_of_its_height(n):
    c = float(np.float32((0.2 * (n + 2) / (2 * np.pi)) ** (1 / n)))
    specular = c**n * 2 * np.pi / (n + 2)  # 0.2, but for the rounding of c
    phong = Material("modified_phong", albedo=0, specular=specular, exponent=n)
    assert_same(Material("lafortune", albedo=0, cx1=-c, cy1=-c, cz1=c, n1=n), phong)


def peak_angle(material, wo):
    """In the plane of incidence, in degrees; the mirror direction is positive."""
    angles = np.linspace(-89.5, 89.5, 3581)
    return angles[material.eval(direction(angles, 180), wo).mean(-1).argmax()]


def test_lafortunes_off_specular_lobe_peaks_beyond_the_mirror_direction():
    expected = np.degrees(np.arctan(1.04 / 0.92 * np.tan(np.radians(60))))
    found = peak_angle(Material("lafortune_off_specular"), direction(60))
    assert found == pytest.approx(expected, abs=0.1)
    assert found > 62


def test_lafortunes_retro_reflective_lobe_returns_to_the_light():
    found = peak_angle(Material("lafortune_retro_reflective"), direction(50))
    assert found == pytest.approx(-50, abs=0.1)


def test_lafortunes_anisotropic_lobe_is_brighter_along_the_tangent():
    wo = direction(45, [0, 90])
    along, across = Material("lafortune_anisotropic").eval(wo * MIRROR, wo, "specular")[:, 0]
    assert along > 10 * across


def test_a_white_schlick_layer_runs_from_a_mirror_to_lambert():
    white = Material("schlick", layers="one", reflectance=1)
    assert mirror_albedo(white.replace(r=0), VIEWS) == pytest.approx(1, abs=2e-3)
    assert not white.replace(r=0).eval(VIEWS * MIRROR, VIEWS).any()
    assert_same(white.replace(r=1), Material("lambert", albedo=1))


def test_schlicks_mirror_is_the_coats_plus_the_bases_share_of_the_rest():
    material = Material("schlick", reflectance=0.6, r=0.2, coat_reflectance=0.1, coat_r=0.05)
    coat, base = (f0 + (1 - f0) * (1 - VIEWS[:, 2]) ** 5 for f0 in (0.1, 0.6))
    expected = coat * schlick_shares(0.05)[2] + (1 - coat) * base * schlick_shares(0.2)[2]
    assert mirror_albedo(material, VIEWS)[:, 0] == pytest.approx(expected, rel=1e-4)


def test_a_white_schlick_coat_hides_the_base():
    coated = Material("schlick", coat_reflectance=1, coat_r=0.3, coat_isotropy=0.5)
    assert_same(coated, Material("schlick", layers="one", reflectance=1, r=0.3, isotropy=0.5))


def test_schlicks_reemission_grows_without_bound_at_grazing_angles():
    """All of the glossy part is hidden, and comes back as an albedo of 1 / (2 cos)."""
    material, wo = Material("schlick", layers="one", reflectance=1, r=0.5), direction(89.9)
    assert material.albedo(wo) == pytest.approx(1 / (2 * wo[2]), rel=0.01)
    assert material.replace(reemission=False).albedo(wo).max() < 1


def test_a_flat_he_surface_is_a_fresnel_mirror():
    flat = Material("he", sigma=0, albedo=0, ior=1.5)
    assert not flat.eval(VIEWS * MIRROR, VIEWS).any()
    assert flat.albedo(direction([0, 60]))[:, 0] == pytest.approx([0.04, 0.0891867], rel=1e-4)


def test_hes_mirror_fades_by_the_rayleigh_factor_and_blue_fades_first():
    expected = 0.04 * np.exp(-((4 * np.pi * 0.05 / he.WAVELENGTHS) ** 2))
    found = mirror_albedo(Material("he", sigma=0.05, ior=1.5), NORMAL)
    assert found == pytest.approx(expected, rel=1e-4)


def test_a_rough_he_surface_shows_a_mirror_image_only_at_grazing_angles():
    material, wo = Material("he_rough_aluminum"), direction([0, 70, 80, 85, 89])
    found = mirror_albedo(material, wo)
    assert_close(found, he.mirror_reflectance(values_of(material), wo), 1e-3, 1e-9, wo=wo)
    assert found[0].max() < 1e-9 and found[3].min() > 0.05


@pytest.mark.parametrize("sigma", [0.01, 0.05, 0.1, 0.3, 2])
def test_what_hes_mirror_loses_its_lobe_gains(sigma):
    """With gentle slopes, the two add up to the flat surface's reflectance."""
    material = Material("he", sigma=sigma, tau=60, albedo=0, ior=1.5)
    total = smooth_albedo(material, NORMAL) + mirror_albedo(material, NORMAL)
    assert total == pytest.approx(0.04, rel=1e-3)


def test_he_becomes_beckmanns_microfacets_when_much_rougher_than_the_wavelength():
    waves = Material("he", sigma=3, tau=30, albedo=0)
    facets = Material(
        "microfacet", ndf="beckmann", masking="smith_separable", roughness=0.2**0.5, albedo=0
    )
    wi, wo = direction(np.arange(0, 61, 5), 170), direction(30)
    assert_close(waves.eval(wi, wo), facets.eval(wi, wo), 2e-3, 0, wi=wi)


def test_a_he_surface_that_absorbs_nothing_gains_a_little_at_grazing_angles():
    material = Material("he", sigma=1, tau=200, ior=0.01, k=20, albedo=0)
    assert "conserving" in material.violations
    assert 1.02 < material.albedo(direction(np.arange(80, 90, 0.5))).max() < 1.06


def test_d_brdfs_backscatter_gives_back_its_distribution():
    """The paper's way of measuring a material."""
    material = Material("d_brdf", albedo=0, specular=0.5, scale=0.8, roughness=(0.4, 0.7))
    cosine = VIEWS[:, 2:]
    recovered = material.eval(VIEWS, VIEWS) * (2 * cosine - cosine**2) / (0.5 * 0.8)
    expected = Material("microfacet", roughness=(0.4, 0.7)).eval(VIEWS, VIEWS, "d") / 4
    assert recovered == pytest.approx(expected, rel=1e-4)


def test_a_smooth_d_brdf_loses_energy_towards_grazing_angles():
    material = Material("d_brdf", albedo=0, specular=1, roughness=0.02)
    cosine = VIEWS[:, 2]
    assert material.albedo(VIEWS)[:, 0] == pytest.approx(cosine / (2 - cosine), rel=2e-3)


def test_sgd_of_shape_zero_is_beckmann():
    shifted = Material("sgd", albedo=0, specular=np.pi / 4, alpha=0.5**4, shape=0, f0=1)
    choices = {"ndf": "beckmann", "masking": "smith_separable", "fresnel": "none"}
    assert_same(shifted, Material("microfacet", roughness=0.5, albedo=0, **choices))


@pytest.mark.parametrize("alpha", [1e-5, 1e-3, 0.1, 1])
def test_sgd_is_normalised_and_obeys_smiths_identity(alpha):
    material = Material("sgd", alpha=alpha, shape=(0.3, 1, 2))
    h, area = polar_rule(azimuths=256, order=8)
    facets = material.eval(h, h, "d") * area[:, None]
    projected = material.eval(VIEWS, NORMAL, "g") * (np.maximum(VIEWS @ h.T, 0) @ facets)
    assert projected / VIEWS[:, 2:] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "factor", "curve"),
    [
        ("sgd_gold_metallic_paint", 5.90039, (2.7548, 9.46481e-08, 23.8811, -0.303345)),
        ("sgd_nickel", 160.907, (6.76252, 16179.3, 36.1378, 0.846825)),
    ],
)
def test_sgd_reproduces_the_published_normalisation_and_masking(name, factor, curve):
    """Bagher et al.'s values for the red channel."""
    material = Material(name)
    alpha, shape = material.params["alpha"][0], material.params["shape"][0]
    peak = factor * np.exp(-alpha) / (np.pi * alpha**shape)
    assert material.eval(NORMAL, NORMAL, "d")[0] == pytest.approx(peak, rel=1e-4)

    height, c, k, theta0 = curve
    angles = np.arange(50, 89)
    fitted = 1 - height * np.expm1(c * (np.radians(angles) - theta0) ** k)
    assert material.eval(direction(angles), NORMAL, "g")[:, 0] == pytest.approx(fitted, abs=3e-3)


@pytest.mark.parametrize("base", ["beckmann", "ggx"])
def test_a_blend_of_one_scale_is_its_base(base):
    blend = Material("gold", ndf="blend", base=base, roughness=0.8, scales=(1, 0.25, 0.1))
    assert_same(blend.replace(weights=(0, 0.3, 0)), Material("gold", ndf=base, roughness=0.4))


def test_only_the_ratios_of_a_blends_weights_matter():
    blend = Material("hazy_steel")
    assert_same(blend.replace(weights=(0.1, 0.2, 0.05)), blend.replace(weights=(0.4, 0.8, 0.2)))
    assert_same(blend.replace(weights=0), blend.replace(weights=1))


def test_a_blend_draws_visible_normals_so_no_weight_exceeds_one():
    material = Material("hazy_steel", fresnel="none", roughness=(0.5, 0.9))
    drawn = material.sample(VIEWS[:, None], rng_for(material).random((10_000, 3)))
    assert 0.999 < drawn.weight.max() < 1.001

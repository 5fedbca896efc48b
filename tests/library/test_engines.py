"""Physical facts special to disney, gltf, eon and sheen."""

import numpy as np
import pytest

from lobelab import Material
from tests.reference.engines import fujii_albedo, sheen_albedo
from tests.support.checks import assert_close, chi_square
from tests.support.directions import (
    MIRROR,
    direction,
    even_rule,
    pairs,
    polar_rule,
    random_directions,
    reflection_rule,
)
from tests.support.yardstick import mitsuba_eval, rgb

ANGLES = np.array([0, 20, 40, 60, 75, 85, 89])
VIEWS = direction(ANGLES, 30)
NORMAL = direction(0)
COLOUR = (0.8, 0.4, 0.1)


def some_pairs(count=100):
    return pairs(np.random.default_rng(1), count)


def integral(material, wo):
    wi, area = reflection_rule(wo, azimuths=64)
    return (area * wi[:, 2]) @ material.eval(wi, wo)


def matte_integral(material, wo):
    """Its rings end on whole degrees, as eon has a crease where both angles are equal."""
    wi, area = even_rule(rings=90, azimuths=96)
    return (area * wi[:, 2]) @ material.eval(wi, wo)


def principled(material, wi, wo):
    p = material.params
    description = {name: p[name] for name in ("metallic", "roughness", "anisotropic", "specular")}
    description |= {name: p[name] for name in ("sheen", "sheen_tint", "clearcoat_gloss")}
    description |= {"type": "principled", "base_color": rgb(p["base_color"])}
    description |= {"flatness": p["subsurface"], "clearcoat": p["clearcoat"]}
    return mitsuba_eval(description, wi, wo)


@pytest.mark.parametrize(("roughness", "anisotropic"), [(0.2, 0), (0.5, 0.8), (1, 0.3)])
def test_a_disney_metal_is_mitsubas_principled(roughness, anisotropic):
    material = Material(
        "disney", base_color=COLOUR, metallic=1, roughness=roughness, anisotropic=anisotropic
    )
    wi, wo = some_pairs()
    assert_close(material.eval(wi, wo), principled(material, wi, wo), 1e-3, 1e-5, wi=wi, wo=wo)


# Mitsuba follows Burley 2015, where a dielectric has the exact Fresnel term and the base is
# regrouped. What the base and the sheen add at a roughness of 0 is the same in both.
@pytest.mark.parametrize("subsurface", [0, 1])
def test_disneys_smooth_base_and_sheen_are_mitsubas(subsurface):
    values = {"base_color": COLOUR, "sheen": 1, "sheen_tint": 0, "subsurface": subsurface}
    material = Material("disney", roughness=0, **values)
    bare = material.replace(base_color=0, sheen=0)
    rng = np.random.default_rng(2)
    wi, wo = random_directions(rng, 100), random_directions(rng, 100)
    expected = principled(material, wi, wo) - principled(bare, wi, wo)
    assert_close(material.eval(wi, wo, "diffuse"), expected, 1e-3, 1e-5, wi=wi, wo=wo)


def test_disneys_base_is_dark_at_the_rim_when_smooth_and_bright_when_rough():
    rim = direction(89.999)
    for roughness, f90 in [(0, 0.5), (1, 2.5)]:
        material = Material("disney", base_color=1, roughness=roughness)
        assert material.eval(NORMAL, NORMAL, "diffuse") == pytest.approx(1 / np.pi)
        assert material.eval(rim, rim, "diffuse") == pytest.approx(f90**2 / np.pi, rel=1e-3)


@pytest.mark.parametrize("gloss", [0, 0.5, 1])
def test_a_full_clear_coat_reflects_a_quarter_of_what_glass_does(gloss):
    material = Material("disney", base_color=0, specular=0, clearcoat=1, clearcoat_gloss=gloss)
    h, area = polar_rule(azimuths=4)
    coat = material.eval(h, h) - material.replace(clearcoat=0).eval(h, h)
    g1_over_cos = 2 / (h[:, 2] + np.sqrt(0.25**2 + (1 - 0.25**2) * h[:, 2] ** 2))
    d = 4 * coat[:, 0] / g1_over_cos**2
    assert d @ (h[:, 2] * area) == pytest.approx(0.04 / 4, rel=1e-3)


def test_disneys_three_lobes_are_drawn_as_the_pdf_says():
    material = Material("car_paint", clearcoat_gloss=0, anisotropic=0.6, roughness=0.7, sheen=1)
    wo = direction(55, 20)

    def draw(u):
        drawn = material.sample(wo, u)
        return drawn.wi, drawn.pdf > 0

    assert chi_square(draw, lambda wi: material.pdf(wi, wo), np.random.default_rng(3)) > 1e-3


@pytest.mark.parametrize("name", ["car_paint", "brushed_brass", "candle_wax"])
def test_drawing_a_sharp_coat_or_highlight_loses_no_light(name):
    material, wo = Material(name), direction(50, 20)
    assert_close(material.albedo(wo), integral(material, wo), 5e-3, 1e-4)


@pytest.mark.parametrize("model", ["disney", "gltf"])
def test_a_white_dielectric_gains_energy_at_grazing_angles(model):
    assert Material(model, base_color=1, roughness=0.1).albedo(direction(85)).min() > 1.2


@pytest.mark.parametrize(("model", "masking"), [("disney", "smith_separable"), ("gltf", "smith")])
def test_a_white_metal_is_the_bare_microfacet_lobe(model, masking):
    bare = Material("microfacet", roughness=0.4, albedo=0, fresnel="none", masking=masking)
    metal = Material(model, base_color=1, metallic=1, roughness=0.4)
    assert_close(metal.eval(*some_pairs()), bare.eval(*some_pairs()), 1e-5, 0)


def test_a_black_gltf_dielectric_has_the_highlight_of_glass():
    glass = Material("microfacet", roughness=0.4, albedo=0, ior=1.5, fresnel="schlick")
    black = Material("gltf", base_color=0, roughness=0.4)
    assert_close(black.eval(*some_pairs()), glass.eval(*some_pairs()), 1e-5, 0)


@pytest.mark.parametrize("roughness", [0, 0.01, 0.25, 0.5, 0.75, 1])
def test_white_eon_reflects_everything(roughness):
    material = Material("eon", albedo=1, roughness=roughness)
    views = direction([*range(0, 90, 5), 89, 89.99], 30)
    assert_close(material.albedo(views), 1, 5e-3, 0)
    assert_close([matte_integral(material, wo) for wo in VIEWS], 1, 2e-4, 0)


def test_smooth_eon_is_lambert():
    value = Material("eon", albedo=COLOUR, roughness=0).eval(*some_pairs())
    assert_close(value, np.array(COLOUR) / np.pi, 1e-6, 0)


def test_dark_eon_has_the_albedo_of_one_bounce():
    material = Material("eon", albedo=1e-4, roughness=1)
    actual = [matte_integral(material, wo)[0] / 1e-4 for wo in VIEWS]
    assert_close(actual, fujii_albedo(np.radians(ANGLES), 1)[0], 3e-4, 0)


@pytest.mark.parametrize(("name", "limit"), [("clay", 0.05), ("velvet", 0.5), ("moon_dust", 0.3)])
def test_broad_lobes_are_drawn_with_little_noise_at_any_angle(name, limit):
    u = np.random.default_rng(4).random((5000, 3))
    weights = Material(name).sample(VIEWS[:, None], u).weight.mean(-1)
    assert (weights.var(1) / weights.mean(1) ** 2).max() < limit


@pytest.mark.parametrize("roughness", [0.2, 0.5, 1])
def test_the_fibres_normals_have_a_projected_area_of_one(roughness):
    h, area = polar_rule(azimuths=4)
    d = Material("sheen", roughness=roughness).eval(h, h, "d")[:, 0]
    assert d @ (h[:, 2] * area) == pytest.approx(1, abs=1e-3)


def test_sheen_is_dark_in_the_mirror_direction_and_brightest_at_the_rim():
    material = Material("sheen", albedo=0)
    assert material.eval(VIEWS, VIEWS * MIRROR).max() < 1e-9
    assert (np.diff(material.albedo(VIEWS)[:, 0]) > 0).all()


@pytest.mark.parametrize("roughness", [0.1, 0.27, 0.45, 0.7, 1])
def test_the_base_gives_up_what_the_fibres_reflect(roughness):
    white = Material("sheen", sheen_color=1, albedo=1, roughness=roughness)
    fibres = np.array([integral(white.replace(albedo=0), wo)[0] for wo in VIEWS])
    excess = sheen_albedo(np.radians(ANGLES), roughness**2) - np.minimum(fibres, 1)
    assert excess.min() > -0.005
    assert excess.max() < 0.035
    if "conserving" in white.claims:
        assert white.albedo(direction([*ANGLES, 89.7, 89.9])).max() < 1.005


def test_smooth_sheen_gains_energy_at_grazing_angles():
    material = Material("sheen", sheen_color=1, albedo=0, roughness=0.1)
    assert material.albedo(direction(89))[0] == pytest.approx(1.69, abs=0.02)

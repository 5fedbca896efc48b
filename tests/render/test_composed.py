"""Pictures of materials that are made of others, whose interiors may differ."""

import numpy as np
import pytest
from PIL import Image

from lobelab import Light, Material, render
from tests.reference.terms import unpolarized
from tests.render.test_interior import FROM_ABOVE, half_lit
from tests.support.checks import assert_close
from tests.support.composed import WHITE, composed, mix

GLASS = Material("glass")
ABSORPTION = np.array([0.5, 2, 6])
DARK_GLASS = Material("glass", absorption=ABSORPTION)
WAX = Material("subsurface", radius=(0.6, 0.4, 0.3))
WHITE_WAX = WAX.replace(albedo=1)


def furnace(material, samples=256, **options):
    return render(material, "sphere", 8, None, env="furnace", samples=samples, zoom=2, **options)


def through_slab(material, thickness=0.5, samples=1024, **options):
    options |= FROM_ABOVE | {"env": half_lit(False), "thickness": thickness}
    return render(material, "slab", 8, samples=samples, **options)


def slab_transmittance(reflectance, absorption=0.0):
    passing = np.exp(-0.5 * absorption)
    return (1 - reflectance) ** 2 * passing / (1 - (reflectance * passing) ** 2)


@pytest.fixture
def halves(tmp_path):
    """A map that is 0 on the left, and 1 on the right."""
    Image.fromarray(np.uint8([[0, 255]]).repeat(512, axis=1)).save(tmp_path / "halves.png")
    return tmp_path / "halves.png"


LOSSLESS = {
    "a coat with its own lobe": composed("coat_with_dirac", base=WHITE),
    "glass and paint": mix(GLASS, WHITE),
    "glass and absorbing glass of no weight": mix(GLASS, DARK_GLASS, 0),
    "two indices": mix(GLASS.replace(ior=1.2), GLASS.replace(ior=2)),
    "wax and glass, with no declaration": composed("undeclared_mix", a=WHITE_WAX, b=GLASS),
}


@pytest.mark.parametrize("name", LOSSLESS)
def test_lossless_parts_make_a_lossless_whole(name):
    assert furnace(LOSSLESS[name], 1024).mean((0, 1)) == pytest.approx(1, abs=0.005)


def test_a_walk_over_facets_keeps_its_light_on_the_long_paths_inside_glass():
    """With f cos / pdf for weights, their product has an unbounded variance, and this gives 0.97."""
    values = {"fresnel": "none", "albedo": 0, "roughness": 1, "multiscatter": "walk"}
    image = furnace(mix(GLASS, Material("microfacet", **values), 0.8), 512)
    assert image.mean() == pytest.approx(1, abs=0.003)
    assert image.std() < 0.01


def test_rough_glass_of_two_indices_gains_nothing_when_a_map_parts_them(halves):
    low, high = (Material("glass", ior=ior, roughness=0.1) for ior in (1.1, 1.6))
    image = furnace(mix(low, high), maps={"weight": halves}, view=(90, 0))
    assert image.mean() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("weight", [0, 0.3, 1])
@pytest.mark.parametrize("model", ["mix", "undeclared_mix"])
def test_light_is_absorbed_as_in_the_part_by_which_it_entered(model, weight):
    parts = {"a": GLASS, "b": DARK_GLASS, "weight": weight}
    material = mix(**parts) if model == "mix" else composed(model, **parts)
    clear, dark = slab_transmittance(0.04), slab_transmittance(0.04, ABSORPTION)
    expected = (1 - weight) * clear + weight * dark
    assert through_slab(material).mean((0, 1)) == pytest.approx(expected, rel=0.004)


def test_a_weight_map_shows_each_interior_under_its_own_part(halves):
    image = through_slab(mix(GLASS, DARK_GLASS), samples=256, maps={"weight": halves})
    assert image[:, :3].mean((0, 1)) == pytest.approx(slab_transmittance(0.04), rel=0.002)
    dark = slab_transmittance(0.04, ABSORPTION)
    assert image[:, 5:].mean((0, 1)) == pytest.approx(dark, rel=0.002)


def test_a_slab_of_two_indices_passes_the_power_that_their_mean_reflectance_leaves():
    image = through_slab(mix(GLASS, GLASS.replace(ior=3), 0.25))
    assert image.mean() == pytest.approx(slab_transmittance(0.75 * 0.04 + 0.25 * 0.25), rel=0.003)


def painted_pane(paint, albedo):
    """What an endless pane transmits head on, with a share of both faces under Lambertian paint."""
    cosine = (np.arange(4000) + 0.5) / 4000
    fresnel = np.ravel([unpolarized(c, 1 / 1.5) for c in cosine])

    def fate(reflectance, weights):
        """Of light that leaves a face: [out, scattered] at [the other face, the same one]."""
        r = (1 - paint) * reflectance
        visits = np.array([1 / (1 - r**2), r / (1 - r**2)]) * weights
        return (visits * (1 - paint) * (1 - reflectance)).sum(1), visits.sum(1) * paint * albedo

    beam_out, beam_scattered = fate(np.array([0.04]), (1 - paint) * 0.96)
    out, (across, back) = fate(fresnel, 2 * cosine / len(cosine))
    bottom, top = np.linalg.solve([[1 - back, -across], [-across, 1 - back]], beam_scattered)
    return beam_out[0] + top * out[0] + bottom * out[1]


def test_paint_on_glass_reflects_the_light_inside_too():
    material = mix(GLASS, Material("lambert", albedo=0.8), 0.6)
    image = through_slab(material, thickness=0.02, samples=2048)
    assert image.mean() == pytest.approx(painted_pane(0.6, 0.8), rel=0.01)


def test_the_centre_of_a_half_painted_ball_sums_every_bounce_inside():
    # In a sphere a ray meets the surface at the same angle each time, so the bounces are a series.
    albedo, cosine = 0.2, (np.arange(4000) + 0.5) / 4000
    fresnel = np.ravel([unpolarized(c, 1 / 1.5) for c in cosine])
    visits = 2 * cosine / (1 - 0.5 * fresnel)
    escaping = np.mean(visits * 0.5 * (1 - fresnel)) / (1 - np.mean(visits * 0.5 * albedo))
    expected = 0.5 * albedo + 0.02 + 0.48 * (0.48 + 0.5 * albedo * escaping) / 0.98
    material = mix(GLASS, Material("lambert", albedo=albedo))
    image = render(material, "sphere", 8, env="furnace", samples=512, **FROM_ABOVE | {"zoom": 30})
    assert image.mean() == pytest.approx(expected, rel=0.002)


def backlit(material, samples=256):
    return render(material, "sphere", 8, Light(azimuth=130, elevation=20, size=8), samples=samples)


def test_a_mix_with_subsurface_is_the_weighted_sum_of_the_pictures():
    wax, paint = backlit(WAX), backlit(WHITE)
    assert wax.sum() > 1.5 * backlit(WAX.replace(transport="brdf")).sum()
    assert_close(backlit(mix(WAX, WHITE, 0)), wax, 1e-3, 1e-5)
    # The walks are the same ones, but the paint's light is drawn by another pdf.
    assert_close(backlit(mix(WAX, WHITE, 0.25)), 0.75 * wax + 0.25 * paint, 0.01, 1e-4)


def test_two_media_keep_their_own_walks():
    dense = WAX.replace(radius=0.15, albedo=(0.3, 0.6, 0.8))
    expected = 0.7 * backlit(WAX, 1024) + 0.3 * backlit(dense, 1024)
    image = backlit(mix(WAX, dense, 0.3), 1024)
    assert image.mean((0, 1)) == pytest.approx(expected.mean((0, 1)), rel=0.04)


def test_a_tint_colours_the_walk_under_it():
    assert_close(backlit(composed("tint", base=WAX)), [0.9, 0.6, 0.3] * backlit(WAX), 1e-3, 1e-5)


def test_absorption_and_dispersion_reach_through_a_model_that_forwards_neither():
    base = DARK_GLASS.replace(abbe=5)
    coated, bare = (
        render(material, size=12, light=None, env="pattern", samples=32)
        for material in (composed("gloss", base=base, gloss=0), base)
    )
    assert_close(coated, bare, 1e-3, 1e-4)

"""Rough glass's later bounces, and its choice between reflecting and refracting."""

import numpy as np
import pytest
from scipy import special

import lobelab
from lobelab import Material
from lobelab.render.scene_file import load_scene
from tests.reference.microsurface import dielectric, random_walk
from tests.reference.registry import values_of
from tests.support.cases import rng_for
from tests.support.checks import assert_close
from tests.support.directions import direction, pairs
from tests.support.kernels import run_glsl
from tests.support.walks import assert_same_cells, tally, traced

OUTSIDE = direction([0, 25, 40, 50, 65, 80, 87], [0, 90, 30, 0, 60, 200, 45])
VIEWS = np.concatenate([OUTSIDE, -OUTSIDE])


def as_power(weight, wi, wo, ior):
    """Without the change of radiance."""
    return weight * np.where(wi[..., 2:] < 0, ior**2, 1) / np.where(wo[..., 2:] < 0, ior**2, 1)


@pytest.mark.parametrize(("ndf", "masking"), [("ggx", "smith"), ("beckmann", "smith_separable")])
def test_compensated_glass_loses_nothing_from_either_side(ndf, masking):
    """OpenPBR's furnace covers the fourth fit, and tests/benchmarks/facets.py many more values."""
    glass = Material("glass", multiscatter="compensated", ndf=ndf, masking=masking)
    u = (np.outer(np.arange(6765), [1, 4181, 1871]) % 6765 + 0.5) / 6765
    for ior, roughness in [(1.1, 0.3), (1.33, 1), (1.5, 0.1), (1 / 1.5, (0.3, 0.9)), (2.42, 0.7)]:
        case = glass.replace(ior=ior, roughness=roughness)
        drawn = case.sample(VIEWS[:, None], u)
        kept = as_power(drawn.weight, drawn.wi, VIEWS[:, None], ior).mean(1)
        assert_close(kept, 1, 0.01, 0, repr(case), wo=VIEWS)


def test_a_walk_through_glass_loses_nothing_from_either_side():
    """By the value: `albedo` follows the rays themselves, which only the limit on bounces stops."""
    for ior, roughness in [(1.33, 0.3), (1.5, 0.7), (1 / 1.5, (0.3, 0.9)), (2.42, 1)]:
        case = Material("glass", multiscatter="walk", ior=ior, roughness=roughness)
        drawn = case.sample(VIEWS[:, None], rng_for(case).random((len(VIEWS), 6400, 3)))
        power = as_power(drawn.weight, drawn.wi, VIEWS[:, None], ior)[..., 0].astype(float)
        noise = np.minimum(4.5 * power.std(1) / 80, 0.1)
        assert_close(power.mean(1), 1, 1e-3, noise, repr(case), wo=VIEWS)
        assert power.mean() == pytest.approx(1, abs=0.01)
        assert case.albedo(VIEWS) + case.transmittance(VIEWS) == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize(("roughness", "theta"), [((0.6, 0.9), 70), (0.8, 130)])
def test_the_light_goes_where_an_independent_walk_sends_it(roughness, theta):
    material = Material("glass", multiscatter="walk", roughness=roughness)
    rng, wo = rng_for(material), direction(theta, 35)
    expected = tally(*random_walk(values_of(material), wo, 60_000, rng, dielectric)[:2])
    u = rng.random((100_000, 3))
    drawn = material.sample(wo, u)
    for wi, weight in [(drawn.wi, drawn.weight), traced(material, wo, u[:40_000])]:
        assert_same_cells(tally(wi, as_power(weight, wi, wo, 1.5)), expected, unseen=8 / 60_000)


def test_a_refractions_masking_is_the_beta_function():
    code = lobelab.export(Material("glass", multiscatter="walk"))
    lambdas = 10 ** np.random.default_rng(0).uniform(-5, [1, 6, 0], (500, 3))
    found = run_glsl(code, "brdf_masking_through(a.x, a.y)", lambdas)[:, 0]
    assert_close(found, special.beta(1 + lambdas[:, 0], 1 + lambdas[:, 1]), 1e-4, 1e-25)


@pytest.mark.parametrize("multiscatter", ["compensated", "walk"])
def test_the_value_over_the_viewers_squared_index_is_reciprocal(multiscatter):
    ior = np.array([1.3, 1.5, 0.7])
    material = Material("glass", multiscatter=multiscatter, ior=ior, roughness=(0.5, 0.8))
    wi, wo = pairs(rng_for(material), 100, both_sides=True)
    there, back = (
        material.eval(a, b) / np.where(b[:, 2:] < 0, ior**2, 1) for a, b in [(wi, wo), (wo, wi)]
    )
    assert_close(there, back, 2e-3, 1e-6, wi=wi, wo=wo)


@pytest.mark.parametrize(("multiscatter", "kept"), [("none", 0.6), ("compensated", 1), ("walk", 1)])
def test_a_rough_sphere_vanishes_in_the_furnace_only_with_its_later_bounces(multiscatter, kept):
    scene = load_scene("example:rough_glass")
    assert "about 60%" in str(scene.lesson)
    (glass,) = (
        e.material for e in scene.materials if e.material.params["multiscatter"] == multiscatter
    )
    image = lobelab.render(glass, "sphere", 12, None, env="furnace", samples=256, zoom=1.42)
    assert image.mean() == pytest.approx(kept, abs=0.01)


def test_the_coin_changes_the_noise_as_the_lesson_says_and_not_the_mean():
    scene = load_scene("example:reflect_or_refract")
    options = {"size": 32, "light": None, "env": "pattern", "zoom": 1.42}
    coin, fresnel = (
        np.array(
            [lobelab.render(e.material, samples=4, seed=seed, **options) for seed in range(16)]
        )
        for e in scene.materials
    )
    assert coin.mean() == pytest.approx(fresnel.mean(), rel=0.02)
    ratio = np.sqrt(coin.var(0).mean() / fresnel.var(0).mean())
    assert f"about {ratio:.0f} times" in " ".join(str(scene.lesson).split())


@pytest.mark.parametrize(("reflect_by", "weights"), [("fresnel", (1, 1)), ("half", (0.08, 1.92))])
def test_the_weights_of_a_smooth_boundary_head_on(reflect_by, weights):
    drawn = Material("glass", reflect_by=reflect_by).sample(OUTSIDE[0], [[0, 0, 0.01], [0, 0, 0.9]])
    assert as_power(drawn.weight, drawn.wi, OUTSIDE[0], 1.5)[:, 0] == pytest.approx(weights, 1e-4)


def test_plain_glass_exports_none_of_this():
    snippet = lobelab.export(Material("frosted_glass"), sampling=True)
    assert not any(word in snippet for word in ("later_", "Kulla", "loss", "walk"))

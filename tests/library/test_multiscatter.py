"""The light that bounces more than once between microfacets."""

import numpy as np
import pytest

import lobelab
from lobelab import Material
from tests.reference.microfacet import kulla_conty, single_bounce
from tests.reference.microsurface import random_walk
from tests.reference.registry import values_of
from tests.support.cases import rng_for
from tests.support.checks import assert_close
from tests.support.directions import direction, gauss, pairs, reflection_rule
from tests.support.walks import assert_same_cells, tally, traced

VIEWS = direction([0, 25, 45, 60, 72, 80, 85, 88, 89, 89], [0, 90, 30, 0, 60, 90, 200, 45, 0, 90])
ROUGHNESSES = [0, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.85, 1, (0.3, 0.9), (0.6, 0.15), (0, 1)]
DISTRIBUTIONS = ["ggx", "beckmann"]


def white(**values):
    return Material("microfacet", fresnel="none", albedo=0, **values)


@pytest.mark.parametrize("masking", ["smith", "smith_separable", "v_cavity"])
@pytest.mark.parametrize("ndf", DISTRIBUTIONS)
def test_compensated_white_facets_lose_nothing(ndf, masking):
    tolerance = 0.02 if (ndf, masking) == ("ggx", "v_cavity") else 0.004  # the first is declared
    for roughness in ROUGHNESSES:
        material = white(multiscatter="compensated", ndf=ndf, masking=masking, roughness=roughness)
        assert_close(material.albedo(VIEWS), 1, tolerance, 0, repr(material), wo=VIEWS)


@pytest.mark.parametrize("ndf", DISTRIBUTIONS)
def test_a_walk_over_white_facets_loses_nothing(ndf):
    for roughness in ROUGHNESSES:
        material = white(multiscatter="walk", ndf=ndf, roughness=roughness)
        u = rng_for(material).random((len(VIEWS), 10_000, 3))
        weights = material.sample(VIEWS[:, None], u).weight[..., 0].astype(float)
        noise = np.minimum(4.5 * weights.std(1) / 100, 0.06)
        assert_close(weights.mean(1), 1, 1e-3, noise, repr(material), wo=VIEWS)
        assert weights.mean() == pytest.approx(1, abs=0.008)


def true_albedo(p, views):
    rules = (reflection_rule(wo, azimuths=48) for wo in views)
    return np.array(
        [
            single_bounce(p, wi, np.broadcast_to(wo, wi.shape))[:, 0] @ (wi[:, 2] * area)
            for wo, (wi, area) in zip(views, rules, strict=True)
        ]
    )


@pytest.mark.parametrize(
    ("ndf", "masking", "roughness"),
    [("ggx", "smith", 0.7), ("ggx", "smith", (0.5, 0.9)), ("beckmann", "smith_separable", 1.0)],
)
def test_the_added_lobe_is_kulla_and_contys_with_exact_albedos(ndf, masking, roughness):
    """The fit's 0.002 is 1% of the smaller losses here, and the lobe is a product of two."""
    values = {"ndf": ndf, "masking": masking, "roughness": roughness}
    p = values_of(white(**values))
    z, weight = gauss([0, 0.2, 1], 4)
    rings = direction(np.degrees(np.arccos(z))[:, None], [15, 45, 75])
    mean_e = 2 * (z * weight) @ true_albedo(p, rings.reshape(-1, 3)).reshape(-1, 3).mean(1)
    w = VIEWS[:5]
    e = true_albedo(p, w)
    i, o = np.triu_indices(len(w))
    gold = Material("gold", **values)
    added = gold.replace(multiscatter="compensated").eval(w[i], w[o]) - gold.eval(w[i], w[o])
    assert_close(added, kulla_conty(values_of(gold), e[i], e[o], mean_e, nodes=32), 0.02, 0)


@pytest.mark.parametrize(("roughness", "theta"), [(1.0, 20), ((0.6, 0.9), 70)])
@pytest.mark.parametrize("ndf", DISTRIBUTIONS)
def test_the_later_bounces_go_where_an_independent_walk_sends_them(ndf, roughness, theta):
    once = Material("gold", ndf=ndf, roughness=roughness)
    rng, wo = rng_for(once), direction(theta, 35)
    leaving, weight, bounces = random_walk(values_of(once), wo, 100_000, rng)
    expected = tally(leaving, weight * (bounces > 1)[:, None])

    z, phi = rng.random((2, 200_000))
    wi = direction(np.degrees(np.arccos(z)), 360 * phi)
    later = once.replace(multiscatter="walk").eval(wi, wo) - once.eval(wi, wo)
    assert_same_cells(tally(wi, 2 * np.pi * z[:, None] * later), expected, total=0.03)


def test_the_renderers_rays_go_where_the_value_says():
    material = Material("microfacet", ior=3, k=1, roughness=(0.6, 0.9), multiscatter="walk")
    wo, u = direction(65, 35), rng_for(material).random((60_000, 3))
    drawn = material.sample(wo, u)
    assert_same_cells(tally(*traced(material, wo, u)), tally(drawn.wi, drawn.weight))


def test_the_walk_gives_the_same_estimate_both_ways():
    material = Material("gold", multiscatter="walk", roughness=0.8)
    wi, wo = pairs(rng_for(material), 100)
    assert_close(material.eval(wi, wo), material.eval(wo, wi), 1e-5, 0)


@pytest.mark.parametrize("multiscatter", ["compensated", "walk"])
def test_later_bounces_deepen_the_colour_of_a_metal(multiscatter):
    once = Material("gold", roughness=0.9)
    before, after = (m.albedo(VIEWS[1]) for m in (once, once.replace(multiscatter=multiscatter)))
    assert (after > before).all()
    assert after[2] / after[0] < 0.9 * before[2] / before[0]


def test_a_white_base_takes_only_what_the_compensated_lobe_leaves():
    for ior in (0.5, 0.9, 0.99, 1.05, 1.5, 2.5, 10):
        for roughness in (0.02, 0.15, 0.3, 0.6, 1):
            values = {"albedo": 1, "ior": ior, "roughness": roughness}
            material = Material("microfacet", multiscatter="compensated", **values)
            assert material.albedo(VIEWS).max() < 1.005, values


@pytest.mark.parametrize(
    "values",
    [
        {"multiscatter": "compensated", "ndf": "blend"},
        {"multiscatter": "compensated", "masking": "kelemen"},
        {"multiscatter": "walk", "ndf": "blend"},
    ],
    ids=str,
)
def test_borrowed_bounces_are_declared_to_miss_and_do(values):
    assert "conserving" in white(**values).violations
    assert max(white(roughness=r, **values).albedo(VIEWS).max() for r in (0.3, 0.8)) > 1.015


def test_a_single_bounce_exports_none_of_this():
    snippet = lobelab.export("microfacet", sampling=True)
    assert not any(word in snippet for word in ("multiple_", "Kulla", "loss", "walk"))

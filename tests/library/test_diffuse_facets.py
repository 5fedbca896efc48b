"""A microsurface of Lambertian facets."""

import numpy as np
import pytest

import lobelab
from lobelab import Material
from lobelab.catalog.link import link
from tests.library.test_references import assert_matches_reference
from tests.reference.microsurface import matte, random_walk
from tests.reference.registry import values_of
from tests.support.cases import rng_for
from tests.support.checks import assert_close
from tests.support.directions import direction, pairs
from tests.support.walks import assert_same_cells, tally, traced

VIEWS = direction([0, 45, 70, 85, 89], [0, 30, 90, 200, 45])


def test_white_facets_lose_nothing():
    """By the value: `albedo` follows the rays themselves, which only the limit on bounces stops."""
    for roughness in (0, 0.3, 0.6, 1, (0.2, 1)):
        material = Material("diffuse_facets", albedo=1, roughness=roughness)
        u = rng_for(material).random((len(VIEWS), 4096, 3))
        weights = material.sample(VIEWS[:, None], u).weight[..., 0].astype(float)
        assert_close(weights.mean(1), 1, 1e-3, 4.5 * weights.std(1) / 64, repr(material), wo=VIEWS)
        assert weights.mean() == pytest.approx(1, abs=0.015)
        assert material.albedo(VIEWS) == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize(
    ("ndf", "roughness", "theta"), [("ggx", (0.6, 1), 70), ("beckmann", 1, 30)]
)
def test_each_part_goes_where_an_independent_walk_sends_it(ndf, roughness, theta):
    material = Material("diffuse_facets", albedo=(1, 0.7, 0.3), ndf=ndf, roughness=roughness)
    rng, wo = rng_for(material), direction(theta, 35)
    leaving, weight, bounces = random_walk(values_of(material), wo, 60_000, rng, matte)
    u = rng.random((40_000, 3))
    every = material.sample(wo, u)
    first = material.replace(multiscatter="none").sample(wo, u)
    once = (bounces == 1)[:, None]
    assert_same_cells(tally(first.wi, first.weight), tally(leaving, weight * once))
    later = tally(every.wi, every.weight - first.weight)
    assert_same_cells(later, tally(leaving, weight * ~once), total=0.04)
    assert_same_cells(tally(*traced(material, wo, u)), tally(leaving, weight))


def test_beckmanns_first_bounce_is_its_integral():
    for roughness in (0.01, 0.2, 0.5, 1, (0.01, 0.3), (0.9, 0.3)):
        once = Material("diffuse_facets", ndf="beckmann", roughness=roughness, multiscatter="none")
        assert_matches_reference(once, *pairs(rng_for(once), 100))


def test_level_facets_are_lambert():
    flat = Material("diffuse_facets", roughness=0, albedo=0.6)
    assert flat.eval(*pairs(rng_for(flat), 50)) == pytest.approx(0.6 / np.pi, rel=1e-3)


def test_the_estimate_is_the_same_both_ways():
    material = Material("diffuse_facets")
    wi, wo = pairs(rng_for(material), 100)
    assert_close(material.eval(wi, wo), material.eval(wo, wi), 1e-4, 0)


def test_an_edited_copy_is_drawn_by_its_own_value_and_not_by_the_walk_left_in_it(tmp_path):
    text = Material("diffuse_facets").source.path.read_text("utf-8")
    (copy := tmp_path / "mine.glsl").write_text(
        text.replace("return f;", "return 0.5 * f;"), "utf-8"
    )
    assert "trace" not in link(Material(copy).variant).provides
    assert Material(copy, albedo=1).albedo(VIEWS[0]) == pytest.approx(0.5, abs=0.01)


def test_one_bounce_exports_no_walk():
    snippet = lobelab.export(Material("diffuse_facets", multiscatter="none"), sampling=True)
    assert "random_number" not in snippet

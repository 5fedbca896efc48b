"""What each file claims holds, and what it says it breaks is shown to break."""

import numpy as np
import pytest

import lobelab
from lobelab import Material
from lobelab.catalog.library import find_term
from tests.support.cases import (
    at_range_ends,
    every_variant,
    randomized,
    rng_for,
    variants_of,
    with_values,
)
from tests.support.directions import direction, pairs, polar_rule, random_directions
from tests.support.kernels import run_glsl

ENERGY_TOLERANCE = 0.01
VIEWS = direction([0, 30, 50, 65, 75, 82, 87, 89], [0, 10, 90, 45, 0, 200, 90, 0])
DISTRIBUTIONS = [
    choices for choices in variants_of("microfacet") if "ndf" in choices or not choices
] + [{"ndf": "gaussian", "normalize": True, "cosine_factor": False}]

SAVED_TORRANCE_SPARROW = """\
format = 1
name = "torrance_sparrow"
model = "microfacet"

[params]
roughness = 0.6
ior = 1.74
k = 0.0
albedo = 0.4
ndf = "gaussian"
normalize = false
masking = "v_cavity"
fresnel = "exact"
polarization = "both"
multiscatter = "none"
"""


def cases_of(material, corners=12):
    rng = rng_for(material)
    white = with_values(material, albedo=1, base_color=1)
    cases = [material, white, *(randomized(material, rng) for _ in range(4))]
    cases += [with_values(white, roughness=r, sigma=r) for r in (0.15, 0.3, 0.6, 1)]
    ends = list(at_range_ends(material))
    return cases + [ends[i] for i in rng.permutation(len(ends))[:corners]]


def asymmetry(material):
    if "stochastic" in material.traits:
        return asymmetry_beyond_noise(material)
    wi, wo = pairs(rng_for(material), 100, both_sides="transmits" in material.traits)
    there, back = material.eval(wi, wo), material.eval(wo, wi)
    # Crossing the surface scales radiance by the squared index: one factor for each channel.
    entering, leaving = (wi[:, 2] > 0) & (wo[:, 2] < 0), (wi[:, 2] < 0) & (wo[:, 2] > 0)
    for a, b in zip(there.T, back.T, strict=True):
        inside, outside = np.append(a[entering], b[leaving]), np.append(b[entering], a[leaving])
        if (lit := np.minimum(inside, outside) > 1e-20).any():
            factor = np.median(inside[lit] / outside[lit])
            a[entering] /= factor
            b[leaving] /= factor
    return (np.abs(there - back) / (1e-5 + np.maximum(there, back))).max()


def asymmetry_beyond_noise(material, count=500):
    """Each pair is nudged many times, as an estimate is seeded by its directions."""
    rng = rng_for(material)
    wi, wo = (random_directions(rng, 16) + rng.normal(0, 1e-3, (count, 16, 3)) for _ in range(2))
    there, back = material.eval(wi, wo).astype(float), material.eval(wo, wi).astype(float)
    excess = np.abs((there - back).mean(0)) - 5 * (there - back).std(0) / np.sqrt(count)
    excess -= there.mean() / count  # what a path too rare to be met once could carry
    return (excess / (1e-5 + np.maximum(there, back).mean(0))).max()


def largest_albedo(material):
    if "transmits" not in material.traits:
        return material.albedo(VIEWS).max()
    both_sides = np.concatenate([VIEWS, -VIEWS])
    return (material.albedo(both_sides) + material.transmittance(both_sides)).max()


@every_variant()
def test_a_model_that_claims_reciprocity_has_it(material):
    for case in cases_of(material):
        assert "reciprocal" in case.claims.union(case.violations), "say whether it is reciprocal"
        if "reciprocal" in case.claims:
            assert asymmetry(case) < 1e-3, repr(case)


@every_variant()
def test_a_model_that_claims_to_conserve_energy_does(material):
    tolerance = ENERGY_TOLERANCE * (4 if "stochastic" in material.traits else 1)
    for case in cases_of(material):
        assert "conserving" in case.claims.union(case.violations), "say whether it conserves"
        if "conserving" in case.claims:
            assert largest_albedo(case) < 1 + tolerance, repr(case)


@every_variant(lambda m: any("reciprocal" in case.violations for case in cases_of(m)))
def test_a_model_said_to_break_reciprocity_does(material):
    assert any(asymmetry(c) > 0.01 for c in cases_of(material) if "reciprocal" in c.violations)


@every_variant(lambda m: any("conserving" in case.violations for case in cases_of(m)))
def test_a_model_said_to_gain_energy_does(material):
    cases = cases_of(material, corners=100)
    cases += [case.replace(fresnel="none") for case in cases if "fresnel" in case.params]
    gains = (largest_albedo(case) for case in cases if "conserving" in case.violations)
    assert any(gain > 1 + ENERGY_TOLERANCE for gain in gains)


def distribution_holds(material, claim):
    declared = find_term(f"ndf/{material.params['ndf']}").declaration.claims
    assert claim in declared or claim in material.violations, f"say whether {claim} holds"
    return claim not in material.violations


@pytest.mark.parametrize("choices", DISTRIBUTIONS, ids=str)
def test_a_normalised_distribution_has_a_projected_area_of_one(choices):
    h, area = polar_rule()
    errors = []
    for roughness in (0.02, 0.3, 0.7071, 1.0, (0.4, 0.8)):
        material = Material("microfacet", roughness=roughness, **choices)
        errors.append(abs(material.eval(h, h, "d")[:, 0] @ (h[:, 2] * area) - 1))
    assert (max(errors) < 1e-3) == distribution_holds(material, "normalized"), errors


@pytest.mark.parametrize("choices", DISTRIBUTIONS, ids=str)
def test_the_visible_facets_project_to_the_area_of_the_surface(choices):
    """Smith's identity: the integral of G1 D max(0, w.h) is cos(theta)."""
    h, area = polar_rule(azimuths=256)
    errors = []
    for roughness in (0.2, 0.6, 1.0, (0.4, 0.8)):
        material = Material("microfacet", roughness=roughness, **choices)
        facets = material.eval(h, h, "d")[:, 0] * area
        g1 = material.eval(VIEWS, [0, 0, 1], "g")[:, 0]
        errors.append(np.abs(g1 * (np.maximum(VIEWS @ h.T, 0) @ facets) / VIEWS[:, 2] - 1).max())
    assert (max(errors) < 3e-3) == distribution_holds(material, "projected_area"), errors


@pytest.mark.parametrize(
    ("ndf", "choices", "expected"),
    [("gaussian", {}, 0.599), ("gaussian", {"cosine_factor": False}, 0.667), ("ward", {}, 0.698)],
)
def test_the_historical_distributions_have_their_known_areas(ndf, choices, expected):
    h, area = polar_rule()
    code = lobelab.export(f"ndf/{ndf}", **choices)
    d = run_glsl(code, f"brdf_ndf_{ndf}(a, vec2(0.5))", h)[:, 0]
    assert d @ (h[:, 2] * area) == pytest.approx(expected, abs=5e-4)


def test_torrance_and_sparrows_distribution_is_a_plain_gaussian_in_the_angle():
    h = direction([0, 10, 30, 50], 20)
    d = Material("torrance_sparrow", roughness=0.7).eval(h, h, "d")[:, 0]
    assert d == pytest.approx(np.exp(-((np.radians([0, 10, 30, 50]) / 0.49) ** 2)), rel=1e-4)


def test_that_preset_keeps_its_cosine_in_a_file_saved_before_there_was_a_switch(tmp_path):
    (path := tmp_path / "saved.toml").write_text(SAVED_TORRANCE_SPARROW)
    h = direction(30)
    ratio = Material(path).eval(h, h, "d") / Material("torrance_sparrow").eval(h, h, "d")
    assert ratio == pytest.approx(np.cos(np.radians(30)))


@pytest.mark.parametrize("normalize", [False, True])
def test_the_plain_gaussian_gains_energy_only_where_it_says_so(normalize):
    white = Material("torrance_sparrow", normalize=normalize, fresnel="none", albedo=0)
    for masking in ("smith", "v_cavity"):
        cases = [white.replace(masking=masking, roughness=r) for r in (0.55, 0.7, 0.78, 0.85, 1)]
        gains = [largest_albedo(case) > 1 + ENERGY_TOLERANCE for case in cases]
        assert gains == ["conserving" in case.violations for case in cases]

"""Every sampler against its pdf and its value."""

import numpy as np
import pytest

from lobelab import Material
from lobelab.analysis.checks.probes import has_sampler
from tests.support.cases import every_variant, rng_for, with_values
from tests.support.checks import assert_close, chi_square
from tests.support.directions import direction, even_rule, random_directions, reflection_rule
from tests.support.lobes import dirac_lobes

# With some hundreds of seeded tests, a sound sampler fails one in a hundred runs of them all.
SIGNIFICANCE = 2e-5


def broad(material):
    """Lobes wide enough for the chi-square test's cells, and anisotropic where they can be."""
    if "roughness" in material.params and not isinstance(material.params["roughness"], tuple):
        material = with_values(material, roughness=(0.5, 0.75))
    return with_values(material, exponent=(12, 30))


def views(material):
    found = [direction(25, 40), direction(75, 200)]
    return found + (
        [direction(160, 10), direction(115, 70)] if "transmits" in material.traits else []
    )


def p_value(material, wo, rng, density=None):
    def draw(u):
        drawn = material.sample(wo, u)
        return drawn.wi, (drawn.pdf > 0) & ~drawn.delta

    return chi_square(draw, density or (lambda wi: material.pdf(wi, wo)), rng)


# The generic sampler's peak is too sharp for this test's cells; the mean weight covers it.
@every_variant(has_sampler)
def test_samples_follow_the_pdf(material):
    case, rng = broad(material), rng_for(material)
    for wo in views(case):
        assert p_value(case, wo, rng) > SIGNIFICANCE, f"{case!r} from {wo}"


def test_the_chi_square_test_notices_a_roughness_three_percent_off():
    material, wo = Material("gold", roughness=0.5), direction(25, 40)
    other = material.replace(roughness=0.515)
    assert p_value(material, wo, rng_for(material), lambda wi: other.pdf(wi, wo)) < SIGNIFICANCE


@every_variant()
def test_the_mean_weight_is_the_integral_of_the_value(material):
    rng = rng_for(material)
    cases = [broad(material)]
    if "transmits" not in material.traits:  # the rule for the far side cannot follow a sharp lobe
        cases += [material, with_values(material, roughness=0.08, exponent=20000)]
    for case in dict.fromkeys(cases):
        for wo in views(case):
            rules = [reflection_rule(wo)]
            rules += [even_rule(-np.sign(wo[2]))] if "transmits" in case.traits else []
            integrals = [(area * abs(wi[:, 2]))[:, None] * case.eval(wi, wo) for wi, area in rules]
            parts = np.concatenate(integrals)
            drawn = case.sample(wo, rng.random((100_000, 3)))
            weights = np.where(drawn.delta[:, None], 0, drawn.weight).astype(float)
            variance = weights.var(0) / len(weights)
            if "stochastic" in case.traits:
                variance += (parts**2).sum(0)
            # Capped, so that a sampler cannot pass by being noisy.
            noise = np.minimum(4.5 * np.sqrt(variance), 0.05 * parts.sum(0)) + 1e-5
            assert_close(weights.mean(0), parts.sum(0), 2e-3, noise, f"{case!r} from {wo}")


@every_variant(lambda material: "stochastic" not in material.traits)
def test_a_sample_reports_the_pdf_and_the_weight_of_its_direction(material):
    case, rng = broad(material), rng_for(material)
    wo = random_directions(rng, 2000, limit=179 if "transmits" in case.traits else 89)
    drawn = case.sample(wo, rng.random((2000, 3)))
    smooth = (drawn.pdf > 0) & ~drawn.delta
    assert smooth.any() or drawn.delta.any()
    if smooth.any():
        wi, wo = drawn.wi[smooth], wo[smooth]
        pdf = case.pdf(wi, wo)
        assert_close(drawn.pdf[smooth], pdf, 1e-3, 1e-7, "pdf", wi=wi, wo=wo)
        weight = case.eval(wi, wo) * np.abs(wi[:, 2:]) / pdf[:, None]
        assert_close(drawn.weight[smooth], weight, 1e-3, 1e-6, "weight", wi=wi, wo=wo)


@every_variant(lambda material: material.has_dirac)
def test_the_dirac_lobes_that_are_drawn_are_those_that_are_listed(material):
    count = 20_000
    u = rng_for(material).random((count, 3))
    u[:, 2] = (np.arange(count) + 0.5) / count
    seen_from = np.array(views(material))
    listed = dirac_lobes(material, seen_from)
    for wo, directions, weights, _ in zip(seen_from, *listed, strict=True):
        drawn = material.sample(wo, u)
        wi, weight = drawn.wi[drawn.delta], drawn.weight[drawn.delta].astype(float)
        along = np.linalg.norm(directions[:, None] - wi, axis=-1) < 1e-5
        assert along.any(0).all(), f"from {wo}, a drawn lobe is not listed"
        shared = np.linalg.norm(directions[:, None] - directions, axis=-1) < 1e-5
        if len(directions):
            assert_close(along @ weight / count, shared @ weights, 2e-3, 3e-4, f"from {wo}")


@pytest.mark.parametrize("ndf", ["ggx", "beckmann"])
def test_drawing_visible_normals_keeps_every_weight_at_most_one(ndf):
    material = Material("microfacet", ndf=ndf, fresnel="none", albedo=0, roughness=(0.4, 0.9))
    rng = rng_for(material)
    drawn = material.sample(random_directions(rng, 50_000), rng.random((50_000, 3)))
    assert 0.999 < drawn.weight.max() < 1.001

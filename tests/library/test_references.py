"""Every model and term against its float64 reference."""

import itertools

import numpy as np
import pytest

import lobelab
from lobelab import Material
from lobelab.catalog.library import names_in_folder
from lobelab.catalog.presets import main_presets
from tests import reference
from tests.reference.registry import WITHIN, dot, rgb, unit, values_of
from tests.support.cases import every_variant, randomized, rng_for, with_values
from tests.support.checks import assert_close
from tests.support.directions import BELOW, pairs

ROUGHNESSES = [0.01, 0.013, 0.02, 0.05, 0.2, 0.5, 1.0, (0.01, 0.3), (0.9, 0.3)]


def assert_matches_reference(material, wi, wo):
    expected = reference.evaluate(material, wi, wo)
    # The floor is 1e-5 per steradian, or a ten-millionth of the peak where that is more.
    floor = max(1e-5, 1e-7 * np.max(expected * np.abs(wi[:, 2:] * wo[:, 2:])))
    assert_close(material.eval(wi, wo), expected, 1e-3, floor, repr(material), wi=wi, wo=wo)


def test_every_model_and_term_has_a_reference():
    for name in lobelab.models():
        assert name in reference.MODELS, f'add a formula under @model("{name}") to tests/reference'
    for name in lobelab.terms():
        assert name in reference.TERMS, f'add a formula under @term("{name}") to tests/reference'


@every_variant(lambda material: "stochastic" not in material.traits)
def test_the_shader_computes_the_formula(material):
    rng = rng_for(material)
    wi, wo = pairs(rng, both_sides="transmits" in material.traits)
    cases = {material, *(randomized(material, rng) for _ in range(8))}
    cases |= {with_values(material, roughness=roughness) for roughness in ROUGHNESSES}
    cases |= {with_values(material, exponent=exponent) for exponent in (1, 5000, 100000)}
    for case in cases:
        assert_matches_reference(WITHIN[case.model](case), wi, wo)


@pytest.mark.parametrize("name", main_presets())
def test_each_preset_computes_its_formula(name):
    material = Material(name)
    if "stochastic" in material.traits:
        pytest.skip("its value is an estimate")
    wi, wo = pairs(rng_for(material), both_sides="transmits" in material.traits)
    assert_matches_reference(material, wi, wo)


@pytest.mark.parametrize(
    ("ndf", "masking"), list(itertools.product(names_in_folder("ndf"), names_in_folder("masking")))
)
def test_any_distribution_goes_with_any_masking_term(ndf, masking):
    fresnels = names_in_folder("fresnel")
    turn = names_in_folder("ndf").index(ndf) + names_in_folder("masking").index(masking)
    material = Material("gold", ndf=ndf, masking=masking, fresnel=fresnels[turn % len(fresnels)])
    wi, wo = pairs(rng_for(material), 200)
    for roughness in ROUGHNESSES:
        assert_matches_reference(material.replace(roughness=roughness), wi, wo)


@pytest.mark.parametrize("name", lobelab.terms())
def test_each_term_alone_computes_its_formula(name):
    folder, option = name.split("/")
    material = Material("microfacet", **{folder: option})
    rng = rng_for(material)
    wi, wo = pairs(rng)
    i, o = wi.astype(float), wo.astype(float)
    h = unit(i + o)
    component, inputs = {
        "ndf": ("d", [h]),
        "masking": ("g", [i, o, h]),
        "fresnel": ("f", [dot(i, h)]),
    }[folder]
    for roughness in ROUGHNESSES:
        case = randomized(material, rng).replace(roughness=roughness)
        with np.errstate(all="ignore"):
            expected = rgb(reference.TERMS[name](values_of(case), *inputs))
        floor = 1e-7 * expected.max() if folder == "ndf" else 1e-6
        assert_close(case.eval(wi, wo, component), expected, 1e-3, floor, repr(case), wi=wi, wo=wo)


@every_variant(lambda material: "transmits" not in material.traits)
def test_an_opaque_model_is_black_from_below(material):
    wi, wo = pairs(rng_for(material), 50)
    for i, o in [(wi * BELOW, wo), (wi, wo * BELOW), (wi * BELOW, wo * BELOW)]:
        assert not material.eval(i, o).any()
        assert not material.pdf(i, o).any()
    assert not material.sample(wo * BELOW, [0.3, 0.6, 0.05]).weight.any()


@pytest.mark.parametrize(
    "model", [m for m in lobelab.models() if "diffuse" in Material(m).components]
)
def test_diffuse_and_specular_add_up_to_the_whole(model):
    material = Material(model)
    wi, wo = pairs(rng_for(material), 100, both_sides=True)
    parts = material.eval(wi, wo, "diffuse") + material.eval(wi, wo, "specular")
    assert_close(parts, material.eval(wi, wo), 1e-5, 1e-7, model, wi=wi, wo=wo)

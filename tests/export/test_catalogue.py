"""The exported text itself, compiled and run, for every model and term."""

import numpy as np
import pytest

import lobelab
from lobelab import Material
from lobelab.analysis.verify import runners
from lobelab.export import TARGETS
from tests.export.needs import (
    ENGINES,
    LANGUAGES,
    MORE_LANGUAGES,
    OFFLINE,
    OTHER_CHOICES,
    assert_agrees,
    exportable_variants,
    with_tools,
)
from tests.support.breadth import EXHAUSTIVE, in_turn
from tests.support.cases import label, randomized, rng_for
from tests.support.directions import random_directions

MODELS = {model: exportable_variants(model) for model in lobelab.models()}


def at_random(material, salt):
    return randomized(material, np.random.default_rng([rng_for(material).integers(1 << 30), salt]))


def test_these_tests_cover_every_target():
    assert {*LANGUAGES, *MORE_LANGUAGES, *ENGINES} == TARGETS.keys()


# The targets of a group share most of their code, so they take the models in turn.
GROUPS = [("glsl", "glsl-es"), ("hlsl",), ("wgsl", "bevy"), ("shadertoy", "threejs", "brdf")]
GROUPS += [("godot", "metal"), OFFLINE]


@pytest.mark.parametrize(
    ("model", "target"),
    [
        (model, target)
        for index, model in enumerate(MODELS)
        for group in GROUPS
        for target in in_turn(group, index)
    ],
)
def test_every_model_computes_the_librarys_values(model, target):
    # RSL has no integers, with which a walk draws its random numbers.
    variant = next(m for m in MODELS[model] if target != "rsl" or "stochastic" not in m.traits)
    material = at_random(variant, list(TARGETS).index(target))
    # Samplers are slow to compile, so each model's runs in one language. Browsers validate the rest.
    sampled_in = GROUPS[(2, 1, 0, 5, 5)[list(MODELS).index(model) % 5]]
    sampling = target in (*sampled_in, "metal") or EXHAUSTIVE
    assert_agrees(material, target, sampling=sampling)


@pytest.mark.parametrize(
    ("index", "material"),
    list(enumerate(OTHER_CHOICES)),
    ids=[label(m.model, dict(m.variant.choices)) for m in OTHER_CHOICES],
)
def test_every_other_choice_runs_as_constants_in_one_language(index, material):
    assert_agrees(at_random(material, 0), LANGUAGES[index % 4], constants=True)


@pytest.mark.parametrize("target", ["hlsl", "wgsl", "godot", "metal"])
@pytest.mark.parametrize("multiscatter", ["compensated", "walk"])
def test_matrices_and_hashes_mean_the_same_in_each_language(multiscatter, target):
    assert_agrees(Material("gold", roughness=(0.8, 0.5), multiscatter=multiscatter), target)


@pytest.mark.parametrize("term", lobelab.terms())
def test_every_term_alone_equals_that_part_of_microfacet(term):
    index = lobelab.terms().index(term)
    for group in (("glsl", *OFFLINE), ("hlsl", "wgsl", "metal"), ("glsl-es", *ENGINES)):
        target = group[index % len(group)]
        assert_agrees(term, target, sampling=term.startswith("ndf") and target not in ENGINES)


@pytest.mark.parametrize("target", LANGUAGES)
def test_the_sharpest_peak_survives(target):
    assert_agrees(Material("gold", roughness=(0.01, 0.03)), target)


@pytest.mark.parametrize("target", TARGETS)
def test_a_nested_mix_keeps_each_materials_own_values(target):
    inner = Material("mix", a=Material("gold", ndf="beckmann"), b="phong", weight=0.3)
    material = Material("mix", a=inner, b=Material("copper", roughness=0.5), weight=0.4)
    assert_agrees(
        material, target, prefix="m", constants=target in ("glsl", "wgsl", "godot", "vex")
    )


@pytest.mark.parametrize("target", ["glsl", "hlsl", "wgsl"])
@pytest.mark.parametrize("model", ["mirror", "thin_glass", "glass"])
def test_the_listed_dirac_lobes_carry_the_materials_albedo_and_transmittance(model, target):
    material = Material(model)
    wo = np.float32(random_directions(np.random.default_rng(1), 64))
    lobes = [f"brdf_dirac(brdf_params(), a, {lobe})" for lobe in range(2)]
    power = [f"{lobe}.weight * {lobe}.eta * {lobe}.eta" for lobe in lobes]
    expected = [material.albedo(wo), material.transmittance(wo)][: 1 + (model != "mirror")]
    power, rows = power[: len(expected)], runners.packed([(wo, wo)] * len(expected))
    code = lobelab.export(material, target)
    if target == "glsl":
        values = runners.run_fragment(runners.glsl_shader(code, power, "330 core"), rows)
    else:
        values = with_tools(getattr(runners, f"run_{target}"), code, power, rows)
    np.testing.assert_allclose(values, np.concatenate(expected), atol=5e-3)  # albedo is sampled

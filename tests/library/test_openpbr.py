"""OpenPBR's lobes, which the generic tests do not turn on, and the switches that follow its values.

LOBELAB_EXHAUSTIVE=1 puts every furnace case through the tests that otherwise get two.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import lobelab
from lobelab import LobelabError, Material
from lobelab.analysis.checks.symmetry import is_isotropic
from lobelab.analysis.fitting.unknowns import Unknowns
from lobelab.formats import images
from lobelab.gpu.device import current_device
from tests.library import test_edges, test_sampling
from tests.library.test_references import assert_matches_reference
from tests.support.breadth import EXHAUSTIVE, slow
from tests.support.cases import randomized, rng_for
from tests.support.directions import pairs
from tests.support.furnace import CASES, GLASS, furnace_errors, white

CHOSEN = list(CASES) if EXHAUSTIVE else ["thin glass and subsurface", "coat and fuzz"]
cases = pytest.mark.parametrize("case", [pytest.param(CASES[name], id=name) for name in CHOSEN])
SMALL = {"size": 8, "zoom": 2.5, "light": None}


@cases
def test_the_lobes_compute_their_formulas(case):
    material = Material("openpbr", **case)
    rng = rng_for(material)
    wi, wo = pairs(rng, 100, both_sides="transmits" in material.traits)
    for _ in range(3):
        assert_matches_reference(randomized(material, rng), wi, wo)


@cases
def test_white_loses_no_light_in_a_furnace(case):
    rng = np.random.default_rng(0)
    for _ in range(3):
        material = white(case, rng)
        assert furnace_errors(material, rng).max() < 0.01, repr(material)


@slow
@cases
def test_the_lobes_are_sampled_soundly(case):
    material = Material("openpbr", **case)
    rough = material.replace(
        specular_roughness=0.6, specular_roughness_anisotropy=0.4, coat_roughness=0.5
    )
    test_sampling.test_samples_follow_the_pdf(rough)
    test_sampling.test_the_mean_weight_is_the_integral_of_the_value(rough)
    test_edges.test_every_value_is_finite_and_not_negative(material)


def test_it_is_isotropic_unless_it_is_given_an_anisotropy():
    rough = Material("openpbr", specular_roughness=0.8, base_metalness=0.5)
    assert is_isotropic(rough)
    assert not is_isotropic(rough.replace(specular_roughness_anisotropy=0.1))


def test_its_values_are_those_of_adobes_implementation():
    recorded = json.loads(
        (Path(__file__).parents[1] / "fixtures" / "openpbr_adobe.json").read_text()
    )
    for case in recorded["cases"]:
        material = Material("openpbr", **case["params"])
        if EXHAUSTIVE or not any(
            on for name, on in material.variant.features if name in ("coat", "fuzz", "solid")
        ):
            found = material.eval(case["wi"], case["wo"])
            np.testing.assert_allclose(
                found, case["f"], case["tolerance"], err_msg=str(case["params"])
            )


def test_smooth_transmission_is_glass_and_a_thin_wall_is_thin_glass():
    wo = [[0, 0, 1], [0.8, 0, 0.6], [0.6, 0, -0.8], [0.8, 0, -0.6]]
    for model, thin in [("thin_glass", True), ("glass", False)][: 1 + EXHAUSTIVE]:
        ours = Material("openpbr", **CASES["thin glass and subsurface"]).replace(
            **GLASS, specular_roughness=0, geometry_thin_walled=thin
        )
        np.testing.assert_allclose(ours.albedo(wo), Material(model).albedo(wo), atol=1e-5)


@pytest.mark.parametrize(
    ("weight", "word"),
    [
        ("base_metalness", "f82"),
        ("coat_weight", "coat_ior"),
        ("fuzz_weight", "fuzz_color"),
        ("thin_film_weight", "airy"),
        ("transmission_weight", "glass_loss"),
        ("subsurface_weight", "subsurface_color"),
    ],
)
def test_a_lobe_is_exported_only_with_a_weight(weight, word):
    assert word not in lobelab.export("openpbr").lower()
    assert word in lobelab.export("openpbr", **{weight: 0.5}).lower()


def test_sliders_compile_nothing_while_the_same_lobes_are_on():
    material = Material("openpbr", **CASES["coat and fuzz"])
    rng = rng_for(material)
    material.eval([0, 0, 1], [0, 0, 1])
    with current_device() as device:
        before = device.compilations
        for moved in (
            randomized(material, rng),
            material.replace(base_metalness=1, coat_roughness=0),
        ):
            moved.eval([0, 0, 1], [0, 0, 1])
        assert device.compilations == before


def test_parameters_without_effect_are_idle_and_a_fit_holds_them():
    bare, coated = Material("openpbr"), Material("openpbr", coat_weight=1)
    assert bare.idle - coated.idle == {name for name in bare.params if "coat" in name} - {
        "coat_weight"
    }
    free = Unknowns.of(bare, ()).parameters
    assert set(free) == {name for name in bare.params if name.startswith(("base", "specular"))}
    assert Unknowns.of(coated, ()).parameters["coat_weight"].low > 0


def test_a_map_on_a_weight_turns_its_lobe_on(tmp_path):
    images.write_exr(path := tmp_path / "weight.exr", np.ones((2, 2, 3), np.float32))
    mapped = Material("mix", a="openpbr", maps={"a.geometry_opacity": path})
    for material in (mapped, pickle.loads(pickle.dumps(mapped)), mapped.replace(weight=0.2)):
        assert "transmits" in material.traits
    assert "transmits" not in mapped.replace(maps={"a.geometry_opacity": None}).traits


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("shine if glos > 0", "gloss"),
        ("shine if gloss > 0: tint", "tint"),
        ("gloss if gloss > 0", "declared twice"),
        ("shine if gloss >", "cannot make sense"),
    ],
)
def test_a_faulty_feature_is_an_error_at_its_line(tmp_path, line, problem):
    code = "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(p.gloss); }"
    (path := tmp_path / "m.glsl").write_text(
        f"// @param float gloss = 0\n// @feature {line}\n{code}"
    )
    with pytest.raises(LobelabError, match=f":2.*{problem}"):
        Material(path)


def test_emission_and_opacity_show_in_a_picture():
    glow = {"emission_luminance": 4, "emission_color": (1, 0.5, 0), "geometry_opacity": 0.25}
    black = Material("openpbr", base_weight=0, specular_weight=0, geometry_thin_walled=True, **glow)
    picture = lobelab.render(black, env="furnace", **SMALL)
    # The near wall, the far wall through its holes, and the furnace through both.
    expected = np.array([1, 0.5, 0]) * (1 + 0.75) + 0.75**2
    np.testing.assert_allclose(picture.mean((0, 1)), expected, 0.01)


@slow
@pytest.mark.parametrize(
    "values",
    [
        {"subsurface_weight": 1, "subsurface_radius": 0.3},
        {"subsurface_weight": 0.6, "base_metalness": 0.3, "coat_weight": 1, "fuzz_weight": 0.5},
        GLASS | {"specular_roughness": 0.7},
        GLASS | {"specular_roughness": 0, "transmission_depth": 1, "transmission_scatter": 1},
        {"transmission_weight": 0.7, "coat_weight": 1, "geometry_opacity": 0.6},
    ],
    ids=str,
)
def test_a_white_sphere_vanishes_in_the_furnace(values):
    material = Material("openpbr", base_color=1, subsurface_color=1, **values)
    picture = lobelab.render(material, env="furnace", samples=512, size=16, zoom=1.3, light=None)
    assert picture.mean() == pytest.approx(1, abs=0.01)


@slow
def test_a_thick_subsurface_has_its_colour():
    color = (0.8, 0.5, 0.15)
    walked = Material(
        "openpbr",
        subsurface_weight=1,
        subsurface_color=color,
        subsurface_radius=0.003,
        subsurface_radius_scale=1,
    )
    picture = lobelab.render(walked, env="furnace", samples=256, **SMALL)
    np.testing.assert_allclose(picture.mean((0, 1)), walked.albedo([0, 0, 1]), atol=0.025)

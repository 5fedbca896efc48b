"""Changing the model, resetting it, and matching the look."""

import numpy as np
import pytest

import lobelab
from lobelab import Material
from lobelab.analysis.fitting.look import match_look
from lobelab.analysis.switching import changes, switch_model, with_initial_values
from lobelab.catalog.presets import main_presets

WO = [0.5, 0, 0.75**0.5]


def test_an_untouched_material_leaves_every_model_as_it_comes():
    models = [Material(name) for name in lobelab.models()]
    for old in (*models, *map(Material, main_presets()), Material("merl_brass")):
        assert not changes(old)
        assert all(switch_model(old, model).params == model.params for model in models), old.name


@pytest.mark.parametrize(
    ("old", "edits", "model", "carried"),
    [
        ("gold", {"roughness": 0.1}, "glass", {"roughness": 0.1}),
        ("gold", {"roughness": 0.1}, "eon", {}),
        ("gold", {"roughness": 0.1}, "sheen", {}),
        ("gold", {"ior": (0.1, 0.4, 1.4)}, "glass", {}),
        ("gold", {"k": 3}, "mirror", {"ior": (0.0412, 0.4278, 1.4618), "k": 3}),
        ("mirror", {"ior": 2, "k": 3}, "microfacet", {"ior": 2, "k": 3, "albedo": 0}),
        ("red_plastic", {"ior": 1.8}, "glass", {"ior": 1.8}),
        ("red_plastic", {"ior": 1.8}, "mirror", {}),
        ("red_plastic", {"albedo": 0.3}, "gltf", {"base_color": 0.3}),
        ("red_plastic", {"albedo": 0}, "lambert", {}),
        ("glass", {"ior": 0.7}, "subsurface", {}),
        ("disney", {"specular": 1, "metallic": 1}, "gltf", {"metallic": 1}),
        ("disney", {"specular": 1}, "ward", {}),
        ("ward", {"specular": 0.2}, "modified_phong", {"specular": 0.2}),
        ("phong", {"specular": 0.9, "exponent": 9}, "modified_phong", {"exponent": 9}),
        ("phong", {"specular": 0.9, "exponent": 9}, "blinn_phong", {"specular": 0.9}),
        ("he", {"sigma": 1}, "oren_nayar", {}),
        ("gold", {"ndf": "ward", "normalize": True}, "glass", {"ndf": "ward", "normalize": True}),
    ],
)
def test_a_change_is_carried_only_where_it_means_the_same(old, edits, model, carried):
    assert changes(switch_model(Material(old, **edits), model)) == carried


def test_a_preset_that_was_saved_under_another_name_comes_out_neither_black_nor_absurd():
    """All of its values then count as changed."""
    for name in ("gold", "hazy_steel", "soap_film", "he_rough_aluminum", "brushed_phong_metal"):
        old = Material(name).named("mine")
        assert switch_model(old, "lambert").albedo(WO).max() > 0.1, name
        assert np.min(switch_model(old, "glass").params["ior"]) >= 1, name


def test_an_engines_shader_shares_its_usual_parameters(tmp_path):
    (tmp_path / "lit.glsl").write_text("vec3 tint(vec3 c) { return c; }")
    shader = lobelab.Shader(tmp_path / "lit.glsl", entry="tint(base_color) * roughness / 3.2")
    new = switch_model(Material("ward", albedo=0.25, roughness=0.7), shader)
    assert changes(new) == {"base_color": 0.25, "roughness": 0.7}


def test_a_reset_reaches_parts_and_choices_not_taken_and_keeps_the_maps():
    maps = {"roughness": "worn.png"}
    edited = Material("gold", fresnel="thin_film", film_ior=2, k=1, maps=maps)
    gold = Material("gold", maps=maps)
    assert with_initial_values(edited) == gold
    assert with_initial_values(edited.replace(fresnel="exact")) == gold
    assert with_initial_values(Material("mix", a=edited, weight=0.1)) == Material("mix", a=gold)
    assert with_initial_values(Material("soap_film", fresnel="exact")) == Material("soap_film")


def test_gltf_matched_to_gold_is_a_metal_with_its_reflectance():
    done = []
    match = match_look("gold", Material("gltf", maps={"normal": "n.png"}), progress=done.append)
    gold, found = Material("gold").params, match.material.params
    n, k = np.array(gold["ior"]), np.array(gold["k"])
    reflectance = ((n - 1) ** 2 + k**2) / ((n + 1) ** 2 + k**2)
    assert found["base_color"] == pytest.approx(reflectance, abs=0.03)
    assert (found["metallic"], found["roughness"]) == pytest.approx((1, 0.3), abs=0.03)
    assert match.difference < 0.02 and done == sorted(done) and done[-1] == 1
    assert list(match.material.maps) == ["normal"]

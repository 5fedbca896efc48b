import json
from pathlib import Path

import numpy as np
import pytest

import lobelab
from lobelab import Material
from lobelab.analysis.fitting.api import candidates
from lobelab.catalog import library
from lobelab.catalog.presets import collection, collections, main_presets
from lobelab.catalog.search import library_items, search


def found(query):
    return [item.source for item in search(query, library_items())]


@pytest.mark.parametrize(
    ("query", "first", "also"),
    [
        ("Cook-Torrance", "cook_torrance", "microfacet"),
        ("cooktorrance", "cook_torrance", "microfacet"),
        ("cook torrence", "cook_torrance", "microfacet"),
        ("Oren Nayar", "oren_nayar", "eon"),
        ("oren nayer", "oren_nayar", "eon"),
        ("velvet", "velvet", "sheen"),
        ("velvit", "velvet", "sheen"),
        ("GOLD", "gold", "merl_gold_paint"),
        ("glod", "gold", "merl_gold_paint"),
        ("aluminium", "aluminum", "merl_aluminium"),
        ("lamb", "lambert", "lambert_sphere"),
        ("anodised", "anodized_titanium", "anodized_titanium"),
    ],
)
def test_a_search_finds_what_was_meant(query, first, also):
    assert found(query)[0] == first
    assert also in found(query)[:8]


def test_a_search_goes_by_declared_words_and_corrects_only_what_finds_nothing():
    assert {"microfacet", "gltf", "disney", "glass"} <= set(found("GGX")[:6])
    assert "grass" not in found("glass")
    assert "wood" in found("krivanek")
    assert found("zzzzqq") == found("gold velvet") == []
    assert len(found(" - ")) == len(library_items())


def test_everything_is_the_first_match_for_its_own_name():
    for item in library_items():
        assert found(item.source)[0] == item.source


def test_each_model_has_a_category_and_gives_meanings_only_to_its_own_parameters():
    for name in lobelab.models():
        declared = library.library_source(f"models/{name}").declaration
        assert declared.category, name
        assert dict(declared.meanings).keys() <= {p.name for p in declared.parameters}, name


def test_list_searches_and_keeps_a_collection_to_one_line(cli):
    assert cli("list ggx --names").out.split()[0] == "ndf/ggx"
    assert "Oren-Nayar (model; Diffuse)" in cli("list oren nayar").out
    assert set(collection("merl")) <= set(cli("list merl --names").out.split())
    assert "merl_brass" not in cli("list").out
    nothing = cli("list zzzzqq")
    assert nothing.code and "zzzzqq" in nothing.err


def test_a_collection_owns_its_prefix_and_stays_out_of_rankings():
    for name in collections():
        assert all(preset.startswith(f"{name}_") for preset in collection(name))
        assert not any(other.startswith(f"{name}_") for other in (*main_presets(), *candidates()))


def test_the_merl_presets_give_the_values_of_another_implementation():
    path = Path(__file__).parents[1] / "library" / "values" / "sgd.json"
    cases = json.loads(path.read_text("utf-8"))["cases"]
    assert len(cases) == len(collection("merl"))
    for case in cases:
        material = Material(f"merl-{case['name']}")
        assert material == Material("sgd", **case["params"])
        np.testing.assert_allclose(material.eval(case["wi"], case["wo"]), case["value"], rtol=3e-3)

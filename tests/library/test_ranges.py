"""Published values are taken, also where they lie beyond a slider's range."""

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab import LobelabError, Map, Material, check
from lobelab.analysis.fitting.unknowns import Unknowns
from tests.library.test_references import assert_matches_reference
from tests.support.cases import every_variant, numeric, rng_for
from tests.support.directions import direction, pairs

CLAY = {"cx1": (-1.089701, -1.102701, -1.107603), "n1": (17.968505, 11.024489, 21.270282)}
CLAY |= {"cy1": CLAY["cx1"], "cz1": (-1.354682, -2.714801, -1.569866)}

PUBLISHED = {
    "pbrt-v1's clay": ("lafortune", CLAY),
    "a high index": ("microfacet", {"ior": 11.2}),
    "the same as glass": ("glass", {"ior": 11.2, "roughness": 0.3}),
    "the same as a coat": ("coated_diffuse", {"ior": 11.2}),
    "gold in the infrared": ("microfacet", {"ior": 11.2, "k": 55}),
    "Ngan's sharpest Phong lobe": ("modified_phong", {"exponent": 121000}),
    "Low's sharpest Ashikhmin-Shirley lobe": ("ashikhmin_shirley", {"exponent": 621578}),
    "the most of Ngan's fits of He": ("he", {"sigma": 8.74, "tau": 103, "ior": 15}),
    "magnesium fluoride": ("glass", {"ior": 1.378, "abbe": 106, "roughness": 0.3}),
    "a film of silicon": ("microfacet", {"fresnel": "thin_film", "film_ior": 4.1}),
    "diamond for Disney's model": ("disney", {"specular": 2.15}),
}


@pytest.mark.parametrize(("model", "params"), PUBLISHED.values(), ids=PUBLISHED)
def test_a_published_value_is_taken_computed_and_saved(model, params, tmp_path):
    material = Material(model, **params)
    wi, wo = pairs(rng_for(material), 100, both_sides="transmits" in material.traits)
    assert_matches_reference(material, wi, wo)
    material.save(tmp_path / "saved.toml")
    assert Material(tmp_path / "saved.toml").params == material.params


@every_variant(lambda m: m.params.get("ndf", "ggx") == "ggx" and "stochastic" not in m.traits)
def test_the_formula_holds_out_to_the_hard_limits(material):
    wi, wo = pairs(rng_for(material), 50, both_sides="transmits" in material.traits)
    for p in numeric(material):
        for limit in set(p.limits) - {p.low, p.high}:
            assert_matches_reference(material.replace(**{p.name: limit}), wi, wo)


@pytest.fixture
def shader(tmp_path):
    def write(declaration, value="p.gain"):
        code = f"vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{ return vec3({value}); }}"
        (tmp_path / "mine.glsl").write_text(f"// @param {declaration}\n{code}")
        return tmp_path / "mine.glsl"

    return write


def test_a_hard_range_widens_what_is_taken_and_leaves_the_slider(shader):
    path = shader("float gain = 3 [0, 1] hard [-2, 8] log in dB: Help.")
    (gain,) = Material(path).parameters
    assert (gain.low, gain.high, gain.log, gain.unit) == (0, 1, True, "dB")
    assert Material(path, gain=8).eval(direction(0), direction(0)) == pytest.approx(8)
    with pytest.raises(LobelabError, match="between -2 and 8"):
        Material(path, gain=8.1)


@pytest.mark.parametrize(
    ("declaration", "message"),
    [
        ("float gain = 1 [0, 2] hard [0, 1]", "must include its slider's"),
        ("float gain = 1 [0, 2] hard [1, 5]", "must include its slider's"),
        ("float gain = 1 [0, 2] hard [5]", "takes 2 numbers"),
        ("float gain = 1 hard [0, 5]", "gain"),
        ("choice gain = a [a, b] hard [0, 1]", "not a number"),
    ],
)
def test_a_bad_hard_range_is_an_error_at_its_line(shader, declaration, message):
    with pytest.raises(LobelabError, match=f"mine.glsl:1.*{message}"):
        Material(shader(declaration))


def test_check_searches_out_to_the_hard_limits(shader):
    assert check(shader("float gain = 0.1 [0, 0.2]"), only="non_negative").ok
    assert not check(shader("float gain = 0.1 [0, 0.2] hard [-1, 1]"), only="non_negative").ok


def test_a_map_reaches_beyond_the_slider(tmp_path):
    Image.new("L", (1, 1), 255).save(tmp_path / "white.png")
    maps = {"ior": Map(tmp_path / "white.png", range=(1, 15))}
    mapped = lobelab.render("black_plastic", size=8, maps=maps)
    plain = lobelab.render(Material("black_plastic", ior=15), size=8)
    np.testing.assert_allclose(mapped, plain, rtol=1e-4)


def test_a_fit_can_start_beyond_the_slider():
    clay = Material("lafortune", **CLAY)
    unknowns = Unknowns.of(clay, ())
    assert unknowns.material_at(unknowns.point_of(clay)).params["cz1"] == pytest.approx(
        CLAY["cz1"], rel=1e-5
    )

"""The Python interface."""

import concurrent.futures
import copy
import io
import pickle
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import lobelab
from lobelab import LobelabError, Material
from lobelab.gpu.device import current_device
from tests.support.directions import random_directions

UP = [0, 0, 1]


def test_arrays_broadcast_and_results_are_float32():
    gold = Material("gold")
    wi, wo = random_directions(np.random.default_rng(0), 12).reshape(2, 6, 3)
    value = gold.eval(wi[:, None], wo[:4])
    assert (value.shape, value.dtype) == ((6, 4, 3), np.float32)
    assert np.array_equal(value[2, 3], gold.eval(wi[2], wo[3]))
    assert gold.pdf(wi[:, None], wo).shape == (6, 6)
    assert gold.albedo(wo.reshape(2, 3, 3)).shape == (2, 3, 3)
    drawn = gold.sample(UP, np.full((5, 2, 3), 0.3))
    assert (drawn.wi.shape, drawn.weight.shape, drawn.pdf.shape) == ((5, 2, 3), (5, 2, 3), (5, 2))
    assert drawn.delta.dtype == bool
    assert gold.eval(np.empty((0, 3)), UP).shape == gold.albedo(np.empty((0, 3))).shape == (0, 3)


@pytest.mark.parametrize("name", ["gold", "red_plastic", "frosted_glass"])
def test_a_long_array_is_the_same_as_its_pieces(name):
    material, wi = Material(name), random_directions(np.random.default_rng(0), 600_001)
    pieces = np.concatenate([material.eval(piece, UP) for piece in np.array_split(wi, 2)])
    assert np.allclose(material.eval(2 * wi, UP), pieces, rtol=1e-4, atol=1e-7)
    wi[400_003] = np.nan
    with pytest.raises(LobelabError, match="not finite"):
        material.eval(wi, UP)


def test_directions_need_not_be_unit():
    assert Material("gold").eval([3, 0, 4], [0, 0, 9]) == pytest.approx(
        Material("gold").eval([0.6, 0, 0.8], UP)
    )


def test_lambert_has_the_albedo_that_it_was_given():
    assert Material("wood").albedo([0.8, 0, 0.6]) == pytest.approx([0.5, 0.3, 0.19], rel=1e-5)


def test_a_material_is_a_value():
    gold = Material("Gold", roughness=0.2)
    rougher = gold.replace(roughness=(0.3, 0.4), ndf="trowbridge_reitz")
    gold.params["roughness"] = 0.9
    assert (gold.params["roughness"], rougher.params["roughness"]) == (0.2, (0.3, 0.4))
    assert (
        rougher.replace(roughness=np.float64(0.2)) == gold == Material("microfacet", **gold.params)
    )
    assert len({gold, rougher, pickle.loads(pickle.dumps(gold)), eval(repr(gold))}) == 2


def test_switching_model_keeps_what_the_two_share():
    ward = Material("microfacet", roughness=(0.1, 0.2), albedo=0.7).with_model("ward")
    assert (ward.model, ward.params["roughness"], ward.params["albedo"]) == (
        "ward",
        (0.1, 0.2),
        0.7,
    )
    assert Material("oren_nayar", variant="full").with_model("ward").params["variant"] == "ward"
    assert Material("gold", ndf="ward", normalize=True).with_model("glass").params["normalize"]


def test_a_changed_value_survives_a_choice_that_has_no_use_for_it():
    polarized = Material("gold", polarization="s")
    assert polarized.replace(fresnel="schlick").replace(fresnel="exact") == polarized
    assert "polarization" not in Material("gold", fresnel="schlick").params


def test_changing_numbers_compiles_nothing():
    Material("gold").eval(UP, UP)
    with current_device() as device:
        before = device.compilations
        for roughness in (0, 0.5, (0.2, 1)):
            Material("red_plastic", roughness=roughness).eval(UP, UP)
        assert device.compilations == before


def test_a_notebook_shows_its_picture():
    pixels = np.asarray(Image.open(io.BytesIO(Material("red_plastic")._repr_png_())))
    red, green, _ = pixels[128, 128]
    assert red > 150 > 2 * int(green)


def test_it_works_from_other_threads():
    def brightness(level):
        return lobelab.render(Material("lambert", albedo=level), "plane", 2, (0, 90), (0, 90))[
            0, 0, 0
        ]

    levels = np.linspace(0.1, 1, 12)
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        assert list(pool.map(brightness, levels)) == pytest.approx(levels, rel=1e-5)


@pytest.mark.parametrize("backend", ["", 'backend="egl"'][: 1 + (sys.platform == "linux")])
def test_it_works_beside_a_context_of_the_users_own(process, window_env, backend):
    code = f"""
import moderngl, lobelab
own = moderngl.create_context(standalone=True, {backend})
target = own.simple_framebuffer((1, 1))
for level in (0.2, 0.6):
    target.clear(level, 0, 0)
    albedo = lobelab.Material("lambert", albedo=level).albedo({UP})[0]
    print(round(float(albedo), 3), target.read()[0])
print(moderngl.get_context() is own)
"""
    done = process("-c", code, **window_env)
    assert done.stdout.split() == ["0.2", "51", "0.6", "153", "True"], done.stderr


def test_reading_a_spectrum_leaves_numpys_printing_alone(process):
    code = (
        "import lobelab, numpy; lobelab.Material('nk:main/Au/Johnson'); print(numpy.float32(1 / 3))"
    )
    assert process("-c", code).stdout == "0.33333334\n"


def test_importing_loads_nothing_heavy(process):
    code = "import sys, lobelab; lobelab.export('gold'); print(*sys.modules)"
    loaded = set(process("-c", code).stdout.split())
    assert "lobelab.material" in loaded
    assert not loaded & {
        "moderngl",
        "imgui_bundle",
        "glfw",
        "scipy",
        "PIL",
        "matplotlib",
        "trimesh",
    }


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Material("microfaset"), "did you mean 'microfacet'"),
        (lambda: Material("gold", rougness=0.2), "did you mean 'roughness'"),
        (lambda: Material("gold", ndf="beckman"), "did you mean 'beckmann'"),
        (lambda: Material("lambert", ior=1.5), "choose from albedo"),
        (lambda: Material("gold", roughness=1.5), "between 0 and 1, not 1.5"),
        (lambda: Material("gold", roughness=float("nan")), "finite"),
        (lambda: Material("gold", ior=(1, 2)), "takes 1 or 3 numbers"),
        (lambda: Material("gold", k="lots"), "takes 1 or 3 numbers"),
        (lambda: Material("ndf/ggx"), "is a term"),
        (lambda: Material("absent.toml"), "no such file"),
        (lambda: Material(None), "expected a model"),
        (lambda: Material("gold").eval([0, 1], UP), r"shape \(\.\.\., 3\)"),
        (lambda: Material("gold").eval(np.ones((2, 3)), np.ones((4, 3))), "do not broadcast"),
        (lambda: Material("gold").eval([0, 0, np.nan], UP), "not finite"),
        (lambda: Material("gold").eval([0, 0, 0], UP), "zero vector"),
        (lambda: Material("gold").eval("up", UP), "real numbers"),
        (lambda: Material("gold").sample(UP, [0, 0, 1.5]), r"in \[0, 1\)"),
        (
            lambda: Material("gold").eval(np.ones((30000, 1, 3)), np.ones((30000, 3))),
            "the limit is",
        ),
    ],
)
def test_a_mistake_is_named_with_its_fix(make, message):
    with pytest.raises(LobelabError, match=message):
        make()


ANYTHING = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.text(max_size=6)
    | st.complex_numbers(),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=5,
)


@given(
    st.sampled_from(["roughness", "ior", "ndf", "normalize", "polarization", "a", "a.k"]), ANYTHING
)
def test_any_value_is_taken_or_refused_in_one_line(name, value):
    try:
        material = Material("mix" if name[0] == "a" else "microfacet", **{name: value})
    except LobelabError as error:
        assert "\n" not in str(error)
    else:
        assert material.takes(name)


def test_a_copy_does_not_need_the_file_again(tmp_path):
    path = tmp_path / "mine.glsl"
    path.write_text("vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(0.1); }")
    material = Material(path)
    path.unlink()
    assert copy.copy(material) == copy.deepcopy(material) == material


def test_progress_must_be_a_function():
    with pytest.raises(LobelabError, match="takes a function"):
        lobelab.check("lambert", progress=True)
    with pytest.raises(LobelabError, match="takes a function"):
        lobelab.fit("lambert", "lambert", progress=True)


def test_only_a_yes_overwrites_golden_images(tmp_path, monkeypatch):
    monkeypatch.setenv("LOBELAB_UPDATE_SCREENSHOTS", "false")
    with pytest.raises(AssertionError, match="does not exist"):
        lobelab.testing.assert_image(np.ones((2, 2, 3)), tmp_path / "a.png")
    with pytest.raises(LobelabError, match="must end in"):
        lobelab.testing.assert_image(np.ones((2, 2, 3)), tmp_path / "new" / "a.jpg")
    assert not (tmp_path / "new").exists()


def test_a_reported_direction_keeps_its_digits_whatever_numpy_prints(tmp_path):
    path = tmp_path / "negative.glsl"
    path.write_text("vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(-wi.z); }")
    with np.printoptions(legacy="1.13"):
        worst = lobelab.check(path, only="non_negative").results["non_negative"].worst
    assert Material(path).eval(worst.wi, worst.wo)[0] == worst.value


def test_the_reflectance_is_the_mean_of_fresnel_over_the_hemisphere():
    assert Material("mirror", ior=1.5, k=0).reflectance() == pytest.approx([0.091778] * 3, abs=1e-5)
    assert Material("lambert", albedo=(0.1, 0.5, 1)).reflectance() == pytest.approx(
        [0.1, 0.5, 1], 1e-4
    )

"""Every model's pictures, and the proof that a real change would show in them."""

import shutil

import numpy as np
import pytest

import lobelab
from lobelab import Material
from lobelab.formats import images
from lobelab.testing import THRESHOLD, assert_image, assert_screenshot, compare
from tests.support.breadth import slow
from tools.pictures_golden import FOLDER, SHAPES, settings


@pytest.mark.parametrize(
    ("model", "shape"),
    [
        pytest.param(model, shape, marks=[slow] * ((model, shape) == ("layer", "plane")))
        for model in lobelab.models()
        for shape in SHAPES
    ],
)
def test_each_model_looks_as_it_did(model, shape):
    material = Material(model)
    assert_screenshot(material, FOLDER / f"{model}-{shape}.png", **settings(material, shape))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("factor", [0.9, 1.1])
@pytest.mark.parametrize("model", ["microfacet", "ward"])
def test_a_tenth_more_or_less_roughness_is_caught(tmp_path, model, factor, shape):
    golden = shutil.copy(FOLDER / f"{model}-{shape}.png", tmp_path)
    material = Material(model)
    changed = material.replace(roughness=factor * material.params["roughness"])
    with pytest.raises(AssertionError, match="different"):
        assert_screenshot(changed, golden, **settings(material, shape))


@pytest.mark.parametrize("suffix", ["png", "exr"])
@pytest.mark.parametrize("roughness", [0.15, 0.3, 0.6])
@pytest.mark.parametrize("preset", ["gold", "red_plastic"])
def test_the_default_settings_catch_it_too(tmp_path, preset, roughness, suffix):
    golden = tmp_path / f"golden.{suffix}"
    assert_screenshot(Material(preset, roughness=roughness), golden, update=True)
    with pytest.raises(AssertionError, match="different"):
        assert_screenshot(Material(preset, roughness=1.1 * roughness), golden)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_missing_cosine_is_caught(tmp_path, shape):
    golden = shutil.copy(FOLDER / f"lambert-{shape}.png", tmp_path)
    shader = tmp_path / "lambert.glsl"
    code = "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(step(0.0, wi.z) * 0.5 / 3.14159 / %s); }"
    shader.write_text(code % "1.0")
    assert_screenshot(shader, golden, **settings(Material("lambert"), shape))
    shader.write_text(code % "wi.z")
    with pytest.raises(AssertionError, match="different"):
        assert_screenshot(shader, golden, **settings(Material("lambert"), shape))


@pytest.mark.parametrize("model", ["microfacet", "lambert", "glass"])
def test_another_drivers_rounding_is_not_a_difference(model):
    golden = np.uint8(np.round(255 * images.read_stored(FOLDER / f"{model}-sphere.png")))
    noise = np.random.default_rng(0).choice([-1, 0, 1], golden.shape, p=[0.15, 0.7, 0.15])
    assert 0 < compare(golden, np.uint8(np.clip(golden + noise, 0, 255))).score < THRESHOLD


def test_a_failure_leaves_the_picture_and_a_difference_and_a_pass_clears_them(tmp_path):
    golden = tmp_path / "shots" / "clay.png"
    with pytest.raises(AssertionError, match=r"does not exist.*LOBELAB_UPDATE_SCREENSHOTS=1"):
        assert_screenshot("lambert", golden, size=32)
    assert not golden.exists()
    (tmp_path / "shots" / "clay.actual.png").rename(golden)
    before = golden.read_bytes()
    with pytest.raises(AssertionError, match=r"clay\.diff\.png"):
        assert_screenshot("wood", golden, size=32)
    assert golden.read_bytes() == before
    assert images.read_stored(golden.with_name("clay.diff.png")).shape[1] > 3 * 32
    with pytest.raises(AssertionError, match="is 32x32, but the picture is 16x16"):
        assert_screenshot("lambert", golden, size=16)
    assert_screenshot("lambert", golden, size=32)
    assert [path.name for path in golden.parent.iterdir()] == ["clay.png"]


def test_the_variable_updates_a_golden_image(tmp_path, monkeypatch):
    monkeypatch.setenv("LOBELAB_UPDATE_SCREENSHOTS", "1")
    assert_image(np.full((8, 8, 3), 0.214), tmp_path / "grey.png")
    assert images.read_stored(tmp_path / "grey.png") * 255 == pytest.approx(127, abs=0.6)


def test_one_nan_pixel_is_a_difference():
    picture = np.full((32, 32, 3), 0.2)
    broken = picture.copy()
    broken[5, 5] = np.nan
    assert compare(picture, picture).ok
    assert not compare(picture, broken).ok


def test_radiance_is_compared_above_white_too():
    assert not compare(np.full((8, 8, 3), 20.0), np.full((8, 8, 3), 30.0)).ok

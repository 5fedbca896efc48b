"""What is particular to Shadertoy, Godot and BRDF Explorer."""

import re

import numpy as np
import pytest

import lobelab
from lobelab import Material
from tests.export.needs import ENGINES
from tests.export.pictures import assert_matches_render, difference
from tests.support.directions import pairs
from tests.support.kernels import run_glsl

SIZE = 256


def shadertoy_picture(material, mouse=(0, 0), **options):
    inputs = f"vec3 iResolution = vec3({SIZE}, {SIZE}, 1);\nvec4 iMouse = vec4{(*mouse, 0, 0)};\n"
    pixel = "vec3 pixel(vec2 at) { vec4 color; mainImage(color, at); return color.rgb; }"
    code = inputs + lobelab.export(material, "shadertoy", **options) + pixel
    y, x = np.mgrid[SIZE - 0.5 : 0 : -1, 0.5:SIZE]
    points = np.stack([x, y, 0 * x], -1).reshape(-1, 3)
    return 255 * run_glsl(code, "pixel(a.xy)", points, version="300 es").reshape(SIZE, SIZE, 3)


def test_shadertoy_draws_what_render_draws():
    material = Material("microfacet", roughness=(0.3, 0.6), k=1)
    assert_matches_render(shadertoy_picture(material), material)
    moved = shadertoy_picture(material, (SIZE * 3 / 8, SIZE / 2), constants=True)
    assert_matches_render(moved, material, light=(-45, 0))
    assert difference(moved, material.replace(roughness=(0.33, 0.66)), light=(-45, 0)) > 1


def test_with_sampling_a_shadertoy_mirror_shows_the_sky():
    mirror = Material("mirror", fresnel="none")
    assert not shadertoy_picture(mirror).any()
    picture = shadertoy_picture(mirror, sampling=True)
    np.testing.assert_allclose(picture[SIZE // 4, SIZE // 2], picture[0, 0], atol=0.5)
    assert picture[0, 0, 2] > 150


@pytest.mark.parametrize("target", ENGINES)
def test_an_engine_says_what_it_leaves_out(target, cli):
    done = cli(f"export glass --target {target}")
    for text in (done.out, done.err):
        assert ("(Dirac) lobes are left out" in text) == (target in ("shadertoy", "brdf"))
        assert "no point light" in text
        assert "Transmission is left out" in text
    assert "left out" not in lobelab.export("gold", target)


def test_a_brdf_files_sliders_are_the_materials_parameters(tmp_path):
    (path := tmp_path / "gold.brdf").write_text(lobelab.export("gold", "brdf"))
    assert path.read_text().startswith("analytic\n")  # Explorer reads nothing else
    back = Material(path)
    ranges = {parameter.name: (parameter.low, parameter.high) for parameter in back.parameters}
    assert (ranges["brdf_roughness_y"], ranges["brdf_k_b"]) == ((0, 1), (0, 20))
    moved = back.replace(brdf_roughness_y=0.8, brdf_k_b=0.5, brdf_albedo=(0.1, 0.2, 0.3))
    gold = Material("gold").params
    same = Material(
        "gold", roughness=(gold["roughness"], 0.8), k=(*gold["k"][:2], 0.5), albedo=(0.1, 0.2, 0.3)
    )
    wi, wo = pairs(np.random.default_rng(0), 100)
    np.testing.assert_allclose(moved.eval(wi, wo), same.eval(wi, wo), rtol=1e-4)


def test_an_engine_gets_no_slider_that_does_nothing():
    assert "brdf_absorption" not in lobelab.export("glass", "godot")
    sliders = re.findall(r"^float (\w+) [\d. ]+$", lobelab.export("ndf/ggx", "brdf"), re.M)
    assert sliders == ["brdf_roughness_x", "brdf_roughness_y"]
    assert "uniform" not in lobelab.export("gold", "godot", constants=True)

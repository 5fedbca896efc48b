"""The three.js target in a real browser, with three from npm; and the browser's own validators."""

import base64
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab import Material
from tests.export import browser
from tests.export.needs import OTHER_CHOICES, exportable_variants, sample_in_docs
from tests.export.pictures import assert_matches_render, difference

BRUSHED = Material("gold", roughness=(0.35, 0.6))
CASES = {
    "brushed": (BRUSHED, {}),
    "disney": (Material("disney"), {"prefix": "other", "constants": True}),
    "mix": (Material("mix", a="phong", b="oren_nayar"), {"sampling": True}),
}


def snippets():
    """With samplers: every model, and every choice that one of them offers."""
    materials = [Material(Path(__file__).with_name("everything.glsl")), *OTHER_CHOICES]
    materials += [exportable_variants(model)[0] for model in lobelab.models()]
    return [
        {"name": repr(material)}
        | {t: lobelab.export(material, t, sampling=True) for t in ("glsl-es", "wgsl")}
        for material in materials
    ]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("three")
    for name, (material, options) in CASES.items():
        (folder / f"{name}.js").write_text(lobelab.export(material, "threejs", **options))
    # Its comments hold what would end a template string.
    everything = lobelab.export(Path(__file__).with_name("everything.glsl"), "threejs")
    (folder / "everything.js").write_text(everything)
    (folder / "cases.json").write_text(json.dumps([*CASES, "everything"]))
    (folder / "gold.js").write_text(lobelab.export("gold", "threejs"))
    (folder / "sample.js").write_text(sample_in_docs("js", "engines.md"))
    (folder / "snippets.json").write_text(json.dumps(snippets()))
    for name in ("scenes.html", "validate.js"):
        shutil.copy(Path(__file__).with_name(name), folder)
    webgpu = ("--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader")
    return browser.report_of(folder, "scenes.html", *webgpu)


def picture(report, name):
    data = base64.b64decode(report["pictures"][name].partition(",")[2])
    return np.asarray(Image.open(io.BytesIO(data)).convert("RGB"), float)


def test_the_example_page_matches_render(cli, tmp_path):
    line = "export microfacet --set roughness=0.25,0.5 -o paint.js --page index.html"
    assert cli(line).code == 0
    pixels = np.asarray(Image.open(browser.screenshot(tmp_path, "index.html")), float)[:512, :512]
    material = Material("microfacet", roughness=(0.25, 0.5))
    assert_matches_render(pixels, material)
    assert difference(pixels, material.replace(roughness=(0.275, 0.55))) > 1


def test_three_webgl_and_webgpu_compile_everything_without_a_warning(report):
    assert report["complaints"] == []
    assert report["validated"] > len(lobelab.models())
    assert_matches_render(picture(report, "sample"), Material("gold", roughness=(0.2, 0.5)))
    assert picture(report, "everything").max() == 255


def test_a_shadow_falls_on_the_material(report):
    assert picture(report, "original").max() == 255
    assert picture(report, "shadowed").max() == 0


@pytest.mark.parametrize("name", CASES)
def test_materials_that_share_a_renderer_each_match_render(report, name):
    assert_matches_render(picture(report, name), CASES[name][0])


@pytest.mark.parametrize(
    ("name", "roughness"),
    [
        ("clone", (0.35, 0.6)),
        ("changed", (0.7, 0.5)),
        ("original", (0.35, 0.6)),
        ("point", (0.35, 0.6)),
        ("spot", (0.35, 0.6)),
        ("tangents", (0.6, 0.35)),
        ("no_tangents_again", (0.35, 0.6)),
    ],
)
def test_uniforms_clones_lights_and_tangents_work(report, name, roughness):
    assert_matches_render(picture(report, name), BRUSHED.replace(roughness=roughness))

"""The target mtlx: MaterialX's own validation, and the way back."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab import LobelabError, Map, Material

pytestmark = pytest.mark.filterwarnings("error::lobelab.RepairWarning")


@pytest.fixture(autouse=True)
def _in_a_folder_with_an_image(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texels = np.random.default_rng(3).integers(60, 196, (4, 4, 4), np.uint8)
    texels[..., 2] = 240
    Image.fromarray(texels).save("a.png")


@pytest.fixture(scope="module")
def validated():
    mx = pytest.importorskip("MaterialX")
    library = mx.createDocument()
    mx.loadLibraries(mx.getDefaultDataLibraryFolders(), mx.getDefaultDataSearchPath(), library)

    def validate(path):
        document = mx.createDocument()
        mx.readFromXmlFile(document, str(path))
        document.setDataLibrary(library)
        assert document.validate() == (True, "")
        assert all(node.getNodeDef() for node in document.getNodes())
        return document

    return validate


def at_random(model, seed):
    rng, plain = np.random.default_rng(seed), Material(model)
    drawn = {
        p.name: rng.uniform(p.low, p.high, p.width).tolist() if p.width else True
        for p in plain.parameters
    }
    return plain.replace(**drawn)


@pytest.mark.parametrize("model", ["openpbr", "gltf"])
def test_values_pass_validation_and_come_back_equal(model, validated):
    for material in (Material(model), at_random(model, 1).named('3 <odd> "names"\x07')):
        assert lobelab.export_material(material, "m.mtlx").error is None
        validated("m.mtlx")
        assert Material("m.mtlx") == material


@pytest.mark.parametrize(
    ("target", "options"),
    [
        ("base_color", {}),
        ("base_color", {"color_space": "acescg", "tint": (0.9, 0.5, 0.2), "bias": (0.1, 0, 0.3)}),
        ("coat_color", {"channel": "bga", "repeat": 2.5}),
        ("fuzz_color", {"channel": "g", "color_space": "linear"}),
        ("specular_roughness", {"channel": "r", "range": (0.7, 0.2), "wrap": "clamp+mirror"}),
        ("coat_weight", {"channel": "a", "filter": "nearest"}),
        (
            "base_metalness",
            {"channel": "g", "color_space": "srgb", "transform": (1, 2, 0.25, -3, 4, 0.5)},
        ),
        ("normal", {"convention": "directx", "strength": 0.5}),
        ("rotation", {"channel": "g", "range": (0.25, 0.5)}),
    ],
)
def test_maps_pass_validation_and_come_back_equal(target, options, validated):
    material = Material("openpbr", coat_weight=0.5, maps={target: Map("a.png", **options)})
    Path("out").mkdir()
    lobelab.export_material(material, "out/m.mtlx")
    validated("out/m.mtlx")
    assert 'value="../a.png"' in Path("out/m.mtlx").read_text()
    assert Material("out/m.mtlx") == material


def test_a_normal_map_of_two_channels_comes_back(validated):
    image = Map("a.png", channel="ag", convention="opengl")
    lobelab.export_material(Material("gltf", maps={"normal": image}), "m.mtlx")
    validated("m.mtlx")
    assert Material("m.mtlx").maps == {"normal": image}


def test_another_model_is_fitted_with_its_true_error_and_the_maps_that_mean_the_same(
    cli, validated
):
    plain = Material("oren_nayar", albedo=(0.6, 0.3, 0.1), sigma=0.1)
    maps = {"albedo": "a.png", "normal": "a.png:opengl", "sigma": "a.png:g"}
    plain.replace(maps=maps).save("clay.toml")
    done = cli("export clay.toml -o m.mtlx --verify")
    assert done.code == 0 and "the same values and maps" in done.out
    stated, doc = done.out.splitlines()[0], validated("m.mtlx").getDocString()
    assert stated in doc and all("map of sigma is left out" in text for text in (doc, done.err))
    read = Material("m.mtlx")
    assert {*read.maps} == {"base_color", "normal"}
    held = lobelab.fit(plain, read, fixed=list(read.params))
    assert f"error of {held.error:.3f} " in stated and held.error < 0.05
    assert read.albedo([0, 0, 1]) == pytest.approx(plain.albedo([0, 0, 1]), abs=0.02)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ndf/ggx -o m.mtlx", "is a term"),
        ("openpbr --sampling -o m.mtlx", "leave out --sampling"),
        ("openpbr --target mtlx -o m.png", "try m.mtlx"),
        ("openpbr --target glsl -o m.mtlx", "try m.glsl"),
        ("openpbr -o nowhere/m.mtlx", "there is no folder"),
    ],
)
def test_what_makes_no_sense_is_refused(cli, line, words):
    done = cli(f"export {line}")
    assert done.code == 2 and words in done.err and not list(Path().glob("m.*"))


def test_python_refuses_the_same():
    with pytest.raises(LobelabError, match="holds no code"):
        lobelab.export("openpbr", "mtlx", sampling=True)
    with pytest.raises(LobelabError, match=r"ends in \.mtlx"):
        lobelab.export_material("openpbr", "m.glsl")

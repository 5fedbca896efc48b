"""The target gltf: its files come back equal, and Khronos's validator passes them."""

import json
import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab import Map, Material, RepairWarning, render
from lobelab.cli.main import main
from lobelab.formats.images import image_file
from lobelab.formats.meshes import read_triangles
from lobelab.render.maps import pixels_of
from tests.export.needs import lacking

HERE = Path(__file__).parent
EVERYTHING = {
    "base_color": (0.8, 0.3, 0.1), "metallic": 0.25, "roughness": 0.35, "ior": 1.7, "specular": 0.8,
    "specular_color": (1.5, 0.9, 0.7), "clearcoat": 0.6, "clearcoat_roughness": 0.15,
    "sheen_color": (0.1, 0.2, 0.3), "sheen_roughness": 0.4, "anisotropy_strength": 0.5,
    "anisotropy_rotation": 0.7, "iridescence": 0.9, "iridescence_ior": 1.4,
    "iridescence_thickness": 320, "transmission": 0.45, "thickness": 0.2,
    "attenuation_color": (0.9, 0.5, 0.4), "attenuation_distance": 2, "dispersion": 0.3,
}  # fmt: skip


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """Materials and their files, by name."""
    folder, rng = tmp_path_factory.mktemp("gltf"), np.random.default_rng(0)
    Image.fromarray(rng.integers(0, 256, (4, 4, 4), np.uint8)).save(noise := folder / "noise.png")
    Image.fromarray(rng.integers(0, 256, (8, 8, 3), np.uint8)).save(photo := folder / "photo.jpg")
    Image.fromarray(np.uint8(rng.integers(-40, 40, (4, 4, 3)) + np.array([128, 128, 215]))).save(
        folder / "n.png"
    )
    turned = {"transform": (0, 2, 0.1, -1, 0, 0.3), "wrap": "mirror+clamp"}
    core = {
        "base_color": Map(photo, tint=(1, 0.5, 0.8), **turned),
        "roughness": Map(noise, channel="a", range=(0.9, 0.4), filter="nearest"),
        "metallic": Map(noise, channel="r", repeat=2, filter="nearest"),
        "normal": Map(folder / "n.png", convention="directx", strength=0.7, repeat=3),
    }
    layers = {
        "specular": Map(noise, channel="g"),
        "sheen_color": Map(noise),
        "iridescence_thickness": Map(noise, channel="r", range=(200, 600)),
        "anisotropy_strength": Map(noise, channel="b"),
        "rotation": Map(noise, channel="r"),
        "normal": core["normal"],
    }
    materials = {
        "plain.gltf": Material("gltf"),
        "everything.glb": Material("gltf", **EVERYTHING),
        "dormant.gltf": Material("gltf", ior=0, clearcoat_roughness=0.3, dispersion=1),
        "core.glb": Material("gltf", maps=core),
        "layers.gltf": Material("gltf", **EVERYTHING, maps=layers),
    }
    with warnings.catch_warnings(action="error"):
        for name, material in materials.items():
            lobelab.export_material(material, folder / name)
    return {name: (material, folder / name) for name, material in materials.items()}


def test_values_come_back_exactly_and_without_a_warning(exported):
    for material, path in exported.values():
        with warnings.catch_warnings(action="error"):
            read = Material(path)
        assert (read.params, read.maps.keys()) == (material.params, material.maps.keys())


def test_each_value_stands_under_khronoss_name_and_a_plain_material_has_no_extension():
    assert "extensionsUsed" not in json.loads(lobelab.export("gltf", "gltf"))
    (material,) = json.loads(lobelab.export("gltf", "gltf", **EVERYTHING))["materials"]
    assert {
        name.removeprefix("KHR_materials_"): each for name, each in material["extensions"].items()
    } == {
        "anisotropy": {"anisotropyStrength": 0.5, "anisotropyRotation": 0.7},
        "clearcoat": {"clearcoatFactor": 0.6, "clearcoatRoughnessFactor": 0.15},
        "dispersion": {"dispersion": 0.3},
        "ior": {"ior": 1.7},
        "iridescence": {
            "iridescenceFactor": 0.9,
            "iridescenceIor": 1.4,
            "iridescenceThicknessMaximum": 320,
        },
        "sheen": {"sheenColorFactor": [0.1, 0.2, 0.3], "sheenRoughnessFactor": 0.4},
        "specular": {"specularFactor": 0.8, "specularColorFactor": [1.5, 0.9, 0.7]},
        "transmission": {"transmissionFactor": 0.45},
        "volume": {
            "thicknessFactor": 0.2,
            "attenuationDistance": 2,
            "attenuationColor": [0.9, 0.5, 0.4],
        },
    }


def test_maps_give_the_same_picture_and_the_sphere_is_laid_out_as_ours(exported):
    material, path = exported["core.glb"]
    settings = {"size": 48, "samples": 1, "zoom": 1.6, "view": (30, 20)}
    expected = render(material, **settings)
    np.testing.assert_allclose(render(path, "sphere", **settings), expected, rtol=0.02, atol=1e-3)
    assert np.median(np.abs(render(path, **settings) - expected)) < 0.01 * expected.mean()
    assert (
        image_file(path, Material(path).maps["base_color"].layer)[1]
        == material.maps["base_color"].file.read_bytes()
    )
    corners = read_triangles(path).positions
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(
        4 / 3 * np.pi, rel=0.01
    )  # wound outwards


def test_the_extensions_maps_come_back_texel_for_texel(exported):
    material, path = exported["layers.gltf"]
    read = Material(path)
    for name in material.maps.keys() - {"normal"}:
        assert read.maps[name].range == material.maps[name].range
        apart = pixels_of(read, name) - pixels_of(material, name)
        assert np.abs((apart + 0.5) % 1 - 0.5 if name == "rotation" else apart).max() < 1e-3, name


def test_what_gltf_cannot_hold_is_named(exported):
    noise = exported["plain.gltf"][1].with_name("noise.png")
    maps = {
        "ior": Map(noise, channel="r", range=(1, 2)),
        "roughness": Map(noise, channel="g"),
        "metallic": Map(noise, channel="b", repeat=1.5),
        "base_color": Map(noise, transform=(1, 0.5, 0, 0, 1, 0)),
    }
    with pytest.warns(RepairWarning) as caught:
        lobelab.export(Material("gltf", ior=0.8, maps=maps), "gltf")
    text = " ".join(str(each.message) for each in caught)
    assert all(part in text for part in ("map of ior", "first repeat", "shear", "ior = 0.8"))


def test_the_command_writes_an_embedded_image_beside_an_engines_shader(exported, tmp_path):
    assert main(["export", str(exported["core.glb"][1]), "-o", str(tmp_path / "m.js")]) == 0
    images = sorted(path.name for path in tmp_path.glob("core_*"))
    assert images == ["core_0.jpg", "core_1.png", "core_2.png"]
    assert all(f"./{name}" in (tmp_path / "m.js").read_text() for name in images)


def test_khronoss_validator_has_no_error_and_no_warning(exported, tmp_path):
    if not (shutil.which("node") and (HERE / "node_modules" / "gltf-validator").exists()):
        lacking("needs node and `npm install --prefix tests/export`")
    broken = json.loads(exported["plain.gltf"][1].read_text())
    broken["materials"][0]["pbrMetallicRoughness"]["metallicFactor"] = 2
    (tmp_path / "broken.gltf").write_text(json.dumps(broken))
    files = [*(path for _, path in exported.values()), tmp_path / "broken.gltf"]
    ran = subprocess.run(
        ["node", HERE / "validate_gltf.js", *files], capture_output=True, check=True
    )
    assert json.loads(ran.stdout) == [[]] * len(exported) + [["VALUE_NOT_IN_RANGE"]]


def test_godots_rules_allow_the_code_for_wraps_and_filters(exported):
    assert not lobelab.verify(exported["core.glb"][0], "godot").failed

"""glTF's materials, against what its specification says of each property."""

import json
import warnings

import numpy as np
import pytest

from lobelab import LobelabError, Map, Material, render
from lobelab.cli.main import main
from lobelab.errors import OptionError, RepairWarning
from lobelab.formats.images import image_file, png_bytes, srgb_to_linear
from lobelab.formats.meshes import read_triangles
from lobelab.render.maps import pixels_of
from lobelab.render.scene import Entry, Scene
from lobelab.render.scene_file import load_scene
from lobelab.viewer.state.session import Session
from tests.support.damage import damaged_json
from tests.support.gltf import TRIANGLE, Builder

CORNERS = [[[255, 0, 0], [0, 255, 0]], [[0, 0, 255], [128, 128, 128]]]
NEAREST = {"magFilter": 9728}
CLAMP, MIRROR = 33071, 33648


@pytest.fixture
def gltf(tmp_path):
    """A square that faces +z, whose layout has its origin at the top left."""
    built = Builder(tmp_path / "a.gltf")
    built.set("POSITION", [[-1, 1, 0], [-1, -1, 0], [1, 1, 0], [1, -1, 0]])
    built.set("TEXCOORD_0", [[0, 0], [0, 1], [1, 0], [1, 1]])
    built.primitive |= {"mode": 5, "material": 0}
    built.core = {"metallicFactor": 0}
    built.material = {"pbrMetallicRoughness": built.core}
    built.json["materials"] = [built.material]
    return built


def quadrants(material, **options):
    """The base colour in the middle of each, from the diffuse part under a light along the view."""
    settings = {"size": 16, "samples": 1, "light": (0, 0), "projection": "orthographic"}
    image = render(material, component="diffuse", **settings, **options)
    return image[[[5, 5], [10, 10]], [[5, 10], [5, 10]]] / 0.96


def test_a_material_without_values_has_the_specifications_defaults(gltf):
    gltf.material.clear()
    assert Material(gltf.write()) == Material("gltf", base_color=1, metallic=1, roughness=1)


def test_a_texture_is_srgb_times_its_factor_on_its_own_mesh_and_in_a_saved_copy(gltf, tmp_path):
    gltf.core["baseColorTexture"] = gltf.texture(CORNERS, NEAREST)
    gltf.core["baseColorFactor"] = [0.5, 1, 0.25, 1]
    material = Material(gltf.write())
    expected = srgb_to_linear(np.float32(CORNERS) / 255) * [0.5, 1, 0.25]
    np.testing.assert_allclose(quadrants(material), expected, atol=2e-3)
    material.save(tmp_path / "saved.toml")
    moved = tmp_path / "moved"
    moved.mkdir()
    for name in ("saved.toml", "a.gltf"):
        (tmp_path / name).rename(moved / name)
    again = quadrants(moved / "saved.toml", shape=moved / "a.gltf")
    np.testing.assert_allclose(again, expected, atol=2e-3)
    assert image_file(moved / "a.gltf", "0") == ("a_0.png", png_bytes(np.uint8(CORNERS)))


@pytest.mark.parametrize(
    ("transform", "sampler", "texels"),
    [
        ({"offset": [0.5, 0]}, {}, [[1, 0], [3, 2]]),
        # The specification's own example, which turns the layout anticlockwise.
        ({"offset": [0, 1], "rotation": np.pi / 2}, {}, [[2, 0], [3, 1]]),
        ({"offset": [0, 1], "rotation": np.pi / 2, "scale": [1, 0.5]}, {}, [[2, 0], [2, 0]]),
        ({"offset": [1, 1]}, {"wrapS": CLAMP, "wrapT": MIRROR}, [[3, 3], [1, 1]]),
    ],
)
def test_a_transform_acts_once_and_the_sampler_wraps_it(gltf, transform, sampler, texels):
    extensions = {"KHR_texture_transform": transform}
    gltf.core["baseColorTexture"] = gltf.texture(CORNERS, NEAREST | sampler, extensions=extensions)
    expected = srgb_to_linear(np.float32(CORNERS).reshape(4, 3) / 255)[texels]
    np.testing.assert_allclose(quadrants(gltf.write()), expected, atol=2e-3)
    by_hand = Map(
        gltf.path, layer="0", filter="nearest", wrap=Material(gltf.path).maps["base_color"].wrap
    )
    alone = quadrants("gltf", shape=gltf.path, maps={"base_color": by_hand})
    np.testing.assert_allclose(alone, expected, atol=2e-3)


def test_roughness_is_green_metallic_is_blue_and_normals_have_their_scale(gltf):
    gltf.core |= {"roughnessFactor": 0.5, "metallicFactor": 0.8}
    gltf.core["metallicRoughnessTexture"] = gltf.texture([[[255, 51, 102]]])
    gltf.material["normalTexture"] = gltf.texture([[[128, 200, 230]]], scale=-0.5)
    material = Material(gltf.write())
    for name, stored, factor in (("roughness", 0.2, 0.5), ("metallic", 0.4, 0.8)):
        assert pixels_of(material, name)[0, 0, 0] == pytest.approx(stored)
        assert material.maps[name].range == (0, factor)
    normal = material.maps["normal"]
    assert (normal.strength, normal.convention) == (-0.5, "opengl")


@pytest.fixture
def two(gltf):
    second = {"attributes": {"POSITION": gltf.add(TRIANGLE)}, "material": 1}
    gltf.json["meshes"][0]["primitives"].append(second)
    gltf.material["name"] = "Paint"
    gltf.json["materials"] += [
        {"name": "paint"},
        {"pbrMetallicRoughness": {"roughnessFactor": 0.1}},
        {},
    ]
    variants = {"KHR_materials_variants": {"mappings": [{"material": 2, "variants": [0]}]}}
    second["extensions"] = variants
    gltf.json["extensions"] = {"KHR_materials_variants": {"variants": [{"name": "wet"}]}}
    return gltf.write()


def test_several_materials_are_listed_and_each_is_shown_on_its_own_faces(two, capsys):
    with pytest.raises(OptionError) as caught:
        Material(two)
    assert list(caught.value.choices) == ["Paint", "paint_1", "material_2", "material_3"]
    for name, triangles in (("Paint", 2), ("paint_1", 1), ("2", 1)):
        material = Material(two, material=name)
        assert len(read_triangles(material.mesh, material.mesh_part).positions) == triangles
    assert Material(two, material="material_3").mesh is None
    assert main(["info", str(two), "--set", "material=material_2"]) == 0
    text = capsys.readouterr().out
    assert all(part in text for part in ("wet", "triangles", "roughness = 0.1"))


def test_a_dropped_file_is_a_shape_and_then_offers_its_materials(two, tmp_path):
    session = Session(Scene((Entry(Material("gold")),)))
    session.open_all([two])
    assert (session.scene.material.name, session.scene.views[0].shape) == ("gold", two)
    session.question.answers["material_2"]()
    assert session.scene.material.params["roughness"] == 0.1
    session.save(tmp_path / "scene.toml")
    assert load_scene(tmp_path / "scene.toml").views[0].part == "material_2"
    session.question = None
    session.open_all([two, "copper"])
    assert (session.scene.material.name, session.question) == ("copper", None)


def test_whatever_is_left_out_is_named(gltf):
    texture = gltf.texture(CORNERS)
    gltf.json["textures"].append({"extensions": {"KHR_texture_basisu": {"source": 0}}})
    gltf.core |= {
        "baseColorTexture": texture,
        "metallicRoughnessTexture": texture | {"texCoord": 1},
    }
    gltf.material |= {"occlusionTexture": texture, "normalTexture": {"index": 1}, "glitter": 1}
    gltf.material |= {"emissiveFactor": [1, 0, 0], "alphaMode": "MASK"}
    gltf.material["extensions"] = {"KHR_materials_unlit": {}, "ACME_fur": {}}
    gltf.set("COLOR_0", np.ones((4, 3)))
    pointer = {"KHR_animation_pointer": {"pointer": "/materials/0/emissiveFactor"}}
    gltf.json["animations"] = [{"channels": [{"target": {"extensions": pointer}}]}]
    with pytest.warns(RepairWarning) as caught:
        assert list(Material(gltf.write()).maps) == ["base_color"]
    text = " ".join(str(each.message) for each in caught)
    named = "TEXCOORD_1 occlusionTexture basisu glitter emissiveFactor MASK unlit ACME_fur COLOR_0"
    named += " animation"
    assert [word for word in named.split() if word not in text] == []


@pytest.mark.parametrize(
    ("uri", "problem"),
    [("gone%20away.png", "'gone away.png' is missing"), ("https://example.invalid/a.png", "a URL")],
)
def test_a_texture_that_is_not_there_stops_the_material_but_not_the_shape(gltf, uri, problem):
    gltf.core["baseColorTexture"] = gltf.texture(CORNERS)
    gltf.json["images"][0] = {"uri": uri}
    with pytest.raises(LobelabError, match=problem):
        Material(gltf.write())
    assert len(read_triangles(gltf.path).positions) == 2


def test_damage_gives_a_material_or_a_clear_error(gltf):
    texture = gltf.texture(
        CORNERS, {"wrapS": CLAMP}, extensions={"KHR_texture_transform": {"scale": [2, 2]}}
    )
    gltf.core |= {"baseColorTexture": texture, "baseColorFactor": [1, 1, 1, 1]}
    gltf.material |= {"normalTexture": texture | {"scale": 1}, "emissiveFactor": [0, 0, 0]}
    gltf.material["extensions"] = {
        "KHR_materials_sheen": {"sheenRoughnessFactor": 0.5, "sheenRoughnessTexture": texture}
    }
    refused = 0
    for document in damaged_json(gltf.json, 300):
        gltf.path.write_text(json.dumps(document))
        try:
            with warnings.catch_warnings(action="ignore"):
                Material(gltf.path)
        except LobelabError:
            refused += 1
    assert 30 < refused < 300


def test_specular_glossiness_reflects_its_specular_colour_in_place_of_the_fallback(gltf):
    old = {
        "diffuseFactor": [0, 0, 0, 1],
        "specularFactor": [0.9, 0.5, 0.1],
        "glossinessFactor": 0.8,
    }
    old["specularGlossinessTexture"] = gltf.texture([[[255, 255, 255, 128]]])
    gltf.core["baseColorTexture"] = gltf.texture(CORNERS)
    gltf.material["extensions"] = {"KHR_materials_pbrSpecularGlossiness": old}
    material = Material(gltf.write())
    np.testing.assert_allclose(material.albedo([0, 0, 1]), [0.9, 0.5, 0.1], atol=0.01)
    assert list(material.maps) == ["roughness", "specular_color"]
    assert material.maps["roughness"].range == pytest.approx((1, 0.2))


def test_the_textures_of_anisotropy_and_of_a_films_thickness(gltf):
    texture = gltf.texture([[[128, 255, 51]]])
    film = {"iridescenceFactor": 1, "iridescenceThicknessTexture": texture}
    gltf.material["extensions"] = {
        "KHR_materials_anisotropy": {"anisotropyStrength": 0.5, "anisotropyTexture": texture},
        "KHR_materials_iridescence": film,
    }
    material = Material(gltf.write())
    assert pixels_of(material, "rotation")[0, 0, 0] == pytest.approx(0.25, abs=1e-3)
    assert pixels_of(material, "anisotropy_strength")[0, 0, 0] == pytest.approx(0.2)
    thickness = material.maps["iridescence_thickness"]
    assert (thickness.channel, thickness.range) == ("g", (100, 400))

"""One channel of a packed map, and the conventions of normal maps."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from lobelab import LobelabError, Map, Material, RepairWarning, render
from lobelab.catalog.map_pixels import map_pixels
from lobelab.catalog.maps import parse_map
from lobelab.formats import images
from lobelab.render.scene import Entry, Scene
from lobelab.render.scene_file import load_scene, save_scene
from tests.support.checks import assert_close

FROM_ABOVE = {"shape": "plane", "view": (0, 90), "projection": "orthographic", "samples": 1}

pytestmark = pytest.mark.filterwarnings("error::lobelab.RepairWarning")


@pytest.fixture
def png(tmp_path):
    def save(name, pixels):
        Image.fromarray(np.uint8(pixels)).save(tmp_path / name)
        return tmp_path / name

    return save


def test_roughness_and_metallic_come_from_their_channels_of_an_orm(png, cli):
    orm = png("orm.png", [[(255, 77, 0)]])
    plain = render(Material("gltf", roughness=77 / 255, metallic=0), size=12)
    maps = {"roughness": Map(orm, channel="g"), "metallic": Map(orm, channel="B")}
    assert_close(render("gltf", size=12, maps=maps), plain, 1e-3, 1e-6)
    line = "render gltf --size 12 -o a.exr --map roughness=orm.png:g --map metallic=orm.png:b"
    assert cli(line).err == ""
    assert_close(images.read_linear(Path("a.exr")), plain, 1e-3, 1e-6)


@pytest.mark.parametrize(
    ("file", "name", "width", "channel", "expected"),
    [
        ("orm.png", "roughness", 2, "g", [77, 77]),
        ("orm.png", "a.metallic", 1, "b", [0]),
        ("brick_arm_4k.png", "roughness", 1, "g", [77]),
        ("Helmet_metallicRoughness.png", "metallic", 1, "b", [0]),
        ("T_Wall_RMA.png", "metallic", 1, "g", [77]),
        ("storm.png", "roughness", 1, "r", [255]),
        ("storm.png", "roughness", 2, "rg", [255, 77]),
    ],
)
def test_a_colour_image_for_a_number_says_which_channel_it_gave(
    png, file, name, width, channel, expected
):
    with pytest.warns(RepairWarning, match=f"{file}:{channel}`"):
        pixels = map_pixels(Map(png(file, [[(255, 77, 0)]])), name, width)
    assert 255 * pixels[0, 0, :width] == pytest.approx(expected)


def test_a_grey_image_needs_no_channel_and_alpha_is_one(png):
    file = png("arm.png", [[(51, 51, 51, 102)]])
    assert map_pixels(Map(file), "roughness", 1)[0, 0, 0] == pytest.approx(0.2)
    assert map_pixels(Map(file, channel="a"), "roughness", 1)[0, 0, 0] == pytest.approx(0.4)
    with pytest.raises(LobelabError, match="no alpha"):
        map_pixels(Map(png("rgb.png", [[(1, 2, 3)]]), channel="a"), "roughness", 1)
    with pytest.raises(LobelabError, match="takes 1 of its channels"):
        map_pixels(Map(file, channel="rg"), "metallic", 1)


@pytest.mark.parametrize(
    ("text", "file", "options"),
    [
        (r"C:\maps\orm.png", r"C:\maps\orm.png", {}),
        (r"C:\maps\orm.png:g", r"C:\maps\orm.png", {"channel": "g"}),
        ("D:/maps/orm.png:B", "D:/maps/orm.png", {"channel": "b"}),
        ("C:g", "C:g", {}),
        ("C:orm.png:a", "C:orm.png", {"channel": "a"}),
        ("n.png:DirectX,strength=0.5", "n.png", {"convention": "directx", "strength": 0.5}),
        ("a.exr:range=0.1,0.6,layer=AO", "a.exr", {"range": (0.1, 0.6), "layer": "AO"}),
    ],
)
def test_options_follow_a_colon_that_is_not_a_drives(text, file, options):
    assert parse_map(text) == Map(file, **options)


@pytest.mark.parametrize(
    "text", ["a.png:q", "a.png:channel=x", "a.png:strenght=2", "a.png:strength=500"]
)
def test_a_wrong_option_is_named(text):
    with pytest.raises(LobelabError, match=r"option|channel|strength"):
        parse_map(text)


@pytest.mark.parametrize(
    ("texel", "options", "light"),
    [
        ((0.5, 0.25, 0.75), {"convention": "directx"}, (180, 45)),
        ((0.75, 0.5, 0.75), {"convention": "directx"}, (90, 45)),
        ((0.75, 0.5, 0.75), {"strength": 3**0.5}, (90, 30)),
        ((0.75, 0.5, 0.75), {"strength": 0}, (0, 90)),
        ((0.75, 0.5, 0), {}, (90, 60)),
        ((0.5, 0.1, 0.75), {"channel": "br"}, (90, 60)),
        ((-0.6, 0, 0.6), {}, (-90, 45)),
    ],
)
def test_a_normal_faces_the_light_that_its_options_say(tmp_path, texel, options, light):
    images.write_exr(tmp_path / "n.exr", np.array([[texel]]))
    maps = {"normal": Map(tmp_path / "n.exr", **options)}
    image = render(Material("lambert", albedo=1), size=2, light=light, maps=maps, **FROM_ABOVE)
    assert image == pytest.approx(1, abs=1e-4)


def test_green_that_points_down_is_told_by_name_or_by_its_curl(png):
    y, x = np.mgrid[6:0:64j, 0:6:64j]
    normals = np.dstack([-np.cos(x) * np.sin(y), -np.sin(x) * np.cos(y), np.full_like(x, 2)])
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    up, down = (127.5 + 127.5 * normals * [1, sign, 1] for sign in (1, -1))
    with warnings.catch_warnings(action="error"):
        map_pixels(Map(png("up.png", up)), "normal")
        map_pixels(Map(png("down.png", down), convention="directx"), "normal")
    with pytest.warns(RepairWarning, match="slopes suggest down"):
        map_pixels(Map(png("down.png", down)), "normal")
    with pytest.warns(RepairWarning, match="green down, by its name"):
        named = render("lambert", size=8, maps={"normal": png("Tiles_NormalDX.png", down)})
    assert named == pytest.approx(
        render("lambert", size=8, maps={"normal": png("up.png", up)}), abs=0.01
    )


def test_options_are_saved_and_need_format_2_only_when_set(png, tmp_path):
    file, saved = png("n.png", [[(1, 2, 3)]]), tmp_path / "scene.toml"
    for image, version in ((Map(file), 1), (Map(file, 2, (0, 1), "ag", 0.5, "directx"), 2)):
        save_scene(Scene((Entry(Material("gold", maps={"normal": image})),)), saved)
        assert saved.read_text().startswith(f"format = {version}")
        assert load_scene(saved).material.maps == {"normal": image}

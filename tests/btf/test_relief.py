"""A BTF that is made from a height map, beside a float64 trace of that map."""

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab import Light, LobelabError, Material, RepairWarning
from lobelab.analysis.relief.camera import photographs
from lobelab.analysis.relief.heights import height_map, normal_map
from lobelab.formats import images
from lobelab.formats.btf.compact import read_compact
from lobelab.paths import BUILT_IN_BTFS
from lobelab.render.scene_file import load_scene
from lobelab.testing import assert_screenshot
from tests.btf.files import directions, relative_rms, table_of
from tests.reference.relief import texel_centres, traced
from tests.support.directions import direction
from tools import btf_presets, pictures_btf

BRUSHED = Material("ward", roughness=(0.45, 0.7), albedo=(0.5, 0.3, 0.1))
HILLS = np.random.default_rng(0).random((12, 12))
LIGHTS, VIEWS = [(0, 0), (45, 140), (75, 0), (75, 255)], [(0, 0), (30, 60), (75, 195)]


def photographed(material, heights, depth, size, light, view):
    """f, as (size * size, 3)."""
    cells = np.float32((heights - heights.mean())[::-1] * depth * len(heights))
    (image,) = photographs(material, cells, (size, size), 1, light[None], view)
    return image.reshape(3, -1).T / light[2]


@pytest.mark.parametrize("view", VIEWS)
def test_each_ray_agrees_with_a_direct_trace(view):
    places, wo = texel_centres(16).reshape(-1, 2), direction(*view)
    shadowed = []
    for wi in directions(LIGHTS):
        expected = traced(BRUSHED, HILLS, 0.1, places, wi, wo)
        found = photographed(BRUSHED, HILLS, 0.1, 16, wi, wo)
        # The rest graze a ridge, where the two differ on whether it is met.
        assert np.isclose(found, expected, 1e-3, 1e-5).all(1).mean() > 0.98
        shadowed.append((expected == 0).all(1).mean())
    assert shadowed[0] == 0 and max(shadowed) > 0.4


def test_the_mean_over_the_texels_is_reciprocal():
    a, b = direction(60, 20), direction(35, 250)
    there, back = (
        photographed(BRUSHED, HILLS, 0.1, 192, *pair).mean(0) for pair in ((a, b), (b, a))
    )
    np.testing.assert_allclose(there, back, 0.01)


def test_the_file_that_the_command_writes_agrees_with_a_direct_trace(cli):
    levels = np.uint16(HILLS[:10, :10] * 65535)
    Image.fromarray(levels).save("hills.png")
    BRUSHED.save("brushed.toml")
    done = cli("btf brushed.toml --heights hills.png --depth 0.1 --size 5 --rank 24 -o a.lbtf")
    assert done.code == 0, done.err
    rays = np.array([(-3, -1), (-1, 3), (1, -3), (3, 1)]) / 8  # a rotated grid, in texels
    places = (texel_centres(5)[::-1, :, None] + rays / 5).reshape(-1, 2)
    expected = [
        [traced(BRUSHED, levels / 65535, 0.1, places, wi, wo) for wi in directions(LIGHTS)]
        for wo in directions(VIEWS)
    ]
    expected = np.reshape(expected, (3, 4, 5, 5, 4, 3)).mean(4)
    found = table_of(Material("a.lbtf"), LIGHTS, VIEWS, (5, 5))
    # The mean is 0.1. One ray in a thousand grazes a ridge.
    assert np.isclose(found, expected, 0, 2e-3).all(-1).mean() > 0.99


def test_a_materials_maps_cover_the_sample_once(tmp_path):
    Image.fromarray(np.uint8([[255, 0], [0, 0]])).save(path := tmp_path / "corner.png")
    mapped = Material("lambert", maps={"albedo": path})
    image = photographed(mapped, np.zeros((4, 4)), 0, 2, direction(40), direction(50, 90))
    np.testing.assert_allclose(image[:, 0], [0, 0, 1 / np.pi, 0], atol=1e-4)


def picture_of_bricks(light, shape="plane", **options):
    """From straight above. In the sample's frame, the light's azimuth is 90 degrees less."""
    material = Material("btf:bricks", **options)
    view = {"view": (0, 90), "projection": "orthographic"}
    return lobelab.render(material, shape=shape, light=light, size=32, samples=16, **view)


def test_a_picture_between_the_measured_directions_shows_what_a_trace_does():
    material, depth = btf_presets.SAMPLES["bricks"]
    found = picture_of_bricks(Light(127, 38))
    wi, heights = direction(52, 37), height_map("bricks", 192)[::-1]
    places = texel_centres(32, 4)[::-1].reshape(-1, 2)
    expected = traced(material, heights, depth, places, wi, direction(0), 30) * np.pi * wi[2]
    expected = expected.reshape(32, 4, 32, 4, 3).mean((1, 3))
    assert relative_rms(found, expected) < 0.08 < relative_rms(found, expected[::-1, ::-1]) / 3
    assert found.mean() == pytest.approx(expected.mean(), rel=0.02)


def test_mirrored_uv_mirror_the_sample_and_not_its_light(tmp_path):
    pictures = []
    for us in ("0110", "1001"):
        corners = "".join(f"v {x} 0 {z}\n" for x, z in ((-1, 1), (1, 1), (1, -1), (-1, -1)))
        uv = "".join(f"vt {u} {v}\n" for u, v in zip(us, "0011", strict=True))
        (mesh := tmp_path / f"{us}.obj").write_text(f"{corners}{uv}f 1/1 2/2 3/3 4/4\n")
        pictures.append(picture_of_bricks(Light(127, 30), mesh))
    assert relative_rms(*pictures) < 0.02, "the bricks are their own mirror image"


def test_the_built_in_files_are_current():
    for name, (material, depth) in btf_presets.SAMPLES.items():
        btf = read_compact(BUILT_IN_BTFS / f"{name}.lbtf")
        heights = height_map(name, 2 * btf.size[0])[::-1]
        mean = photographed(material, heights, depth, 200, btf.lights[70], btf.views[30])
        np.testing.assert_allclose(btf.mean[30, 70], mean.mean(0), 5e-3)
    stored = images.read_stored(BUILT_IN_BTFS / "bricks_normals.png")
    expected = normal_map(height_map("bricks", len(stored)), btf_presets.SAMPLES["bricks"][1])
    np.testing.assert_allclose(255 * stored, expected, atol=1)


def test_a_normal_map_leans_away_from_rising_ground():
    ramp = (
        np.add.outer(np.arange(8), 2 * np.arange(8)) / 32
    )  # it rises upwards, and more to the right
    normal = normal_map(ramp, 1)[4, 4] / 127.5 - 1
    np.testing.assert_allclose(normal[:2] / normal[2], [-0.5, -0.25], atol=0.01)


def test_the_lessons_bricks_send_light_back():
    btf, flat = (entry.material for entry in load_scene("example:btf_and_normal_map").materials)
    assert flat.params["albedo"] == btf_presets.SAMPLES["bricks"][0].params["albedo"]
    back, forward = btf.eval(direction(60, 90), direction(60, [90, 270]))[:, 0]
    assert back > 1.3 * forward


@pytest.mark.parametrize("name", pictures_btf.GOLDEN)
def test_it_looks_as_it_did(name):
    preset, options = pictures_btf.GOLDEN[name]
    assert_screenshot(preset, pictures_btf.FOLDER / f"{name}.png", **options)


@pytest.mark.parametrize(
    ("heights", "options", "cause"),
    [
        ("brick", {}, "did you mean 'bricks'"),
        ("missing.png", {}, "cannot read"),
        ([0, 1], {}, "2D array"),
        ([[0, np.nan]], {}, "not finite"),
        ([[0, 255]], {}, "span 255"),
        ("studs", {"depth": 2}, "depth"),
        ("studs", {"size": 4096}, "size"),
        ("studs", {"output": "a.zip"}, r"use a \.lbtf"),
        ("studs", {"normals": "a.jpg"}, r"\.png"),
        ("studs", {"memory": 1, "rank": 5}, "multiple of 4"),
    ],
)
def test_bad_arguments_are_refused_at_once(tmp_path, heights, options, cause):
    with pytest.raises(LobelabError, match=cause):
        lobelab.make_btf("lambert", heights, **{"output": tmp_path / "a.lbtf"} | options)


def test_a_mirror_is_said_to_be_lost(tmp_path):
    def stop(done):
        raise KeyboardInterrupt

    with pytest.warns(RepairWarning, match="sharp lobes"), pytest.raises(KeyboardInterrupt):
        lobelab.make_btf("mirror", "studs", tmp_path / "a.lbtf", size=2, progress=stop)
    assert not list(tmp_path.iterdir())

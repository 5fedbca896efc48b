"""Meshes, and materials that vary over a surface."""

import numpy as np
import pytest
import trimesh
from PIL import Image

from lobelab import LobelabError, Map, Material, RepairWarning, render
from lobelab.formats.meshes import read_mesh
from tests.support.checks import assert_close
from tests.support.scenes import shared_file

FROM_ABOVE = {"shape": "plane", "view": (0, 90), "projection": "orthographic", "samples": 1}
SQUARE = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"


@pytest.fixture
def png(tmp_path):
    def save(pixels, dtype=np.uint8):
        path = tmp_path / f"map{len(list(tmp_path.iterdir()))}.png"
        Image.fromarray(np.array(pixels, dtype)).save(path)
        return path

    return save


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
@pytest.mark.parametrize("suffix", ["obj", "ply", "glb"])
def test_a_meshed_ball_anywhere_at_any_size_renders_as_the_sphere(tmp_path, suffix, projection):
    ball = trimesh.creation.icosphere(4, radius=37).apply_translation([100, -20, 5])
    ball.export(tmp_path / f"ball.{suffix}")
    material = Material("red_plastic", roughness=(0.4, 0.7))
    options = {"size": (40, 32), "view": (50, 20), "projection": projection, "light": (80, 40)}
    mesh, sphere = (
        render(material, shape, **options) for shape in (tmp_path / f"ball.{suffix}", "sphere")
    )
    assert np.abs(mesh - sphere).mean() < 1e-3
    assert np.abs(mesh - sphere).max() < 0.05


def test_the_nearest_face_hides_the_others(tmp_path):
    (tmp_path / "two.obj").write_text(
        f"{SQUARE}v 0 0 -1\nv 1 0 -2\nv 1 1 -2\nv 0 1 -1\nf 1 2 3 4\nf 5 6 7 8\n"
    )
    front = render(
        Material("lambert", albedo=1), tmp_path / "two.obj", 9, (0, 0), projection="orthographic"
    )
    assert front[4, 4] == pytest.approx(1, abs=1e-5)


def test_a_box_without_normals_keeps_its_hard_edges(tmp_path):
    trimesh.creation.box().export(tmp_path / "box.ply")
    assert np.abs(read_mesh(tmp_path / "box.ply").normals).max(1) == pytest.approx(1)


def test_a_files_own_normals_and_texture_layout_are_used(tmp_path, png):
    faces = "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nvn 0 0.6 0.8\nf 1/1/1 2/2/1 3/3/1 4/4/1\n"
    (tmp_path / "quad.obj").write_text(SQUARE + faces)
    top_left_white = png(np.kron([[255, 0], [0, 0]], np.ones((8, 8))))
    image = render(
        "lambert",
        tmp_path / "quad.obj",
        16,
        (0, 0),
        projection="orthographic",
        maps={"albedo": top_left_white},
    )
    assert image[5, 5] == pytest.approx(0.8, abs=1e-4)
    assert not image[[5, 10, 10], [10, 5, 10]].any()


@pytest.mark.parametrize("name", ["Suzanne.obj", "monkey.glb", "target.obj"])
def test_real_meshes_vanish_in_the_furnace(name):
    white = Material("lambert", albedo=1)
    assert render(white, shared_file(f"mesh/{name}"), 48, None, env="furnace") == pytest.approx(
        1, abs=1e-3
    )
    assert (render(white, shared_file(f"mesh/{name}"), 48) > 0.1).mean() > 0.1


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: ("# Würfel\n\n" + text.replace(" ", "\t").replace("\nf", "\n  f")).encode(
            "latin-1"
        ),
    ],
)
def test_an_obj_reads_the_same_however_it_was_saved(tmp_path, encode):
    text = SQUARE + "f 1 2 3 4\n"
    (tmp_path / "clean.obj").write_text(text)
    (tmp_path / "SAVED.OBJ").write_bytes(encode(text))
    assert np.array_equal(
        read_mesh(tmp_path / "SAVED.OBJ").positions, read_mesh(tmp_path / "clean.obj").positions
    )


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("empty.obj", "", "no triangles"),
        ("points.obj", SQUARE, "no triangles"),
        ("flat.obj", "v 0 0 0\nv 0 0 0\nv 0 0 0\nf 1 2 3\n", "no triangles"),
        ("index.obj", SQUARE + "f 1 2 9\n", "damaged"),
        ("text.glb", "hello", "damaged"),
        (
            "huge.ply",
            "ply\nformat binary_little_endian 1.0\nelement vertex 4000000000\nend_header\n",
            "truncated",
        ),
        ("model.fbx", "x", "an FBX file.*export it as glTF"),
    ],
)
def test_a_bad_mesh_is_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(LobelabError, match=message):
        render("lambert", tmp_path / name)


def test_triangles_with_nan_corners_are_left_out_with_a_warning(tmp_path):
    (tmp_path / "nan.obj").write_text(SQUARE + "v nan 0 0\nf 1 2 3\nf 1 3 5\n")
    with pytest.warns(RepairWarning, match="1 triangles"):
        assert len(read_mesh(tmp_path / "nan.obj").positions) == 3


def test_a_colour_map_is_srgb_and_a_data_map_is_linear(png):
    grey = png([[128]])
    mapped = render("microfacet", size=24, maps={"albedo": grey, "roughness": grey})
    assert_close(
        mapped,
        render(Material("microfacet", albedo=0.21586, roughness=128 / 255), size=24),
        1e-3,
        1e-6,
    )


def test_a_sixteen_bit_map_spans_its_range_and_reaches_inside_a_mix(png):
    image = Map(png([[16384]], np.uint16), range=(1, 3))
    mix = Material("mix", a="black_plastic")
    mapped = render(mix, size=24, maps={"a.ior": image})
    assert_close(mapped, render(mix.replace(**{"a.ior": 1.5}), size=24), 1e-3, 1e-6)


def test_a_map_lies_upright_on_the_floor_and_repeats(png):
    quarters = png(np.kron([[255, 0], [0, 0]], np.ones((16, 16))))
    once, twice = (
        render("lambert", size=8, light=(0, 90), maps={"albedo": Map(quarters, n)}, **FROM_ABOVE)[
            ..., 0
        ]
        for n in (1, 2)
    )
    assert np.array_equal(once.round(), np.kron([[1, 0], [0, 0]], np.ones((4, 4))))
    assert np.array_equal(
        twice.round(), np.tile(np.kron([[1, 0], [0, 0]], np.ones((2, 2))), (2, 2))
    )


@pytest.mark.parametrize(("texel", "azimuth"), [((218, 128, 218), 90), ((128, 218, 218), 180)])
def test_a_normal_map_tilts_red_to_the_right_and_green_up_the_picture(png, texel, azimuth):
    white = Material("lambert", albedo=1)
    image = render(
        white, size=2, light=(azimuth, 45), maps={"normal": png([[texel]])}, **FROM_ABOVE
    )
    assert image == pytest.approx(1, abs=1e-3)


def test_a_quarter_turn_of_the_tangent_swaps_the_roughnesses(png):
    turned = render(
        Material("gold", roughness=(0.2, 0.6)),
        size=24,
        maps={"rotation": Map(png([[255]]), range=(0, 0.25))},
    )
    assert_close(turned, render(Material("gold", roughness=(0.6, 0.2)), size=24), 1e-3, 1e-5)

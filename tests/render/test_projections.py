"""Environments as cube maps, crosses and probes, each drawn here from its published definition."""

from pathlib import Path

import numpy as np
import pytest

from lobelab import Environment, LobelabError, Material, RepairWarning, render
from lobelab.formats import images
from lobelab.formats.environments import EnvironmentOptions
from lobelab.render.environments import Reader
from lobelab.render.scene import Entry, Scene
from lobelab.render.scene_file import load_scene, save_scene

FILES = Path(__file__).parents[1] / "fixtures/images"
FLOOR = {"shape": "plane", "view": (0, 90), "size": 8, "light": None, "samples": 64}

pytestmark = pytest.mark.filterwarnings("error::lobelab.RepairWarning")


def sky(x, y, z):
    """Each channel tells one axis, so that no turn or mirror image looks the same."""
    direction = np.stack(np.broadcast_arrays(x, y, z), -1)
    return 1.1 + direction / np.linalg.norm(direction, axis=-1, keepdims=True)


def square(side=32):
    """Right and down, from -1 to 1 at the edges."""
    return np.meshgrid(*[(np.arange(side) + 0.5) * 2 / side - 1] * 2)


def opengl_faces():
    """Table 3.19 of OpenGL 3.3's specification, whose frame is ours with x mirrored."""
    s, t = square()
    axes = [(1, -t, -s), (-1, -t, s), (s, 1, t), (s, -1, -t), (s, -t, 1), (-s, -t, -1)]
    return [sky(-x, y, z) for x, y, z in axes]


def openexr_faces():
    s, t = np.meshgrid(*[np.linspace(-1, 1, 32)] * 2)
    axes = [(1, -t, s), (-1, -t, -s), (s, 1, -t), (s, -1, t), (-s, -t, 1), (s, -t, -1)]
    return [sky(*each) for each in axes]


def cross(*rows):
    faces = dict(zip("rludfb", opengl_faces(), strict=True))
    faces |= {"q": faces["b"][::-1, ::-1], ".": np.zeros_like(faces["b"])}
    return np.vstack([np.hstack([faces[name] for name in row]) for row in rows])


def probe(is_ball):
    s, t = square(128)
    radius = np.hypot(s, t)
    if is_ball:  # +z, reflected about the normal
        z = np.sqrt(np.maximum(1 - radius**2, 0))
        pixels = sky(2 * z * s, -2 * z * t, 2 * z * z - 1)
    else:
        sine = np.sin(np.pi * radius) / radius
        pixels = sky(-s * sine, -t * sine, np.cos(np.pi * radius))
    return pixels * (radius < 1)[..., None]


def equal_area():
    u, v = square(128)
    signed = 1 - np.abs(u) - np.abs(v)
    radius = 1 - np.abs(signed)
    phi, out = ((np.abs(v) - np.abs(u)) / radius + 1) * np.pi / 4, radius * np.sqrt(2 - radius**2)
    x, y = np.copysign(np.cos(phi), u) * out, np.copysign(np.sin(phi), v) * out
    return sky(x, np.copysign(1 - radius**2, signed), -y)


def read(folder, pixels, projection=None):
    images.write_exr(folder / "a.exr", pixels)
    return Reader(EnvironmentOptions(projection))(folder / "a.exr").pixels


def error_of(pixels):
    """Over the sphere, in radians."""
    height, width, _ = pixels.shape
    theta, phi = (
        np.linspace(0, np.pi, height)[:, None],
        (np.arange(width) + 0.5) * 2 * np.pi / width,
    )
    expected = sky(np.sin(phi) * np.sin(theta), np.cos(theta), -np.cos(phi) * np.sin(theta))
    return (np.linalg.norm(pixels - expected, axis=-1) * np.sin(theta)).mean() * np.pi / 2


@pytest.mark.parametrize(
    "layout",
    [
        lambda: np.hstack(opengl_faces()),
        lambda: np.vstack(opengl_faces()),
        lambda: np.vstack(openexr_faces()),
        lambda: cross(".u..", "lfrb", ".d.."),
        lambda: cross("..u.", "blfr", "..d."),
        lambda: cross(".u.", "lfr", ".d.", ".q."),
    ],
)
def test_strips_and_crosses_are_told_by_their_shape(tmp_path, layout):
    assert error_of(read(tmp_path, layout())) < 0.002


@pytest.mark.parametrize(
    ("projection", "layout", "tolerance"),
    [
        ("angular", lambda: probe(False), 0.002),
        ("mirror_ball", lambda: probe(True), 0.01),  # its rim holds the last 25 degrees
        ("equal_area", equal_area, 0.002),
    ],
)
def test_a_square_needs_its_projection(tmp_path, projection, layout, tolerance):
    with pytest.raises(LobelabError, match=rf"{projection}.*--env-projection"):
        read(tmp_path, layout())
    assert error_of(read(tmp_path, layout(), projection)) < tolerance


def test_a_floor_under_a_cubes_top_face_reads_its_form_factor():
    image = render(Material("lambert", albedo=1), env=FILES / "cube_top_lit.exr", **FLOOR)
    assert image.mean() == pytest.approx(4 / np.pi * np.arctan(0.5**0.5) * 0.5**0.5, abs=0.003)


def test_an_odd_shape_is_latitude_longitude_with_a_warning(tmp_path):
    pixels = np.broadcast_to(np.linspace(2, 0, 16)[:, None, None], (16, 16, 3))
    with pytest.warns(RepairWarning, match="twice as wide"):
        assert read(tmp_path, pixels) == pytest.approx(pixels)
    assert read(tmp_path, pixels, "latlong") == pytest.approx(pixels)
    with pytest.raises(LobelabError, match="a cross is 4:3 or 3:4"):
        read(tmp_path, pixels, "cross")


def test_faces_in_another_order_are_remarked_on(tmp_path):
    with pytest.warns(RepairWarning, match="faces do not meet"):
        read(tmp_path, np.hstack(opengl_faces()[::-1]))


def test_the_option_is_the_same_in_python_a_command_and_a_scene(cli, tmp_path):
    images.write_exr(tmp_path / "probe.exr", probe(False))
    environment = Environment("probe.exr", projection="angular")
    expected = render("lambert", size=8, env=environment)
    assert np.array_equal(
        render("lambert", size=8, env=Environment(probe(False), projection="angular")), expected
    )
    save_scene(Scene((Entry(Material("lambert")),), environment=environment), "a.toml")
    assert Path("a.toml").read_text().startswith("format = 2")
    assert load_scene("a.toml").environment == environment
    line = "render lambert --size 8 -o a.exr --env probe.exr"
    assert cli(line).code == 2
    assert cli(line, "--env-projection", "angular").err == ""
    assert np.array_equal(images.read_linear(Path("a.exr")), expected)


def test_a_scene_from_before_the_option_keeps_its_look(tmp_path):
    images.write_exr(tmp_path / "probe.exr", probe(False))
    text = 'format = 1\n[[materials]]\nmodel = "lambert"\n[environment]\nsource = "probe.exr"\n'
    (tmp_path / "old.toml").write_text(text)
    with pytest.warns(RepairWarning, match="read as latlong"):
        image = render("lambert", size=8, env=load_scene(tmp_path / "old.toml").environment)
    assert np.array_equal(image, render("lambert", size=8, env=probe(False)))


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("images/cube_top_lit.exr", ["8x48", "openexr_cube", "32-bit float", "linear Rec. 709"]),
        ("images/luma_chroma.exr", ["Y, RY, BY", "latlong"]),
        ("images/sky_only_window.exr", ["16x8", "16x4 at (0, 0)"]),
        ("images/orm.png", ["R, G, B", "8-bit integer", "sRGB"]),
        ("meshes/quad_meshopt.glb", ["triangles: 2", "TEXCOORD_0", "EXT_meshopt_compression"]),
        ("meshes/ell.obj", ["triangles: 4", "up to 6 corners", "spherical"]),
    ],
)
def test_info_says_how_a_file_was_read(cli, name, facts):
    text = " ".join(cli("info", FILES.parent / name).out.split())
    assert [fact for fact in facts if fact not in text] == []

"""The ground and the ball: against Mitsuba's path tracer, in the furnace, and in closed form."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh

from lobelab import Environment, Ground, Light, LobelabError, Map, Material, render
from lobelab.formats import images
from lobelab.render.api import radiance, shot_of
from lobelab.render.camera import light_through
from lobelab.render.scene import Display, Entry, Scene, View
from lobelab.render.scene_file import load_scene, save_scene
from lobelab.render.stage_light import blurred, floor_lights
from lobelab.testing import assert_screenshot
from tests.support.stage import mitsuba_picture, stage_materials
from tests.support.yardstick import mitsuba
from tools.pictures_golden import FOLDER, STAGED

WHITE = Material("lambert", albedo=1)
BLACK = Material("lambert", albedo=0)
# It has no small sources, which would need many more samples in glass.
OVERCAST = np.linspace(2, 0, 8)[:, None, None] * np.linspace(0.5, 1.5, 16)[:, None] * np.ones(3)
# From above, with pixel (row, column) of a picture 64 wide at z and x = (index - 31.5) / 8.
MAP_VIEW = {"view": (0, 90), "projection": "orthographic", "zoom": 0.25}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("rough gold", {"env": Environment("studio", rotation=70), "light": Light(kind="point")}),
        ("rough glass", {"shape": "ball", "env": OVERCAST, "light": None}),
    ],
)
def test_the_picture_is_mitsubas(name, options):
    material, bsdf, medium = stage_materials()[name]
    shot = shot_of(material, view=(10, 25), ground=(0.7, 0.5, 0.3), **options)
    ours, theirs = (
        radiance([shot], 16, 256),
        mitsuba_picture(mitsuba(), shot, bsdf, medium, 16, 256, 96),
    )
    assert ours.mean((0, 1)) == pytest.approx(theirs.mean((0, 1)), rel=0.01)
    quarters = [picture.reshape(2, 8, 2, -1).mean((1, 3)) for picture in (ours, theirs)]
    assert quarters[0] == pytest.approx(quarters[1], rel=0.025)


def test_light_that_leaves_a_curved_medium_fans_out_as_mitsubas_refracted_light_does():
    """Spread as from a level surface, this picture is 8% too bright, and with the lean 3%."""
    material, bsdf, medium = stage_materials()["subsurface"]
    material, medium = material.replace(radius=0.25), medium | {"sigma_t": 4.0}
    shot = shot_of(
        material, view=(0, 30), light=Light(0, 30, "disc", size=60, distance=8), ground=0
    )
    theirs = mitsuba_picture(mitsuba(), shot, bsdf, medium, 8, 4096)
    assert radiance([shot], 8, 512).mean() == pytest.approx(theirs.mean(), rel=0.045)


@pytest.mark.parametrize(
    ("material", "ground"),
    [
        (Material("coated_diffuse", albedo=1), None),
        (Material("subsurface", albedo=1, radius=0.2), 1),
    ],
    ids=["coated", "subsurface"],
)
def test_a_lossless_ball_vanishes_in_the_furnace(material, ground):
    image = render(material, "ball", 8, None, env="furnace", samples=256, ground=ground)
    assert image.mean((0, 1)) == pytest.approx(1, abs=0.006)
    assert image.std() < 0.04


def test_a_black_sphere_takes_its_form_factor_from_the_floor():
    image = render(BLACK, size=64, light=None, env="furnace", samples=64, ground=0.5, **MAP_VIEW)
    x = (np.arange(64) - 31.5) / 8
    distance2 = x**2 + x[:, None] ** 2 + 1
    beside = distance2 > 2.3
    assert image[beside, 0] == pytest.approx(0.5 * (1 - distance2[beside] ** -1.5), abs=0.02)


def test_the_floor_has_the_shadow_of_a_light_but_not_of_what_is_behind_the_light():
    def floor(light):
        return render(BLACK, size=64, light=light, samples=1, ground=1, **MAP_VIEW)[32, :, 0]

    far = floor(Light(90, 30))
    assert far[4:22] == pytest.approx(0)  # from x = -3.7, by the tangent
    assert far[[0, 1, 44, 63]] == pytest.approx(0.5)
    assert floor(Light(90, -10, "point", distance=1.5))[50:].min() > 0


def test_checks_keep_the_mean_albedo():
    options = {"size": 64, "light": (0, 90), "samples": 4, "ground": Ground(0.4, "checks")}
    strip = render(BLACK, **options, **MAP_VIEW)[:16]
    assert strip.mean() == pytest.approx(0.4, abs=0.002)
    assert (strip.min(), strip.max()) == pytest.approx((0.24, 0.56))


def test_the_plane_takes_the_grounds_place():
    options = {"shape": "plane", "size": 4, "samples": 1}
    assert np.array_equal(render(WHITE, ground=0.2, **options), render(WHITE, **options))


def test_a_mesh_shadows_and_lights_the_floor_as_the_sphere_does(tmp_path):
    trimesh.creation.icosphere(3).export(tmp_path / "sphere.ply")
    options = {"size": 16, "view": (0, 25), "zoom": 0.5, "samples": 64, "ground": 0.6}
    orange = Material("lambert", albedo=(1, 0.5, 0))
    ours, exact = (
        render(orange, shape, env=OVERCAST, light=(70, 40), **options)
        .reshape(4, 4, 4, 4, 3)
        .mean((1, 3))
        for shape in (tmp_path / "sphere.ply", "sphere")
    )
    assert ours == pytest.approx(exact, rel=0.025)


def test_the_floor_rises_to_a_mesh_and_has_the_shadow_of_one_thin_face(tmp_path):
    """An upright right triangle in the plane x = 0, whose shadow is as long as it is high."""
    corners = [(0, -0.6, -0.8), (0, -0.6, 0.8), (0, 0.6, 0.8)]
    trimesh.Trimesh(corners, [(0, 1, 2)]).export(tmp_path / "sail.ply")
    options = MAP_VIEW | {"zoom": 0.5, "samples": 1, "ground": 1}
    image = render(BLACK, tmp_path / "sail.ply", 64, (90, 45), **options)[..., 0]
    x = (np.arange(64) - 31.5) / 16
    depth = np.minimum(np.minimum(-x, 0.8 - x[:, None]), 0.8 * x + 0.6 * (x[:, None] + 0.8))
    assert not image[depth > 0].any()
    assert image[depth < -0.03] == pytest.approx(0.5**0.5)


def test_a_normal_map_tilts_the_balls_faces_along_their_tangents(tmp_path):
    """With the tangent running anticlockwise from above, +u is +x at the front of every part."""
    images.write_exr(tmp_path / "tilt.exr", np.full((2, 2, 3), (0.8, 0.5, 0.9), np.float32))
    images.write_exr(tmp_path / "level.exr", np.full((2, 2, 3), (0.5, 0.5, 1), np.float32))
    dim = Material("lambert", albedo=0.01)
    options = {"light": (90, 0), "view": (0, 0), "projection": "orthographic", "samples": 1}
    tilted, level = (
        render(dim, "ball", (101, 100), maps={"normal": Map(tmp_path / name)}, **options)[:, 51, 0]
        for name in ("tilt.exr", "level.exr")
    )
    shell, neck, plinth = 78, 89, 96
    assert tilted[[shell, neck, plinth]] == pytest.approx(0.006, abs=0.0006)
    assert level[[shell, neck, plinth]].max() < 0.0008


def test_a_click_on_the_ball_puts_the_highlight_there():
    view = View.of("ball")
    light = light_through(view, (40, 40), 0.475, 0.325)
    image = render(Material("gold", roughness=0.2), "ball", 40, light, samples=4)
    assert np.unravel_index(image.sum(-1).argmax(), (40, 40)) == (13, 29)


@pytest.mark.parametrize("shape", [(2, 1), (7, 5), (300, 700)])
def test_the_floors_light_and_the_blurred_copy_keep_the_environments_power(shape):
    color = np.array([1, 2, 3], np.float32)
    pixels = np.broadcast_to(color, (*shape, 3))
    table, grey = floor_lights(pixels)
    assert grey == pytest.approx(2, rel=1e-3)
    assert table[:, 2:] * grey == pytest.approx(np.tile([1, 3], (len(table), 1)), rel=1e-3)
    assert blurred(pixels) == pytest.approx(np.broadcast_to(color, (12, 24, 3)), rel=2e-3)


def test_an_environment_that_is_all_under_the_floor_gives_no_light():
    pixels = np.zeros((8, 16, 3), np.float32)
    pixels[6:] = 1
    assert not render(BLACK, size=4, light=None, env=pixels, ground=0.5, view=(0, 40)).any()


@pytest.mark.parametrize("name", STAGED)
def test_the_stage_looks_as_it_did(name):
    material, options = STAGED[name]
    assert_screenshot(material, FOLDER / f"{name}.png", **options)


@pytest.mark.parametrize(
    "change",
    [
        {"ground": Ground((0.1, 0.2, 0.3), "checks")},
        {"ground": Ground(0)},
        {"views": (View("ball"),)},
        {"lights": (Light(kind="sphere"),)},
        {"environment": Environment("park")},
        {"display": Display(tonemap="agx")},
    ],
    ids=str,
)
def test_a_scene_keeps_what_format_1_lacks(tmp_path, change):
    scene, path = Scene((Entry(WHITE),)), tmp_path / "scene.toml"
    for saved, version in ((scene, 1), (replace(scene, **change), 2)):
        save_scene(saved, path)
        assert load_scene(path) == saved
        assert f"format = {version}" in path.read_text("utf-8")


@pytest.mark.parametrize("ground", [1.5, -0.1, True, "grey", (0.1, 0.2), float("nan")])
def test_a_ground_that_is_no_albedo_is_refused(ground):
    with pytest.raises(LobelabError, match="the ground's albedo"):
        render(WHITE, ground=ground)


def test_the_command_line_sets_the_ground_for_a_sweep_and_removes_a_scenes(cli):
    line = "render lambert --set albedo=0 --light 0,90 --view 0,90 --zoom 0.2 --size 8 --samples 1"
    assert cli(f"{line} --ground 0.25 -o one.exr").code == 0
    assert images.read_linear(Path("one.exr"))[0, 0] == pytest.approx(0.25)
    assert cli(f"{line} --ground --sweep albedo=0,0.1 -o two.exr").code == 0
    assert images.read_linear(Path("two.exr"))[4, :, 0].max() == pytest.approx(0.5)
    save_scene(Scene((Entry(BLACK),), views=(View(),), ground=Ground()), "scene.toml")
    assert cli("render scene.toml --ground none --size 8 --samples 1 -o none.exr").code == 0
    assert not images.read_linear(Path("none.exr")).any()
    assert "add one with --ground" in cli(f"{line} --ground-pattern checks -o a.png").err

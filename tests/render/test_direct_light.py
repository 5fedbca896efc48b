"""Pixels against the reflection equation, solved by hand."""

import numpy as np
import pytest

import lobelab
from lobelab import Light, LobelabError, Material, render
from lobelab.formats import images
from lobelab.render.api import picture, shot_of
from lobelab.render.camera import Camera, direction, light_through
from lobelab.render.scene import TONEMAPS, Display, View
from tests import reference
from tests.support.checks import assert_close

FLAT = {"projection": "orthographic", "samples": 1}


def sphere_normals(width, height):
    x = (2 * (np.arange(width) + 0.5) - width) / height
    x, y = np.meshgrid(x, 1 - 2 * (np.arange(height) + 0.5) / height)
    return np.stack([x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0))], -1)


@pytest.mark.parametrize("light", [(40, 35), (-120, -10), (0, 90)])
@pytest.mark.parametrize(
    "material",
    [
        Material("wood"),
        Material("red_plastic"),
        Material("gold", roughness=(0.2, 0.6)),
        Material("phong"),
    ],
    ids=str,
)
def test_an_orthographic_sphere_shows_f_times_cosine_times_irradiance(material, light):
    image = render(material, size=(80, 64), light=light, **FLAT)
    normals = sphere_normals(80, 64)
    n = normals[normals[..., 2] > 0.05]
    tangent = np.cross([0, 1, 0], n)
    tangent /= np.linalg.norm(tangent, axis=1, keepdims=True)
    frames = np.stack([tangent, np.cross(n, tangent), n], 1)
    wi, wo = frames @ direction(*light), frames @ [0, 0, 1]
    expected = reference.evaluate(material, wi, wo) * wi[:, 2:] * np.pi
    assert_close(image[normals[..., 2] > 0.05], expected, 1e-3, 1e-5)
    assert not image[normals[..., 2] == 0].any()


def test_the_picture_is_float32_with_its_top_row_first_and_plus_x_to_the_right():
    image = render("lambert", size=(48, 32), light=(60, 45))
    assert (image.shape, image.dtype) == ((32, 48, 3), np.float32)
    row, column = np.unravel_index(image[..., 0].argmax(), (32, 48))
    assert row < 12
    assert column > 28


def test_white_lambert_facing_the_light_reads_one():
    white = Material("lambert", albedo=1)
    assert render(white, "plane", 8, (0, 90), (0, 90), **FLAT) == pytest.approx(1, abs=1e-6)
    assert render(white, "plane", 8, (0, 30), (70, 40)) == pytest.approx(0.5, abs=1e-6)


def test_edge_pixels_hold_the_share_that_the_sphere_covers():
    image = render(Material("lambert", albedo=1), size=32, light=None, projection="orthographic",
                   env=lobelab.Environment("furnace", visible=False), samples=64)  # fmt: skip
    assert image.mean() == pytest.approx(np.pi / 4, rel=1e-3)
    assert ((image[..., 0] > 0.1) & (image[..., 0] < 0.9)).sum() > 60


@pytest.mark.parametrize("view", [(0, 90), (30, -90)])
def test_the_poles_shade_like_everywhere_else(view):
    image = render(Material("gold", roughness=(0.3, 0.6)), size=9, light=view, view=view, **FLAT)
    peak = Material("gold", roughness=(0.3, 0.6)).eval([0, 0, 1], [0, 0, 1])
    assert_close(image[4, 4], np.pi * peak, 1e-4, 0)


def test_lights_add_up():
    first, second = Light(40, 35, color=(1, 0.5, 0)), Light(-60, 10, intensity=2, kind="point")
    both, *each = (
        render("red_plastic", size=24, light=x) for x in ([first, second], first, second)
    )
    assert_close(both, sum(each), 1e-5, 1e-6)


def floor_under(light):
    """The radiance of a white floor, one unit below the origin, straight under a light."""
    white = Material("lambert", albedo=1)
    return render(white, "plane", 4, light, (0, 90), "orthographic", samples=256, zoom=50).mean()


def test_a_point_light_falls_off_with_the_square_of_the_distance():
    assert floor_under(Light(0, 90, "point", distance=3)) == pytest.approx((3 / 4) ** 2, rel=1e-3)


def test_a_disc_light_gives_the_irradiance_of_its_form_factor():
    radius = 2 * np.tan(np.radians(40))
    expected = radius**2 / (radius**2 + 3**2) / np.sin(np.radians(40)) ** 2
    assert floor_under(Light(0, 90, "disc", size=80, distance=2)) == pytest.approx(
        expected, rel=3e-3
    )


@pytest.mark.parametrize("size", [0, 10, 80])
def test_a_sphere_light_gives_the_irradiance_of_a_point_at_any_size(size):
    expected = 2**2 / (4 + 1 + 2 * np.sqrt(3)) * (1 + np.sqrt(3)) / np.sqrt(5 + 2 * np.sqrt(3))
    light = Light(0, 60, "sphere", size=size, distance=2)
    assert floor_under(light) == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("size", [0, 0.5, 30, 120])
def test_a_directional_light_gives_the_same_irradiance_at_any_size(size):
    assert floor_under(Light(0, 90, size=size)) == pytest.approx(1, rel=3e-3)


def test_a_mirror_shows_the_lights_radiance_and_by_default_a_highlight():
    mirror = Material("mirror", ior=1.5, k=0)
    image = render(mirror, size=33, light=Light(0, 0, size=20), **FLAT)
    assert image[16, 16] == pytest.approx(0.04 / np.sin(np.radians(10)) ** 2, rel=1e-4)
    assert not image[16, 20].any()
    assert render(mirror, size=64).max() > 1


def test_the_parts_add_up_to_the_whole():
    settings = {"size": 16, "samples": 1024, "env": lobelab.Environment("studio", visible=False)}
    for name in ("red_plastic", "coated_diffuse"):
        whole, *parts = (
            render(name, component=c, **settings) for c in ("all", "diffuse", "specular")
        )
        # Each part is sampled its own way, so their noise does not cancel.
        quarters = (image.reshape(2, 8, 2, 8, 3).mean((1, 3)) for image in (sum(parts), whole))
        assert_close(*quarters, 0.01, 0)
        assert sum(parts).mean() == pytest.approx(whole.mean(), rel=3e-3)


@pytest.mark.parametrize("term", ["d", "g", "f"])
def test_a_term_alone_is_shown_as_its_value(term):
    image = render("gold", "plane", 4, (0, 20), (150, 30), component=term, **FLAT)
    wi, wo = (direction(*angles)[[0, 2, 1]] * [1, -1, 1] for angles in ((0, 20), (150, 30)))
    assert_close(image, Material("gold").eval(wi, wo, term), 1e-4, 0)


def test_pixels_that_are_not_finite_are_reported_and_shown_in_magenta(tmp_path):
    (tmp_path / "nan.glsl").write_text(
        "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(sqrt(wi.z - 2.0)); }"
    )
    with pytest.warns(RuntimeWarning, match="not finite in"):
        pixels = picture([shot_of(tmp_path / "nan.glsl")], 5, 1, Display())
    assert pixels[2, 2].tolist() == [255, 0, 255]


def test_a_png_is_the_srgb_of_the_exposed_radiance():
    shot = shot_of("red_plastic")
    expected = 255 * images.linear_to_srgb(2 * render("red_plastic", size=48))
    assert_close(picture([shot], 48, 16, Display(exposure=1)), expected, 0, 0.51)


@pytest.mark.parametrize("tonemap", TONEMAPS[1:])
def test_a_tone_map_keeps_highlights_apart(tonemap):
    shot = shot_of(Material("lambert", albedo=1), "plane", (0, 90), (0, 90))
    levels = [
        int(picture([shot], 1, 1, Display(stops, tonemap))[0, 0, 0]) for stops in range(-4, 3)
    ]
    assert levels == sorted(set(levels))


@pytest.mark.parametrize(
    "view", [View("sphere", 30, 20), View("plane", 100, 40)], ids=lambda v: v.shape
)
def test_dragging_puts_the_highlight_under_the_pointer(view):
    light = light_through(view, (64, 64), 0.33, -0.2)
    image = render(
        Material("gold", roughness=0.1), view.shape, 64, light, (view.azimuth, view.elevation)
    )
    row, column = np.unravel_index(image[..., 0].argmax(), (64, 64))
    assert (column + 0.5, row + 0.5) == pytest.approx((32 * 1.33, 32 * 1.2), abs=1)
    assert Camera.of(view, (64, 64)).eye == pytest.approx(
        4 * direction(view.azimuth, view.elevation)
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": "sphre"}, "did you mean 'sphere'"),
        ({"size": (0, 4)}, "size must be between 1 and 8192"),
        ({"size": (100000, 100000)}, "size must be between"),
        ({"samples": 2.5}, "whole number"),
        ({"light": (np.nan, 0)}, "finite"),
        ({"light": 5}, "takes 2 numbers"),
        ({"view": (0, 100)}, "between -90 and 90"),
        ({"env": "studo"}, "did you mean 'studio'"),
        ({"env": "absent.hdr"}, "no such file"),
        ({"env": np.ones(5)}, "shape"),
        ({"progress": True}, "takes a function"),
        ({"seed": -1}, "seed"),
        ({"component": "d"}, "unknown component"),
        ({"maps": {"albeda": "x.png"}}, "did you mean 'albedo'"),
        ({"light": [Light()] * 9}, "0 to 8 lights"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(LobelabError, match=message):
        render("lambert", **options)

"""Light from an environment: against Mitsuba 3, in the furnace, and from faulty images."""

import numpy as np
import pytest

from lobelab import Environment, LobelabError, Material, RepairWarning, render
from lobelab.render import sequences
from lobelab.render.environments import BUILT_IN, Radiance, radiance_of
from lobelab.render.scene import View
from tests.support.breadth import in_turn, slow
from tests.support.checks import assert_close
from tests.support.scenes import ENVIRONMENTS, materials, mitsuba_scene, shared_file
from tests.support.yardstick import mitsuba

SIZE = 24


def assert_matches_mitsuba(name, env, view=None):
    """Within 1% in the mean, and no block of the difference stands out from the noise."""
    material, bsdf = materials()[name]
    mi, view = mitsuba(), view or View()
    scene = mitsuba_scene(mi, bsdf, env, SIZE, 1024 if "glass" in name else 256, view)
    theirs = np.array([mi.render(scene, seed=seed) for seed in range(4)])
    angles = (view.azimuth, view.elevation)
    ours = np.array(
        [
            render(material, view.shape, SIZE, None, angles, env=env, samples=1024, seed=s)
            for s in range(4)
        ]
    )

    def blocks(pixels):
        return pixels.reshape(SIZE // 4, 4, SIZE // 4, 4, 3).mean((1, 3))

    # A small, bright light seen in a delta lobe leaves Mitsuba noisy at any count that a test can
    # afford. The environment benchmark compares the means at 500 times the pixels.
    noise = np.sqrt(blocks(ours.var(0, ddof=1) + theirs.var(0, ddof=1)) / (4 * 16))
    ours, theirs = blocks(ours.mean(0)), blocks(theirs.mean(0))
    mean_noise = np.sqrt((noise**2).sum((0, 1))) / noise[..., 0].size
    assert_close(ours.mean((0, 1)), theirs.mean((0, 1)), 0.005, 3 * mean_noise)
    assert (np.abs(ours - theirs) / (5 * noise + 0.004 * theirs + 1e-5)).max() < 1


@pytest.mark.filterwarnings("ignore::lobelab.RepairWarning")
@pytest.mark.parametrize(
    ("name", "env"),
    [
        (name, env)
        for turn, name in enumerate(materials())
        # Rough glass is the slowest by far, and a second gold adds little.
        for env in in_turn(
            ENVIRONMENTS[: 1 if name in ("rough glass", "polished gold") else None], turn
        )
    ],
)
def test_a_converged_sphere_is_mitsubas(name, env):
    source = shared_file(f"env/{env}")
    if (
        name == "smooth glass"
    ):  # a sun at the end of a rare path is noise that four seeds cannot gauge
        source = Radiance(np.minimum(radiance_of(source).pixels, 20))
    assert_matches_mitsuba(name, source)


@pytest.mark.parametrize(
    "name", ["rough gold", "smooth glass", pytest.param("rough glass", marks=slow)]
)
def test_a_converged_slab_is_mitsubas(name):
    assert_matches_mitsuba(name, "pattern", View("slab", 150, 30))


@pytest.mark.parametrize("shape", ["sphere", "slab"])
@pytest.mark.parametrize(
    "material",
    [
        Material("lambert", albedo=1),
        Material("coated_diffuse", albedo=1),
        Material("glass"),
        Material("glass", abbe=20),
        Material("thin_glass"),
        Material("microfacet", fresnel="none", albedo=0, roughness=0.8, multiscatter="compensated"),
        Material("mix", a="glass", b=Material("lambert", albedo=1), weight=0.0),
    ],
    ids=str,
)
def test_a_lossless_material_vanishes_in_the_furnace(material, shape):
    image = render(material, shape, 16, None, env="furnace", samples=4096)
    assert image.mean() == pytest.approx(1, abs=0.004)
    # A dispersive path carries one colour, so only its brightness is even.
    assert np.abs(image.mean(-1) - 1).max() < 0.02


def test_the_furnace_shows_what_single_scattering_loses():
    material = Material("microfacet", fresnel="none", albedo=0, roughness=0.8)
    centre = render(material, size=9, light=None, env="furnace", samples=1024, zoom=20).mean()
    assert centre == pytest.approx(material.albedo([0, 0, 1])[0], rel=0.005)
    assert centre < 0.7


def test_a_users_shader_with_no_sampler_converges_to_the_same_picture(tmp_path):
    shader = tmp_path / "bare.glsl"
    shader.write_text(
        """#include "ndf/ggx.glsl"
        vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
            if (!above_surface(wi, wo)) { return vec3(0.0); }
            float d = ndf_ggx(normalize(wi + wo), vec2(0.04));
            return vec3(d / (4.0 * square(half_cosine(wi, wo))));
        }"""
    )
    same = Material("microfacet", fresnel="none", masking="kelemen", albedo=0, roughness=0.2)
    theirs, ours = (
        render(m, size=12, light=None, env="studio", samples=32768) for m in (shader, same)
    )
    quarters = [image.reshape(2, 6, 2, 6, 3).mean((1, 3)) for image in (theirs, ours)]
    assert_close(*quarters, 0.015, 0)
    assert theirs.mean() == pytest.approx(ours.mean(), rel=0.004)


def test_the_same_seed_gives_the_same_picture_and_another_does_not():
    first, again, other = (render("gold", size=16, env="sky", seed=seed) for seed in (5, 5, 6))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_turning_the_environment_and_the_camera_together_changes_nothing():
    options = {"size": 16, "light": None}
    still = render("mirror", env="pattern", **options)
    turned = render(
        "mirror", env=Environment("pattern", rotation=70, intensity=2), view=(70, 0), **options
    )
    assert np.abs(turned - 2 * still).max() < 0.01


def test_a_plain_background_is_black_and_leaves_the_object_alone():
    shown, plain = (
        render("gold", size=16, env=Environment("sky", visible=v)) for v in (True, False)
    )
    assert shown[0, 0].all()
    assert not plain[0, 0].any()
    assert np.array_equal(shown[6:10, 6:10], plain[6:10, 6:10])


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (600, 1300)])
def test_an_even_array_of_any_size_is_a_furnace(shape):
    image = render(
        Material("lambert", albedo=0.5), size=5, light=None, env=np.full((*shape, 3), 2.0)
    )
    assert image[2, 2] == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("width", [64, 2500])
@pytest.mark.parametrize("height_share", [0, 0.3])
def test_one_texel_of_sun_gives_its_exact_irradiance(width, height_share):
    height = width // 2
    row = round(height_share * (height - 1))
    env = np.zeros((height, width, 3), np.float32)
    env[row, 7] = 1e6  # more than a 16-bit float holds
    theta = np.linspace(0, np.pi, 400_001)
    tent = np.maximum(1 - np.abs(theta / np.pi * (height - 1) - row), 0)
    irradiance = 1e6 * 2 * np.pi / width * np.trapezoid(tent * np.sin(theta) * np.cos(theta), theta)
    image = render(Material("lambert", albedo=1), "plane", 32, None, (0, 90), env=env, samples=256)
    assert image.mean() == pytest.approx(irradiance / np.pi, rel=0.02)


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_built_in_environments_light_a_grey_sphere_to_a_middle_grey(name):
    assert 0.1 < render("lambert", size=9, light=None, env=name, zoom=1.6).mean() < 0.6


def test_bad_texels_are_zeroed_with_a_warning_and_the_callers_array_is_kept():
    env = np.ones((8, 16, 3), np.float32)
    env[2, 3], env[4, 5], env[6, 7] = np.nan, -4, np.inf
    with pytest.warns(RepairWarning, match="3 negative, infinite or NaN pixels"):
        image = render("lambert", size=8, env=env)
    assert np.isfinite(image).all()
    assert image.min() >= 0
    assert np.isnan(env[2, 3]).all()


def test_an_array_of_bytes_is_srgb():
    image = render("lambert", size=4, light=None, env=np.full((4, 8, 3), 128, np.uint8), zoom=0.2)
    assert image[0, 0] == pytest.approx(0.21586, rel=1e-4)


def test_a_black_environment_is_refused():
    with pytest.raises(LobelabError, match="all black"):
        render("lambert", env=np.zeros((4, 8, 3)))


def test_the_seed_moves_the_samples_within_a_pixel_so_that_seeds_average_to_its_area():
    options = {"size": 8, "light": (0, 0), "projection": "orthographic"}
    seeds = np.mean([render("lambert", samples=1, seed=n, **options) for n in range(96)], axis=0)
    assert np.abs(seeds - render("lambert", samples=256, **options)).max() < 0.02


@pytest.mark.parametrize("first", [0, 64, 512])
def test_each_run_of_pixel_offsets_fills_every_cell(first):
    x, y = (sequences.pixel_offsets(first, 64, None, seed=0).T * 64).astype(int)
    for bits in range(7):
        assert len(set(zip(x >> bits, y >> (6 - bits), strict=True))) == 64


@pytest.mark.parametrize("name", ["diffuse", "rough gold"])
def test_noise_falls_faster_than_that_of_independent_samples(name):
    def variance(samples):
        options = {"size": 48, "light": None, "env": "studio", "samples": samples, "zoom": 2}
        first, second = (render(materials()[name][0], seed=s, **options) for s in (1, 2))
        return np.mean((first - second) ** 2)

    assert variance(4) / variance(64) > 2 * 16


def test_a_sharp_lobe_does_not_show_the_single_samples_of_the_light_table():
    """They would be an error that neighbouring pixels share, which a blur does not lessen."""
    options = {"size": 96, "light": None, "env": "pattern", "zoom": 6}
    material = Material("silver", roughness=0.12)
    difference = render(material, seed=1, **options) - render(material, seed=2, **options)
    blurred = difference.reshape(24, 4, 24, 4, 3).mean((1, 3))
    assert 16 * np.mean(blurred**2) / np.mean(difference**2) < 2.5


@pytest.mark.parametrize("value", [0.75, 0.7, 3 * 2.0**-26, 2.0**17])
def test_the_background_is_exact_whether_or_not_a_half_float_holds_it(value):
    image = render("lambert", size=4, light=None, env=np.full((4, 8, 3), value), zoom=0.2)
    assert image[0, 0] == pytest.approx(value, rel=1e-6, abs=0)

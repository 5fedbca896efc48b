"""Light inside the sphere and the slab: glass, and the random walk under a surface."""

import numpy as np
import pytest

from lobelab import Light, Material, render
from lobelab.gpu.device import current_device
from lobelab.render.api import shot_of
from lobelab.render.film import Film
from tests.reference.terms import unpolarized
from tests.support.scenes import mitsuba_scene
from tests.support.yardstick import mitsuba

FROM_ABOVE = {"view": (0, 90), "projection": "orthographic", "light": None, "zoom": 10}


def half_lit(above):
    env = np.zeros((64, 8, 3))
    env[slice(32) if above else slice(32, None)] = 1
    return env


def test_a_slab_transmits_the_sum_of_all_its_internal_bounces():
    absorption = np.array([0, 1, 3])
    image = render(
        Material("glass", absorption=absorption),
        "slab",
        8,
        env=half_lit(False),
        samples=256,
        thickness=0.5,
        **FROM_ABOVE,
    )
    passing = np.exp(-0.5 * absorption)
    assert image.mean((0, 1)) == pytest.approx(
        0.96**2 * passing / (1 - (0.04 * passing) ** 2), rel=1e-3
    )


def test_from_under_water_the_sky_fits_in_snells_window():
    image = render("water", "plane", 101, None, (0, -90), env=half_lit(True), zoom=0.3, samples=1)
    angle = np.degrees(np.arctan((np.arange(51) * 2 / 101) * 0.6 / 0.3))
    lit = image[50, 50:, 1] > 0
    assert lit[angle < 47.5].all()
    assert not lit[angle > 49.5].any()
    assert image[50, 50, 1] == pytest.approx(1.333**2 * (1 - unpolarized(1.0, 1.333)[0]), rel=0.005)


def test_dispersion_colours_white_edges_and_a_fixed_index_does_not():
    def colourfulness(abbe):
        image = render(
            Material("glass", abbe=abbe),
            size=48,
            light=None,
            env=half_lit(True),
            view=(0, 25),
            samples=256,
        )
        return np.ptp(image, axis=-1).max()

    assert colourfulness(0) < 1e-5
    assert colourfulness(8) > 0.15


def test_an_rgb_index_refracts_each_channel_as_that_index_alone_would():
    options = {"size": 12, "light": None, "env": "pattern", "samples": 2048}
    indices = (1.2, 1.5, 2.0)
    together = render(Material("glass", ior=indices), **options)
    apart = [render(Material("glass", ior=n), **options)[..., i] for i, n in enumerate(indices)]
    assert np.abs(together - np.dstack(apart)).mean() < 0.01


def test_blue_has_the_narrower_window():
    image = render(
        Material("glass", abbe=10),
        "plane",
        64,
        None,
        (0, -90),
        env=half_lit(True),
        zoom=0.4,
        samples=64,
    )
    red, green, blue = (image > 0.8).sum((0, 1))
    assert red > green > blue


@pytest.mark.parametrize("shape", ["sphere", "slab"])
@pytest.mark.parametrize("values", [{"radius": 0.1}, {"anisotropy": 0.7, "ior": 1.0}], ids=str)
def test_a_lossless_medium_vanishes_in_the_furnace(values, shape):
    image = render(
        Material("subsurface", albedo=1, **values), shape, 12, None, env="furnace", samples=512
    )
    assert image.mean((0, 1)) == pytest.approx(1, abs=0.006)
    assert np.abs(image.mean(-1) - 1).max() < 0.03


def test_a_dense_medium_has_the_albedo_that_was_asked_for():
    albedo = (0.2, 0.5, 0.8)
    material = Material("subsurface", albedo=albedo, radius=0.005, ior=1)
    image = render(
        material, size=24, light=None, env="furnace", samples=128, projection="orthographic"
    )
    assert (image.mean((0, 1)) - 1) * 4 / np.pi + 1 == pytest.approx(albedo, abs=0.015)


@pytest.mark.parametrize("channel", range(3))
def test_the_walk_absorbs_what_mitsubas_volume_does(channel):
    """Mitsuba gets one channel at a time: its volpath is very noisy in a coloured medium."""
    albedo, radius, g = (0.3, 0.6, 0.85), (0.5, 0.3, 0.2), 0.4
    a = albedo[channel]
    s = 4.09712 + 4.20863 * a - (9.59217 + 41.6808 * a + 17.7126 * a * a) ** 0.5
    medium = {
        "type": "homogeneous",
        "albedo": (1 - s * s) / (1 - g * s * s),
        "sigma_t": 1 / radius[channel],
        "phase": {"type": "hg", "g": g},
    }
    boundary = {"type": "dielectric", "int_ior": 1.4, "ext_ior": 1.0}
    scene = mitsuba_scene(mitsuba(), boundary, "furnace", 12, 1024, medium=medium)
    theirs = np.array(mitsuba().render(scene))[3:9, 3:9].mean()
    material = Material("subsurface", albedo=albedo, radius=radius, anisotropy=g, ior=1.4)
    ours = render(material, size=12, light=None, env="furnace", samples=1024)[3:9, 3:9, channel]
    assert ours.mean() == pytest.approx(theirs, rel=0.02)


def test_light_bleeds_past_the_terminator_unlike_with_the_brdf():
    options = {
        "size": 16,
        "light": Light(90, 0, size=0),
        "samples": 64,
        "projection": "orthographic",
    }
    walk, brdf = (render(Material("subsurface", transport=t), **options) for t in ("walk", "brdf"))
    assert not brdf[:, :8].any()
    red, _, blue = walk[6:10, 5:8].mean((0, 1))
    assert red > 0.03
    assert red > 3 * blue


def test_branching_the_paths_in_rough_glass_changes_only_the_noise():
    """At this index much of the light is scattered back in by the far side, where paths branch."""
    shot = shot_of(Material("glass", ior=2.4, roughness=0.4), light=None, env="furnace", zoom=2)

    def mean(draft_of):
        with (
            current_device() as device,
            Film(device, shot, (16, 16), 256, draft_of=draft_of) as film,
        ):
            while film.samples < 256:
                film.add(min(film.batch, 256 - film.samples))
            return film.read().mean()

    assert mean(draft_of=None) == pytest.approx(mean(draft_of=(16, 16)), rel=0.01)


@pytest.mark.parametrize(("shape", "light"), [("sphere", (110, 0)), ("slab", (40, -40))])
def test_steering_a_walk_towards_the_surface_changes_only_the_noise(shape, light):
    """The least anisotropy turns the steering off. Light from behind has to cross the medium."""
    plain = Material("subsurface", albedo=(0.7, 0.5, 0.4), radius=(0.15, 0.2, 0.3), anisotropy=1e-4)
    pictures = (
        render(material, shape, 24, light, samples=768)
        for material in (plain, plain.replace(anisotropy=0))
    )
    expected, steered = (picture.mean((0, 1)) for picture in pictures)
    assert steered == pytest.approx(expected, rel=0.015)


def test_walks_give_the_same_picture_one_at_a_time_as_in_a_batch():
    shot = shot_of(Material("skin"))

    def picture(step):
        with current_device() as device, Film(device, shot, (16, 16), 16) as film:
            assert film.batch == 16
            while film.samples < 16:
                film.add(step)
            return film.read()

    assert picture(1) == pytest.approx(picture(16), abs=1e-4)

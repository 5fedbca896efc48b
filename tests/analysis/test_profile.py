"""The plot of a BSSRDF's radial profile."""

import numpy as np
import pytest

from lobelab import LobelabError, Material, plot, render
from lobelab.analysis.plots.charts import layout_of
from lobelab.analysis.plots.radial import DEFAULT_ORBIT
from lobelab.analysis.plots.readout import readings
from lobelab.render.scene_file import load_scene
from tests.reference.subsurface import burley, dipole, random_walk
from tests.support.checks import assert_close

CHANNELS = ("red", "green", "blue")
WAX = Material("subsurface", albedo=(0.7, 0.5, 0.3), radius=(0.02, 0.01, 0.005))


def curves(material, channel):
    """The radii, and the walk, the dipole and Burley's at each."""
    series = [each for _, each in plot(material, "profile", channel=channel).series]
    return series[0].at[0], *(each.values for each in series)


def rings(at):
    """Their edges, from their middles."""
    edges = [0.0]
    for middle in at:
        edges.append(2 * middle - edges[-1])
    return np.array(edges)


def integral(material, channel):
    at, walk, *_ = curves(material, channel)
    return walk @ np.diff(np.pi * rings(at) ** 2)


def medium(material, channel):
    """The extinction, the albedo of one scattering, g and the index, as the model's formulas say."""
    p = material.params
    a, g = p["albedo"][channel], p["anisotropy"]
    s = 4.09712 + 4.20863 * a - np.sqrt(9.59217 + 41.6808 * a + 17.7126 * a * a)
    return 1 / p["radius"][channel], (1 - s * s) / (1 - g * s * s), g, p["ior"]


@pytest.mark.parametrize(("channel", "g"), [(0, 0), (2, 0), (1, 0.6)])
def test_the_walk_is_a_float64_walk_and_the_fits_are_their_formulas(channel, g):
    material, count = WAX.replace(anisotropy=g), 100_000
    at, walk, *fits = curves(material, CHANNELS[channel])
    extinction, albedo, *_ = values = medium(material, channel)
    exits = random_walk(*values, count, np.random.default_rng(channel))
    edges = rings(at)
    expected = np.histogram(exits, edges[::4])[0] / count
    shares = (walk * np.diff(np.pi * edges**2)).reshape(-1, 4).sum(1)
    assert_close(shares, expected, 0, 7 * np.sqrt(expected / count))  # both have noise
    assert shares.sum() == pytest.approx(len(exits) / count, rel=0.025)

    assert_close(fits[0], dipole(at, *values), 2e-3, 0)
    reduced_path = 1 / (extinction * (1 - albedo * g))
    assert_close(fits[1], burley(at, reduced_path, shares.sum() / 0.997), 2e-3, 0)


def test_with_no_boundary_it_integrates_to_the_albedo_of_chandrasekhars_half_space():
    bare = WAX.replace(ior=1)
    exact = Material("chandrasekhar", albedo=[medium(bare, channel)[1] for channel in range(3)])
    totals = [integral(bare, channel) for channel in CHANNELS]
    assert totals == pytest.approx(exact.albedo([0, 0, 1]), rel=0.015)


def test_it_integrates_to_what_a_thick_slab_returns_of_the_light_that_enters():
    from_above = {"view": (0, 90), "projection": "orthographic", "zoom": 10}
    image = render(WAX, "slab", 8, None, env="furnace", samples=512, thickness=1, **from_above)
    f0 = (0.4 / 2.4) ** 2
    totals = np.array([integral(WAX, channel) for channel in CHANNELS])
    assert f0 + (1 - f0) * totals == pytest.approx(image.mean((0, 1)), rel=0.025)


def test_openpbrs_integrates_to_about_its_colour():
    material = Material("openpbr", subsurface_weight=1, subsurface_color=(0.6, 0.4, 0.2))
    totals = [integral(material, channel) for channel in CHANNELS]
    assert totals == pytest.approx([0.6, 0.4, 0.2], rel=0.05)


def test_one_material_is_shown_by_channel_and_several_by_luminance():
    alone = plot(WAX, "profile")
    assert [subject.label.split(", ")[-1] for subject in alone.subjects] == list(CHANNELS)
    assert "luminance" not in alone.quantity
    both = plot([WAX, WAX.replace(radius=(0.04, 0.02, 0.01))], "profile")
    (_, near), (_, far) = both.series[::3]
    assert far.at[0] == pytest.approx(2 * near.at[0])
    assert far.values == pytest.approx(near.values / 4)
    total = near.values @ np.diff(np.pi * rings(near.at[0]) ** 2)
    parts = [integral(WAX, channel) for channel in CHANNELS]
    assert total == pytest.approx(np.dot([0.2126, 0.7152, 0.0722], parts), rel=0.005)
    found = readings(layout_of(both), DEFAULT_ORBIT, 0.3, 0.5, 0.002)
    assert len(found) == 6
    assert all(" at r 0.0" in reading.text for reading in found)


def test_a_medium_inside_another_material_is_found_and_a_second_is_named():
    mixed = Material("mix", a="gold", b=WAX)
    assert curves(mixed, "blue")[1] == pytest.approx(curves(WAX, "blue")[1])
    assert "several media" in plot(mixed.replace(a=WAX), "profile", channel="blue").notes[0]


@pytest.mark.parametrize(
    ("material", "cause"),
    [
        (Material("openpbr"), "has no medium"),
        (WAX.replace(transport="brdf"), "has no medium"),
        (WAX.replace(albedo=0), "returns no"),
    ],
)
def test_what_has_no_profile_is_refused(material, cause):
    with pytest.raises(LobelabError, match=cause):
        plot(material, "profile")


def test_the_lessons_distances():
    scene = load_scene("example:diffusion_profile")
    skin, medians = scene.materials[0].material, []
    for channel in ("red", "blue"):
        at, walk, *_ = curves(skin, channel)
        within = np.cumsum(walk * np.diff(np.pi * rings(at) ** 2))
        medians.append(np.interp(within[-1] / 2, within, rings(at)[1:]))
    assert "within {:.1f}, and half of the blue within {:.2f}".format(*medians) in " ".join(
        str(scene.lesson).split()
    )

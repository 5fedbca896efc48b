"""Large pictures share light samples and paths among pixels. That changes only their noise."""

import numpy as np
import pytest
from PIL import Image

from lobelab import Map, Material, render
from lobelab.gpu.device import current_device
from lobelab.render import program_choices
from lobelab.render.api import shot_of
from lobelab.render.film import Film

GLASS = Material("glass", roughness=0.45, absorption=(0, 0.2, 0.5))


@pytest.fixture
def both_ways(monkeypatch):
    """Two seeds' pictures with sharing, and two without."""

    def pictures(material, **options):
        for fewest in (1, 1 << 30):
            monkeypatch.setattr(program_choices, "_FEWEST_SHARING_PIXELS", fewest)
            yield np.array([render(material, seed=seed, **options) for seed in (1, 2)])

    return pictures


def assert_same_but_less_noisy(shared, alone, gain, tolerance):
    def quarters(pair):
        half = pair.shape[1] // 2
        return pair.reshape(2, 2, half, 2, half, 3).mean((0, 2, 4))

    assert quarters(shared) == pytest.approx(quarters(alone), rel=tolerance)
    assert shared.min() >= 0
    assert gain * np.var(shared[0] - shared[1]) < np.var(alone[0] - alone[1])


@pytest.mark.parametrize(
    ("material", "gain"),
    [(Material("gold", roughness=0.5), 2), (Material("gold", roughness=0.1), 0.7)],
    ids=["broad", "sharp"],
)
def test_a_tiles_light_samples_change_only_the_noise(both_ways, material, gain):
    options = {"size": 64, "light": None, "env": "pattern", "zoom": 2, "samples": 64}
    assert_same_but_less_noisy(*both_ways(material, **options), gain, 0.005)


@pytest.mark.parametrize("samples", [3, 20])
def test_the_split_samples_at_the_rim_cover_each_pixel_once(both_ways, samples):
    """Polished gold has little noise in the furnace, so a miscounted sample shows."""
    material = Material("gold", roughness=0.1)
    shared, alone = both_ways(material, size=32, light=None, env="furnace", samples=samples)
    rim = np.abs(np.hypot(*np.mgrid[:32, :32] - 15.5) - 14) < 1
    assert shared[:, rim].mean((0, 1)) == pytest.approx(alone[:, rim].mean((0, 1)), rel=0.015)


def test_the_centre_of_a_tile_puts_no_light_where_a_map_is_black(both_ways, tmp_path):
    Image.fromarray(np.uint8([[0, 0, 0, 255]]).repeat(8, 1)).save(tmp_path / "stripes.png")
    material = Material("lambert", maps={"albedo": Map(tmp_path / "stripes.png", repeat=12)})
    shared, alone = both_ways(material, size=64, light=None, env="sky", zoom=2, samples=32)
    assert shared.mean() == pytest.approx(alone.mean(), rel=0.01)
    assert (shared == 0).mean() > 0.4


def test_borrowed_suffixes_change_only_the_noise_of_rough_glass(both_ways):
    """Lit from above, much of the light that shows has been trapped inside."""
    skylight = np.zeros((16, 32, 3), np.float32)
    skylight[:4] = 1
    options = {"size": 64, "light": None, "env": skylight, "zoom": 2, "samples": 32}
    shared, alone = both_ways(GLASS, **options)
    assert shared.mean((0, 1, 2)) == pytest.approx(alone.mean((0, 1, 2)), rel=0.02)
    centre = np.s_[:, 16:48, 16:48]
    assert 2 * np.var(np.diff(shared[centre], axis=0)) < np.var(np.diff(alone[centre], axis=0))


def test_borrowed_and_own_suffixes_add_up_to_the_whole(both_ways):
    """The tiles of so small a picture are coarse, so many suffixes are left to the pixels."""
    material = GLASS.replace(ior=2.4, roughness=0.25)
    options = {"size": 16, "light": None, "env": "furnace", "zoom": 1.3, "samples": 64}
    shared, alone = both_ways(material, shape="slab", **options)
    assert shared.mean() == pytest.approx(alone.mean(), rel=0.01)


@pytest.mark.parametrize(
    ("material", "sharing"),
    [
        (Material("gold"), "TileLights"),
        (GLASS, "Suffixes"),
        (GLASS.replace(roughness=0.05), "NoneType"),
    ],
    ids=["metal", "rough glass", "polished glass"],
)
def test_a_large_picture_shares_what_its_material_can_use(material, sharing):
    shot = shot_of(material, light=None, env="furnace")
    with current_device() as device, Film(device, shot, (256, 256), 2, tailored=True) as film:
        assert type(film._shared).__name__ == sharing

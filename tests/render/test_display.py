"""From radiance to the bytes that are shown: tone maps, and two pictures compared."""

import numpy as np
import pytest

from lobelab import Material
from lobelab.formats.images import linear_to_srgb
from lobelab.render.api import picture, radiance, shot_of
from lobelab.render.scene import TONEMAPS, Display
from tests.support.checks import assert_close


def khronos_neutral(color):
    """The PBR Neutral specification's equations."""
    f90, start, desaturation = 0.04, 0.76, 0.15
    x = color.min()
    color = color - (x - x * x / (4 * f90) if x <= 2 * f90 else f90)
    if (peak := color.max()) <= start:
        return color
    new_peak = 1 - (1 - start) ** 2 / (peak + 1 - 2 * start)
    g = 1 / (desaturation * (peak - new_peak) + 1)
    return color * new_peak / peak * g + new_peak * (1 - g)


def narkowicz(color):
    x = 0.6 * color
    return x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14)


def agx(color):
    """With the sigmoid of Sobotka's configuration, which the shader's polynomial is fitted to."""
    # ITU-R BT.2087
    to_wide = np.array(
        [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.088, 0.8956]]
    )
    inset = [[0.8566, 0.0951, 0.0483], [0.1373, 0.7612, 0.1014], [0.1119, 0.0768, 0.8113]]
    outset = [[1.1271, -0.1106, -0.0165], [-0.1413, 1.1578, -0.0165], [-0.1413, -0.1106, 1.2519]]
    pivot, slope = 10 / 16.5, 2.0
    x = np.log2(inset @ to_wide @ color / 0.18) / 16.5
    room, power = np.where(x < 0, pivot, 1 - pivot), np.where(x < 0, 3.0, 3.25)
    scale = (0.5**-power - (slope * room) ** -power) ** (-1 / power)
    curve = 0.5 + slope * x / (1 + np.abs(slope * x / scale) ** power) ** (1 / power)
    return np.linalg.solve(to_wide, (outset @ curve) ** 2.2)


CURVES = {
    "none": lambda color: color,
    "neutral": khronos_neutral,
    "reinhard": lambda color: color / (1 + color),
    "filmic": narkowicz,
    "agx": agx,
}


def even_floor(color):
    return shot_of(Material("lambert", albedo=color), "plane", (0, 90), (0, 90))


@pytest.mark.parametrize("tonemap", TONEMAPS)
def test_each_tone_map_is_the_curve_that_it_is_named_for(tonemap):
    color = np.array([1, 0.5, 0.2])
    for stops in (-4, -2, 0, 1, 4):
        shown = picture([even_floor(color)], 1, 1, Display(stops, tonemap))[0, 0]
        expected = 255 * linear_to_srgb(CURVES[tonemap](color * 2.0**stops))
        assert_close(shown, expected, 0, 2 if tonemap == "agx" else 0.6, f"at {stops} stops")


@pytest.mark.parametrize(
    ("wipe", "expected"),
    [(0.25, [0.2, 0.7, 0.7, 0.7]), (None, [0.5] * 4)],
    ids=["wipe", "difference"],
)
def test_the_second_picture_is_right_of_the_wipe_or_else_subtracted(wipe, expected):
    shots, row = [even_floor(0.2), even_floor(0.7)], np.array(expected)[:, None]
    assert_close(radiance(shots, (4, 1), 1, wipe=wipe)[0], row, 1e-5, 0)
    assert_close(
        picture(shots, (4, 1), 1, Display(), wipe=wipe)[0], 255 * linear_to_srgb(row), 0, 0.6
    )

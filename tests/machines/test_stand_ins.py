"""What Lobelab computes itself because the usual package would stop an install somewhere."""

import mitsuba
import numpy as np
import pytest

from lobelab import spectra
from lobelab.analysis import flip
from lobelab.formats import images
from lobelab.paths import ASSETS
from lobelab.testing import compare
from tools.pictures_golden import FOLDER


def golden(name):
    return images.read_linear(FOLDER / f"{name}.png")


def noise(shape, seed):
    return np.random.default_rng(seed).random((*shape, 3), np.float32)


PAIRS = {
    "two models": lambda: (golden("gltf-sphere"), golden("ward-sphere")),
    "patterns": lambda: (golden("glass-sphere"), golden("thin_glass-sphere")),
    "a slight gain": lambda: (golden("mirror-sphere"), 1.01 * golden("mirror-sphere")),
    "out of range": lambda: (2 * noise((40, 30), 0) - 0.5, noise((40, 30), 1)),
    "narrower than the filters": lambda: (noise((2, 9), 0), noise((2, 9), 1)),
    "green and blue": lambda: (np.tile([0.0, 1, 0], (4, 4, 1)), np.tile([0.0, 0, 1], (4, 4, 1))),
}


@pytest.mark.parametrize("name", PAIRS)
def test_every_pixels_error_is_that_of_nvidias_flip(name):
    flip_evaluator = pytest.importorskip("flip_evaluator")
    pair = PAIRS[name]()
    encoded = [images.linear_to_srgb(pixels).astype(np.float32) for pixels in pair]
    theirs = flip_evaluator.evaluate(*encoded, "LDR", applyMagma=False)[0]
    assert flip.error_map(*pair) == pytest.approx(theirs[..., 0], abs=1e-4)


def test_scores_are_those_recorded_with_flip_evaluator_1_7():
    """For the platforms where it has no wheel."""
    result = compare(noise((32, 32), 0), 0.9 * noise((32, 32), 0) + 0.1 * noise((32, 32), 1))
    assert (result.score, result.mean) == pytest.approx((0.140641, 0.081579), abs=2e-5)


def test_the_observer_is_mitsubas_and_daylight_has_the_white_point_of_srgb():
    mitsuba.set_variant("scalar_rgb")
    table = np.loadtxt(ASSETS / "cie.csv", delimiter=",")
    assert np.array_equal(table[:, 0], spectra.WAVELENGTHS)
    observer = np.array([mitsuba.cie1931_xyz(float(nm)) for nm in table[:, 0]])
    assert table[:, 1:4] == pytest.approx(observer, abs=1e-5)
    white = table[:, 4] @ observer
    assert white[:2] / white.sum() == pytest.approx([0.3127, 0.3290], abs=5e-5)

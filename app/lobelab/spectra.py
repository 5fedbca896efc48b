"""Between spectra and linear Rec. 709, and from a measured complex index to an RGB one."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from lobelab.paths import ASSETS

Doubles = NDArray[np.float64]

STEP = 5.0
WAVELENGTHS = np.arange(380.0, 781.0, STEP)  # nm

# As IEC 61966-2-1 rounds it.
XYZ_TO_RGB = np.array(
    [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]]
)

# For X, Y and Z that are each a share of the light's own, so that equal ones are a grey.
RELATIVE_XYZ_TO_RGB = XYZ_TO_RGB * np.linalg.solve(XYZ_TO_RGB, np.ones(3))

# Just inside the gamut, where a metal's colour is not: a reflectance must stay below 1.
_MOST_REFLECTIVE = 0.985


@cache
def _asset(name: str) -> Doubles:
    """A table's columns after its wavelengths."""
    return np.loadtxt(ASSETS / name, delimiter=",", encoding="utf-8")[:, 1:]


def observer() -> Doubles:
    """(wavelengths, 3): the colour-matching functions of CIE 1931."""
    return _asset("cie.csv")[:, :3]


def daylight() -> Doubles:
    """The relative power of D65."""
    return _asset("cie.csv")[:, 3]


def primaries() -> Doubles:
    """(wavelengths, 3): a colour's spectrum is `primaries() @ rgb`. See tools/uplift.py."""
    return _asset("uplift.csv")


@cache
def rgb_weights() -> Doubles:
    """(wavelengths, 3): a reflectance's colour under D65 is `reflectance @ rgb_weights()`."""
    weights = (observer() * daylight()[:, None]) @ XYZ_TO_RGB.T
    return np.asarray(weights / weights.sum(0))


def rgb_bands() -> Doubles:
    """The same without the negative weights, for the mean of a quantity that is no colour."""
    bands = np.maximum(rgb_weights(), 0)
    return np.asarray(bands / bands.sum(0))


def resampling(nanometres: Doubles, wanted: Doubles = WAVELENGTHS) -> Doubles:
    """(given, wanted): from values at ascending wavelengths to some of WAVELENGTHS.

    Coarse data are interpolated, with their ends held. Fine data are averaged under a triangle,
    which keeps a narrow line's power and place.
    """
    weights = np.zeros((len(nanometres), len(wanted)))
    for column, centre in zip(weights.T, wanted, strict=True):
        at, shares = np.array([centre]), np.ones(1)
        if len(near := nanometres[np.abs(nanometres - centre) < STEP * 0.99]) > 2:
            at = np.union1d(near, centre + np.linspace(-STEP, STEP, 41))
            shares = np.gradient(at) * (STEP - np.abs(at - centre))
        place = np.interp(at, nanometres, np.arange(len(nanometres)))
        below = place.astype(int)
        shares = shares / shares.sum()
        np.add.at(column, below, shares * (1 - (place - below)))
        np.add.at(column, np.minimum(below + 1, len(column) - 1), shares * (place - below))
    return weights


def rgb_weights_at(nanometres: Doubles) -> Doubles:
    """The same for a spectrum at other wavelengths, in any order. Its ends are held beyond them."""
    order = np.argsort(nanometres)
    place = np.interp(WAVELENGTHS, nanometres[order], np.arange(len(order)))
    below = place.astype(int)
    along = (place - below)[:, None]
    weights = np.zeros((len(order), 3))
    np.add.at(weights, order[below], (1 - along) * rgb_weights())
    np.add.at(weights, order[np.minimum(below + 1, len(order) - 1)], along * rgb_weights())
    return weights


def reaches_visible(low: float, high: float) -> bool:
    """Whether a range in nm has a part where the eye is sensitive enough to give it a colour."""
    return low <= 650 and high >= 450


def normal_reflectance(n: Doubles, k: Doubles) -> Doubles:
    return ((n - 1) ** 2 + k**2) / ((n + 1) ** 2 + k**2)


def rgb_index(n: Doubles, k: Doubles) -> tuple[Doubles, Doubles]:
    """RGB ior and k, from n and k at WAVELENGTHS.

    Each channel gets the index nearest to its band's mean among those that give the true colour at
    normal incidence. Sampling n and k at three wavelengths would get that colour wrong.
    """
    mean_n, mean_k = n @ rgb_bands(), k @ rgb_bands()
    f0 = np.clip(normal_reflectance(n, k) @ rgb_weights(), 0, _MOST_REFLECTIVE)

    # The indices with one reflectance form a circle in the complex plane: take the nearest point.
    centre, radius = (1 + f0) / (1 - f0), 2 * np.sqrt(f0) / (1 - f0)
    angle = np.arctan2(mean_k, mean_n - centre)
    return centre + radius * np.cos(angle), radius * np.sin(angle)

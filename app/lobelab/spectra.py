"""From spectra to linear Rec. 709, and from a measured complex index to an RGB one."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from lobelab.paths import ASSETS

Doubles = NDArray[np.float64]

WAVELENGTHS = np.arange(380.0, 781.0, 5.0)  # nm

# As IEC 61966-2-1 rounds it.
XYZ_TO_RGB = np.array(
    [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]]
)

# For X, Y and Z that are each a share of the light's own, so that equal ones are a grey.
RELATIVE_XYZ_TO_RGB = XYZ_TO_RGB * np.linalg.solve(XYZ_TO_RGB, np.ones(3))

# Just inside the gamut, where a metal's colour is not: a reflectance must stay below 1.
_MOST_REFLECTIVE = 0.985


@cache
def rgb_weights() -> Doubles:
    """(wavelengths, 3): a reflectance's colour under D65 is `reflectance @ rgb_weights()`."""
    table = np.loadtxt(ASSETS / "cie.csv", delimiter=",", encoding="utf-8")
    observer, daylight = table[:, 1:4], table[:, 4:]
    weights = (observer * daylight) @ XYZ_TO_RGB.T
    return np.asarray(weights / weights.sum(0))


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
    bands = np.maximum(rgb_weights(), 0)
    bands /= bands.sum(0)
    mean_n, mean_k = n @ bands, k @ bands
    f0 = np.clip(normal_reflectance(n, k) @ rgb_weights(), 0, _MOST_REFLECTIVE)

    # The indices with one reflectance form a circle in the complex plane: take the nearest point.
    centre, radius = (1 + f0) / (1 - f0), 2 * np.sqrt(f0) / (1 - f0)
    angle = np.arctan2(mean_k, mean_n - centre)
    return centre + radius * np.cos(angle), radius * np.sin(angle)

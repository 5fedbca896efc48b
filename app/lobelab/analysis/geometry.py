"""Directions in the shading frame, in float64. Angles are in degrees."""

import numpy as np
from numpy.typing import ArrayLike

from lobelab.values import Floats


def direction(theta: ArrayLike, phi: ArrayLike) -> Floats:
    """From the angle to the normal, and the azimuth from the tangent."""
    polar, azimuth = np.radians(theta), np.radians(phi)
    sine = np.sin(polar)
    return _vectors(sine * np.cos(azimuth), sine * np.sin(azimuth), np.cos(polar))


def turned(vectors: Floats, angle: ArrayLike) -> Floats:
    """Rotated about the normal."""
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    x, y, z = (vectors[..., axis] for axis in range(3))
    return _vectors(cos * x - sin * y, sin * x + cos * y, z)


def _vectors(x: Floats, y: Floats, z: Floats) -> Floats:
    result = np.empty((*np.shape(x), 3))
    result[..., 0], result[..., 1], result[..., 2] = x, y, z
    return result

"""The directions that plots run over. Angles are in degrees."""

import numpy as np
from numpy.typing import ArrayLike

from lobelab.analysis.geometry import direction, turned
from lobelab.values import Floats

GRAZING = 89.9  # where curves end: on the horizon itself, every model is zero


def angles(vectors: Floats) -> tuple[Floats, Floats]:
    """The angle from the normal, and the azimuth in [0, 360)."""
    x, y, z = (vectors[..., axis].astype(float) for axis in range(3))
    theta, phi = np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)]).round(9)
    return theta, phi % 360


def in_plane(angle: ArrayLike, phi: float) -> Floats:
    """In the plane of incidence at azimuth phi. Positive angles are on the mirror's side."""
    return direction(np.negative(angle), phi)


def plane_angles(vectors: Floats, phi: float) -> tuple[Floats, Floats]:
    """The inverse of in_plane, and the angle out of that plane."""
    x, y, z = turned(vectors, 180 - phi).T
    return np.degrees(np.arctan2(x, z)), np.degrees(np.arctan2(y, np.hypot(x, z)))


def from_half_angles(
    theta_h: ArrayLike, theta_d: ArrayLike, phi_h: float, phi_d: float
) -> tuple[Floats, Floats]:
    """wi and wo from Rusinkiewicz's (1998) coordinates."""
    half, downhill = direction(theta_h, phi_h), direction(np.add(theta_h, 90), phi_h)
    local = direction(theta_d, phi_d)
    aside = local[..., :1] * downhill + local[..., 1:2] * direction(90, phi_h + 90)
    along = local[..., 2:] * half
    return along + aside, along - aside


def half_angles(wi: Floats, wo: Floats) -> tuple[Floats, Floats]:
    """theta_h and theta_d."""
    return angles(wi + wo)[0], between(wi, wo) / 2


def between(a: Floats, b: Floats) -> Floats:
    """The angle between unit vectors, in a form that keeps its digits when it is small."""
    apart, together = np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1)
    return np.asarray(2 * np.degrees(np.arctan2(apart, together)))

"""Maps Rusinkiewicz's half and difference angles to grid coordinates (shaders/measured/halfway.glsl).

A "place" is four coordinates in [0, 1]: sqrt(theta_h / 90°), theta_d / 90°, phi_d / 180° and phi_h
/ 360°.
"""

import numpy as np

from lobelab.spectra import Doubles

PERIODIC = (0, 0, 1, 1)

_SPANS = np.pi * np.array([0.5, 0.5, 1, 2])


def cell_centres(shape: tuple[int, ...], start: int, stop: int) -> Doubles:
    """The places of a run of cells, (n, 4)."""
    return np.asarray((np.stack(np.unravel_index(np.arange(start, stop), shape), -1) + 0.5) / shape)


def angles_at(places: Doubles) -> Doubles:
    """(4, n): theta_h, theta_d, phi_d and phi_h."""
    return np.asarray((places ** np.array([2, 1, 1, 1]) * _SPANS).T)


def directions_at(places: Doubles) -> tuple[Doubles, Doubles]:
    """wi and wo, which may be below the surface."""
    return directions_of(angles_at(places))


def directions_of(angles: Doubles) -> tuple[Doubles, Doubles]:
    """The same, from the four angles."""
    theta_h, theta_d, phi_d, phi_h = angles[..., None]
    h, down, side = _frame(theta_h, phi_h)
    gap = np.sin(theta_d) * (np.cos(phi_d) * down + np.sin(phi_d) * side)
    middle = np.cos(theta_d) * h
    return middle + gap, middle - gap


def angles_of(wi: Doubles, wo: Doubles) -> Doubles:
    """The same as angles_at, from directions."""
    total, gap = wi + wo, wi - wo
    theta_h = np.arctan2(np.hypot(total[:, 0], total[:, 1]), total[:, 2])
    phi_h = np.arctan2(total[:, 1], total[:, 0])
    _, down, side = _frame(theta_h[:, None], phi_h[:, None])
    theta_d = np.arctan2(np.linalg.norm(gap, axis=1), np.linalg.norm(total, axis=1))
    return np.stack([theta_h, theta_d, np.arctan2((gap * side).sum(1), (gap * down).sum(1)), phi_h])


def places_of(wi: Doubles, wo: Doubles) -> Doubles:
    """The inverse of directions_at. Azimuths are not folded, so they may be negative."""
    return np.asarray((angles_of(wi, wo).T / _SPANS) ** np.array([0.5, 1, 1, 1]))


def _frame(theta: Doubles, phi: Doubles) -> tuple[Doubles, Doubles, Doubles]:
    """A direction, and the two in which its polar angle and its azimuth grow."""
    x, y, sine, cosine = np.cos(phi), np.sin(phi), np.sin(theta), np.cos(theta)
    return (
        np.hstack([sine * x, sine * y, cosine]),
        np.hstack([cosine * x, cosine * y, -sine]),
        np.hstack([-y, x, np.zeros_like(x)]),
    )

"""Sets of directions, and quadrature rules over them."""

import numpy as np
from scipy import special

MIRROR = np.array([-1.0, -1.0, 1.0])
BELOW = np.array([1.0, 1.0, -1.0])


def direction(theta, phi=0.0):
    """From degrees."""
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def random_directions(rng, count, limit=89.0):
    return direction(rng.uniform(0, limit, count), rng.uniform(0, 360, count))


def pairs(rng, count=600, both_sides=False):
    """float32 (wi, wo) out to 89 degrees: at random, at the mirror peak, and around it at every
    scale down to a hundredth of a degree."""
    wo = random_directions(rng, count)
    wo[:4] = direction([0, 30, 80, 89], [0, 0, 45, 100])
    tilt = 10 ** rng.uniform(-3, 1.5, count)
    h = direction(tilt, rng.uniform(0, 360, count))
    near = 2 * (wo * h).sum(-1, keepdims=True) * h - wo
    wi = np.concatenate([random_directions(rng, count), wo[:40] * MIRROR, wo[:20], near])
    wo = np.concatenate([wo, wo[:40], wo[:20], wo])
    keep = wi[:, 2] >= np.cos(np.radians(89.001))
    wi, wo = wi[keep], wo[keep]
    if both_sides:
        wi = np.concatenate([wi, wi * BELOW, wi, wi * BELOW])
        wo = np.concatenate([wo, wo, wo * BELOW, wo * BELOW])
    return wi.astype(np.float32), wo.astype(np.float32)


def awkward_directions():
    """The poles, the horizon, a hair off each, and a length a hair above 1."""
    heights = [1, 1 - 6e-8, 0.7071068, 0.02, 1e-4, 2e-7, 1e-10, 1e-30, 0, -1e-7, -0.5, -1]
    found = [
        [np.sqrt(1 - z * z) * np.cos(phi), np.sqrt(1 - z * z) * np.sin(phi), z]
        for z in heights
        for phi in (0, np.pi / 2, np.pi, 0.6, 0.6 + np.pi)
    ]
    found = np.unique(np.float32(np.where(np.abs(found) < 1e-15, 0, found)), axis=0)
    return np.concatenate(
        [found, [[0, 0, 1 + 2e-7], [0.6 + 2e-7, 0, 0.8 + 2e-7]]], dtype=np.float32
    )


def gauss(edges, order):
    """Gauss-Legendre nodes and weights over consecutive intervals."""
    x, w = special.roots_legendre(order)
    low, high = np.asarray(edges)[:-1, None], np.asarray(edges)[1:, None]
    return (low + (high - low) * (x + 1) / 2).ravel(), ((high - low) * w / 2).ravel()


def polar_rule(azimuths=128, order=4):
    """Directions and solid angles over the hemisphere, dense at the pole at every scale."""
    edges = np.concatenate([[0], np.geomspace(1e-6, 0.1, 22), np.linspace(0.1, np.pi / 2, 20)[1:]])
    theta, weight = gauss(edges, order)
    phi = (np.arange(azimuths) + 0.5) * 360 / azimuths
    points = direction(np.degrees(theta)[:, None], phi).reshape(-1, 3)
    return points, np.repeat(weight * np.sin(theta) * 2 * np.pi / azimuths, azimuths)


def reflection_rule(wo, azimuths=192):
    """Directions and solid angles over wo's side, dense around its mirror direction at every scale.

    They are laid out by half vector, each azimuth running exactly to the horizon.
    """
    edges = np.concatenate([[0], np.geomspace(1e-6, 0.1, 18), np.linspace(0.1, 1, 13)[1:]])
    share, weight = gauss(edges, 4)
    phi = (np.arange(azimuths) + 0.5) * 2 * np.pi / azimuths
    side = np.array([1, 1, np.sign(wo[2])])
    up = wo * side
    limit = np.pi / 4 + np.arctan2(up[0] * np.cos(phi) + up[1] * np.sin(phi), up[2]) / 2
    theta = share[:, None] * limit
    h = direction(np.degrees(theta), np.degrees(phi)).reshape(-1, 3)
    c = h @ up
    area = (weight[:, None] * limit * np.sin(theta)).ravel() * 2 * np.pi / azimuths
    return (2 * c[:, None] * h - up) * side, 4 * c * area


def even_rule(side=1.0, rings=40, azimuths=384):
    """Directions and solid angles over one hemisphere, for lobes that are not sharp."""
    theta, weight = gauss(np.linspace(0, np.pi / 2, rings + 1), 4)
    phi = (np.arange(azimuths) + 0.5) * 360 / azimuths
    points = direction(np.degrees(theta)[:, None], phi).reshape(-1, 3) * [1, 1, side]
    return points, np.repeat(weight * np.sin(theta) * 2 * np.pi / azimuths, azimuths)

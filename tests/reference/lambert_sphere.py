"""d'Eon's formula, and two solutions of the transport problem that it approximates.

`refit()` gives the constants that the shader shares with ZEROTH_MODE.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import optimize, special

from tests.reference.registry import dot, model, phi, theta, unit

# Quadratics in sqrt(1 - c): three for the H function, then the paper's B, C, D and F.
ZEROTH_MODE = np.array(
    [
        [1.2104, 2.5302, 3.2436],
        [0.7922, 0.2183, -0.1416],
        [0.4814, -1.9177, -3.8543],
        [-0.017, 0.2721, -0.0742],
        [-0.5591, -0.2998, 0.1985],
        [0.0122, 0.2154, -0.1663],
        [0.098, -0.136, 0.0426],
    ]
)


def phase(cosine):
    angle = np.arccos(np.clip(cosine, -1, 1))
    return 2 * (np.sin(angle) - angle * np.cos(angle)) / (3 * np.pi**2)


def zeroth_mode(c, mi, mo, constants=ZEROTH_MODE):
    """Two or more bounces, averaged over the azimuth."""
    scale, power, slope, b, c2, d, f = (polyval(np.sqrt(1 - c), row) for row in constants)

    def h(mu):
        x = scale * mu**power + slope * mu
        return (1 + x) / (1 + x * np.sqrt(1 - 2 * (89 * c / 288 + 59 * c**2 / 288 - c**3 / 72)))

    polynomial = (
        69 * c / 128
        + b * c**2 * (mi + mo)
        + (2 * c / 3 + c2 * c**2) * mi * mo
        + d * c**2 * mi * mo * (mi + mo)
        + 15 / 128 * c * (1 - c) * (3 + 4 * c / 3) * mi**2 * mo**2
        + (f * c**2 - 15 * c / 128) * (mi**2 + mo**2)
    )
    once = c * (207 + 256 * mi * mo - 45 * mi**2 - 45 * mo**2 + 135 * mi**2 * mo**2) / 384
    return (h(mi) * h(mo) * polynomial - once) / (2 * np.pi * (mi + mo))


def first_mode(c, mi, mo):
    """Two or more bounces: the factor of sin(theta_i) sin(theta_o) cos(phi)."""

    def h(mu):
        power = polyval(mu, [0.459442, -1.078792, 1.857280, -1.128312])
        return np.exp((0.024285 * c**2 - 0.144839 * c) * mu**power)

    tilt = -0.058901 * c - 0.004741 * c**2
    every = 4 / 3 * (1 + tilt * mi) * (1 + tilt * mo) + 15 / 16 * (1 + 0.44 * c) * mi * mo
    return c * (h(mi) * h(mo) * every - (64 + 45 * mi * mo) / 48) / (4 * np.pi * (mi + mo))


@model("lambert_sphere")
def lambert_sphere(p, wi, wo):
    c, mi, mo = p.albedo, wi[:, 2:], wo[:, 2:]
    single = c * phase(-dot(unit(wi), unit(wo)))[:, None] / (mi + mo)
    azimuthal = np.sin(theta(wi)) * np.sin(theta(wo)) * np.cos(phi(wi) - phi(wo))
    multiple = zeroth_mode(c, mi, mo) + first_mode(c, mi, mo) * azimuthal[:, None]
    return np.maximum(single + multiple, 0)


def random_walk(albedos, wi, wo, rng, count, depth=5.0):
    """The BRDF, (len(wo), len(albedos)), from photons that bounce off the spheres themselves.

    Each collision sends a shadow ray to every viewer. A mirror lies `depth` mean free paths down,
    since a white medium returns all light in the end but can take any number of bounces to do so.
    """
    heading = np.tile(-np.asarray(wi, float), (count, 1))
    z = np.zeros(count)
    total = np.zeros((len(wo), len(albedos)))
    weight = np.ones(len(albedos))
    while len(z):
        z = z - heading[:, 2] * rng.exponential(size=len(z))
        heading[z > depth, 2] *= -1
        z = depth - abs(depth - z)
        z, heading = z[z > 0], heading[z > 0]
        weight = weight * albedos
        leaving = phase(heading @ wo.T) * np.exp(-z[:, None] / wo[:, 2]) / wo[:, 2]
        total += np.outer(leaving.sum(0), weight)
        # A unit vector plus a random one is cosine-distributed about the first. That holds both
        # for the normal where a ray hits a sphere and for the direction in which it leaves.
        normal = unit(unit(rng.normal(size=heading.shape)) - heading)
        heading = unit(unit(rng.normal(size=heading.shape)) + normal)
    return total / count


def doubling(c, nodes=40):
    """Cosines, and the exact counterpart of zeroth_mode on them, by doubling a thin layer."""
    x, w = special.roots_legendre(nodes)
    mu = (x + 1) / 2
    flux = np.pi * w * mu
    level = np.outer(mu, mu)
    across = np.sqrt(np.outer(1 - mu**2, 1 - mu**2))[..., None] * np.cos(np.pi * x / 2 + np.pi / 2)
    back, on = (phase(across + sign * level[..., None]) @ w / 2 for sign in (-1, 1))
    thickness = 1e-9
    r, t = c * back * thickness / level, c * on * thickness / level
    for _ in range(44):
        direct = np.exp(-thickness / mu)
        twice = r * flux @ r
        repeated = np.linalg.solve(np.eye(nodes) - twice * flux, twice)
        down = t + repeated * direct + repeated * flux @ t
        up = r * direct + r * flux @ down
        r = r + direct[:, None] * up + t * flux @ up
        t = direct[:, None] * down + t * direct + t * flux @ down
        thickness *= 2
    return mu, r - c * back / np.add.outer(mu, mu), r


def refit():
    c = 1 - np.linspace(0, 0.98, 25) ** 2
    mu, multiple, whole = map(np.array, zip(*map(doubling, c), strict=True))

    def errors(constants):
        fit = zeroth_mode(c[:, None, None], mu[..., None], mu[:, None], constants.reshape(7, 3))
        seen = mu[0] > 0.03
        return ((fit - multiple) / whole)[:, seen][:, :, seen].ravel()

    start = np.outer([0.5, 0.65, 1.5, 0, 0, 0, 0], [1, 0, 0]).ravel()
    return optimize.least_squares(errors, start).x.reshape(7, 3).round(4)

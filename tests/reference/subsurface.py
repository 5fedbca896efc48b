"""A scattering half-space: its BRDF approximation, a plain random walk, and two radial profiles."""

import numpy as np

from tests.reference.ideal import coated_diffuse
from tests.reference.registry import dot, model, unit
from tests.reference.terms import unpolarized

model("subsurface")(coated_diffuse)


def random_walk(extinction, albedo, g, ior, count, rng):
    """How far from a beam along the normal each photon leaves, of those that are not absorbed.

    Unlike the shader's walk, it has no weights and no guiding.
    """
    place, ray, found = np.zeros((count, 3)), np.tile([0.0, 0.0, -1.0], (count, 1)), []
    while len(place):
        place = place + ray * rng.exponential(1 / extinction, (len(place), 1))
        out = np.flatnonzero(place[:, 2] > 0)
        leaving = out[rng.random(len(out)) >= unpolarized(ray[out, 2], 1 / ior)[:, 0]]
        exits = place[leaving] - ray[leaving] * place[leaving, 2:] / ray[leaving, 2:]
        found.append(np.hypot(exits[:, 0], exits[:, 1]))
        place[out, 2] *= -1
        ray[out, 2] *= -1

        scatters = rng.random(len(place)) < albedo
        scatters[leaving] = False
        place, ray = place[scatters], ray[scatters]
        u = rng.random((len(ray), 1))
        c = (1 + g**2 - ((1 - g**2) / (1 - g + 2 * g * u)) ** 2) / (2 * g) if g else 2 * u - 1
        aside = rng.normal(size=ray.shape)
        aside = unit(aside - dot(aside, ray)[:, None] * ray)
        ray = c * ray + np.sqrt(np.maximum(1 - c**2, 0)) * aside
    return np.concatenate(found)


def dipole(r, extinction, albedo, g, ior):
    """Jensen et al. 2001."""
    sigma_a, sigma_s = extinction * (1 - albedo), extinction * albedo * (1 - g)
    sigma_t = sigma_a + sigma_s
    sigma_tr = np.sqrt(3 * sigma_a * sigma_t)
    f_dr = -1.440 / ior**2 + 0.710 / ior + 0.668 + 0.0636 * ior
    z = 1 / sigma_t + np.array([[0], [4 * (1 + f_dr) / (1 - f_dr) / (3 * sigma_t)]])
    d = np.hypot(r, z)
    return (
        sigma_s
        / sigma_t
        / (4 * np.pi)
        * (z * (sigma_tr + 1 / d) * np.exp(-sigma_tr * d) / d**2).sum(0)
    )


def burley(r, mean_free_path, reflectance):
    """Christensen and Burley 2015, for the searchlight configuration."""
    s = 1.85 - reflectance + 7 * abs(reflectance - 0.8) ** 3
    x = s * r / mean_free_path
    return reflectance * s * (np.exp(-x) + np.exp(-x / 3)) / (8 * np.pi * mean_free_path * r)

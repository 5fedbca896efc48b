"""Half-spaces of particles: the published formulas, and a random walk through the medium itself."""

from functools import cache

import numpy as np

from tests.reference.registry import model, phi, theta, unit


@cache
def _nodes():
    x, w = np.polynomial.legendre.leggauss(96)
    x = (x + 1) / 2
    return x**3, 1.5 * w * x**2  # crowded towards 0, where H is steep


def h_function(w, mu):
    """(len(mu), len(w)), by iterating Chandrasekhar's integral equation."""
    nodes, weights = _nodes()

    def improved(at, h):
        return 1 / (np.sqrt(1 - w) + w / 2 * ((nodes * weights / np.add.outer(at, nodes)) @ h))

    h = np.ones((len(nodes), len(w)))
    for _ in range(60):
        h = np.sqrt(h * improved(nodes, h))
    return improved(mu, h)


@model("lommel_seeliger")
def lommel_seeliger(p, wi, wo):
    return p.albedo / (4 * np.pi * (wi[:, 2:] + wo[:, 2:]))


@model("chandrasekhar")
def chandrasekhar(p, wi, wo):
    h_i, h_o = (h_function(p.albedo, np.abs(w[:, 2])) for w in (wi, wo))
    return lommel_seeliger(p, wi, wo) * h_i * h_o


def hapke_roughness(slope, wi, wo):
    """The effective cosines of incidence and emergence, and S, in Hapke's two cases."""
    i, e, tan = theta(wi), theta(wo), np.tan(np.radians(slope))
    psi = np.arccos(np.cos(phi(wi) - phi(wo)))
    chi, half = 1 / np.sqrt(1 + np.pi * tan**2), np.sin(psi / 2) ** 2

    def e1(x):
        return np.exp(-2 / np.pi / (tan * np.tan(x)))

    def e2(x):
        return np.exp(-1 / np.pi / (tan * np.tan(x)) ** 2)

    def eta(x):
        return chi * (np.cos(x) + np.sin(x) * tan * e2(x) / (2 - e1(x)))

    first = i <= e
    below = np.where(first, 2 - e1(e) - psi / np.pi * e1(i), 2 - e1(i) - psi / np.pi * e1(e))
    of_i = np.where(first, np.cos(psi) * e2(e) + half * e2(i), e2(i) - half * e2(e))
    of_e = np.where(first, e2(e) - half * e2(i), np.cos(psi) * e2(i) + half * e2(e))
    mu0, mu = (chi * (np.cos(x) + np.sin(x) * tan * of / below) for x, of in ((i, of_i), (e, of_e)))
    f, steeper = np.exp(-2 * np.tan(psi / 2)), np.minimum(i, e)
    s = mu / eta(e) * np.cos(i) / eta(i) * chi / (1 - f + f * chi * np.cos(steeper) / eta(steeper))
    return mu0[:, None], mu[:, None], s[:, None]


@model("hapke")
def hapke(p, wi, wo):
    w, b, c = p.albedo, p.sharpness, p.backward
    g = 2 * np.arctan2(*(np.linalg.norm(wi + k * wo, axis=1, keepdims=True) for k in (-1, 1)))
    lobes = (
        (1 + k * c) / 2 * (1 - b * b) / (1 - 2 * k * b * np.cos(g) + b * b) ** 1.5 for k in (1, -1)
    )
    surge = p.opposition / (1 + np.tan(g / 2) / p.opposition_width)
    r0 = (1 - np.sqrt(1 - w)) / (1 + np.sqrt(1 - w))

    def h(x):
        return 1 / (1 - w * x * (r0 + (1 - 2 * r0 * x) / 2 * np.log((1 + x) / x)))

    mu0, mu, s = hapke_roughness(p.slope, wi, wo)
    reflectance = (
        w / (4 * np.pi) * mu0 / (mu0 + mu) * ((1 + surge) * sum(lobes) + h(mu0) * h(mu) - 1)
    )
    return reflectance * s / wi[:, 2:]


def random_walk(albedos, wi, wo, rng, count, bounces=200):
    """The BRDF of isotropic scatterers, (len(wo), len(albedos)), with a shadow ray from each collision."""
    heading, depth = np.tile(-np.asarray(wi, float), (count, 1)), np.zeros(count)
    total = np.zeros((len(wo), len(albedos)))
    for bounce in range(1, bounces + 1):
        depth = depth - heading[:, 2] * rng.exponential(size=len(depth))
        depth = depth[depth > 0]
        leaving = np.exp(-depth[:, None] / wo[:, 2]) / (4 * np.pi * wo[:, 2])
        total += np.outer(leaving.sum(0), np.power(albedos, bounce))
        heading = unit(rng.normal(size=(len(depth), 3)))
    return total / count

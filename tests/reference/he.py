"""He, Torrance, Sillion and Greenberg 1991, with every term of its series. Lengths in microns."""

import numpy as np
from scipy import special
from scipy.optimize import elementwise

from tests.reference.registry import dot, model, theta, unit
from tests.reference.terms import unpolarized

WAVELENGTHS = np.array([0.610, 0.550, 0.465])


def scaled_cotangent(p, w):
    return p.tau / np.maximum(2 * p.sigma * np.tan(theta(w)), 1e-100)


def shadowing(p, w):
    a = scaled_cotangent(p, w)
    smith = (np.exp(-(a**2)) / (a * np.sqrt(np.pi)) - special.erfc(a)) / 2
    return (1 - special.erfc(a) / 2) / (smith + 1)


def effective_roughness(p, wi, wo):
    def balance(z, k):  # z is z0 / sigma0
        return np.sqrt(np.pi / 2) * z - k / 4 * np.exp(-(z**2) / 2)

    k = sum(np.tan(theta(w)) * special.erfc(scaled_cotangent(p, w)) for w in (wi, wo))
    z = elementwise.find_root(balance, (-1.0, 10.0), args=(k,), tolerances={"xatol": 1e-12}).x
    return p.sigma / np.sqrt(1 + z**2)


def apparent_roughness(p, wi, wo):
    """The paper's g, for each wavelength."""
    height = effective_roughness(p, wi, wo) * (wi[:, 2] + wo[:, 2])
    return (2 * np.pi * height[:, None] / WAVELENGTHS) ** 2


def geometrical_factor(wi, wo):
    """With the polarisation vectors, except where the directions leave them undefined."""
    ki, kr, v = -unit(wi), unit(wo), wi + wo
    si, sr = (unit(np.cross(k, [0, 0, 1])) for k in (ki, kr))
    pi, pr = np.cross(si, ki), np.cross(sr, kr)
    sine = np.linalg.norm(np.cross(kr, ki), axis=-1)
    product = (dot(sr, ki) ** 2 + dot(pr, ki) ** 2) * (dot(si, kr) ** 2 + dot(pi, kr) ** 2)
    ratio = np.where(np.isfinite(product) & (sine > 1e-6), product / sine**4, 1)
    return (dot(v, v) / v[:, 2]) ** 2 * ratio


def distribution(p, wi, wo):
    g = apparent_roughness(p, wi, wo)
    vxy = 2 * np.pi / WAVELENGTHS * np.linalg.norm((wi + wo)[:, :2], axis=-1, keepdims=True)
    log_g, total = np.log(g), 0
    for m in range(1, int(g.max() + 12 * np.sqrt(g.max()) + 60)):
        log_poisson = m * log_g - g - special.gammaln(m + 1)
        total = total + np.exp(log_poisson - (vxy * p.tau) ** 2 / (4 * m)) / m
    return (np.pi * p.tau / (2 * WAVELENGTHS)) ** 2 * total


def mirror_reflectance(p, w):
    coherent = np.exp(-apparent_roughness(p, w, w)) * shadowing(p, w)[:, None] ** 2
    return unpolarized(w[:, 2], p.ior + 1j * p.k) * coherent


@model("he")
def he(p, wi, wo):
    f = unpolarized(np.linalg.norm(wi + wo, axis=-1) / 2, p.ior + 1j * p.k)
    factors = geometrical_factor(wi, wo) * shadowing(p, wi) * shadowing(p, wo)
    lobe = f * distribution(p, wi, wo) * (factors / (wi[:, 2] * wo[:, 2]))[:, None]
    return (p.albedo + lobe) / np.pi

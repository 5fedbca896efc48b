"""Scattering from a fibre along x, in angles: Chiang et al. 2016, and Kajiya and Kay 1989."""

import numpy as np
from scipy import special

from tests.reference.registry import model

EUMELANIN = np.array([0.419, 0.697, 1.37])
PHEOMELANIN = np.array([0.187, 0.4, 1.05])


def inclination(w):
    return np.arctan2(w[:, :1], np.hypot(w[:, 1:2], w[:, 2:]))


def azimuth(w):
    return np.arctan2(w[:, 2:], w[:, 1:2])


def scaled_i0(x, exact):
    """exp(-x) I0(x). pbrt takes eleven terms of the series up to 12, and an expansion beyond."""
    if exact:
        return special.i0e(x)
    series = sum((x / 2) ** (2 * k) / special.factorial(k) ** 2 for k in range(11))
    return np.where(x > 12, np.exp(1 / (16 * x)) / np.sqrt(2 * np.pi * x), series * np.exp(-x))


def longitudinal(theta_i, theta_o, v, exact):
    x = np.cos(theta_i) * np.abs(np.cos(theta_o)) / v
    exponent = x - np.sin(theta_i) * np.sin(theta_o) / v - 1 / v
    return np.exp(exponent) * scaled_i0(x, exact) / (v * -np.expm1(-2 / v))


def azimuthal(angle, s):
    wrapped = (angle + np.pi) % (2 * np.pi) - np.pi
    below = special.expit(-np.abs(wrapped) / s)
    return below * (1 - below) / s / (special.expit(np.pi / s) - special.expit(-np.pi / s))


def fresnel(c, eta):
    t = np.sqrt(1 - (1 - c * c) / eta**2)
    return (((c - eta * t) / (c + eta * t)) ** 2 + ((eta * c - t) / (eta * c + t)) ** 2) / 2


def hair_lobes(p, wi, wo):
    """R, TT, TRT and the rest, each with its cosine."""
    theta_i, theta_o, phi = inclination(wi), inclination(wo), azimuth(wi) - azimuth(wo)
    pigment = p.eumelanin * EUMELANIN + p.pheomelanin * PHEOMELANIN
    sigma = pigment if pigment.any() else p.absorption

    gamma_o = np.arcsin(p.offset)
    bravais = np.sqrt(p.ior**2 - np.sin(theta_o) ** 2) / np.cos(theta_o)
    gamma_t = np.arcsin(np.clip(p.offset / bravais, -1, 1))
    t = np.exp(-sigma * 2 * np.cos(gamma_t) / np.cos(np.arcsin(np.sin(theta_o) / p.ior)))
    f = fresnel(np.cos(theta_o) * np.cos(gamma_o), p.ior) if p.ior > 1 else 0
    shares = [f + 0 * t, *((1 - f) ** 2 * f ** (n - 1) * t**n for n in (1, 2, 3))]
    shares[3] = shares[3] / np.maximum(1 - f * t, 1e-15)

    m, n = max(p.roughness, 0.01), max(p.azimuthal_roughness, 0.01)
    variances = (0.726 * m + 0.812 * m**2 + 3.7 * m**20) ** 2 * np.array([1, 1 / 4, 4, 4])
    s = np.sqrt(np.pi / 8) * (0.265 * n + 1.194 * n**2 + 5.372 * n**22)
    tilts = np.radians(p.tilt) * np.array([-2, 1, 4, 0])
    around = [azimuthal(phi - (2 * k * gamma_t - 2 * gamma_o + k * np.pi), s) for k in range(3)]
    return [
        share * longitudinal(theta_i, theta_o + tilt, v, p.exact_bessel) * lobe
        for share, tilt, v, lobe in zip(
            shares, tilts, variances, [*around, 1 / (2 * np.pi)], strict=True
        )
    ]


def symbols(p, wi, wo):
    """Those that hair's formulas define in words."""
    return {
        r"\phi": azimuth(wi) - azimuth(wo),
        r"\sigma_e": EUMELANIN,
        r"\sigma_p": PHEOMELANIN,
        "F": lambda c: fresnel(c, p.ior),
        "I_0": lambda x: scaled_i0(np.abs(x), p.exact_bessel) * np.exp(np.abs(x)),
    }


@model("hair")
def hair(p, wi, wo):
    return sum(hair_lobes(p, wi, wo)) / np.abs(wi[:, 2:])


@model("kajiya_kay")
def kajiya_kay(p, wi, wo):
    theta_i, theta_o = inclination(wi), inclination(wo)
    lobe = np.maximum(np.cos(theta_i + theta_o), 0) ** p.exponent
    highlight = p.specular * lobe * np.sqrt((p.exponent + 1.5) / (2 * np.pi)) / (2 * np.pi)
    return (p.albedo * np.cos(theta_i) / np.pi**2 + highlight) / np.abs(wi[:, 2:])

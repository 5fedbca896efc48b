"""Bagher, Soler and Holzschuch 2012, with Smith's masking integrated from its definition."""

from functools import cache

import numpy as np
from scipy import integrate, interpolate

from tests.reference.lobes import half_vector, schlick_fresnel
from tests.reference.registry import model, theta


@cache
def upper_gamma(s, x):
    """SciPy's own needs s > 0."""
    return integrate.quad(lambda y: np.exp(s * y - np.exp(y)), np.log(x), 5, epsabs=0)[0]


def p22(x, alpha, p):
    """pi times the density of slopes, at the squared slope x."""
    scale = alpha ** (p - 1) / upper_gamma(1 - p, alpha)
    return scale * np.exp(-(alpha**2 + x) / alpha) / (alpha**2 + x) ** p


def distribution(h, alpha, p):
    return p22(np.tan(theta(h)) ** 2, alpha, p) / (np.pi * h[:, 2] ** 4)


@cache
def lambda_curve(alpha, p):
    """mu Lambda against log mu, for mu = cot(theta): the integral of (x - mu) over the slopes
    (x, y) with x > mu. Both axes are in logarithms, to cover every scale."""
    step = 0.25
    offsets = np.sqrt(alpha) * np.exp(np.arange(-20, 2.5, step))
    log_mu = np.linspace(np.log(1e-4), np.log(8 * np.sqrt(alpha)), 120)
    beyond, y = offsets[:, None], offsets
    areas = [
        2 / np.pi * (beyond**2 * y * p22((mu + beyond) ** 2 + y**2, alpha, p)).sum() * step**2
        for mu in np.exp(log_mu)
    ]
    return interpolate.CubicSpline(log_mu, areas, extrapolate=False)


def masking(w, alpha, p):
    mu = 1 / np.maximum(np.tan(theta(w)), 1e-30)
    return 1 / (1 + np.nan_to_num(lambda_curve(alpha, p)(np.log(np.maximum(mu, 1e-4)))) / mu)


@model("sgd")
def sgd(p, wi, wo):
    h, c = half_vector(wi, wo)
    f = np.maximum(schlick_fresnel(p.f0, c) - p.f1 * c[:, None], 0)
    facets = [
        distribution(h, *channel) * masking(wi, *channel) * masking(wo, *channel)
        for channel in zip(p.alpha, p.shape, strict=True)
    ]
    return (p.albedo + p.specular * f * np.transpose(facets) / (wi[:, 2:] * wo[:, 2:])) / np.pi

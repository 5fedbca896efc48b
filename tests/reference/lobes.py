"""Empirical lobes, and the blend of a distribution at several scales."""

from functools import partial
from types import SimpleNamespace

import numpy as np

from tests.reference.registry import TERMS, dot, model, phi, term, unit
from tests.reference.terms import alpha


def schlick_fresnel(f0, c):
    return f0 + (1 - f0) * (1 - c[:, None]) ** 5


def half_vector(wi, wo):
    """h, and its cosine with either direction."""
    h = unit(wi + wo)
    return h, dot(wi + wo, h) / 2


@model("ashikhmin_shirley")
def ashikhmin_shirley(p, wi, wo):
    h, c = half_vector(wi, wo)
    ci, co = wi[:, 2], wo[:, 2]
    nu, nv = p.exponent
    power = h[:, 2] ** (nu * np.cos(phi(h)) ** 2 + nv * np.sin(phi(h)) ** 2)
    lobe = np.sqrt((nu + 1) * (nv + 1)) / (8 * np.pi) * power / (c * np.maximum(ci, co))
    base = 28 / (23 * np.pi) * (1 - (1 - ci / 2) ** 5) * (1 - (1 - co / 2) ** 5)
    diffuse = p.albedo * (1 - p.specular) * base[:, None]
    return diffuse + schlick_fresnel(p.specular, c) * lobe[:, None]


@model("lafortune")
def lafortune(p, wi, wo):
    total = p.albedo / np.pi
    for lobe in "123":
        weights = np.array([getattr(p, f"c{axis}{lobe}") for axis in "xyz"])
        x = (unit(wi) * unit(wo)) @ weights
        total = total + np.where(x > 0, np.minimum(abs(x) ** getattr(p, f"n{lobe}"), 1e6), 0)
    return total


def schlick_shares(r):
    """The paper's a, b and c: diffuse, glossy and mirror."""
    b = 4 * r * (1 - r)
    return (0, b, 1 - b) if r < 0.5 else (1 - b, b, 0)


def schlick_directional(r, isotropy, reemission, wi, wo):
    a, b, _ = schlick_shares(r)
    r = max(r, 1e-8)
    h = unit(wi + wo)
    t, w, v, v_ = h[:, 2], np.cos(phi(h)), wo[:, 2], wi[:, 2]
    zenith = r / (1 + r * t**2 - t**2) ** 2
    azimuth = np.sqrt(isotropy / (isotropy**2 - isotropy**2 * w**2 + w**2))
    g = v / (r - r * v + v) * v_ / (r - r * v_ + v_)
    glossy = g * zenith * azimuth + (1 - g if reemission else 0)
    return (a / np.pi + b * glossy / (4 * np.pi * v * v_))[:, None]


@model("schlick")
def schlick(p, wi, wo):
    _, u = half_vector(wi, wo)
    directional = partial(schlick_directional, reemission=p.reemission, wi=wi, wo=wo)
    body = schlick_fresnel(p.reflectance, u) * directional(p.r, p.isotropy)
    if p.layers == "one":
        return body
    coat = schlick_fresnel(p.coat_reflectance, u)
    return coat * directional(p.coat_r, p.coat_isotropy) + (1 - coat) * body


@model("d_brdf")
def d_brdf(p, wi, wo):
    h, c = half_vector(wi, wo)
    ci, co = wi[:, 2], wo[:, 2]
    lobe = TERMS[f"ndf/{p.ndf}"](p, h) / 4 / (ci + co - ci * co)
    return p.albedo / np.pi + p.scale * schlick_fresnel(p.specular, c) * lobe[:, None]


def blended(folder):
    def weighted_sum(p, w):
        weights = p.weights if p.weights.any() else np.ones(3)
        parts = [SimpleNamespace(ndf=p.base, roughness=np.sqrt(alpha(p) * s)) for s in p.scales]
        values = [TERMS[f"{folder}/{p.base}"](part, w) for part in parts]
        return np.average(values, axis=0, weights=weights)

    return weighted_sum


for _folder in ("ndf", "lambda", "kappa"):
    term(f"{_folder}/blend")(blended(_folder))

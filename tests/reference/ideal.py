"""Smooth interfaces, and rough glass."""

import numpy as np
from scipy import integrate

from tests.reference.registry import TERMS, dot, model, unit
from tests.reference.terms import unpolarized

CHANNEL_NM = np.array([611.0, 549.0, 464.0])
F_LINE, D_LINE, C_LINE = 486.13, 587.56, 656.27


@model("mirror")
@model("thin_glass")
def only_dirac_lobes(p, wi, wo):
    return np.zeros(len(wi))


def diffuse_reflectance(eta):
    """The cosine-weighted mean of F."""
    critical = np.sqrt(max(1 - eta**2, 0))
    rest = integrate.quad(lambda c: 2 * c * unpolarized(c, eta)[0], critical, 1, epsabs=1e-12)[0]
    return critical**2 + rest


@model("coated_diffuse")
def coated_diffuse(p, wi, wo):
    inside = np.array([diffuse_reflectance(1 / eta) for eta in p.ior])
    entering, leaving = (1 - unpolarized(unit(w)[:, 2], p.ior) for w in (wi, wo))
    return entering * leaving * p.albedo / (np.pi * p.ior**2 * (1 - p.albedo * inside))


def cauchy(ior, abbe, nm):
    if abbe == 0:
        return ior
    dense = np.maximum(ior, 1 / ior)
    b = (dense - 1) / max(abbe, 1) / (F_LINE**-2 - C_LINE**-2)
    spread = dense - b / D_LINE**2 + b / nm**2
    return np.where(ior >= 1, spread, 1 / spread)


def walter(p, wi, wo, ior):
    """Walter et al. 2007, eqs. 13, 16, 20 and 21, for one index."""
    ni, no = (np.where(w[:, 2] > 0, 1, ior) for w in (wi, wo))
    reflects = wi[:, 2] * wo[:, 2] > 0
    h = unit(ni[:, None] * wi + no[:, None] * wo)
    h *= np.sign(h[:, 2:])
    ih, oh = dot(wi, h), dot(wo, h)

    i, o = wi * np.sign(wi[:, 2:]), wo * np.sign(wo[:, 2:])
    g = TERMS[f"masking/{p.masking}"](p, i, o, h)
    if p.masking in ("v_cavity", "kelemen"):
        walls = [np.minimum(1, 2 * h[:, 2] * w[:, 2] / dot(w, h)) for w in (i, o)]
        g = np.where(reflects, g, np.minimum(*walls))
    facets = TERMS[f"ndf/{p.ndf}"](p, h) * g / abs(wi[:, 2] * wo[:, 2])

    # A refraction's F is taken from the rarer side, where it changes slowly with the angle.
    cosine = np.where(reflects, np.linalg.norm(unit(wi) + unit(wo), axis=1) / 2, abs(ih))
    cosine = np.where(no < ni, abs(oh), cosine)
    eta = np.where(reflects, np.where(wo[:, 2] > 0, ior, 1 / ior), max(ior, 1 / ior))
    f = unpolarized(cosine, eta[:, None])[:, 0]
    refraction = abs(ih * oh) * no**2 * (1 - f) / (ni * ih + no * oh) ** 2
    front = (ih * wi[:, 2] > 0) & (oh * wo[:, 2] > 0)
    return np.where(front, facets * np.where(reflects, f / 4, refraction), 0)


@model("glass")
def glass(p, wi, wo):
    channels = [
        walter(p, wi, wo, ior) if p.roughness.any() and abs(ior - 1) >= 1e-4 else np.zeros(len(wi))
        for ior in cauchy(p.ior, p.abbe, CHANNEL_NM)
    ]
    return np.stack(channels, -1)

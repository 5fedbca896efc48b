"""Smooth interfaces, and rough glass."""

import numpy as np
from scipy import integrate

from tests.reference.openpbr import fitted, fitted_mean
from tests.reference.registry import TERMS, dot, model, unit
from tests.reference.terms import alpha, unpolarized
from tools import dielectric_albedo as fits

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


def glass_losses(p, ior, *directions):
    """1 - E in each direction, then its mean over both sides. The fits are data here;
    test_glass_multiscatter.py checks them."""
    ndf = "ggx" if p.ndf == "ggx" else "beckmann"
    name = fits.GLASS_TABLES[ndf, "smith" if p.masking == "smith" else "smith_separable"]
    order = [0, 1, 2] if p.roughness[0] >= p.roughness[1] else [1, 0, 2]
    widths = alpha(p)[order[:2]]
    dense = np.clip(max(ior, 1 / ior), 1.002, fits.HIGHEST_IOR)
    for w in directions:
        eta = np.where((w[:, 2] > 0) == (ior > 1), dense, 1 / dense)
        yield np.minimum(fitted(name, fits.loss_terms, abs(w[:, order]), widths, eta)[:, 0], 1)
    yield widths[0] ** 2 * fitted_mean(name, widths, dense)


def compensation(p, wi, wo, ior):
    """Over the viewer's squared index it is symmetric, and it gives back each direction's loss."""
    lost_i, lost_o, mean = glass_losses(p, ior, wi, wo)
    return np.where(wo[:, 2] > 0, 1, ior**2) * lost_i * lost_o / (np.pi * (1 + ior**2) * mean)


@model("glass")
def glass(p, wi, wo):
    """The walk has no formula: microsurface.py is its reference."""

    def channel(ior):
        if not p.roughness.any() or abs(ior - 1) < 1e-4:
            return np.zeros(len(wi))
        later = compensation(p, wi, wo, ior) if p.multiscatter == "compensated" else 0
        return walter(p, wi, wo, ior) + later

    indices, which = np.unique(cauchy(p.ior, p.abbe, CHANNEL_NM), return_inverse=True)
    return np.stack([channel(ior) for ior in indices], -1)[:, which]

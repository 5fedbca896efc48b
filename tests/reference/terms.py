from functools import cache

import numpy as np
from scipy import integrate, special

from tests.reference.registry import TERMS, dot, phi, term, theta


def alpha(p):
    return np.maximum(p.roughness**2, 1e-4)


def isotropic_alpha(p):
    return np.sqrt(alpha(p).prod())


def q(p, h):
    return ((h[:, :2] / alpha(p)) ** 2).sum(-1)


def polarized(c, eta):
    c = np.asarray(c)[..., None]
    ct = np.sqrt(eta**2 - (1 - c**2) + 0j) / eta
    return abs((c - eta * ct) / (c + eta * ct)) ** 2, abs((eta * c - ct) / (eta * c + ct)) ** 2


def unpolarized(c, eta):
    return sum(polarized(c, eta)) / 2


def f0(p):
    return ((p.ior - 1) ** 2 + p.k**2) / ((p.ior + 1) ** 2 + p.k**2)


@term("fresnel/exact")
def exact(p, c):
    rs, rp = polarized(c, p.ior + 1j * p.k)
    return {"s": rs, "p": rp, "both": (rs + rp) / 2}[p.polarization]


@term("fresnel/schlick")
def schlick(p, c):
    return f0(p) + (1 - f0(p)) * (1 - c[:, None]) ** 5


@term("fresnel/cook_torrance")
def cook_torrance(p, c):
    eta = p.ior.mean() + 1j * p.k.mean()
    facing = unpolarized(1.0, eta)
    return f0(p) + (1 - f0(p)) * np.maximum(0, unpolarized(c, eta) - facing) / (1 - facing)


@term("fresnel/none")
def no_fresnel(p, c):
    return np.ones((len(c), 3))


@term("ndf/ggx")
def ggx(p, h):
    return 1 / (np.pi * alpha(p).prod() * (q(p, h) + h[:, 2] ** 2) ** 2)


@term("ndf/beckmann")
def beckmann(p, h):
    return np.exp(-q(p, h) / h[:, 2] ** 2) / (np.pi * alpha(p).prod() * h[:, 2] ** 4)


@term("ndf/blinn_phong")
def blinn_phong(p, h):
    e = 2 / isotropic_alpha(p) ** 2 - 2
    return (e + 2) / (2 * np.pi) * h[:, 2] ** e


@term("ndf/ashikhmin_shirley")
def ashikhmin_shirley(p, h):
    ex, ey = 2 / alpha(p) ** 2 - 2
    exponent = ex * np.cos(phi(h)) ** 2 + ey * np.sin(phi(h)) ** 2
    return np.sqrt((ex + 2) * (ey + 2)) / (2 * np.pi) * h[:, 2] ** exponent


@term("ndf/gaussian")
def gaussian(p, h):
    a = isotropic_alpha(p)
    area = gaussian_area(a, p.cosine_factor) if p.normalize else 1
    return h[:, 2] ** p.cosine_factor * np.exp(-((theta(h) / a) ** 2)) / area


@cache
def gaussian_area(a, cosine_factor):
    def ring(t):
        return 2 * np.pi * np.cos(t) ** (1 + cosine_factor) * np.sin(t) * np.exp(-((t / a) ** 2))

    return integrate.quad(ring, 0, min(np.pi / 2, 8 * a), epsabs=0)[0]


@term("ndf/ward")
def ward(p, h):
    area = ward_area(*alpha(p)) if getattr(p, "normalize", False) else 1
    return np.exp(-q(p, h) / h[:, 2] ** 2) / (np.pi * alpha(p).prod()) / area


@cache
def ward_area(ax, ay):
    """The mean of cos^4 over Gaussian slopes."""
    x, weight = special.roots_hermite(120)
    return weight @ (1 + (ax * x[:, None]) ** 2 + (ay * x) ** 2) ** -2.0 @ weight / np.pi


def alpha_along(p, w):
    if p.ndf in ("blinn_phong", "gaussian"):
        return isotropic_alpha(p)
    ax, ay = alpha(p)
    return np.hypot(ax * np.cos(phi(w)), ay * np.sin(phi(w)))


@term("lambda/ggx")
def ggx_lambda(p, w):
    return (np.sqrt(1 + (alpha_along(p, w) * np.tan(theta(w))) ** 2) - 1) / 2


@term("lambda/beckmann")
def beckmann_lambda(p, w):
    a = 1 / np.maximum(abs(alpha_along(p, w) * np.tan(theta(w))), 1e-100)
    return (special.erf(a) - 1) / 2 + np.exp(-(a**2)) / (2 * a * np.sqrt(np.pi))


def smith_lambda(p, w):
    return TERMS.get(f"lambda/{p.ndf}", beckmann_lambda)(p, w)


@term("masking/smith")
def smith(p, wi, wo, h):
    return 1 / (1 + smith_lambda(p, wi) + smith_lambda(p, wo))


@term("masking/smith_separable")
def smith_separable(p, wi, wo, h):
    return 1 / ((1 + smith_lambda(p, wi)) * (1 + smith_lambda(p, wo)))


@term("masking/v_cavity")
def v_cavity(p, wi, wo, h):
    c = dot(wi, h)
    return np.minimum(1, np.minimum(2 * h[:, 2] * wi[:, 2] / c, 2 * h[:, 2] * wo[:, 2] / c))


@term("masking/kelemen")
def kelemen(p, wi, wo, h):
    return wi[:, 2] * wo[:, 2] / dot(wi, h) ** 2


@term("kappa/ggx")
def ggx_kappa(p, w):
    return alpha_along(p, w) / 2


@term("kappa/beckmann")
def beckmann_kappa(p, w):
    return alpha_along(p, w) * np.sqrt(2 / np.pi)


@term("masking/schlick")
def schlick_masking(p, wi, wo, h):
    def g1(w):
        kappa = TERMS.get(f"kappa/{p.ndf}", beckmann_kappa)(p, w)
        return w[:, 2] / (w[:, 2] * (1 - kappa) + kappa)

    return g1(wi) * g1(wo)


@term("masking/none")
def no_masking(p, wi, wo, h):
    return np.ones(len(h))

import re

import numpy as np
from numpy.polynomial.polynomial import polyval2d

from lobelab.paths import SHADERS
from tests.reference.registry import dot, model, phi, theta, unit


def lerp(a, b, t):
    return a * (1 - t) + b * t


def columns(*arrays):
    return (array[:, None] for array in arrays)


def schlick_weight(c):
    return (1 - c) ** 5


@model("disney")
def disney(p, wi, wo):
    h = unit(wi + wo)
    nl, nv, cos_d, theta_h, phi_h = columns(wi[:, 2], wo[:, 2], dot(unit(wi), h), theta(h), phi(h))
    luminance = p.base_color @ [0.3, 0.6, 0.1]
    hue = p.base_color / luminance if luminance > 0 else np.ones(3)

    def both_ways(f90):
        return (1 + (f90 - 1) * schlick_weight(nl)) * (1 + (f90 - 1) * schlick_weight(nv))

    def g1(w, ax, ay):
        slope2 = np.tan(theta(w)) ** 2 * ((ax * np.cos(phi(w))) ** 2 + (ay * np.sin(phi(w))) ** 2)
        return 2 / (1 + np.sqrt(1 + slope2[:, None]))

    diffuse = both_ways(0.5 + 2 * p.roughness * cos_d**2)
    flattened = 1.25 * (both_ways(p.roughness * cos_d**2) * (1 / (nl + nv) - 0.5) + 0.5)
    base = p.base_color / np.pi * lerp(diffuse, flattened, p.subsurface)
    sheen = p.sheen * lerp(1, hue, p.sheen_tint) * schlick_weight(cos_d)

    aspect = np.sqrt(1 - 0.9 * p.anisotropic)
    ax, ay = max(p.roughness**2 / aspect, 1e-4), max(p.roughness**2 * aspect, 1e-4)
    ellipse = (np.cos(phi_h) / ax) ** 2 + (np.sin(phi_h) / ay) ** 2
    gtr2 = 1 / (np.pi * ax * ay * (np.sin(theta_h) ** 2 * ellipse + np.cos(theta_h) ** 2) ** 2)
    f0 = lerp(0.08 * p.specular * lerp(1, hue, p.specular_tint), p.base_color, p.metallic)
    primary = lerp(f0, 1, schlick_weight(cos_d)) * gtr2 * g1(wi, ax, ay) * g1(wo, ax, ay)

    a = lerp(0.1, 0.001, p.clearcoat_gloss)
    gtr1 = (a**2 - 1) / (np.pi * np.log(a**2) * (1 + (a**2 - 1) * np.cos(theta_h) ** 2))
    coat = lerp(0.04, 1, schlick_weight(cos_d)) * gtr1 * g1(wi, 0.25, 0.25) * g1(wo, 0.25, 0.25)
    return (1 - p.metallic) * (base + sheen) + (primary + p.clearcoat / 4 * coat) / (4 * nl * nv)


def fujii_albedo(angle, r):
    """Of a white surface's first bounce: at the angle, and averaged over all angles."""
    a = 1 / (1 + (1 / 2 - 2 / (3 * np.pi)) * r)
    sin, cos, tan = np.sin(angle), np.cos(angle), np.tan(angle)
    g = sin * (angle - sin * cos) + 2 / 3 * (tan * (1 - sin**3) - sin)
    return a + r * a * g / np.pi, a + r * a * (2 / 3 - 28 / (15 * np.pi))


@model("eon")
def eon(p, wi, wo):
    r, rho = p.roughness, p.albedo
    ti, to, turn = columns(theta(wi), theta(wo), phi(wi) - phi(wo))
    s = np.cos(turn) * np.sin(ti) * np.sin(to)
    t = np.where(s > 0, np.maximum(np.cos(ti), np.cos(to)), 1)
    single = rho / np.pi * (1 + r * s / t) / (1 + (1 / 2 - 2 / (3 * np.pi)) * r)
    if r == 0:
        return single
    (ei, average), (eo, _) = fujii_albedo(ti, r), fujii_albedo(to, r)
    rho_ms = rho**2 * average / (1 - rho * (1 - average))
    return single + rho_ms / np.pi * (1 - ei) * (1 - eo) / (1 - average)


# The paper's a to e, at r = 0 and at r = 1.
SHEEN_LAMBDA = np.array(
    [
        [25.3245, 3.32435, 0.16801, -1.27393, -4.85967],
        [21.5473, 3.82987, 0.19823, -1.97760, -4.32054],
    ]
)

# Not from the paper, which tabulates the albedo. test_engines.py compares it with the integral.
_FITTED = re.findall(r"vec3\((.*)\)", (SHADERS / "tables" / "sheen_albedo.glsl").read_text())
SHEEN_ALBEDO = np.loadtxt(_FITTED, delimiter=",")[::-1]


def sheen_lambda(angle, r):
    a, b, c, d, e = lerp(SHEEN_LAMBDA[1], SHEEN_LAMBDA[0], (1 - r) ** 2)

    def curve(x):
        return a / (1 + b * x**c) + d * x + e

    cos = np.cos(angle)
    return np.exp(np.where(cos < 0.5, curve(cos), 2 * curve(0.5) - curve(1 - cos)))


def sheen_albedo(angle, r):
    cos, width = np.broadcast_arrays(np.cos(angle), np.sqrt(r))
    exposed = np.exp(polyval2d(cos / (cos + width), width, SHEEN_ALBEDO) - 0.18 * cos**2 / r)
    return np.minimum(exposed / (width * cos * (3 + sheen_lambda(angle, r))), 1)


@model("sheen")
def sheen(p, wi, wo):
    r = max(p.roughness**2, 1e-4)
    ti, to, th = columns(theta(wi), theta(wo), theta(wi + wo))
    d = (2 + 1 / r) * np.sin(th) ** (1 / r) / (2 * np.pi)
    g = 1 / (1 + sheen_lambda(ti, r) + sheen_lambda(to, r))
    left = np.minimum(*(1 - p.sheen_color.max() * sheen_albedo(t, r) for t in (ti, to)))
    return p.sheen_color * d * g / (4 * np.cos(ti) * np.cos(to)) + p.albedo / np.pi * left

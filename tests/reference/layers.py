"""Layers: the closed form for smooth glass over Lambert, and light followed through a stack."""

import numpy as np
from scipy import integrate

from tests.reference.registry import dot, model, unit, values_of
from tests.reference.terms import unpolarized


def smooth_top(material):
    """The nearest case that has a closed form, which five points integrate well."""
    ior = np.clip(material.children["top"].params["ior"], 1.2, 3)
    depth = np.minimum(material.params["absorption"], 0.3)
    top = material.children["top"].replace(roughness=0, abbe=0, absorption=0, ior=ior)
    return material.replace(top=top, absorption=depth)


def returned(ior, depth):
    """The share of diffuse light that crosses the gap, is reflected, and crosses it again."""

    def share(c):
        return 2 * c * np.exp(-2 * depth / c) * unpolarized(c, 1 / ior)[0]

    return integrate.quad(share, 0, 1, points=[np.sqrt(1 - 1 / ior**2)])[0]


@model("layer", within=smooth_top)
def smooth_glass_over_lambert(p, wi, wo):
    ior, albedo, depth = values_of(p.top).ior, values_of(p.base).albedo, p.thickness * p.absorption

    def crossing(w):
        c = unit(w)[:, 2]
        inside = np.sqrt(1 - (1 - c[:, None] ** 2) / ior**2)
        return (1 - unpolarized(c, ior)) * np.exp(-depth / inside)

    series = albedo / (1 - albedo * np.vectorize(returned)(ior, depth))
    return crossing(wi) * crossing(wo) * series / (np.pi * ior**2)


# A face turns rays that point away from it into new ones, with the share of the power that each
# keeps. No BSDF is evaluated, so these have nothing in common with the shader's estimator.


def fresnel(c, eta):
    beyond = np.sqrt(1 - (1 - c**2) / eta**2 + 0j)
    s, p = (c - eta * beyond) / (c + eta * beyond), (eta * c - beyond) / (eta * c + beyond)
    return (abs(s) ** 2 + abs(p) ** 2) / 2


def smith_lambda(w, alpha):
    return (np.sqrt(1 + alpha**2 * (1 - w[:, 2] ** 2) / w[:, 2] ** 2) - 1) / 2


def visible_normals(w, alpha, rng):
    """Heitz 2018, by the projected disc."""
    v = unit(w * [alpha, alpha, 1] + [1e-12, 0, 0])
    t1 = unit(np.cross([0, 0, 1], v))
    radius, angle = np.sqrt(rng.random(len(w))), 2 * np.pi * rng.random(len(w))
    x, y, lit = radius * np.cos(angle), radius * np.sin(angle), (1 + v[:, 2]) / 2
    y = (1 - lit) * np.sqrt(1 - x**2) + lit * y
    z = np.sqrt(np.maximum(1 - x**2 - y**2, 0))
    return unit(
        (x[:, None] * t1 + y[:, None] * np.cross(v, t1) + z[:, None] * v) * [alpha, alpha, 1]
    )


def facets(roughness, ior, k=0):
    """GGX glass, or with k a conductor."""

    def scatter(w, rng):
        side, alpha = np.sign(w[:, 2:]), roughness**2
        v, eta = w * side, np.where(w[:, 2] > 0, ior, 1 / ior)
        h = visible_normals(v, alpha, rng) if alpha else np.tile([0.0, 0, 1], (len(w), 1))
        c = dot(v, h)
        share = fresnel(c, eta + 1j * k)
        reflects = rng.random(len(w)) < (1 if k else share)
        beyond = np.sqrt(np.maximum(eta**2 - 1 + c**2, 0))
        through = ((c - beyond)[:, None] * h - v) / eta[:, None]
        out = unit(np.where(reflects[:, None], 2 * c[:, None] * h - v, through))
        seen = 1 + smith_lambda(v, alpha)
        kept = ((out[:, 2] > 0) == reflects) * seen / (seen + smith_lambda(out, alpha))
        return out * side, kept * (share if k else 1)

    return scatter


def matte(albedo):
    def scatter(w, rng):
        return unit(unit(rng.normal(size=w.shape)) + np.array([0, 0, 1])), np.full(len(w), albedo)

    return scatter


def leaving_rays(faces, depths, wi, count, rng):
    """The direction and power of each ray that leaves a stack, with a depth for each of its gaps."""
    w, power = np.tile(np.asarray(wi, float), (count, 1)), np.full(count, 1 / count)
    at = np.full(count, 0 if wi[2] > 0 else len(faces) - 1)
    directions, powers = [], []
    while len(w):
        for index, face in enumerate(faces):
            w[at == index], kept = face(w[at == index], rng)
            power[at == index] *= kept
        gap = at - (w[:, 2] > 0)
        gone = (gap < 0) | (gap >= len(depths))
        directions.append(w[gone])
        powers.append(power[gone])
        power *= np.exp(-np.take(depths, gap, mode="clip") / abs(w[:, 2]))
        stays = ~gone & (power > 1e-5 / count)
        w, power, at = -w[stays], power[stays], (at - np.sign(w[:, 2]).astype(int))[stays]
    return np.concatenate(directions), np.concatenate(powers)

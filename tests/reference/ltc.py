"""GGX's split sum and the error of an LTC, in float64, and the tables that three.js ships."""

import re
from pathlib import Path

import numpy as np

THREE = Path(__file__).parents[1] / "export/node_modules/three"


def published_ltc():
    """Heitz and Hill's, (64, 64, 8)."""
    text = (THREE / "examples/jsm/lights/RectAreaLightTexturesLib.js").read_text("utf-8")
    lists = re.findall(r"LTC_MAT_[12] = \[([^\]]*)\]", text)
    return np.dstack(
        [np.array(each.replace(" ", "").split(","), float).reshape(64, 64, 4) for each in lists]
    )


def grid(count):
    u = (np.arange(count) + 0.5) / count
    return (each.ravel() for each in np.meshgrid(u, u))


def unit(v):
    return v / np.linalg.norm(v, axis=-1, keepdims=True)


def ggx(wi, wo, alpha):
    """f * cos with F = 1 and height-correlated masking, and the density of drawing by D."""
    h = unit(wi + wo)
    d = 1 / (np.pi * alpha**2 * ((h[:, 0] ** 2 + h[:, 1] ** 2) / alpha**2 + h[:, 2] ** 2) ** 2)
    ci, co = np.maximum(wi[:, 2], 1e-30), wo[2]
    spans = co * np.sqrt(alpha**2 * (1 - ci**2) + ci**2) + ci * np.sqrt(
        alpha**2 * (1 - co**2) + co**2
    )
    return d * ci / (2 * spans) * (wi[:, 2] > 0), d * np.maximum(h[:, 2], 0) / (4 * h @ wo)


def ggx_draws(wo, alpha, count):
    """With more of them in the tail, which a grazing view depends on; so each has a weight."""
    s, v = grid(count)
    slope = alpha * np.sqrt(1 - (1 - s) ** 3) / (1 - s) ** 1.5
    h = unit(np.stack([slope * np.cos(np.pi * v), slope * np.sin(np.pi * v), 1 + 0 * v], -1))
    facing = h @ wo > 0
    return (2 * (h @ wo)[:, None] * h - wo)[facing], (3 * (1 - s) ** 2 / count**2)[facing]


def view(cosine):
    return np.array([np.sqrt(1 - cosine**2), 0, cosine])


def dfg(cosine, roughness, count=300):
    wo, alpha = view(cosine), max(roughness**2, 1e-4)
    wi, share = ggx_draws(wo, alpha, count)
    value, density = ggx(wi, wo, alpha)
    light, schlick = share * value / density, (1 - unit(wi + wo) @ wo) ** 5
    return np.array([(light * (1 - schlick)).sum(), (light * schlick).sum()])


def ltc_errors(texel, cosine, roughness, count=64):
    """The norms 1, 2 and 3 of the difference from GGX over the sphere, each over that of GGX."""
    wo, alpha = view(cosine), max(roughness**2, 1e-4)
    a, c, b, d, magnitude = texel[:5]
    inverse = np.array([[a, 0, b], [0, 1, 0], [c, 0, d]], float)
    u, v = grid(count)
    cosines = np.stack(
        [np.sqrt(u) * np.cos(np.pi * v), np.sqrt(u) * np.sin(np.pi * v), np.sqrt(1 - u)], -1
    )
    theirs, share = ggx_draws(wo, alpha, count)
    wi = np.concatenate([theirs, unit(cosines @ np.linalg.inv(inverse).T)])
    p = wi @ inverse.T
    ltc = np.maximum(p[:, 2], 0) * abs(np.linalg.det(inverse)) / (np.pi * (p * p).sum(1) ** 2)
    value, density = ggx(wi, wo, alpha)
    weights = np.concatenate([share, np.full(count**2, count**-2.0)]) / (ltc + density)
    error = np.abs(magnitude * ltc - value)
    return np.array([((weights @ error**n) / (weights @ value**n)) ** (1 / n) for n in (1, 2, 3)])

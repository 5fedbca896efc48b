"""One bounce off Lambertian facets. The later ones have no formula: microsurface.py follows them."""

import numpy as np

from tests.reference.registry import model, phi
from tests.reference.terms import alpha, smith_lambda
from tests.support.directions import gauss


def lit_and_seen(p, wi, wo):
    """The integral of D(m) <wi, m> <wo, m>, over slopes in polar coordinates.

    The azimuth is cut wherever the steepest slope that both directions see changes its formula,
    and at the narrow axis. Each piece has its nodes crowded towards its ends.
    """
    widths = alpha(p)
    i, o = (w[:, :2] * widths / w[:, 2:] for w in (wi, wo))  # a slope s is hidden if s.i > 1
    across = [phi(w) + side for w in (i, o) for side in (-np.pi / 2, np.pi / 2)]
    corner = phi(i - o) + np.pi / 2
    corner += np.pi * (np.cos(corner - phi(i + o)) < 0)
    axes = [np.full(len(i), np.argmin(widths) * np.pi / 2 + side) for side in (0, np.pi)]
    cuts = np.sort(
        np.column_stack([*across, corner, *axes[: 2 * np.ptp(widths).astype(bool)]]) % (2 * np.pi)
    )
    spans = np.diff(cuts, append=cuts[:, :1] + 2 * np.pi)

    u, du = gauss([0, 1], 14 if p.ndf == "ggx" else 32)
    azimuth = (cuts[..., None] + spans[..., None] * np.sin(np.pi * u / 2) ** 2).reshape(len(i), -1)
    areas = (spans[..., None] * du * np.pi / 2 * np.sin(np.pi * u)).reshape(len(i), -1)
    x, y = np.cos(azimuth), np.sin(azimuth)
    a, b = (w[:, :1] * x + w[:, 1:] * y for w in (i, o))
    width2 = (widths[0] * x) ** 2 + (widths[1] * y) ** 2
    steepest = 3.7 if p.ndf == "beckmann" else np.inf
    reach = np.arctan2(1, np.maximum(np.maximum(a, b), 1 / steepest))

    total = 0
    for t, dt in zip(*gauss([0, 1], 20), strict=True):
        r = np.tan(reach * (1 - (1 - t) ** 3))
        r2 = r * r
        density = np.exp(-r2) * (1 + r2) if p.ndf == "beckmann" else 1 / (1 + r2)
        cosines = (1 - r * a) * (1 - r * b) / np.sqrt(1 + r2 * width2)
        total += 3 * (1 - t) ** 2 * dt * r * density * cosines
    return (total * reach * areas).sum(1) * wi[:, 2] * wo[:, 2] / np.pi


@model("diffuse_facets")
def diffuse_facets(p, wi, wo):
    g = 1 / (1 + smith_lambda(p, wi) + smith_lambda(p, wo))
    return p.albedo * (g * lit_and_seen(p, wi, wo) / (np.pi * wi[:, 2] * wo[:, 2]))[:, None]

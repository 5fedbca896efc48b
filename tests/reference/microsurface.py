"""Light followed across a Smith microsurface until it leaves (Heitz et al. 2016, sections 5 to 7).

Unlike the shader, it keeps Gaussian heights, finds facets by rejection and never evaluates D.
"""

import numpy as np
from scipy import special

from tests.reference.registry import TERMS, dot, unit
from tests.reference.terms import alpha, smith_lambda


def visible_normals(p, views, rng):
    """Drawn on the surface stretched to alpha = 1, in proportion to the area they show."""
    stretch = np.append(alpha(p), 1)
    views = unit(views * stretch)
    normals, pending = np.empty_like(views), np.arange(len(views))
    while len(pending):
        tries = np.repeat(pending, max(1, 20_000 // len(pending)))
        m = rng.normal(size=(len(tries), 3))
        if p.ndf == "ggx":  # a hemisphere
            m, largest = unit(np.column_stack([m[:, :2], abs(m[:, 2])])), 1
        else:  # Gaussian slopes, of which one in a million is steeper than 3.4
            m = np.column_stack([m[:, :2] / np.sqrt(2), np.ones(len(m))])
            largest = views[tries, 2] + 3.4 * np.hypot(*views[tries, :2].T)
        shown = dot(m, views[tries])
        accepted = (shown > 0) & (rng.random(len(m)) * largest < shown)
        normals[tries[accepted]] = m[accepted]
        pending = np.setdiff1d(pending, tries[accepted])
    return unit(normals * stretch)


def random_walk(p, wo, count, rng):
    """For rays that arrive from wo: the direction in which each leaves, its weight, its bounces."""
    ray, height = np.tile(-wo, (count, 1)), np.full(count, np.inf)
    weight, bounces = np.ones((count, 3)), np.zeros(count, int)
    live = np.arange(count)
    while len(live):
        upward = smith_lambda(p, ray[live] * np.sign(ray[live, 2:]))
        upward = np.where(upward > 1e-5, upward, 0)  # rarer facets would take too long to find
        signed = np.where(ray[live, 2] > 0, upward, -1 - upward)
        with np.errstate(all="ignore"):
            level = special.ndtr(height[live]) / rng.random(len(live)) ** (1 / signed)
        live, level = live[level < 1], level[level < 1]
        height[live] = special.ndtri(level)
        m = visible_normals(p, -ray[live], rng)
        c = -dot(ray[live], m)
        ray[live] += 2 * c[:, None] * m
        weight[live] *= TERMS[f"fresnel/{p.fresnel}"](p, c)
        bounces[live] += 1
    return ray, weight, bounces

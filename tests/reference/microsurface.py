"""Light followed across a Smith microsurface until it leaves (Heitz et al. 2016, sections 5 to 7).

Unlike the shader, it keeps Gaussian heights, finds facets by rejection and never evaluates D.
"""

import numpy as np
from scipy import special

from tests.reference.registry import TERMS, dot, unit
from tests.reference.terms import alpha, smith_lambda, unpolarized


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


def mirror(p, ray, m, inside, rng):
    """Each kind of facet gives the new ray, its weight, and whether it has crossed the surface."""
    c = -dot(ray, m)
    return ray + 2 * c[:, None] * m, TERMS[f"fresnel/{p.fresnel}"](p, c), np.zeros(len(m), bool)


def matte(p, ray, m, inside, rng):
    """A point on the unit sphere that rests on the facet is in a direction drawn by the cosine."""
    return unit(m + unit(rng.normal(size=m.shape))), p.albedo, np.zeros(len(m), bool)


def dielectric(p, ray, m, inside, rng):
    """The weight is that of power, which is 1."""
    eta, c = np.where(inside, 1 / p.ior[0], p.ior[0])[:, None], -dot(ray, m)[:, None]
    crosses = rng.random(len(m)) >= unpolarized(c[:, 0], eta)[:, 0]
    along = (ray + c * m) / eta
    refracted = along - m * np.sqrt(np.maximum(1 - dot(along, along), 0))[:, None]
    return np.where(crosses[:, None], refracted, ray + 2 * c * m), 1, crosses


def random_walk(p, wo, count, rng, facet=mirror):
    """For rays that arrive from wo: the direction in which each leaves, its weight, its bounces.

    A ray below the surface is kept mirrored, with its height, so that it always looks from above.
    """
    inside = np.full(count, wo[2] < 0)
    ray, height = np.tile(-np.append(wo[:2], abs(wo[2])), (count, 1)), np.full(count, np.inf)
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
        ray[live], kept, crosses = facet(p, ray[live], m, inside[live], rng)
        weight[live] *= kept
        bounces[live] += 1
        crossed = live[crosses]
        ray[crossed, 2] *= -1
        height[crossed] *= -1
        inside[crossed] ^= True
    ray[inside, 2] *= -1
    return ray, weight, bounces

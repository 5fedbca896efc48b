"""Layers, each beside the same stack for the float64 walk, and how the two are compared."""

import numpy as np

from lobelab import Material
from tests.reference.layers import facets, leaving_rays, matte

BANDS, SECTORS = 4, 4  # on each side; the cells have equal projected areas


def glass(roughness, ior=1.5):
    return Material("glass", roughness=roughness, ior=ior), [facets(roughness, ior)], []


def metal(roughness, ior=0.3, k=3):
    own = Material("microfacet", roughness=roughness, albedo=0) if roughness else Material("mirror")
    return own.replace(ior=ior, k=k), [facets(roughness, ior, k)], []


def paint(albedo):
    return Material("lambert", albedo=albedo), [matte(albedo)], []


def stack(top, base, depth=0.0):
    material = Material("layer", top=top[0], base=base[0], absorption=depth)
    return material, top[1] + base[1], [*top[2], depth, *base[2]]


def with_mode(material, mode):
    if material.model != "layer":
        return material
    inside = {name: with_mode(child, mode) for name, child in material.children.items()}
    return material.replace(mode=mode, **inside)


def in_cells(w, power):
    """The offsets keep the mirror directions of the tests' lights off the cells' edges."""
    band = np.minimum(BANDS * (1 - w[:, 2] ** 2), BANDS - 1).astype(int) + BANDS * (w[:, 2] < 0)
    sector = (SECTORS * (np.arctan2(w[:, 1], w[:, 0]) / (2 * np.pi) + 1) + 0.5).astype(
        int
    ) % SECTORS
    return np.bincount(band * SECTORS + sector, power, 2 * BANDS * SECTORS)


def walked_cells(faces, depths, wi, count):
    return in_cells(*leaving_rays(faces, depths, wi, count, np.random.default_rng(1)))


def shaded_cells(material, wi, count, eta=1.0):
    """The same from the shader's draws. eta is the index below the stack over that above it."""
    drawn = material.sample(wi, np.random.default_rng(2).random((count, 3)))
    radiance_to_power = np.where(drawn.wi[:, 2] * wi[2] < 0, eta ** (2 * np.sign(wi[2])), 1)
    return in_cells(drawn.wi, drawn.weight[:, 1] * radiance_to_power / count)

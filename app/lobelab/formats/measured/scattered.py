"""Spreads scattered measurements over a grid of half and difference angles, for previews.

Each cell is kriged from its nearest points, in the logarithm of the value, and kept within their
range. Distance is measured so that it is fine across a highlight and blind to swapping wi and wo.
"""

import math
from functools import partial

import numpy as np

from lobelab import spectra
from lobelab.formats.measured import cells, halfway
from lobelab.spectra import Doubles
from lobelab.values import Floats

_ISOTROPIC_GRID = (64, 30, 12, 1)
_ANISOTROPIC_GRID = (32, 12, 6, 24)
_NEIGHBOURS = 16
_NUGGET = 0.02  # points nearer than about this are averaged, as their difference is noise
_DARK = 1e-4  # per steradian; keeps the logarithm of a black sample finite
_TRIAL_POINTS = 2000


def gridded(points: cells.Points, symmetry: str, about: str) -> cells.Measured:
    wi, wo = points.wi.astype(float), points.wo.astype(float)
    angles, logs = halfway.angles_of(wi, wo), np.log(points.values.astype(float) + _DARK)
    isotropic = symmetry == "isotropic"
    if symmetry == "auto":
        # An instrument that keeps the light or the sensor at one azimuth assumes isotropy.
        isotropic = _in_one_plane(wi) or _in_one_plane(wo)
        isotropic = isotropic or _miss(angles, logs, True) <= _miss(angles, logs, False)

    shape = _ISOTROPIC_GRID if isotropic else _ANISOTROPIC_GRID
    table = cells.new_cells(count := math.prod(shape), 3)
    table[:count] = _spread(angles, logs, isotropic)
    about = f"{about}, interpolated as {'isotropic' if isotropic else 'anisotropic'}."
    constants: dict[str, cells.Constant] = {"GRID": shape, "PERIODIC": halfway.PERIODIC}
    bands = None if points.spectra is None else partial(_bands, points, angles, isotropic)
    return cells.Measured("scattered", about, table, constants, isotropic, points, bands=bands)


def _spread(angles: Doubles, logs: Doubles, isotropic: bool) -> Doubles:
    """The log values kriged onto the grid, as (cells, channels)."""
    shape = _ISOTROPIC_GRID if isotropic else _ANISOTROPIC_GRID
    count = math.prod(shape)
    wanted = _features(halfway.angles_at(halfway.cell_centres(shape, 0, count)), isotropic)
    spread = _kriged(_features(angles, isotropic), logs, wanted).reshape(*shape, -1)
    if isotropic:  # its grid is finer than the points, and would show where the neighbours change
        from scipy.ndimage import gaussian_filter

        spread = gaussian_filter(spread, (1, 0.6, 0, 0, 0), mode="nearest")
    return np.asarray(np.maximum(np.exp(spread) - _DARK, 0).reshape(count, -1))


def _bands(points: cells.Points, angles: Doubles, isotropic: bool) -> Floats:
    """Each wavelength is spread as a channel is. More than a render has are first averaged."""
    assert points.spectra is not None and points.nm is not None
    order = np.argsort(points.nm)
    values, nm = points.spectra[:, order].astype(float), points.nm[order].astype(float)
    if len(nm) > len(spectra.WAVELENGTHS):
        values, nm = values @ spectra.resampling(nm), spectra.WAVELENGTHS
    logs = np.log(np.maximum(values, 0) + _DARK)
    return cells.band_table(_spread(angles, logs, isotropic), nm)


def _in_one_plane(w: Doubles) -> bool:
    spread = np.linalg.eigvalsh(w[:, :2].T @ w[:, :2])
    return bool(spread[0] <= 1e-6 * spread[1])


def _features(angles: Doubles, isotropic: bool) -> Doubles:
    theta_h, theta_d, phi_d, phi_h = angles
    # The scales gave the least error for glossy models sampled at Cornell's angles.
    radius = 4 * (np.sqrt(theta_h + 0.02) - np.sqrt(0.02))
    lever = np.sin(theta_h) * np.sin(theta_d)  # phi_d means nothing where either angle is 0
    if isotropic:
        return np.stack([radius, 2 * theta_d, 2 * lever * np.abs(np.cos(phi_d))], -1)
    turns = [radius * np.cos(phi_h) / 2, radius * np.sin(phi_h) / 2]
    turns += [lever * np.cos(2 * phi_d) / 2, lever * np.sin(2 * phi_d) / 2]
    return np.stack([radius, theta_d, *turns], -1)


def _miss(angles: Doubles, logs: Doubles, isotropic: bool) -> float:
    """The mean squared error of predicting a held-out fifth of the points from the rest."""
    order = np.random.default_rng(0).permutation(len(logs))
    held, rest = np.split(order, [min(max(len(logs) // 5, 1), _TRIAL_POINTS)])
    features = _features(angles, isotropic)
    return float(np.mean((_kriged(features[rest], logs[rest], features[held]) - logs[held]) ** 2))


def _kriged(known: Doubles, values: Doubles, wanted: Doubles) -> Doubles:
    from scipy.spatial import KDTree

    # Repeats of one place become their mean, or they would crowd out every other neighbour.
    known, which, repeats = np.unique(
        known.round(4), axis=0, return_inverse=True, return_counts=True
    )
    values = np.stack([np.bincount(which.ravel(), v) / repeats for v in values.T], -1)
    tree, k = KDTree(known), min(_NEIGHBOURS, len(known))
    result = np.empty((len(wanted), values.shape[1]))
    for start in range(0, len(wanted), step := 4096):
        distance, index = tree.query(wanted[start : start + step], np.arange(1, k + 1))
        near, seen = known[index], values[index]
        system = np.ones((len(index), k + 1, k + 1))
        system[:, :k, :k] = np.sqrt(
            sum((x[:, None] - x[..., None]) ** 2 for x in near.T.swapaxes(1, 2))
        )
        system[:, range(k), range(k)] = -_NUGGET
        system[:, k, k] = 0
        sides = np.pad(distance, [(0, 0), (0, 1)], constant_values=1)
        weights = np.linalg.solve(system, sides[..., None])[:, :k]
        result[start : start + step] = np.clip((weights * seen).sum(1), seen.min(1), seen.max(1))
    return result

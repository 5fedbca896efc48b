"""The kinds of plot that run over two angles. Each gives the series of one material."""

from functools import partial

import numpy as np

from lobelab.analysis.plots import measured, peaks, probes
from lobelab.analysis.plots.curves import require_smooth
from lobelab.analysis.plots.data import Series
from lobelab.analysis.plots.geometry import (
    GRAZING,
    angles,
    direction,
    from_half_angles,
    in_plane,
)
from lobelab.analysis.plots.settings import Settings
from lobelab.material import Material
from lobelab.values import Floats

SIDE = 181  # of an image, in cells; odd, so that the plane of incidence runs through a row

_LOBE_STEP = 3.0  # degrees


def image_slice(material: Material, settings: Settings) -> list[Series]:
    """Rows are theta_d. Columns are theta_h, spaced by its square root and starting on the peak."""
    steps = np.linspace(0, 1, SIDE)
    half, difference = np.minimum(np.meshgrid(90 * steps**2, 90 * steps), GRAZING)
    pairs = partial(from_half_angles, phi_h=settings.phi, phi_d=settings.phi_d)
    values = probes.of_pairs(material, settings, *pairs(half[:1], difference[:, :1]))
    require_smooth(material, values)
    points = measured.by_half_angles(material, settings, slice(0, 2), pairs)
    return [Series("", "grid", (half, difference), values), *points]


def hemisphere(material: Material, settings: Settings) -> list[Series]:
    """A square grid for each side, laid out as `on_disc` says. Its corners have NaN for angles."""
    x, y = np.meshgrid(*[np.linspace(-1, 1, SIDE)] * 2)
    radius = np.hypot(x, y)
    inside = radius <= 1 + 1 / SIDE
    azimuth = np.degrees(np.arctan2(y, x))[inside] + settings.phi + 180
    cells = direction(np.minimum(90 * radius[inside], GRAZING), azimuth)
    narrow, heights = _narrow_features(material, settings)

    series = []
    for name, side in [("above", 1), ("below", -1)][: 1 + ("transmits" in material.traits)]:
        moving, values = np.full((SIDE, SIDE, 3), np.nan), np.full((SIDE, SIDE), np.nan)
        moving[inside] = cells * [1, 1, side]
        values[inside] = probes.towards(material, settings, moving[inside])
        # A cell that holds a narrow feature is sampled there, rather than at its centre.
        places = np.rint((on_disc(*angles(narrow), settings.phi) + 1) / 2 * (SIDE - 1)).astype(int)
        for (column, row), vector, height in zip(places, narrow, heights, strict=True):
            if vector[2] * side > 0 and height > values[row, column]:
                moving[row, column], values[row, column] = vector, height
        series.append(Series(name, "grid", angles(moving), values))
    return series + _dirac(material, settings) + measured.in_all_directions(material, settings)


def on_disc(theta: Floats, phi: Floats, fixed_phi: float) -> Floats:
    """Seen from above, with the fixed direction on the left and the horizon at radius 1."""
    radius, turn = np.minimum(theta, 180 - theta) / 90, np.radians(phi - fixed_phi - 180)
    return np.stack([radius * np.cos(turn), radius * np.sin(turn)], -1)


def lobe(material: Material, settings: Settings) -> list[Series]:
    """Rows step along the plane of incidence and columns out of it, both closing in on its peaks."""
    whole = "transmits" in material.traits
    tops, sharp = _summits(material, settings)
    ladders = sharp[:4]
    end = 180 if whole else GRAZING
    along = np.union1d(peaks.spaced(-end, end, _LOBE_STEP, ladders, ratio=1.6), tops)
    along = np.where(np.abs(along) == 90, np.sign(along) * GRAZING, along)
    aside = peaks.spaced(-GRAZING, GRAZING, _LOBE_STEP, [0] if ladders else [], ratio=1.6)
    tilt = np.radians(aside)[:, None]
    moving = np.cos(tilt) * in_plane(along, settings.phi)[:, None]
    moving += np.sin(tilt) * direction(90, settings.phi + 90)
    surface = Series("", "grid", angles(moving), probes.towards(material, settings, moving))
    return [surface, *_dirac(material, settings), *measured.in_all_directions(material, settings)]


def _dirac(material: Material, settings: Settings) -> list[Series]:
    lobes, shares = probes.dirac_lobes(material, settings)
    return [Series("Dirac", "dirac", angles(lobes), shares)] if len(shares) else []


def _summits(material: Material, settings: Settings) -> tuple[Floats, list[float]]:
    """The peaks in the plane of incidence, and those of them that a lobe's even steps would blunt."""
    at, values = peaks.cut(material, settings, whole="transmits" in material.traits)
    found = peaks.summits(values)
    tops = at[found]
    flanks = np.minimum(*(np.interp(tops + way * _LOBE_STEP, at, values) for way in (-1, 1)))
    return tops, list(tops[flanks < 0.9 * values[found]])


def _narrow_features(material: Material, settings: Settings) -> tuple[Floats, Floats]:
    """Directions and values: of the peaks, and along any ridge that is thinner than a cell.

    An anisotropic highlight has its ridge where the half vector leans along or across the tangent.
    Only the model's sampler knows where a refracted one is.
    """
    tops = in_plane(_summits(material, settings)[0], settings.phi)
    heights = probes.towards(material, settings, tops)
    if "stochastic" in material.traits:  # its noise would pass for ridges
        return tops, heights
    fixed = direction(settings.theta, settings.phi)
    leans = np.linspace(-GRAZING, GRAZING, 4 * SIDE + 1)
    normals = direction(leans, np.array([[0], [90]])).reshape(-1, 3)
    likely = 2 * (normals @ fixed)[:, None] * normals - fixed
    if "transmits" in material.traits:
        likely = np.concatenate([likely, peaks.refractions(material, settings)[0]])

    theta, phi = angles(likely)
    cell = np.radians(180 / SIDE)
    down, aside = cell * direction(theta + 90, phi), cell * direction(90, phi + 90)
    steps = np.array([0 * down, down, -down, aside, -aside])
    ridge, *around = probes.towards(material, settings, likely + steps)
    thin = ridge > 2 * np.minimum(np.maximum(*around[:2]), np.maximum(*around[2:]))
    return np.concatenate([tops, likely[thin]]), np.concatenate([heights, ridge[thin]])

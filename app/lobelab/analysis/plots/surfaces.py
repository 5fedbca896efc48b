"""The kinds of plot that run over two angles. Each gives the series of one material."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lobelab.analysis.geometry import direction, turned
from lobelab.analysis.plots import measured, peaks, probes
from lobelab.analysis.plots.curves import require_smooth
from lobelab.analysis.plots.data import Series
from lobelab.analysis.plots.geometry import GRAZING, angles, from_half_angles, in_plane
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
    """Latitudes and longitudes about a level axis, both closing in on the sharp peaks."""
    tops = _peak_directions(material, settings)
    axis = _lobe_axis(material, settings, tops[0]) if len(tops) else settings.phi
    centers = _about(tops, axis)
    steps = _LOBE_STEP * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])[:, None]
    top, *around = probes.towards(material, settings, _from_about(centers + steps, axis))
    sharp = np.stack([np.minimum(*around[:2]), np.minimum(*around[2:])], -1) < 0.9 * top[:, None]

    lines = []
    for n, end in enumerate((GRAZING, 180 if "transmits" in material.traits else GRAZING)):
        ladders = np.unique(centers[sharp[:, n], n][:4].round(7))
        at = np.union1d(peaks.spaced(-end, end, _LOBE_STEP, list(ladders), 1.6), centers[:, n])
        lines.append(np.where(np.abs(at) == 90, np.sign(at) * GRAZING, at))
    moving = _from_about(np.stack(np.meshgrid(*lines), -1), axis)
    surface = Series("", "grid", angles(moving), probes.towards(material, settings, moving))
    return [surface, *_dirac(material, settings), *measured.in_all_directions(material, settings)]


def _lobe_axis(material: Material, settings: Settings, peak: Floats) -> float:
    """Its azimuth. An anisotropic highlight is a cone around the tangent or the bitangent, and a
    mesh that cuts across that cone is serrated."""
    axes = np.array([settings.phi, 0, 90])
    along = _about(np.tile(peak, (3, 1)), axes) + np.array([[[0, -15]], [[0, 15]]])
    heights = probes.towards(material, settings, _from_about(along, axes)).max(0)
    return float(axes[np.argmax(np.nan_to_num(heights) * [1, 0.5, 0.5])])


def _about(vectors: Floats, axis: ArrayLike) -> Floats:
    """Latitude towards the level axis at an azimuth, and longitude from the normal, (..., 2)."""
    x, y, z = turned(vectors, np.negative(axis)).T
    return np.asarray(np.degrees(np.stack([np.arctan2(x, np.hypot(y, z)), np.arctan2(y, z)], -1)))


def _from_about(places: Floats, axis: ArrayLike) -> Floats:
    return turned(direction(90 - places[..., 0], places[..., 1])[..., ::-1], axis)


def _dirac(material: Material, settings: Settings) -> list[Series]:
    lobes, shares = probes.dirac_lobes(material, settings)
    return [Series("Dirac", "dirac", angles(lobes), shares)] if len(shares) else []


def _peak_directions(material: Material, settings: Settings) -> Floats:
    """The directions of the peaks in the plane of incidence, the highest first."""
    at, values = peaks.cut(material, settings, whole="transmits" in material.traits)
    return in_plane(at[peaks.local_maxima(values)], settings.phi)


def _narrow_features(material: Material, settings: Settings) -> tuple[Floats, Floats]:
    """Directions and values: of the peaks, and along any ridge that is thinner than a cell.

    An anisotropic highlight has its ridge where the half vector leans along or across the tangent.
    Only the model's sampler knows where a refracted one is.
    """
    tops = _peak_directions(material, settings)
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

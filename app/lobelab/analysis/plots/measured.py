"""The samples of a gonioreflectometer that lie on what is plotted."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lobelab.analysis.geometry import direction, turned
from lobelab.analysis.plots import probes
from lobelab.analysis.plots.data import Series
from lobelab.analysis.plots.geometry import angles, between, half_angles, plane_angles
from lobelab.analysis.plots.settings import Settings
from lobelab.catalog.measured import Measurement
from lobelab.material import Material
from lobelab.values import Floats

NEAR = 2.001  # degrees; a sample at exactly 2 counts, whatever its rounding


def points_of(material: Material, settings: Settings) -> Any:
    """None unless it was measured. Samples are of the whole BSDF, so never of a part."""
    return getattr(material.source, "points", None) if settings.component == "all" else None


def in_the_plane(material: Material, settings: Settings) -> list[Series]:
    moving, values = _around(material, settings)
    along, aside = plane_angles(moving, settings.phi)
    near = np.abs(aside) <= NEAR
    return _series((along[near],), values[near])


def in_all_directions(material: Material, settings: Settings) -> list[Series]:
    moving, values = _around(material, settings)
    return _series(angles(moving), values)


def by_half_angles(
    material: Material,
    settings: Settings,
    axes: slice,
    pairs: Callable[..., tuple[Floats, Floats]],
) -> list[Series]:
    """`axes` picks from (theta_h, theta_d), and `pairs` gives the plot's wi and wo for those."""
    if (points := points_of(material, settings)) is None:
        return []
    wi, wo = points.wi, points.wo
    at = half_angles(wi, wo)[axes]
    plotted_i, plotted_o = pairs(*at)
    if _stands_for_every_azimuth(material):  # turn each pair to where it fits best
        fit = _flat(plotted_i) * _flat(wi).conj() + _flat(plotted_o) * _flat(wo).conj()
        wi, wo = (turned(w, np.angle(fit, deg=True)) for w in (wi, wo))
    near = np.maximum(between(wi, plotted_i), between(wo, plotted_o)) <= NEAR
    values = probes.weighted(points.values[near], wi[near], settings)
    return _series(tuple(angle[near] for angle in at), values)


def nearest_theta(material: Material, settings: Settings) -> float:
    """Of the measured directions that the plot holds fixed."""
    points = points_of(material, settings)
    theta, _ = angles(points.wi if settings.fixed == "light" else points.wo)
    return float(theta[np.abs(theta - settings.theta).argmin()])


def _around(material: Material, settings: Settings) -> tuple[Floats, Floats]:
    """The moving directions and values of the samples that share the plot's fixed direction."""
    if (points := points_of(material, settings)) is None:
        return np.empty((0, 3)), np.empty(0)
    fixed, moving = (points.wi, points.wo)[:: 1 if settings.fixed == "light" else -1]
    if _stands_for_every_azimuth(material):
        theta, phi = angles(fixed)
        turn = np.where(theta > 1e-3, settings.phi - phi, settings.phi)
        fixed, moving = turned(fixed, turn), turned(moving, turn)
    near = between(fixed, direction(settings.theta, settings.phi)) <= NEAR
    return moving[near], probes.weighted(points.values[near], moving[near], settings)


def _stands_for_every_azimuth(material: Material) -> bool:
    return isinstance(material.source, Measurement) and material.source.isotropic


def _flat(vectors: Floats) -> Any:
    return vectors[:, 0] + 1j * vectors[:, 1]


def _series(at: tuple[Floats, ...], values: Floats) -> list[Series]:
    return [Series("measured", "points", at, values)] if len(values) else []

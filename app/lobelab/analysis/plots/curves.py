"""The kinds of plot that run over one angle. Each gives the series of one material."""

from collections.abc import Callable
from functools import partial

import numpy as np

from lobelab.analysis.geometry import direction
from lobelab.analysis.plots import measured, peaks, probes
from lobelab.analysis.plots.data import NotApplicableError, Series
from lobelab.analysis.plots.geometry import GRAZING, from_half_angles, plane_angles
from lobelab.analysis.plots.settings import Settings
from lobelab.material import Material
from lobelab.values import Floats

_FRESNEL_STYLES = {"mean": "solid", "s": "dashed", "p": "dotted", "Schlick": "dash_dot"}
_HALF_ANGLES = peaks.spaced(0, GRAZING, 1, [0], ratio=1.15)
_ANGLES = np.union1d(peaks.spaced(0, GRAZING, 1), 90 - np.geomspace(0.2, 3, 8))


def polar(material: Material, settings: Settings) -> list[Series]:
    """All round if light passes through."""
    at, values = peaks.cut(material, settings, whole="transmits" in material.traits)
    series = [Series("", "solid", (at,), values)]
    lobes, shares = probes.dirac_lobes(material, settings)
    if len(shares):
        series.append(Series("Dirac", "dirac", plane_angles(lobes, settings.phi)[:1], shares))
    return series + measured.in_the_plane(material, settings)


def theta_h(material: Material, settings: Settings) -> list[Series]:
    def pairs(at: Floats) -> tuple[Floats, Floats]:
        return from_half_angles(at, min(settings.theta_d, GRAZING), settings.phi, settings.phi_d)

    return _over_half_angle(material, settings, _HALF_ANGLES, slice(0, 1), pairs)


def theta_d(material: Material, settings: Settings) -> list[Series]:
    pairs = partial(from_half_angles, settings.theta_h, phi_h=settings.phi, phi_d=settings.phi_d)
    start = peaks.spaced(0, GRAZING, 1, [0])  # a retro-reflective peak is at 0
    return _over_half_angle(material, settings, start, slice(1, 2), pairs)


def _over_half_angle(
    material: Material,
    settings: Settings,
    start: Floats,
    axis: slice,
    pairs: Callable[[Floats], tuple[Floats, Floats]],
) -> list[Series]:
    """The curve along one of the two angles, from its first samples, and any measured points."""
    at, values = peaks.traced(
        material, start, lambda a: probes.of_pairs(material, settings, *pairs(a))
    )
    require_smooth(material, values)
    points = measured.by_half_angles(material, settings, axis, pairs)
    return [Series("", "solid", (at,), values), *points]


def albedo(material: Material, settings: Settings) -> list[Series]:
    at = np.concatenate([np.arange(0, 60, 5.0), np.arange(60, 88, 2.0), [88, 89, 89.5]])
    if indices := _indices(material):
        for angle in _critical_angles(*indices):  # where the curve has a cliff
            at = np.union1d(at, np.clip(angle + np.array([-3, -1.5, -0.6, -0.2, 0.01]), 0, 89.5))
    views = direction(at, settings.phi)
    reflected = probes.in_channel(material.albedo(views), settings)
    if "transmits" not in material.traits:
        return [Series("reflected", "solid", (at,), reflected)]
    transmitted = probes.in_channel(material.transmittance(views), settings)
    return [
        Series("reflected", "solid", (at,), reflected),
        Series("transmitted", "dashed", (at,), transmitted),
        Series("total", "dotted", (at,), reflected + transmitted),
    ]


def fresnel(material: Material, settings: Settings) -> list[Series]:
    """The library's curves for its index, and its own F where that is none of them."""
    at, series = np.append(_ANGLES, 90), []
    if indices := _indices(material):
        for angle in _critical_angles(*indices):
            at = np.union1d(at, peaks.spaced(0, 90, 1, [angle], ratio=2))
        found = probes.fresnel(*indices, at)
        for name, style in _FRESNEL_STYLES.items():
            series.append(Series(name, style, (at,), probes.in_channel(found[name], settings)))
        series += _named_angles(*indices, found, settings)

    at = at[:-1]
    wi, wo = direction(at, 0), direction(-at, 0)
    if "f" in material.components:
        own = material.eval(wi, wo, "f")
    elif material.has_dirac and "fresnel" in dict(material.variant.terms):
        own = probes.dirac(material, wo, np.zeros_like(at))[1][:, :3]
    elif series:
        return series
    else:
        raise NotApplicableError("has neither an ior nor a Fresnel term F; try the albedo plot")
    values = probes.in_channel(own, settings)
    if series and np.abs(values - series[0].values[:-1]).max() < 2e-3:
        return series
    return [*series, Series("model's F", "long_dash" if series else "solid", (at,), values)]


def ndf(material: Material, settings: Settings) -> list[Series]:
    """At the plot's azimuth, and across it if that differs."""
    _require_term(material, "d", "distribution D", "theta_h")

    def density(at: Floats, phi: float) -> Floats:
        normals = direction(at, phi)
        return probes.in_channel(material.eval(normals, normals, "d"), settings)

    at, along = peaks.traced(material, _HALF_ANGLES, partial(density, phi=settings.phi))
    across = density(at, settings.phi + 90)
    if np.allclose(along, across, rtol=0.01, atol=1e-12):
        return [Series("", "solid", (at,), along)]
    return [
        Series(f"φ = {settings.phi:g}°", "solid", (at,), along),
        Series(f"φ = {settings.phi + 90:g}°", "dashed", (at,), across),
    ]


def masking(material: Material, settings: Settings) -> list[Series]:
    _require_term(material, "g", "masking term G", "theta_d")
    wo = direction(_ANGLES, settings.phi)
    lights = {"mirror pair": wo * [-1, -1, 1], "light overhead": direction(0, 0)}
    return [
        Series(name, style, (_ANGLES,), probes.in_channel(material.eval(wi, wo, "g"), settings))
        for (name, wi), style in zip(lights.items(), ("solid", "dashed"), strict=True)
    ]


def require_smooth(material: Material, values: Floats) -> None:
    if material.has_dirac and not values.any():
        raise NotApplicableError("has only perfectly sharp lobes; the polar plot shows those")


def _require_term(material: Material, component: str, name: str, instead: str) -> None:
    if component not in material.components:
        raise NotApplicableError(f"has no separate {name}; try the {instead} plot")


def _indices(material: Material) -> tuple[Floats, Floats] | None:
    """Its ior and k for each channel, if it has an index."""
    fields = material.shading.fields
    ior, k = (np.atleast_1d(fields.get(name, 0.0)).astype(float) for name in ("ior", "k"))
    if 2 in (len(ior), len(k)) or ior.min() <= 0:
        return None
    return np.resize(ior, 3), np.resize(k, 3)


def _critical_angles(ior: Floats, k: Floats) -> list[float]:
    total = (ior < 1) & (k == 0)
    if not total.any():
        return []
    return list(np.unique(np.degrees(probes.fresnel(ior, k, np.zeros(1))["critical"][0, total])))


def _named_angles(
    ior: Floats, k: Floats, found: dict[str, Floats], settings: Settings
) -> list[Series]:
    """Only a dielectric has them. Green's stand for those of the luminance."""
    channel = {"red": 0, "blue": 2}.get(settings.channel, 1)
    if k[channel] > 0 or ior[channel] == 1:
        return []
    names = ["Brewster", "critical"] if ior[channel] < 1 else ["Brewster"]
    return [
        Series(name, "mark", (np.degrees(found[name][:1, channel]),), np.zeros(1)) for name in names
    ]

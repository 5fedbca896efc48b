"""Makes a plot of some materials."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from lobelab.analysis.plots import curves, fibres, measured, profile, spectrum, surfaces
from lobelab.analysis.plots.data import NotApplicableError, Plot, Series, Subject, printable
from lobelab.analysis.plots.settings import KINDS, Settings
from lobelab.errors import LobelabError
from lobelab.material import Material
from lobelab.render.scene import Scene
from lobelab.render.spectral import unused_spectra

_DIRECTIONS = ("theta", "phi")
_HALF = "θh, half angle (°)"

# How each kind is computed, the names of its angles, and the label of the first.
_RECIPES: dict[str, tuple[Callable[[Material, Settings], list[Series]], tuple[str, ...], str]] = {
    "polar": (curves.polar, ("angle",), ""),
    "lobe": (surfaces.lobe, _DIRECTIONS, ""),
    "theta_v": (curves.polar, ("theta_v",), "θv, from the normal towards the mirror side (°)"),
    "theta_h": (curves.theta_h, ("theta_h",), _HALF),
    "theta_d": (curves.theta_d, ("theta_d",), "θd, difference angle (°)"),
    "slice": (surfaces.image_slice, ("theta_h", "theta_d"), _HALF),
    "hemisphere": (surfaces.hemisphere, _DIRECTIONS, ""),
    "azimuthal": (fibres.azimuthal, ("phi",), ""),
    "longitudinal": (fibres.longitudinal, ("theta",), "θi, from the fibre's normal plane (°)"),
    "profile": (profile.profile, ("radius",), "r, from where the light enters"),
    "albedo": (curves.albedo, ("theta",), "θ, from the normal (°)"),
    "fresnel": (curves.fresnel, ("theta",), "θ, angle of incidence (°)"),
    "ndf": (curves.ndf, ("theta_h",), _HALF),
    "masking": (curves.masking, ("theta_v",), "θv, from the normal (°)"),
    "spectrum": (spectrum.spectrum, ("wavelength",), "wavelength (nm)"),
}
_QUANTITIES = {
    "albedo": "albedo",
    "fresnel": "reflectance",
    "ndf": "D (1/sr)",
    "masking": "G",
    "profile": "R (1/area)",
}


def subjects_of(scene: Scene) -> tuple[Subject, ...]:
    """Its visible materials."""
    pairs = zip(scene.materials, scene.labels, strict=True)
    return tuple(Subject(e.material, label, e.color) for e, label in pairs if e.visible)


def plot(subjects: Sequence[Subject], settings: Settings) -> Plot:
    """A material that the kind does not apply to is left out with a note; one at least must stay."""
    if not subjects:
        raise LobelabError("every material is hidden; show one to plot it")
    settings = settings.essential()
    series: list[tuple[Subject, Series]] = []
    notes = []
    split = profile.shows_each_channel(subjects, settings)
    each = profile.by_channel(subjects[0], settings) if split else [(s, settings) for s in subjects]
    for subject, own in each:
        try:
            found, remarks = _series(subject.material, own)
        except NotApplicableError as error:
            found, remarks = (), (str(error),)
        series += [(subject, one) for one in found]
        notes += [f"{printable(subject.label)} {remark}" for remark in remarks]
    if not series:
        raise NotApplicableError(notes[0] + (", and so for the others" if notes[1:] else ""))
    if settings.kind == "spectrum":
        series.append(spectrum.illuminant(subjects[0], settings))
    _, columns, axis = _RECIPES[settings.kind]
    title, quantity = _title(settings), _quantity(settings)
    quantity = quantity.removesuffix(", luminance") if split else quantity
    return Plot(settings, title, columns, axis, quantity, tuple(series), tuple(notes))


@lru_cache(maxsize=32)  # while one material is edited, those beside it cost nothing
def _series(material: Material, settings: Settings) -> tuple[tuple[Series, ...], tuple[str, ...]]:
    if settings.component != "all" and settings.component not in material.components:
        raise NotApplicableError(f"has no separate {settings.component} part; plot all of it")
    around = settings.uses("theta") and settings.kind != "theta_h"
    if around and settings.theta >= 90 and "transmits" not in material.traits:
        problem = f"is opaque, and the {settings.fixed} is not above it"
        raise NotApplicableError(f"{problem}; use a theta under 90")
    series = _RECIPES[settings.kind][0](material, settings)

    remarks = []
    values = np.concatenate([one.values[np.isfinite(one.at[0])] for one in series])
    if faulty := np.count_nonzero(~np.isfinite(values)):
        remarks.append(f"is not finite at {faulty} of {len(values)} samples")
    if negative := np.count_nonzero(values < 0):
        remarks.append(f"is negative at {negative} of {len(values)} samples")
    if settings.kind == "spectrum":
        return tuple(series), (*remarks, *filter(None, [unused_spectra(material)]))
    if settings.kind == "profile" and profile.media_in(material) > 1:
        remarks.append("has several media, and this is the first; plot its parts to see the others")
    unmarked = around and all(one.style != "points" for one in series)
    if unmarked and measured.points_of(material, settings) is not None:
        nearest = measured.nearest_theta(material, settings)
        remarks.append(f"has no samples here; the nearest measured θ is {nearest:.4g}°")
    return tuple(series), tuple(remarks)


def _title(settings: Settings) -> str:
    parts = []
    if settings.kind == "theta_h":
        parts.append(f"θd = {settings.theta_d:.4g}°")
    elif settings.uses("far_field"):
        parts.append(f"viewer inclined {fibres.inclination(settings):.3g}°")
        parts += ["far field"] * settings.far_field
    elif settings.uses("theta"):
        parts.append(f"{settings.fixed} at {settings.theta:.4g}°")
    elif settings.uses("theta_h"):
        parts.append(f"θh = {settings.theta_h:.4g}°")
    if settings.uses("phi_d") and (settings.phi_d != 90 or not parts):
        parts.append(f"φd = {settings.phi_d:.4g}°")
    if settings.phi:
        parts.append(f"φ = {settings.phi:.4g}°")
    return ", ".join([KINDS[settings.kind].title, *parts])


def _quantity(settings: Settings) -> str:
    if settings.kind == "spectrum":
        return "albedo, or relative power"
    moving = "o" if settings.fixed == "light" and not settings.uses("phi_d") else "i"
    part = "" if settings.component == "all" else f"{settings.component} "
    if settings.uses("far_field"):
        return f"{part}A {'N' if settings.kind == 'azimuthal' else 'M'} (1/rad), {settings.channel}"
    bsdf = f"{part}f{f' cos θ{moving}' if settings.cosine else ''} (1/sr)"
    return f"{_QUANTITIES.get(settings.kind, bsdf)}, {settings.channel}"

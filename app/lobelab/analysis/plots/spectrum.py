"""The plot over wavelength: a material's reflectance, the illuminant, and their product."""

import numpy as np

from lobelab.analysis.geometry import direction
from lobelab.analysis.plots.data import NotApplicableError, Series, Subject
from lobelab.analysis.plots.geometry import GRAZING
from lobelab.analysis.plots.settings import Settings
from lobelab.catalog.illuminants import illuminant_name, power_of
from lobelab.gpu import batch
from lobelab.gpu.device import current_device
from lobelab.material import Material
from lobelab.render.spectral import spectral_material
from lobelab.render.wavelengths import each_wavelength
from lobelab.spectra import WAVELENGTHS
from lobelab.values import Floats

ILLUMINANT = "illuminant"  # the name of its series

_GREY = "#8a8a99"


def spectrum(material: Material, settings: Settings) -> list[Series]:
    """The albedo plot's values at one angle, as a spectral render has them."""
    if abs(settings.theta - 90) < 90 - GRAZING:
        raise NotApplicableError("has no albedo at the horizon; use another theta")
    wo = direction(settings.theta, settings.phi)
    reflected = _albedo(material, wo, transmitted=False)
    series = [
        Series("reflectance", "solid", (WAVELENGTHS,), reflected),
        Series("product", "dashed", (WAVELENGTHS,), reflected * _relative_power(settings)),
    ]
    if "transmits" in material.traits:
        transmitted = _albedo(material, wo, transmitted=True)
        series.append(Series("transmittance", "dash_dot", (WAVELENGTHS,), transmitted))
    return series


def illuminant(first: Subject, settings: Settings) -> tuple[Subject, Series]:
    """One curve for the whole plot, under a label of its own."""
    subject = Subject(first.material, illuminant_name(settings.illuminant), _GREY)
    return subject, Series(ILLUMINANT, "dotted", (WAVELENGTHS,), _relative_power(settings))


def _relative_power(settings: Settings) -> Floats:
    power = power_of(settings.illuminant)
    return np.asarray(power / power.max())


def _albedo(material: Material, wo: Floats, transmitted: bool) -> Floats:
    spectral = spectral_material(material)
    sets = each_wavelength(spectral.is_single)
    count = len(sets.places)
    draws = np.column_stack([(np.arange(count) + 0.5) / count, np.ones(count), np.zeros(count)])
    with current_device() as device:
        uniforms = spectral.uniforms(device, sets) | {"disperses": "dispersive" in material.traits}
        found = batch.spectral_albedo(
            spectral.shading,
            spectral.code,
            uniforms,
            wo,
            draws,
            transmitted=transmitted,
            fibre="fibre" in material.traits,
        )
    return found[:, 0] if spectral.is_single else found.ravel()

"""The spectrum of the light: a standard one, a black body's, or a file's."""

import os
import re
import warnings
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from lobelab import spectra, values
from lobelab.errors import LobelabError, RepairWarning, brief
from lobelab.formats.files import as_path, is_file
from lobelab.formats.spectrum import (
    Spectrum,
    names_spectrum_file,
    spectrum_at,
    spectrum_from_table,
    spectrum_table,
)
from lobelab.paths import ASSETS
from lobelab.spectra import WAVELENGTHS, Doubles

DAYLIGHT = "D65"
STANDARD = {
    DAYLIGHT: "Average daylight, the white of Rec. 709.",
    "D50": "Warmer daylight, the white of printing.",
    "A": "A tungsten lamp.",
    "E": "Equal power at every wavelength.",
    "F2": "A cool white fluorescent lamp.",
    "F7": "A broad-band fluorescent lamp that imitates daylight.",
    "F11": "A fluorescent lamp with three narrow bands.",
    "LED-B3": "A neutral white LED: a blue diode and a phosphor.",
}
KELVINS = (1000, 40000)  # of a black body

_RADIATION_CONSTANT = 1.438777e7  # Planck's second, in nm K
_KELVIN_OF_A = 2848 * _RADIATION_CONSTANT / 1.435e7  # it was defined with an older constant
_TEMPERATURE = re.compile(r"([-+]?[\d.]+)\s*°?k", re.I)


def as_illuminant(value: Any, folder: Path = Path()) -> Spectrum | None:
    """From a name, a temperature like "3200K", a file, a saved table or a spectrum. D65 is None."""
    if value is None:
        return None
    if isinstance(value, dict):
        value = spectrum_from_table("the illuminant", value)
    elif isinstance(value, str | os.PathLike):
        value = _named(str(value)) or _from_file(value, folder)
    if not isinstance(value, Spectrum):
        raise _unknown(value)
    power_of(value)  # raises if it is no light
    return None if value == _standard(DAYLIGHT) else value


def saved_illuminant(illuminant: Spectrum) -> Any:
    """Its name if that says it all, and else its numbers, so that a scene needs no other file."""
    is_named = illuminant.name in STANDARD or temperature_of(illuminant)
    if is_named and illuminant == _named(illuminant.name):
        return illuminant.name
    return spectrum_table(illuminant)


def illuminant_name(illuminant: Spectrum | None) -> str:
    return illuminant.name if illuminant else DAYLIGHT


def temperature_of(illuminant: Spectrum | None) -> float | None:
    """In kelvins, if it was named by that."""
    found = re.fullmatch(r"(\d+(?:\.\d+)?)K", illuminant_name(illuminant))
    return float(found[1]) if found and KELVINS[0] <= float(found[1]) <= KELVINS[1] else None


@lru_cache(maxsize=16)
def power_of(illuminant: Spectrum | None) -> Doubles:
    """At each wavelength, scaled to the luminance of D65. Beyond its data there is no light."""
    if illuminant is None:
        return spectra.daylight()
    given = illuminant.sampled(beyond=0)
    luminance = np.maximum(given, 0) @ spectra.observer()[:, 1]
    if not luminance > 1e-30:
        raise LobelabError(f"the illuminant {illuminant.name} has no power between 380 and 780 nm")
    if given.min() < -0.01 * given.max():  # less is a spectrometer's noise
        problem = f"the illuminant {illuminant.name} has negative power; taking that as 0"
        warnings.warn(problem, RepairWarning, stacklevel=2)
    return np.asarray(
        np.maximum(given, 0) * (spectra.daylight() @ spectra.observer()[:, 1] / luminance)
    )


def rgb_weights_under(illuminant: Spectrum | None) -> Doubles:
    """(wavelengths, 3): a reflectance's colour under it is `reflectance @ rgb_weights_under(it)`."""
    return spectra.rgb_weights() * (power_of(illuminant) / spectra.daylight())[:, None]


def _named(text: str) -> Spectrum | None:
    if found := _TEMPERATURE.fullmatch(text.strip()):
        return _of_temperature(values.number("a black body's temperature", found[1], *KELVINS))
    key = re.sub(r"^CIE|[\s_-]", "", text.strip().upper()).replace("FL", "F")
    return next((_standard(name) for name in STANDARD if name.replace("-", "") == key), None)


def _from_file(source: Any, folder: Path) -> Spectrum:
    if names_spectrum_file(source) or (source and is_file(folder / as_path(source))):
        return spectrum_at(source, folder)
    raise _unknown(source)


def _unknown(value: Any) -> LobelabError:
    return LobelabError(
        f"unknown illuminant {brief(value)}; choose from {', '.join(STANDARD)}, "
        "a temperature like 3200K, or a file of wavelengths and powers"
    )


@lru_cache(maxsize=16)
def _of_temperature(kelvin: float) -> Spectrum:
    return Spectrum(WAVELENGTHS, _black_body(kelvin), f"{kelvin:.10g}K")


def _black_body(kelvin: float) -> Doubles:
    """Planck's law, with a peak of 1."""
    power = WAVELENGTHS**-5 / np.expm1(_RADIATION_CONSTANT / (WAVELENGTHS * kelvin))
    return np.asarray(power / power.max())


@cache
def _standard(name: str) -> Spectrum:
    known = {
        DAYLIGHT: spectra.daylight(),
        "A": _black_body(_KELVIN_OF_A),
        "E": np.ones_like(WAVELENGTHS),
    }
    if name not in known:
        lines = (ASSETS / "illuminants.csv").read_text(encoding="utf-8").splitlines()
        header, *body = (line.split(",") for line in lines if not line.startswith("#"))
        known |= dict(zip(header, np.array(body, float).T, strict=True))
    return Spectrum(WAVELENGTHS, known[name], name)

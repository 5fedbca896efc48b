"""Spectra behind a material's parameters. Each parameter keeps a plain value for all but spectral renders."""

import warnings
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from lobelab import spectra
from lobelab.catalog import library
from lobelab.catalog.parameters import Parameter
from lobelab.catalog.presets import main_presets
from lobelab.catalog.source import Source
from lobelab.errors import LobelabError, RepairWarning
from lobelab.formats import documents
from lobelab.formats.indices import Indices
from lobelab.formats.indices_database import lookup
from lobelab.formats.spectrum import (
    Spectrum,
    names_spectrum_file,
    spectrum_at,
    spectrum_from_table,
    spectrum_table,
)

Spectra = Mapping[str, Spectrum]  # by the name of their parameter

SPECTRAL_KINDS = ("color", "rgb", "float")

# These describe one index together, so a new number for any of them ends the measurement.
_INDEX = frozenset({"ior", "k", "abbe"})


def split_spectra(
    source: Source, given: Mapping[str, Any], folder: Path = Path()
) -> tuple[dict[str, Any], dict[str, Spectrum]]:
    """The values with numbers in place of each spectrum or file of one, and those spectra."""
    plain, found = dict(given), {}
    for key, value in given.items():
        if "." in key or not (isinstance(value, Spectrum) or names_spectrum_file(value)):
            continue
        parameter = _parameter(source, key)
        if parameter and parameter.kind in SPECTRAL_KINDS:
            spectrum = value if isinstance(value, Spectrum) else spectrum_at(value, folder)
            found[parameter.name] = _within_limits(parameter, spectrum)
            plain[key] = _plain_value(parameter, found[parameter.name])
        elif parameter and (parameter.width or isinstance(value, Spectrum)):
            raise LobelabError(f"{key} takes no spectrum; a colour or a single number does")
    return plain, found


def after_edit(
    own: Spectra, new: Spectra, before: Mapping[str, Any], after: Mapping[str, Any]
) -> dict[str, Spectrum]:
    """A parameter that is given other numbers loses its spectrum."""
    edited = {name for name in after if name not in new and after[name] != before.get(name)}
    edited |= _INDEX if edited & _INDEX & before.keys() else set()
    return {name: one for name, one in own.items() if name in after.keys() - edited} | dict(new)


def spectra_of_indices(indices: Indices, values: Mapping[str, Any]) -> dict[str, Spectrum]:
    """For the values that `model_and_values` makes of them."""
    n, k = indices.at(spectra.WAVELENGTHS)
    curves = {"ior": n.clip(0.01, 100), "k": k.clip(0, 100)}
    curves["abbe"] = np.zeros_like(n)  # or glass would disperse the measured index once more
    name = indices.name if indices.name.startswith("nk:") else Path(indices.name).name
    return {
        key: Spectrum(spectra.WAVELENGTHS, curves[key], name) for key in curves if key in values
    }


def spectra_of_metal(values: Mapping[str, Any]) -> Spectra:
    """A metal preset's very ior and k stand for its measurement, in any model and any saved file."""
    name = _metals().get((values.get("ior"), values.get("k")))
    return _measured(name) if name else {}


def spectra_table(own: Spectra, values: Mapping[str, Any]) -> documents.Table:
    """Each with the value that it was saved beside, so that an edit of the file is noticed."""
    return {name: spectrum_table(one) | {"param": values[name]} for name, one in own.items()}


def with_saved_spectra(
    source: Source, given: Mapping[str, Any], saved: Any, folder: Path, is_lenient: bool
) -> tuple[dict[str, Any], dict[str, Spectrum]]:
    """Like `split_spectra`, for a saved material's `params` and `spectra`.

    If it `is_lenient`, a parameter may be gone, as from a user's shader.
    """
    plain, new = split_spectra(source, given, folder)
    own: dict[str, Spectrum] = {}
    before = {}
    for key, value in documents.table("spectra", saved).items():
        table = dict(documents.table(f"spectra.{key}", value))
        beside = table.pop("param", None)
        spectrum = spectrum_from_table(f"spectra.{key}", table)
        try:
            name = library.find_parameter(source, key).name
            numbers, found = split_spectra(source, {name: spectrum})
        except LobelabError as error:
            if not is_lenient:
                raise
            warnings.warn(
                f"the spectrum of {key} is left out: {error}", RepairWarning, stacklevel=2
            )
            continue
        own |= found
        plain.setdefault(name, numbers[name] if beside is None else beside)
        before[name] = plain[name] if beside is None else beside
    kept = after_edit(own, new, before, {name: plain[name] for name in before})
    if lost := own.keys() - kept.keys():
        problem = f"the spectrum of {' and '.join(sorted(lost))} is left out, as params has changed"
        warnings.warn(problem, RepairWarning, stacklevel=2)
    return plain, kept


def _parameter(source: Source, name: str) -> Parameter | None:
    """None leaves an unknown name to the check of the values."""
    try:
        return library.find_parameter(source, name)
    except LobelabError:
        return None


def _within_limits(parameter: Parameter, spectrum: Spectrum) -> Spectrum:
    """Noise and fluorescence take a measured reflectance a little past its limits."""
    given, (low, high) = np.array(spectrum.values), parameter.limits
    span = f"{spectrum.name} covers {spectrum.nm[0]:g} to {spectrum.nm[-1]:g} nm"
    if not spectra.reaches_visible(spectrum.nm[0], spectrum.nm[-1]):
        raise LobelabError(f"{span}; a colour needs data between 450 and 650 nm")
    if spectrum.nm[0] > 440 or spectrum.nm[-1] < 660:
        warnings.warn(f"{span}; its ends are held beyond that", RepairWarning, stacklevel=2)
    if low <= given.min() and given.max() <= high:
        return spectrum
    problem = (
        f"{parameter.name} takes {low:.10g} to {high:.10g}, and {spectrum.name} runs from "
        f"{given.min():.4g} to {given.max():.4g}"
    )
    if given.max() > high + (high - low) / 2 or given.min() < low - min(high - low, 1) / 2:
        is_percent = high == 1 and 0 < given.max() <= 150
        fix = "if that is percent, put % in its header" if is_percent else "scale it"
        raise LobelabError(f"{problem}; {fix}")
    warnings.warn(f"{problem}; clipping it", RepairWarning, stacklevel=2)
    return Spectrum(spectrum.nm, given.clip(low, high), spectrum.name)


def _plain_value(parameter: Parameter, spectrum: Spectrum) -> Any:
    """A colour is that under D65. Any other quantity is its mean over each channel's band."""
    if parameter.kind == "float":
        luminous = spectra.observer()[:, 1] * spectra.daylight()
        weights = (luminous / luminous.sum())[:, None]
    else:
        weights = spectra.rgb_weights() if parameter.kind == "color" else spectra.rgb_bands()
    return (spectrum.sampled() @ weights).round(6).clip(*parameter.limits).tolist()


@cache
def _metals() -> dict[tuple[Any, Any], str]:
    found = (preset for preset in main_presets().values() if preset.indices)
    return {(tuple(p.params["ior"]), tuple(p.params["k"])): p.indices for p in found}


@cache
def _measured(name: str) -> Spectra:
    return spectra_of_indices(lookup(name), {"ior": 0, "k": 0})

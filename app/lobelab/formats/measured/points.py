"""From the directions and numbers that a text format gives to a measurement."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from lobelab import spectra
from lobelab.errors import LobelabError, OptionError, RepairWarning, UnitError
from lobelab.formats import rows
from lobelab.formats.columns import AUTO
from lobelab.formats.measured import cells, scattered
from lobelab.spectra import Doubles

MIN_POINTS = 4

# What a number may be: the BRDF times a factor, the light's cosine and the view's, to these powers.
QUANTITIES = {
    "brdf": (1.0, 0, 0, "the BRDF, in 1/sr"),
    "brf": (np.pi, 0, 0, "a reflectance factor, so divided by π"),
    "brf_percent": (100 * np.pi, 0, 0, "a reflectance factor in percent, so divided by 100π"),
    "brdf_cos_i": (1.0, 1, 0, "the BRDF times the light's cosine, so divided by that"),
    "brdf_cos_o": (1.0, 0, 1, "the BRDF times the view's cosine, so divided by that"),
    "brf_cos_i": (np.pi, 1, 0, "a radiance factor (I/F), so divided by π and the light's cosine"),
}

_HORIZON = 1e-6  # a cosine
_HIGHLIGHT = np.cos(np.radians(12))


def direction(theta: Doubles, phi: Doubles) -> Doubles:
    theta, phi = np.broadcast_arrays(theta, phi)
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def is_above(wi: Doubles, wo: Doubles) -> "np.typing.NDArray[np.bool_]":
    return np.asarray(np.minimum(wi[:, 2], wo[:, 2]) > _HORIZON)


def asking_quantity(path: Path, problem: str) -> OptionError:
    error = OptionError(path, problem, "quantity", [*QUANTITIES])
    error.assumed = "brdf"
    return error


def spectral_weights(
    path: Path, bands: Sequence[float], named: set[str], option: str
) -> tuple[Doubles, Doubles, str]:
    """Weights from these wavelengths to RGB, those in nm, and the fact. `named` are the file's units."""
    written = np.array(bands)
    named = named if option == AUTO else {option}
    span = f"its wavelengths, {written.min():g} to {written.max():g},"
    if len(set(bands)) < len(bands):
        raise LobelabError(f"{path}: {span} repeat; correct the header")
    if written.min() <= 0 or not (visible := rows.visible_units(written)):
        raise LobelabError(f"{path}: {span} are not visible; correct the header")
    if len(units := [unit for unit in visible if not named or unit in named]) != 1:
        fault = "could be nm or um" if units else f"are not visible in {named.pop()}"
        raise UnitError(path, f"{span} {fault}", "wavelengths", visible, "correct the header")
    fact = (
        f"{len(bands)} wavelengths from {written.min():g} to {written.max():g} {units[0]}, "
        "to linear Rec. 709 under D65"
    )
    nm = written * rows.NANOMETRES[units[0]]
    return spectra.rgb_weights_at(nm), nm, fact


def usable_points(
    path: Path,
    wi: Doubles,
    wo: Doubles,
    values: Doubles,
    weights: Doubles,
    quantity: str,
    nm: Doubles | None = None,
) -> cells.Points:
    """`weights` take a row of values to RGB. With `nm`, a row is a spectrum, and is kept too."""
    factor, light_power, view_power, _ = QUANTITIES[quantity]
    with np.errstate(all="ignore"):
        values = values / (factor * wi[:, 2:] ** light_power * wo[:, 2:] ** view_power)
    usable = np.isfinite(wi + wo).all(1) & is_above(wi, wo)
    usable &= (np.abs(values) <= cells.MAX_VALUE).all(1) & (values >= 0).any(1)
    reason = "without a value, negative, or not above the surface"
    if usable.sum() < MIN_POINTS:
        raise LobelabError(
            f"{path}: fewer than {MIN_POINTS} rows can be used; the rest are {reason}"
        )
    if not usable.all():
        warn(f"{path}: left out {(~usable).sum()} of {len(usable)} rows that are {reason}")
    rgb = np.maximum(values[usable] @ weights, 0)  # noise, or a colour outside the gamut
    light, view, color = (array.astype(np.float32) for array in (wi[usable], wo[usable], rgb))
    kept = None if nm is None else values[usable].astype(np.float32)
    return cells.Points(light, view, color, spectra=kept, nm=nm)


def retroreflection(points: cells.Points) -> float:
    """The peak toward the light over that in the mirror direction, or 0 if that cannot be told."""
    wi, wo, values = points.wi, points.wo, points.values.mean(1)
    oblique = wi[:, 2] < _HIGHLIGHT
    back, mirror = (oblique & ((wi * [x, x, 1] * wo).sum(1) > _HIGHLIGHT) for x in (1, -1))
    if not back.any():
        return 0.0
    usual = values[mirror].max() if mirror.any() else np.quantile(values, 0.75)
    return float(values[back].max()) / max(float(usual), 1e-6)


def measurement(
    points: cells.Points,
    symmetry: str,
    channels: str,
    facts: Mapping[str, str],
    options: Sequence[str] = (),
) -> cells.Measured:
    """`channels` is like "in RGB", and `options` are those it takes beyond its shader's own."""
    found = scattered.gridded(points, symmetry, f"{len(points.wi):,} points {channels}")
    light, view = (np.degrees(np.arccos(w[:, 2].clip(0, 1))) for w in (points.wi, points.wo))
    extent = (
        f"{len(light):,}, with the light {light.min():.3g}° to {light.max():.3g}° from the normal "
        f"and the view {view.min():.3g}° to {view.max():.3g}°"
    )
    return replace(found, facts={**facts, "points": extent}, options=tuple(options))


def warn(message: str) -> None:
    warnings.warn(message, RepairWarning, stacklevel=2)

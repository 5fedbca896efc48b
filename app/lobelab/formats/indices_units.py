"""The unit of the spectral axis in a table of optical constants."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lobelab import spectra
from lobelab.errors import UnitError
from lobelab.formats import rows
from lobelab.spectra import Doubles

# A wavelength in micrometres is the number times the first of these, or the second over it.
_LENGTHS = {"nm": 1e-3, "um": 1.0, "angstrom": 1e-4, "mm": 1e3, "m": 1e6}
_RECIPROCALS = {"ev": 1.239841984, "kev": 1.239841984e-3, "thz": 299.792458, "per_cm": 1e4}

_IN_BRACKETS = {"angstrom": r"[(\[,_ ]\s*a\s*[)\]]?$", "m": r"[(\[,_ ]\s*m\s*[)\]]?$"}
_OTHER_UNIT = re.compile(
    r"(?<![a-z])(?:[mcp]m|[km]ev|[tg]?hz|j|ry|hartree)(?![a-z])|[(\[].*\w.*[)\]]"
)


def microns(written: Doubles, unit: str) -> Doubles:
    with np.errstate(all="ignore"):
        return written * _LENGTHS[unit] if unit in _LENGTHS else _RECIPROCALS[unit] / written


def unit_of_name(name: str) -> str:
    """The one that a folded name of a column gives, if any."""
    named = rows.unit_in([name], rows.SPECTRAL_UNITS)
    named = named or {unit for unit, pattern in _IN_BRACKETS.items() if re.search(pattern, name)}
    return named.pop() if len(named) == 1 else ""


def inferred(path: Path, name: str, notes: Sequence[str], written: Doubles) -> str:
    """The only unit that is sensible for a column whose name, which may be empty, gives none."""
    low, high = written.min(), written.max()
    visible = [unit for unit in (*_LENGTHS, *_RECIPROCALS) if _is_visible(written, unit)]
    if (
        _OTHER_UNIT.search(re.sub(r"\W*(?:in )?(?:vacuum|vac|air|lambda)\W*", "", name))
        or "freq" in name
    ):
        raise _refusal(path, f"the unit in {name!r} is not known", visible)
    if name == "e" and "ev" in visible:
        return "ev"
    if "energy" in name or "number" in name:
        return "ev" if "energy" in name else "per_cm"
    possible = [*rows.NANOMETRES, "angstrom", "m", *(() if name else ["ev"])]
    # A unit after a number may be that of a thickness, so it counts only if nothing else fits.
    stated = rows.unit_in([re.sub(r"[\d.]\s*[^\W\d]+", "", n) for n in notes], rows.SPECTRAL_UNITS)
    if len(stated := stated & {*possible}) == 1:
        return stated.pop()
    units = [unit for unit in possible if unit in visible]
    if len(mentioned := rows.unit_in(notes, rows.SPECTRAL_UNITS) & {*units}) == 1 == len(units):
        return mentioned.pop()

    if path.suffix.lower() == ".nk" and high > 100:  # IMD's are in ångströms, and others' in nm
        units = [unit for unit in ("angstrom", "nm") if unit in units or unit == "angstrom"]
    elif units == ["angstrom"] and not 3000 <= low <= high <= 9000:  # or the infrared
        units = ["angstrom", "nm"]
    elif name and "angstrom" in units and "nm" in units:
        # Rows are usually densest in visible light.
        in_nm, in_angstroms = (((written > 380 * k) & (written < 780 * k)).sum() for k in (1, 10))
        if in_angstroms <= 1.5 * in_nm:
            units.remove("angstrom")
    elif units == ["ev"] or (not name and units == ["nm"] and low < 100):
        units.append("um" if units == ["ev"] else "angstrom")
    # `wl` is refractiveindex.info's own name, always in micrometres, and has far-infrared data too.
    if name == "wl" and (not units or "um" in units or low > 650):
        return "um"
    if name and not units:
        return "um" if high < 650 else "nm"
    if name == "wl" or len(units) != 1:
        units = ["nm", "um"] if name == "wl" else units or possible
        raise _refusal(
            path, f"its wavelengths, {low:g} to {high:g}, could be {' or '.join(units)}", units
        )
    return str(units[0])


def _is_visible(written: Doubles, unit: str) -> bool:
    found = 1000 * microns(written, unit)
    return spectra.reaches_visible(found.min(), found.max())


def _refusal(path: Path, problem: str, units: Sequence[str]) -> UnitError:
    units = units or [*_LENGTHS, *_RECIPROCALS]
    return UnitError(path, problem, "wavelengths", units, "in the header, like `wl (nm)`")

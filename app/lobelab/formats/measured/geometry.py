"""The two directions of each row of a table, from whichever angles it has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lobelab.errors import UnitError
from lobelab.formats import rows
from lobelab.formats.columns import AUTO
from lobelab.formats.measured import halfway
from lobelab.formats.measured.points import direction
from lobelab.formats.measured.vocabulary import Column
from lobelab.spectra import Doubles

MIRROR_AT_0, MIRROR_AT_180 = "mirror_at_0", "mirror_at_180"

_VECTORS = tuple(f"{w}_{axis}" for w in ("wi", "wo") for axis in "xyz")
_A_TURN = 2 * np.pi + 0.01

# The sets of columns that give both directions, best first. Other angles beside them are redundant.
SYSTEMS = {
    "spherical": (("theta_i", "theta_o", "phi_o"), ("phi_i",)),
    "relative": (("theta_i", "theta_o", "phi_rel"), ("phi_i",)),
    "vectors": (_VECTORS, ()),
    "halfway": (("theta_h", "theta_d", "phi_d"), ("phi_h",)),
    "phase": (("theta_i", "theta_o", "phase"), ()),
    "in-plane": (("theta_i", "theta_o"), ("phi_i",)),
}


@dataclass(frozen=True)
class Angle:
    column: Column
    values: Doubles  # as written
    is_fixed: bool = False  # by a keyword


def system_of(roles: Sequence[str]) -> str | None:
    return next((name for name, (needs, _) in SYSTEMS.items() if {*needs} <= {*roles}), None)


def in_radians(
    path: Path, angles: Mapping[str, Angle], option: str, notes: Sequence[str], is_astm: bool
) -> tuple[dict[str, Doubles], str]:
    """And the units that they were in."""
    plain = [a for role, a in angles.items() if a.column.unit != "cosine" and role not in _VECTORS]
    varying = [angle for angle in plain if not angle.is_fixed]
    named = {angle.column.unit for angle in varying} - {""}
    is_mixed = len(named) > 1 and all(angle.column.unit for angle in varying)
    usual = _unit(path, varying, plain, option, notes, is_astm) if plain and not is_mixed else ""
    found, units = {}, set()
    for role, angle in angles.items():
        unit, values = angle.column.unit, angle.values
        if unit == "cosine":
            values = np.arccos(np.where(np.abs(values) <= 1 + 1e-6, values.clip(-1, 1), np.nan))
        elif role not in _VECTORS:
            if angle.is_fixed and not unit:
                unit = "degrees" if _largest([angle]) > _A_TURN else usual or "degrees"
            elif usual and not angle.is_fixed:
                unit = usual
            values = np.radians(values) if unit == "degrees" else values
        found[role] = np.pi / 2 - values if angle.column.is_elevation else values
        units.add(unit)
    return found, " and ".join(sorted(units - {""})) or "none"


def directions(
    system: str, angles: Mapping[str, Doubles], azimuth: str
) -> tuple[Doubles, Doubles, str]:
    """wi, wo, and how they were read. `azimuth` says where the mirror direction is."""
    zero = np.zeros_like(next(iter(angles.values())))
    if system == "vectors":
        both = np.stack([angles[name] for name in _VECTORS], -1).reshape(-1, 2, 3)
        with np.errstate(all="ignore"):
            both = both / np.linalg.norm(both, axis=2, keepdims=True)
        return both[:, 0], both[:, 1], "vectors that point away from the surface, with z up"
    if system == "halfway":
        four = [angles.get(name, zero) for name in ("theta_h", "theta_d", "phi_d", "phi_h")]
        return *halfway.directions_of(np.array(four)), "Rusinkiewicz's half and difference angles"
    theta_i, theta_o, phi_i = angles["theta_i"], angles["theta_o"], angles.get("phi_i", zero)
    if system == "phase":
        sines = np.maximum(np.sin(theta_i) * np.sin(theta_o), 1e-12)
        cosine = (np.cos(angles["phase"]) - np.cos(theta_i) * np.cos(theta_o)) / sines
        wo = direction(theta_o, np.arccos(cosine.clip(-1, 1)))
        return direction(theta_i, zero), wo, "incidence, emission and phase angles"
    turn, at = (np.pi, 0) if azimuth == MIRROR_AT_0 else (0, 180)
    if system == "in-plane":
        theta_i = theta_i if (theta_i > 0).any() else np.abs(theta_i)
        phi_o, side = phi_i, "mirror" if turn else "light's"
        fact = f"a scan in the plane of incidence, with positive angles on the {side} side"
    elif system == "relative":
        phi_o, fact = (
            phi_i + angles["phi_rel"],
            f"the mirror direction has a relative azimuth of {at}°",
        )
    else:
        phi_o, fact = angles["phi_o"], f"the mirror direction has φo = φi + {at}°"
        fact += "" if "phi_i" in angles else ", and φi is 0"
    return direction(theta_i, phi_i), direction(theta_o, phi_o + turn), fact


def _largest(angles: Sequence[Angle]) -> float:
    return max((float(np.nan_to_num(np.abs(a.values)).max()) for a in angles), default=0)


def _unit(
    path: Path,
    varying: Sequence[Angle],
    plain: Sequence[Angle],
    option: str,
    notes: Sequence[str],
    is_astm: bool,
) -> str:
    beyond_a_turn = (largest := _largest(varying)) > _A_TURN
    named = {angle.column.unit for angle in varying} - {""}
    if not is_astm:  # whose other lines may speak of degrees Celsius, or of an aperture
        texts = [text for note in notes if "°c" not in (text := rows.folded(note))]
        named = named or rows.unit_in(texts, rows.ANGLE_UNITS)
    if option != AUTO:
        named = {option}
    has_degrees = _largest(plain) > _A_TURN or any(a.column.unit == "degrees" for a in plain)
    if not named and (beyond_a_turn or (is_astm and not has_degrees)):
        return "degrees" if beyond_a_turn else "radians"
    if named == {"radians"} and beyond_a_turn:
        raise UnitError(
            path, f"an angle of {largest:g} cannot be in radians", "angles", ["degrees"]
        )
    if len(named) != 1:
        problem, header = "its angles could be degrees or radians", "`theta_i (rad)`"
        raise UnitError(
            path, problem, "angles", [*rows.ANGLE_UNITS], f"in the header, like {header}"
        )
    return named.pop()

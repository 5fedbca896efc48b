"""Gonioreflectometer samples: ASTM E1392, or a plain table of four angles and then the values."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lobelab import spectra
from lobelab.errors import LobelabError, RepairWarning, UnitError, brief
from lobelab.formats import rows
from lobelab.formats.measured import cells, scattered
from lobelab.formats.rows import Row
from lobelab.spectra import Doubles

MIN_POINTS = 4

_ANGLES = ("theta_i", "phi_i", "theta_o", "phi_o")
_ANGLE = re.compile(
    r"(theta|phi)[\W_]*(?:(i|in|inc|incident|l|light)|o|out|s|scat|scatter|r|v|view)"
    r"(?:[\W_].*|deg|rad)?"
)
_BAND = re.compile(r"(?:[a-z]+[\W_]*)?(\d+(?:[.,]\d+)?|\.\d+)[\W_]*(?:nm|um)?\W*")
_CHANNEL = re.compile(
    r"(?:(?:brdf|bsdf|f)[\W_]*)?(?:(r)(?:ed)?|(g)(?:reen)?|(b)(?:lue)?)(?:[\W_].*)?"
)
_GREY = re.compile(r"(?:brdf|bsdf|f|fr|value|gr[ae]y)(?:[\W_].*)?")
_VARS = re.compile(r"vars(?:\s+|$)")
_EXAMPLE = "theta_i (deg), phi_i, theta_o, phi_o, r, g, b"


@dataclass(frozen=True)
class _Columns:
    angles: dict[str, int]
    values: list[int]
    bands: list[float]  # the values' wavelengths as written; none for RGB or grey


def header_of(table: Sequence[Row]) -> Row | None:
    return next((row for row in table if len(_angle_columns(_names(row))) > 1), None)


def read(path: Path, table: Sequence[Row], options: Mapping[str, str]) -> cells.Measured:
    header = header_of(table)
    after = header.line if header else 0
    names = _names(header) if header else []
    notes = [row.text for row in table if row.line < after or not row.is_data]
    is_astm = bool(header and _VARS.match(header.text))
    body = [row for row in table if row.line > after]
    for row in body:
        if (
            not _starts_with_number(row)
            and len(_angle_columns(_names(row))) > 1
            and _names(row) != names
        ):
            raise LobelabError(
                f"{path}:{row.line}: a second, different header; split the file there"
            )
    body = [row for row in body if _starts_with_number(row) or _names(row) != names]
    body = rows.body_of(path, body, min(_angle_columns(names).values(), default=0))
    if len(body) < MIN_POINTS:
        raise LobelabError(
            f"{path} has {len(body)} rows of numbers; it needs at least {MIN_POINTS}"
        )

    columns = _columns(path, header, names, body)
    used = [*columns.angles.values(), *columns.values]
    if len(body[-1].cells) <= max(used):
        raise LobelabError(
            f"{path}:{body[-1].line}: the last row is cut short; complete or remove it"
        )
    numbers = rows.numbers_in(path, body, used)
    found = dict(zip(columns.angles, numbers.T, strict=False))
    angles = np.stack([found.get(name, np.zeros(len(body))) for name in _ANGLES], -1)
    if _angle_unit(path, angles, options["angles"], names, notes, is_astm) == "degrees":
        angles = np.radians(angles)
    values = numbers[:, len(found) :]
    weights = _weights(path, columns, options["wavelengths"], names)

    for note in notes:
        if (stated := re.match(r"num_points\W+(\d{1,12})\b", note)) and int(stated[1]) != len(body):
            _warn(f"{path} has {len(body)} rows, but NUM_POINTS is {stated[1]}; using the rows")
    points = _points(path, angles, values, weights)
    color = f"at {len(columns.bands)} wavelengths" if columns.bands else "in RGB"
    color = "in one channel" if len(columns.values) == 1 else color
    about = f"{len(points.wi):,} points {color}"
    return scattered.gridded(points, options["symmetry"], about)


def _starts_with_number(row: Row) -> bool:
    return rows.is_number(row.cells[0])


def _names(row: Row) -> list[str]:
    if _starts_with_number(row):
        return []
    names = [rows.folded(cell) for cell in row.cells]
    if keyword := _VARS.match(names[0]):
        rest = names[0][keyword.end() :]
        names[:1] = [rest] if rest else []
    if len(names) == 1:  # a header may have another separator than the rows
        names = re.split(r"\s*[,;]\s*|\s+(?![(\[])", names[0])
    return names


def _angle_columns(names: Sequence[str]) -> dict[str, int]:
    matches = ((index, _ANGLE.fullmatch(name)) for index, name in enumerate(names))
    return {f"{m[1]}_{'i' if m[2] else 'o'}": index for index, m in matches if m}


def _columns(path: Path, header: Row | None, names: list[str], body: Sequence[Row]) -> _Columns:
    widest = max(body, key=lambda row: len(row.cells))
    width = len(widest.cells)
    if header is None:
        if width not in (5, 7):
            raise LobelabError(
                f"{path} has {width} columns and no header that names them; add one like "
                f"`{_EXAMPLE}` for a measurement, or `wl,n,k` for optical constants"
            )
        return _Columns({name: i for i, name in enumerate(_ANGLES)}, list(range(4, width)), [])

    angles = _angle_columns(names)
    if width == len(names) + 1 and list(angles) == list(_ANGLES[:3]):
        _warn(f"{path}:{header.line}: the header lacks the last azimuth; taking it from column 4")
        names = [*names[: angles["theta_o"] + 1], "phi_o", *names[angles["theta_o"] + 1 :]]
        angles = _angle_columns(names)
    if missing := [name for name in _ANGLES if name not in angles and name != "phi_i"]:
        raise LobelabError(f"{path}:{header.line}: no column {missing[0]}; write `{_EXAMPLE}`")
    if width > len(names):
        raise LobelabError(
            f"{path}:{widest.line}: {width} values under {len(names)} names; correct the row, or "
            f"the header in line {header.line}"
        )
    others = {index: name for index, name in enumerate(names) if index not in angles.values()}
    columns = _Columns(angles, [], [])
    channels = {m.lastindex: i for i, name in others.items() if (m := _CHANNEL.fullmatch(name))}
    bands = {i: m[1] for i, name in others.items() if (m := _BAND.fullmatch(name))}
    greys = [index for index, name in others.items() if _GREY.fullmatch(name)]
    if len(channels) == 3:
        return replace(columns, values=[channels[number] for number in (1, 2, 3)])
    if bands:
        written = [float(band.replace(",", ".")) for band in bands.values()]
        return replace(columns, values=list(bands), bands=written)
    if len(greys) == 1:
        return replace(columns, values=greys)
    raise LobelabError(
        f"{path}:{header.line}: cannot tell what {brief(list(others.values()))} hold; "
        "name them r, g, b, or by wavelength like 550nm, or brdf for a single one"
    )


def _angle_unit(
    path: Path, angles: Doubles, option: str, names: list[str], notes: list[str], is_astm: bool
) -> str:
    largest = np.nan_to_num(np.abs(angles)).max()
    beyond_a_turn = largest > 2 * np.pi + 0.01
    named = rows.unit_in(names, rows.ANGLE_UNITS)
    if not is_astm:  # whose other lines may speak of degrees Celsius, or of an aperture
        named = named or rows.unit_in([n for n in notes if "°c" not in n], rows.ANGLE_UNITS)
    if option != "auto":
        named = {option}
    if not named and (beyond_a_turn or is_astm):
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


def _weights(path: Path, columns: _Columns, option: str, names: list[str]) -> Doubles:
    """From a row's values to RGB. One wavelength gives a grey."""
    if len(columns.values) == 1:
        return np.ones((1, 3))
    if not columns.bands:
        return np.eye(3)
    bands = np.array(columns.bands)
    named = rows.unit_in(names, rows.WAVELENGTH_UNITS) if option == "auto" else {option}
    written = f"its wavelengths, {bands.min():g} to {bands.max():g},"
    if len(set(columns.bands)) < len(bands):
        raise LobelabError(f"{path}: {written} repeat; correct the header")
    if not (visible := rows.visible_units(bands)):
        raise LobelabError(f"{path}: {written} are not visible; correct the header")
    if len(units := [unit for unit in visible if not named or unit in named]) != 1:
        fault = "could be nm or um" if units else f"are not visible in {named.pop()}"
        raise UnitError(path, f"{written} {fault}", "wavelengths", visible, "correct the header")
    return spectra.rgb_weights_at(bands * rows.NANOMETRES[units[0]])


def _points(path: Path, angles: Doubles, values: Doubles, weights: Doubles) -> cells.Points:
    theta, phi = angles[:, 0::2].T, angles[:, 1::2].T
    wi, wo = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)
    usable = np.isfinite(angles).all(1) & (np.minimum(wi[:, 2], wo[:, 2]) > 1e-6)
    usable &= (np.abs(values) <= cells.MAX_VALUE).all(1) & (values >= 0).any(1)
    reason = "without a value, negative, or not above the surface"
    if usable.sum() < MIN_POINTS:
        raise LobelabError(
            f"{path}: fewer than {MIN_POINTS} rows can be used; the rest are {reason}"
        )
    if not usable.all():
        _warn(f"{path}: left out {(~usable).sum()} of {len(usable)} rows that are {reason}")
    rgb = np.maximum(values[usable] @ weights, 0)  # noise, or a colour outside the gamut
    return cells.Points(*(array.astype(np.float32) for array in (wi[usable], wo[usable], rgb)))


def _warn(message: str) -> None:
    warnings.warn(message, RepairWarning, stacklevel=2)

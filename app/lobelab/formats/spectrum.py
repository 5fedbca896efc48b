"""A quantity over wavelength, such as a reflectance or a lamp's power, and the files that hold one."""

import os
import re
import unicodedata
import warnings
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lobelab.errors import LobelabError, RepairWarning, brief, unknown
from lobelab.formats import documents, rows
from lobelab.formats.files import PathLike, as_path, read_text
from lobelab.spectra import STEP, WAVELENGTHS, Doubles, resampling

MAX_POINTS = 100_000
SUFFIXES = (".csv", ".tsv", ".txt", ".spd", ".dat", ".prn", ".tab", ".asc")

_MAX_NUMBERS = 1_000_000  # in a file

_AXIS_NAME = re.compile(r"\W*(?:wave|lambda|wl\b|nm\b)")
_FILE = re.compile(rf"(.+(?:{'|'.join(map(re.escape, SUFFIXES))}))(?::([^/\\]+))?", re.I | re.S)
_NANOMETRES = rows.NANOMETRES | {"angstrom": 0.1}  # in each unit

# After a number it is part of a name, as in "18% grey".
_PERCENT = re.compile(r"(?<!\d)(?<!\d )(?:%|percent)", re.I)
_PERCENT_IN_NOTE = re.compile(r"(?:reflect|transmit|units?)[a-z]*\W+(?:in\W+)?(?:%|percent)")


@dataclass(frozen=True, init=False, repr=False)
class Spectrum:
    """Values over wavelength, for a material's parameter or an illuminant. See docs/spectral.md.

    It keeps them at every 5 nm from 380 to 780, as far as the data reach. Finer data are averaged,
    so a narrow line keeps its power.

    Args:
        nm: The wavelengths in nanometres, in any order.
        values: One for each.
        name: For labels and messages; "spectrum" by default.
    """

    nm: tuple[float, ...]
    values: tuple[float, ...]
    name: str = field(compare=False)

    def __init__(self, nm: ArrayLike, values: ArrayLike, name: str = "spectrum") -> None:
        at, given = _checked(str(name), nm, values)
        covered = WAVELENGTHS[np.abs(WAVELENGTHS - WAVELENGTHS.clip(at[0], at[-1])) <= STEP / 2]
        if not len(covered):
            raise LobelabError(
                f"{name} covers {at[0]:g} to {at[-1]:g} nm, and no visible light; "
                "give wavelengths in nm, from 380 to 780"
            )
        kept = given @ resampling(at, covered)
        object.__setattr__(self, "nm", tuple(covered.tolist()))
        object.__setattr__(self, "values", tuple(float(f"{value:.7g}") for value in kept))
        object.__setattr__(self, "name", str(name))

    @staticmethod
    def read(path: PathLike, column: str | None = None) -> "Spectrum":
        """Open a table of wavelengths and values.

        Args:
            path: A text file, with the wavelengths in its first column or its first row.
            column: Which spectrum, by its name or its number from 1, if there are several.

        Returns:
            The `Spectrum`. Values in percent are divided by 100, if the header says so.
        """
        return _read(as_path(path), column)

    def sampled(self, beyond: float | None = None) -> Doubles:
        """At each of the 81 wavelengths. Past its ends it is `beyond`, or by default they are held."""
        return np.asarray(np.interp(WAVELENGTHS, self.nm, self.values, beyond, beyond))

    def __repr__(self) -> str:
        return f"<Spectrum {self.name!r}, {self.nm[0]:g} to {self.nm[-1]:g} nm>"


def names_spectrum_file(value: object) -> bool:
    return isinstance(value, str | os.PathLike) and bool(_FILE.fullmatch(str(os.fspath(value))))


def spectrum_at(source: PathLike, folder: Path = Path()) -> Spectrum:
    """From "FILE" or "FILE:COLUMN"."""
    found = _FILE.fullmatch(str(os.fspath(source)))
    return _read(folder / as_path(found[1] if found else source), found and found[2])


def spectrum_table(spectrum: Spectrum) -> documents.Table:
    nm = [round(each) for each in spectrum.nm]
    return {"name": spectrum.name, "nm": nm, "values": list(spectrum.values)}


def spectrum_from_table(name: str, value: Any) -> Spectrum:
    table = documents.table(name, value, ("name", "nm", "values"))
    if not table.keys() >= {"nm", "values"}:
        raise LobelabError(f"{name} needs the lists `nm` and `values`")
    return Spectrum(table["nm"], table["values"], table.get("name", name))


def _checked(name: str, nm: Any, values: Any) -> tuple[Doubles, Doubles]:
    """By ascending wavelength."""
    try:
        at, given = np.asarray(nm, float), np.asarray(values, float)
        if at.ndim != 1 or at.shape != given.shape:
            raise ValueError
    except (TypeError, ValueError, OverflowError):
        raise LobelabError(f"{name} needs two lists of numbers, of the same length") from None
    if not 2 <= len(at) <= MAX_POINTS:
        raise LobelabError(f"{name} needs 2 to {MAX_POINTS:,} wavelengths, not {len(at):,}")
    if not (np.abs([at, given]) < 1e30).all():
        raise LobelabError(f"{name} holds a number that is not finite, or is absurd")
    order = np.argsort(at)
    if (repeats := at[order][1:][np.diff(at[order]) == 0]).size:
        raise LobelabError(f"{name} has two values at {repeats[0]:g} nm; keep one")
    return at[order], given[order]


def _read(path: Path, column: str | None) -> Spectrum:
    table = rows.split_rows(unicodedata.normalize("NFKC", read_text(path)))
    names, numbers = _columns(path, table)
    place = _chosen(path, names, column)
    written, values = numbers[:, 0], numbers[:, place]
    if not (present := ~np.isnan(written + values)).any():
        raise LobelabError(f"{path} has no row with both a wavelength and a value")
    if not present.all():
        problem = f"left out {(~present).sum()} of {len(present)} rows that lack a number"
        warnings.warn(f"{path}: {problem}", RepairWarning, stacklevel=2)
    notes = (row.text for row in table if not row.is_data and len(names) == 2)
    is_percent = _PERCENT.search(names[place]) or any(map(_PERCENT_IN_NOTE.search, notes))
    scale = 0.01 if is_percent else 1
    nm = written[present] * _unit(path, rows.folded(names[0]), written[present])
    name = f"{path.name}:{names[place] or place}" if len(names) > 2 else path.name
    return Spectrum(nm.round(6), scale * values[present], name)


def _columns(path: Path, table: list[rows.Row]) -> tuple[list[str], Doubles]:
    """Those of numbers, with their names, which may be empty. The wavelengths come first."""
    body = _body(path, table)
    width = max((len(row.cells) for row in body), default=0)
    if width * len(body) > _MAX_NUMBERS:
        raise LobelabError(
            f"{path} has over {_MAX_NUMBERS:,} numbers; keep the spectrum that you need"
        )
    counts = Counter(n for row in body for n, cell in enumerate(row.cells) if rows.is_number(cell))
    if len(places := sorted(counts)) < 2:
        raise LobelabError(f"{path} is not a spectrum: it needs wavelengths, and a value for each")
    numbers = rows.numbers_in(path, body, places)
    if path.suffix.lower() == ".spd" and _is_axis(numbers[0, ::2]):  # pbrt's pairs, many to a line
        pairs = numbers[~np.isnan(numbers)]
        return ["nm", ""], pairs[: len(pairs) // 2 * 2].reshape(-1, 2)
    if _is_axis(numbers[0]) and not _is_axis(numbers[:, 0]):  # it runs along the rows
        return [" ".join(row.cells[: places[0]]).strip() for row in body], numbers.T
    above = (row.cells for row in table[::-1] if row.line < body[0].line)
    header = next((cells for cells in above if len(cells) == width), ("",) * width)
    names = [header[place] for place in places]
    first = next((n for n, name in enumerate(names) if _AXIS_NAME.match(rows.folded(name))), 0)
    order = sorted(range(len(names)), key=lambda n: n != first)
    return [names[n] for n in order], numbers[:, order]


def _body(path: Path, table: list[rows.Row]) -> list[rows.Row]:
    """An instrument's notes may hold numbers too, but they start with text, as only named rows do."""
    for start, row in enumerate(table):
        if row.is_data and len(row.cells) > 1 and rows.is_number(next(filter(None, row.cells))):
            return rows.body_of(path, table[start:], 0)
    return [row for row in table if row.is_data and sum(map(rows.is_number, row.cells)) > 1]


def _is_axis(numbers: Doubles) -> bool:
    """Whether they could be the wavelengths of visible light."""
    steps = np.diff(present := numbers[~np.isnan(numbers)])
    is_ordered = len(present) > 2 and bool((steps > 0).all() or (steps < 0).all())
    return is_ordered and bool(_visible_units(present))


def _chosen(path: Path, names: list[str], column: str | None) -> int:
    labels = [name.lower() or str(place) for place, name in enumerate(names)][1:]
    if len(labels) == 1 and column is None:
        return 1
    if not labels:
        raise LobelabError(f"{path} is not a spectrum: it has wavelengths, but no values")
    if column is None:
        raise LobelabError(
            f"{path} holds {len(labels)} spectra, {brief(labels)}; "
            f"choose one, like {path.name}:{labels[0]}"
        )
    wanted = str(column).strip().lower()
    numbered = [str(place + 1) for place in range(len(labels))]
    if wanted not in labels + numbered:
        raise unknown(f"spectrum in {path.name}", column, labels)
    return 1 + (labels if wanted in labels else numbered).index(wanted)


def _visible_units(written: Doubles) -> list[str]:
    low, high = written.min(), written.max()
    return [unit for unit, nm in _NANOMETRES.items() if low * nm <= 780 and high * nm >= 380]


def _unit(path: Path, header: str, written: Doubles) -> float:
    """In nm."""
    named, visible = rows.unit_in([header], rows.SPECTRAL_UNITS), _visible_units(written)
    if other := named - _NANOMETRES.keys():
        raise LobelabError(f"{path} is over {other.pop()}; convert its first column to nm")
    # A lamp's spectrum may reach far into the infrared.
    units = [*named] if named else visible[:1] if "um" not in visible else visible
    if len(units) != 1 or units[0] not in visible:
        fault = f"could be {' or '.join(units)}" if len(units) > 1 else "are not visible light"
        raise LobelabError(
            f"{path}: its wavelengths, {written.min():g} to {written.max():g}, {fault}; "
            "give their unit in the header, like `wavelength (nm)`"
        )
    return _NANOMETRES[units[0]]

"""Tables of numbers in text, however a person or a spreadsheet saved them."""

import array
import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lobelab import spectra
from lobelab.errors import LobelabError, brief
from lobelab.spectra import Doubles

MAX_TABLE_BYTES = 32 << 20

# Each unit, and the words for it. Folded text has "u" for the micro sign.
ANGLE_UNITS = {"degrees": r"deg(?:rees?|s)?|°", "radians": r"rad(?:ians?|s)?"}
WAVELENGTH_UNITS = {"nm": r"nm|nanomet(?:er|re)s?", "um": r"um|microns?|micromet(?:er|re)s?"}
SPECTRAL_UNITS = WAVELENGTH_UNITS | {
    "angstrom": r"[aå]ngstr(?:o|ö|oe)ms?|ang|å",
    "mm": r"mm|millimet(?:er|re)s?",
    "kev": r"kev",
    "thz": r"thz",
    "ev": r"e ?v|electron[ _-]?volts?",
    "per_cm": r"cm\^?\(?-1|cm⁻¹|1/cm|per_cm",
}
NANOMETRES = {"nm": 1, "um": 1000}  # in each unit

_SEPARATORS = (";", "\t", "|", ",", " ")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_ABSENT = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "–", "—", "?")
_COMMENT = re.compile(r"\s*(?:#(?!N/A)|%|//|!)+\s*")
# Between spaces, a unit in brackets stays with the name before it.
_SPACED_CELL = re.compile(r'"([^"]*)"|([^\s"]+(?:\s+[(\[][^)\]]{0,20}[)\]])?)')
_SMALL_WORDS = {"the", "of", "on", "by", "at", "for", "with", "from", "and", "is", "are", "was"}
_LOOKALIKES = str.maketrans({"−": "-", "\u202f": " ", "\u200b": None, "\ufeff": None})
_SPELT_OUT = str.maketrans(
    {
        "θ": "theta",
        "ϑ": "theta",
        "φ": "phi",
        "ϕ": "phi",
        "λ": "lambda",
        "µ": "u",
        "μ": "u",
        "º": "°",
        "κ": "kappa",
        "ε": "eps",
        "ϵ": "eps",
        "η": "eta",
        "δ": "delta",
        "∆": "delta",
        "β": "beta",
        "π": "pi",
    }
)


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]  # without empty ones at the end
    is_comment: bool
    is_data: bool  # it is no comment, and is mostly numbers

    @property
    def text(self) -> str:
        return folded(" ".join(self.cells))


def folded(text: str) -> str:
    """Lower case, with Greek letters spelt out."""
    return text.lower().translate(_SPELT_OUT)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def number(cell: str) -> float:
    """Of a cell that `is_number`."""
    return float(cell.replace(",", "."))


def is_prose(cells: Sequence[str]) -> bool:
    """Whether it is a sentence that was cut at its spaces, rather than a row of names."""
    return any(cell.lower() in _SMALL_WORDS for cell in cells)


def stream(path: Path, text: str, first_line: int) -> Doubles:
    """The numbers between white space, in a format where the ends of lines mean nothing."""
    found = array.array("d")
    for line, words in enumerate(text.translate(_LOOKALIKES).split("\n"), first_line):
        for word in words.split():
            try:
                found.append(float(word))
            except ValueError:
                problem = f"{brief(word)} is not a number; correct it"
                raise LobelabError(f"{path}:{line}: {problem}") from None
    numbers = np.array(found)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def split_rows(text: str) -> list[Row]:
    """The lines that hold anything, cut at the separator that gives the most numbers."""
    lines = [
        (place, line)
        for place, line in enumerate(text.translate(_LOOKALIKES).split("\n"), 1)
        if line.strip()
    ]
    trial = [line for _, line in lines[:: len(lines) // 200 + 1]]

    def score(separator: str) -> int:
        rows = [[c for c in _cells(line, separator) if c] for line in trial]
        return sum(
            len(row) > 1 and _mostly_numbers(row) and 2 + all(map(is_number, row)) for row in rows
        )

    separator = max(_SEPARATORS, key=score)
    rows = []
    for place, line in lines:
        comment = _COMMENT.match(line)
        if cells := _cells(line[comment.end() :] if comment else line, separator):
            rows.append(Row(place, cells, bool(comment), not comment and _mostly_numbers(cells)))
    return rows


def body_of(path: Path, rows: Sequence[Row], first_column: int) -> list[Row]:
    """The rows of numbers below a header. Text may come before and after them, but not between:
    it could be a damaged row, or the header of something else."""
    body = [row for row in rows if row.is_data]
    if body and "".join(body[-1].cells[: first_column + 1]).isalpha():
        body.pop()  # a spreadsheet's footer, such as "Total" or "Mean"
    for row in rows if body else ():
        if body[0].line < row.line < body[-1].line and not (row.is_data or row.is_comment):
            raise LobelabError(
                f"{path}:{row.line}: {brief(' '.join(row.cells))} is neither numbers nor a header; "
                "correct it, or start it with #"
            )
    return body


def numbers_in(path: Path, rows: Sequence[Row], columns: Sequence[int]) -> Doubles:
    """(rows, columns), with NaN where a value is absent."""
    result = np.full((len(rows), len(columns)), np.nan)
    marks: dict[str, tuple[int, str]] = {}
    for values, row in zip(result, rows, strict=True):
        for index, column in enumerate(columns):
            cell = row.cells[column] if column < len(row.cells) else ""
            if is_number(cell) and math.isfinite(value := number(cell)):
                values[index] = value
                if mark := "," if "," in cell else "." if "." in cell else "":
                    marks.setdefault(mark, (row.line, cell))
            elif cell.lower() not in _ABSENT:
                raise LobelabError(f"{path}:{row.line}: {brief(cell)} is not a number; correct it")
    if len(marks) > 1:
        (_, first), (line, second) = sorted(marks.values())
        raise LobelabError(
            f"{path}:{line}: {second} and {first} have different decimal marks; "
            "use one, and no thousands separator"
        )
    return result


def unit_in(texts: Sequence[str], units: dict[str, str]) -> set[str]:
    """The units that any of the folded texts names."""
    return {
        unit
        for unit, words in units.items()
        if any(re.search(rf"(?<![a-z])(?:{words})(?![a-z])|(?=°)(?:{words})", t) for t in texts)
    }


def visible_units(wavelengths: Doubles) -> list[str]:
    """The units in which these numbers would reach visible light."""
    low, high = wavelengths.min(), wavelengths.max()
    return [unit for unit, nm in NANOMETRES.items() if spectra.reaches_visible(nm * low, nm * high)]


def _mostly_numbers(cells: Sequence[str]) -> bool:
    present = [cell for cell in cells if cell.lower() not in _ABSENT]
    return 2 * sum(map(is_number, present)) >= max(len(present), 1)


def _unquoted(cell: str) -> str:
    """Quotes only at the end are primes, as in n''."""
    return cell.strip("'") if cell.startswith("'") else cell


def _cells(line: str, separator: str) -> tuple[str, ...]:
    if separator == " ":
        cells = [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [_unquoted(cell.strip()) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return tuple(cells)

"""refractiveindex.info's two kinds of file: its YAML, and its CSV or a table like it."""

import html
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from lobelab.errors import LobelabError, UnitError, brief
from lobelab.formats import rows
from lobelab.formats.files import MAX_TEXT_BYTES, check_readable
from lobelab.formats.indices import FORMULAS, Formula, Indices, Tabulated
from lobelab.formats.rows import Row
from lobelab.spectra import Doubles

_MAX_COEFFICIENTS = 64
_MAX_MICRONS = 1e7

_YAML = re.compile(r"""^["']?DATA["']?[ \t]*:""", re.M | re.I)
_WAVELENGTH = re.compile(r"(?:wl|wave[ _]?length|lambda)(?:[\W_].*)?")
_QUANTITY = re.compile(r"(?:[a-z ]+[\W_]+)?([nk])\W*")


def plain_text(markup: str | None) -> str:
    """One line, from the database's HTML."""
    return " ".join(html.unescape(re.sub(r"<[^<>]*>", "", markup or "")).split())


def is_table(table: Sequence[Row]) -> bool:
    return any(_columns(row) for row in table if not row.is_data)


def read_table(path: Path, table: Sequence[Row], unit: str) -> Indices:
    """Each header starts a block with n, k or both, on wavelengths of its own."""
    starts = [index for index, row in enumerate(table) if not row.is_data and _columns(row)]
    found: dict[str, list[Doubles]] = {}
    for start, end in pairwise([*starts, len(table)]):
        columns = _columns(header := table[start])
        body = rows.body_of(path, table[start + 1 : end], columns["wl"])
        for row in body:
            if len(row.cells) > len(header.cells) or (row is table[-1] and len(row.cells) < 2):
                raise LobelabError(
                    f"{path}:{row.line}: {len(row.cells)} values under {len(header.cells)} names; "
                    "correct the row"
                )
        numbers = dict(
            zip(columns, rows.numbers_in(path, body, [*columns.values()]).T, strict=True)
        )
        for name in columns.keys() - {"wl"}:
            found.setdefault(name, []).append(np.stack([numbers["wl"], numbers[name]], -1))
    pairs = {name: np.concatenate(blocks) for name, blocks in found.items()}
    pairs = {name: p[np.isfinite(p).all(1)] for name, p in pairs.items()}
    for name in ("n", *pairs):
        if not len(pairs.get(name, ())):
            raise LobelabError(
                f"{path} has no values of {name}; it needs rows under `wl,n,k` or `wl,n`"
            )
    unit = _unit(path, table, table[starts[0]], pairs["n"][:, 0], unit)
    scale = rows.NANOMETRES[unit] / 1000
    n, k = (
        _tabulated(path, pairs[name][:, 0] * scale, pairs[name][:, 1]) if name in pairs else None
        for name in "nk"
    )
    return Indices(str(path), n, k)


def is_yaml(text: str) -> bool:
    return bool(_YAML.search(text)) and "type" in text.lower()


def read_yaml(path: Path, text: str) -> Indices:
    import yaml

    check_readable(path, MAX_TEXT_BYTES)
    try:
        # The base loader makes nothing but text, lists and tables.
        document = _lower_keys(yaml.load(text.expandtabs(4), yaml.BaseLoader))
    except (yaml.YAMLError, RecursionError) as error:
        line = getattr(getattr(error, "problem_mark", None), "line", 0) + 1
        problem = getattr(error, "problem", "it cannot be parsed")
        raise LobelabError(f"{path}:{line}: not valid YAML: {problem}") from None
    found: dict[str, Any] = {}
    entries = document.get("data")
    for entry in map(_lower_keys, entries[:8] if isinstance(entries, list) else ()):
        found = _yaml_entry(path, entry) | found
    if not found:
        raise LobelabError(f"{path}: DATA must list entries that start like `- type: tabulated nk`")
    about, references = (plain_text(_text(document, key)) for key in ("comments", "references"))
    return Indices(str(path), found.get("n"), found.get("k"), about, references)


def _yaml_entry(path: Path, entry: dict[str, Any]) -> dict[str, Tabulated | Formula]:
    kind, _, detail = " ".join(_text(entry, "type").lower().split()).partition(" ")
    if kind == "tabulated" and detail in ("n", "k", "nk"):
        lines = [_numbers(path, line) for line in _text(entry, "data").split("\n") if line.strip()]
        if not lines or any(len(line) != len(detail) + 1 for line in lines):
            raise LobelabError(
                f"{path}: each row of `{kind} {detail}` needs {len(detail) + 1} numbers"
            )
        microns, *columns = np.array(lines).T
        return {name: _tabulated(path, microns, c) for name, c in zip(detail, columns, strict=True)}
    if kind == "formula" and detail in map(str, FORMULAS):
        coefficients = _numbers(path, _text(entry, "coefficients"))
        span = sorted(_numbers(path, _text(entry, "wavelength_range") or _text(entry, "range")))
        if not 0 < len(coefficients) <= _MAX_COEFFICIENTS or len(span) != 2:
            raise LobelabError(
                f"{path}: a formula needs `coefficients` and a `wavelength_range` of two"
            )
        _check_wavelengths(path, np.array(span))
        return {"n": Formula(int(detail), tuple(coefficients), (span[0], span[1]))}
    raise LobelabError(
        f"{path}: cannot use data of type {brief(_text(entry, 'type'))}; "
        "the types are tabulated n, k or nk, and formula 1 to 9"
    )


def _lower_keys(value: Any) -> dict[str, Any]:
    return {key.lower(): item for key, item in value.items()} if isinstance(value, dict) else {}


def _text(table: dict[str, Any], key: str) -> str:
    value = table.get(key)
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return " ".join(value)
    return value if isinstance(value, str) else ""


def _numbers(path: Path, text: str) -> list[float]:
    for word in (words := text.split()):
        if not rows.is_number(word) or not np.isfinite(float(word.replace(",", "."))):
            raise LobelabError(f"{path}: {brief(word)} is not a number; correct it")
    return [float(word.replace(",", ".")) for word in words]


def _columns(row: Row) -> dict[str, int]:
    """Where the wavelength, n and k are, if the row is a header."""
    found = {}
    for index, name in enumerate(map(rows.folded, row.cells)):
        if _WAVELENGTH.fullmatch(name):
            found["wl"] = index
        elif quantity := _QUANTITY.fullmatch(name):
            found[quantity[1]] = index
    return found if "wl" in found and len(found) > 1 else {}


def _unit(path: Path, table: Sequence[Row], header: Row, written: Doubles, option: str) -> str:
    notes = [row.text for row in table if not row.is_data]
    named = rows.unit_in([header.text], rows.WAVELENGTH_UNITS)
    named = named or rows.unit_in(notes, rows.WAVELENGTH_UNITS)
    if option != "auto" or len(named) == 1:
        return named.pop() if option == "auto" else option
    visible = rows.visible_units(written)
    # `wl` is refractiveindex.info's own name, always in micrometres, and has far-infrared data too.
    theirs = header.cells[_columns(header)["wl"]].lower() == "wl"
    if not visible or (theirs and "um" in visible):
        return "um"
    if theirs or len(visible) > 1:
        problem = f"its wavelengths, {written.min():g} to {written.max():g}, could be nm or um"
        raise UnitError(
            path, problem, "wavelengths", [*rows.NANOMETRES], "in the header, like `wl (nm)`"
        )
    return visible[0]


def _tabulated(path: Path, microns: Doubles, values: Doubles) -> Tabulated:
    _check_wavelengths(path, microns)
    order = np.argsort(microns, kind="stable")
    return Tabulated(microns[order], values[order])


def _check_wavelengths(path: Path, microns: Doubles) -> None:
    if not 0 < microns.min() <= microns.max() < _MAX_MICRONS:
        raise LobelabError(f"{path}: a wavelength must be above 0 and below 10 m; correct its rows")

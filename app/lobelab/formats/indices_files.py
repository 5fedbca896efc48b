"""refractiveindex.info's YAML, and the checks that every file of optical constants passes."""

import html
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lobelab.errors import LobelabError, brief
from lobelab.formats import rows
from lobelab.formats.files import MAX_TEXT_BYTES, check_readable
from lobelab.formats.indices import FORMULAS, DispersionFormula, Indices, Tabulated
from lobelab.spectra import Doubles

_MAX_COEFFICIENTS = 64
_MAX_MICRONS = 1e9

_YAML = re.compile(r"""^["']?DATA["']?[ \t]*:""", re.M | re.I)


def plain_text(markup: str | None) -> str:
    """One line, from the database's HTML."""
    return " ".join(html.unescape(re.sub(r"<[^<>]*>", "", markup or "")).split())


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
    kinds = (
        f"{name} from formula {curve.number}"
        if isinstance(curve, DispersionFormula)
        else f"{name} tabulated"
        for name, curve in sorted(found.items(), reverse=True)
    )
    facts = {"values": ", ".join(kinds), "wavelengths": "um"}
    return with_positive_k(
        Indices(str(path), found.get("n"), found.get("k"), about, references, facts)
    )


def _yaml_entry(path: Path, entry: dict[str, Any]) -> dict[str, Tabulated | DispersionFormula]:
    kind, _, detail = " ".join(_text(entry, "type").lower().split()).partition(" ")
    if kind == "tabulated" and detail in ("n", "k", "nk"):
        lines = [_numbers(path, line) for line in _text(entry, "data").split("\n") if line.strip()]
        if not lines or any(len(line) != len(detail) + 1 for line in lines):
            raise LobelabError(
                f"{path}: each row of `{kind} {detail}` needs {len(detail) + 1} numbers"
            )
        microns, *columns = np.array(lines).T
        return {name: tabulated(path, microns, c) for name, c in zip(detail, columns, strict=True)}
    if kind == "formula" and detail in map(str, FORMULAS):
        coefficients = _numbers(path, _text(entry, "coefficients"))
        span = sorted(_numbers(path, _text(entry, "wavelength_range") or _text(entry, "range")))
        if not 0 < len(coefficients) <= _MAX_COEFFICIENTS or len(span) != 2:
            raise LobelabError(
                f"{path}: a formula needs `coefficients` and a `wavelength_range` of two"
            )
        _check_wavelengths(path, np.array(span))
        return {"n": DispersionFormula(int(detail), tuple(coefficients), (span[0], span[1]))}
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


def with_positive_k(indices: Indices) -> Indices:
    """Some write the index as n - ik. A little of the other sign is noise, and is clipped later."""
    if indices.k is None:
        return indices
    negative, positive = -indices.k.values.min(), indices.k.values.max()
    if negative > max(20 * positive, 0):
        facts = {**indices.facts, "k": "negative in the file, as in n - ik"}
        return replace(indices, k=replace(indices.k, values=-indices.k.values), facts=facts)
    if negative > max(0.25 * positive, 0.1):
        raise LobelabError(
            f"{indices.name}: its k has both signs, from {-negative:g} to {positive:g}; "
            "correct it, or name its columns with --set columns=..."
        )
    return indices


def tabulated(path: Path, microns: Doubles, values: Doubles) -> Tabulated:
    _check_wavelengths(path, microns)
    order = np.argsort(microns, kind="stable")
    return Tabulated(microns[order], values[order])


def _check_wavelengths(path: Path, microns: Doubles) -> None:
    if not 0 < microns.min() <= microns.max() < _MAX_MICRONS:
        raise LobelabError(f"{path}: a wavelength must be above 0 and below 1 km; correct its rows")

"""Optical constants in a table of text, or in pbrt's pair of spectra."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from lobelab.errors import LobelabError, brief
from lobelab.formats import columns, indices_units, rows
from lobelab.formats.columns import ALL, AUTO, SKIP, Options, TextTable
from lobelab.formats.files import is_file, read_text
from lobelab.formats.indices import Indices
from lobelab.formats.indices_files import tabulated, with_positive_k
from lobelab.formats.rows import Row
from lobelab.spectra import Doubles

SPECTRUM_PAIR = re.compile(r"(.*[._-])(eta|k)(\.spd)", re.I)

_APART = r"(?<![a-z])(?:{})(?![a-z])"
_INDEX = r"n|index|(?:refractive|refr)[\W_]*index(?:[\W_]+n)?|index of refraction(?:[\W_]+n)?"
_EPSILON = r"(?:e|eps|epsilon|permittivity)"
# The first that is found in a name counts. What is left of the name tells materials apart.
_ROLES = {
    "wl": r"wl|wvl|wave[ _]?lengths?|lambda|lam|(?:photon[\W_]*)?energy|wave[ _]?number|freq(?:uency)?|^e$",
    "eps1": rf"{_EPSILON}[\W_]*(?:1|re|real|r|'(?!'))|re(?:al)?[\W_]*{_EPSILON}",
    "eps2": rf"{_EPSILON}[\W_]*(?:2|im|imag|i|'')|im(?:ag)?[\W_]*{_EPSILON}",
    "k": rf"im(?:ag(?:inary)?)?(?:[\W_]*part)?(?:[\W_]*(?:{_INDEX}))?|(?:{_INDEX})[\W_]*im(?:ag(?:inary)?)?"
    r"|(?:extinction(?:[\W_]*coeff?(?:icient)?)?|absorption[\W_]*index)(?:[\W_]+(?:k|kappa))?"
    r"|kappa|k|k(?=[oexyz]$)[oexyz]|^n(?:''|\"|″|_?i)$",
    "n": rf"re(?:al)?(?:[\W_]*part)?(?:[\W_]*(?:{_INDEX}))?|(?:{_INDEX})(?:[\W_]*re(?:al)?)?"
    r"|eta|ior|ri|^n_?r$|n(?=[oexyz]$)[oexyz]",
    "delta": "delta",
    "beta": "beta",
}
_CUT_NAME = re.compile(
    r"(?:refractive index|extinction coeff\w*|photon energy)(?: ?[(\[][^)\]]*[)\]])?"
    r"|(?:wavelength|lambda|energy) (?:nm|um|ev)"
)
_OTHER_SPECTRUM = re.compile(
    r"permittiv|dielectric [cf]|eps|e1\W*e2|psi\b|reflecta|transmitta|brdf"
)
_DERIVED = re.compile(r"r|t|reflect(?:ance|ivity)|transmi(?:ttance|ssion)|dn|dk")
_WEIGHTY = re.compile(r"\d\s*[*×^]|[*×^]|(?<![a-z])(?:x\s*1|1e|log|ln)|-\s*1(?!\d)")


@dataclass(frozen=True)
class _IndexColumn:
    role: str  # in _ROLES, or sample, label, skip or unknown
    sample: str = ""


@dataclass(frozen=True, eq=False)
class _IndexSeries:
    """One quantity of one material, as a block of the file gives it."""

    role: str
    sample: str
    title: str
    axis: str  # the name of its column of wavelengths
    x: Doubles
    y: Doubles


def is_table(table: Sequence[Row]) -> bool:
    return bool(_woollam_names(table)) or any(
        _is_header(row.cells) for row in table if not row.is_data
    )


def is_named_by(option: str) -> bool:
    """Whether the `columns` option makes a table one of optical constants."""
    roles = {_column(item.rpartition(":")[2]).role for item in option.split(",")}
    return bool(roles & {"n", "eps1", "delta"}) and not re.search("theta|phi|angle", option.lower())


def is_bare_table(table: Sequence[Row]) -> bool:
    """No header, and numbers that can only be a wavelength, n and perhaps k."""
    body = [row for row in table if row.is_data and rows.is_number(row.cells[0])]
    width = len(body[0].cells) if body else 0
    if len(body) < 2 or width not in (2, 3) or _unknown_header(table, body[0]):
        return False
    if any(_OTHER_SPECTRUM.search(row.text) for row in table if not row.is_data):
        return False
    if not all(len(row.cells) == width and all(map(rows.is_number, row.cells)) for row in body):
        return False
    x, n, *rest = np.array([[*map(rows.number, row.cells)] for row in body]).T
    with np.errstate(all="ignore"):
        steps = np.diff(x)
        if x.min() <= 0 or n.min() <= 0 or min((steps > 0).mean(), (steps < 0).mean()) > 0.02:
            return False
        if rest:  # reflectance and transmittance add up to 1 at most, or to 100
            total = n + np.abs(rest[0])
            is_shares = total.max() <= 1.001 and n.max() < 0.99
            return bool(steps.any() and not is_shares and np.median(n) < 7)
        falls = (n[-1] - n[0]) * (x[-1] - x[0]) <= 0  # as a transparent material's does
        return bool(falls and 1.2 < n.min() <= n.max() < min(1.25 * n.min(), 4))


def read_table(path: Path, table: Sequence[Row], options: Options) -> Indices:
    """Each header starts a block with n, k or both, on wavelengths of its own."""
    facts: dict[str, str] = {}
    found = [
        series
        for sheet, title in _sheets(path, table)
        for series in _series(sheet, title, options["columns"], facts)
    ]
    found = _one_material(path, found, options["sample"], facts)
    if not any(series.role == "n" and len(series.x) for series in found):
        raise LobelabError(f"{path} has no values of n; it needs rows under `wl,n,k` or `wl,n`")
    notes = [row.text for row in table if not row.is_data]
    unit_of = cache(lambda axis: _unit(path, axis, found, notes, options["wavelengths"]))
    curves = {}
    for role in "nk":
        own = [series for series in found if series.role == role]
        if own and not any(len(series.x) for series in own):
            raise LobelabError(
                f"{path} has no values of {role}; it needs rows under `wl,n,k` or `wl,n`"
            )
        if own:
            facts.setdefault("wavelengths", unit_of(own[0].axis))
            microns = [indices_units.microns(each.x, unit_of(each.axis)) for each in own]
            values = np.concatenate([series.y for series in own])
            curves[role] = tabulated(path, np.concatenate(microns), values)
    return with_positive_k(Indices(str(path), curves["n"], curves.get("k"), facts=facts))


def read_spectra(path: Path, options: Options) -> Indices:
    """NAME.eta.spd with NAME.k.spd, from either: pairs of a wavelength in nm and a value."""
    start, own, end = SPECTRUM_PAIR.findall(path.name)[0]
    curves, names = [], []
    unit = "nm" if options["wavelengths"] == AUTO else options["wavelengths"]
    for word in ("eta", "k"):
        spellings = (own, word, word.upper())[word != own.lower() :]
        files = [path.with_name(f"{start}{w}{e}") for w in spellings for e in (end, end.lower())]
        names.append((file := next(filter(is_file, files), files[0])).name)
        if not is_file(file):
            alone = "; for a transparent material, --set columns=wl,n" * (word == "k")
            raise LobelabError(f"{path} needs {file.name} beside it{alone}")
        text = re.sub("#.*", "", read_text(file, rows.MAX_TABLE_BYTES))
        numbers = rows.stream(file, text, 1)
        if len(numbers) % 2 or not len(numbers) or not np.isfinite(numbers).all():
            raise LobelabError(
                f"{file}: it must hold pairs of a wavelength and a value; correct it"
            )
        curves.append(tabulated(file, indices_units.microns(numbers[::2], unit), numbers[1::2]))
    facts = {"columns": f"n from {names[0]}, k from {names[1]}", "wavelengths": unit}
    name = str(path.with_name(f"{start[:-1]}{end}"))
    return with_positive_k(Indices(name, curves[0], curves[1], facts=facts))


@lru_cache(maxsize=1 << 12)
def _column(name: str) -> _IndexColumn:
    text = re.sub(r"(?<=[nk])\s*\((?:lambda|e|w)\)", "", rows.folded(name).strip())
    if len(text) > columns.MAX_NAME:
        return _IndexColumn("unknown")
    if columns.is_uncertainty(text):
        return _IndexColumn(SKIP)
    if re.fullmatch(r"(?:t|temp|temperature)[\W_]+k\W*", text):  # that K is kelvins
        return _IndexColumn("label")
    rest = re.sub(_APART.format("|".join(rows.SPECTRAL_UNITS.values())), "", text)
    if indices_units.unit_of_name(text) and columns.compact(rest) in ("", "e", "w", "l", "x", "hv"):
        return _IndexColumn("wl")
    for role, pattern in _ROLES.items():
        if found := re.search(_APART.format(pattern), text):
            if role == "wl":
                return _IndexColumn(role)
            left = f"{text[: found.start()]} {text[found.end() :]}"
            if _WEIGHTY.search(left) or "/" in left:
                return _IndexColumn("unknown")
            words = re.findall(r"[^\W_]+", re.sub(r"unitless|dimensionless|a\.u\.", "", left))
            axis = found[0][1:] if re.fullmatch("[nk][oexyz]", found[0]) else ""
            return _IndexColumn(role, " ".join([*words, *axis]))
    return _IndexColumn(
        SKIP if _DERIVED.fullmatch(columns.compact(text)) else columns.role_of_extra(text)
    )


def _names(cells: Sequence[str]) -> list[str]:
    """IMD starts a comment with a semicolon, and a header may have another separator."""
    cells = [*cells[1:]] if cells[0] == ";" else [cells[0].lstrip("; "), *cells[1:]]
    if len(cells) == 1 and len(cells[0]) < 400:
        is_listed = re.search("[,;\t]", cells[0])
        cells = re.split(r"\s*[,;\t]\s*" if is_listed else r"\s+(?![\s(\[])", cells[0])
    names: list[str] = []
    for cell in cells:  # a separator may have cut a name in two
        if names and _CUT_NAME.fullmatch(rows.folded(f"{names[-1]} {cell}")):
            names[-1] += f" {cell}"
        else:
            names.append(cell)
    return names


def _is_header(cells: Sequence[str]) -> bool:
    if len(cells) > columns.MAX_COLUMNS or rows.is_number(cells[0]):
        return False
    roles = [_column(name).role for name in _names(cells)]
    known = sum(role in _ROLES for role in roles)
    is_prose = rows.is_prose(_names(cells)) and roles.count("unknown") >= known
    return "wl" in roles and len({*roles} & _ROLES.keys()) > 1 and not is_prose


def _woollam_names(table: Sequence[Row]) -> list[str]:
    """Woollam's ellipsometers write a line for the unit, and then `nk` or `e1e2`."""
    for unit, kind in pairwise(row.text for row in table[:4]):
        if kind in ("nk", "e1e2") and indices_units.unit_of_name(unit):
            return [unit, *(["n", "k"] if kind == "nk" else ["e1", "e2"])]
    return []


def _unknown_header(table: Sequence[Row], first: Row) -> Row | None:
    above = next((row for row in reversed(table) if row.line < first.line), None)
    if (
        above
        and len(_names(above.cells)) == len(first.cells)
        and not rows.is_prose(_names(above.cells))
    ):
        return above
    return None


def _sheets(path: Path, table: Sequence[Row]) -> Iterator[tuple[TextTable, str]]:
    """Each block, with the line of text above its header."""
    table = [
        replace(row, is_comment=True, is_data=False) if _is_imd_comment(row) else row
        for row in table
    ]
    starts = [i for i, row in enumerate(table) if not row.is_data and _is_header(row.cells)]
    if not starts:
        body = rows.body_of(path, table, 0)
        header = _unknown_header(table, body[0]) if body else None
        given = _names(header.cells) if header else _woollam_names(table)
        yield TextTable(path, header.line if header else 0, given, body), ""
    for start, end in pairwise([*starts, len(table)]):
        header = replace(table[start], cells=tuple(_names(table[start].cells)))
        below = table[start + 1 : end]
        names = columns.with_units(header, below[0] if below else None) or header.cells
        roles = [_column(name).role for name in names]
        body = rows.body_of(path, below, roles.index("wl") if "wl" in roles else 0)
        if not body and end < len(table) and table[start].is_comment:
            continue  # a remark that only looks like a header
        body = [_closed_up(row, len(names)) for row in body]
        for row in body:
            if len(row.cells) > len(names) or (row is table[-1] and len(row.cells) < 2):
                raise LobelabError(
                    f"{path}:{row.line}: {len(row.cells)} values under {len(names)} names; "
                    "correct the row"
                )
        above = table[start - 1] if start else None
        title = " ".join(above.cells).strip("; ") if above and not above.is_data else ""
        yield TextTable(path, header.line, names, body), title


def _closed_up(row: Row, width: int) -> Row:
    """Drops surplus empty cells, which come from aligning columns with tabs."""
    filled = tuple(filter(None, row.cells))
    return replace(row, cells=filled) if len(filled) == width < len(row.cells) else row


def _is_imd_comment(row: Row) -> bool:
    return row.cells[0].startswith(";")


def _series(
    sheet: TextTable, title: str, option: str, facts: dict[str, str]
) -> Iterator[_IndexSeries]:
    names, fixed = columns.named(sheet, option)
    names = names or ["", "n", "k"][: sheet.width]
    if option != AUTO:  # only in a file does `wl` imply micrometres
        names = [
            "wavelength" if name == "wl" and name not in sheet.header else name for name in names
        ]
    found = [_column(name) if name or sheet.header else _IndexColumn("wl") for name in names]
    roles = [column.role for column in found]
    guess = [name if role != "unknown" else SKIP for name, role in zip(names, roles, strict=True)]
    if fixed or "wl" not in roles or not {*roles} & {"n", "k", "eps1", "delta"}:
        raise sheet.refusal("optical constants need a column wl, and n, k or both", guess)
    pair = next((p for p in (("eps1", "eps2"), ("delta", "beta")) if {*p} <= {*roles}), ())
    wanted = pair if pair and not {"n", "k"} <= {*roles} else ("n", "k")
    used = [index for index, role in enumerate(roles) if role in ("wl", *wanted)]
    numbers = dict(zip(used, rows.numbers_in(sheet.path, sheet.body, used).T, strict=True))
    x = numbers[roles.index("wl")]
    repeats = len(np.unique(x)) <= len(x) / 1.5
    keys = []
    for index, role in enumerate(roles):
        texts = sheet.texts(index) if index not in used else []
        varies = len(set(texts)) > 1
        if varies and (role == "sample" or (repeats and role in ("label", "unknown"))):
            keys.append(texts)
            used.append(index)
        elif (role == "unknown" or role in _ROLES) and texts and not {*wanted} <= {*roles}:
            problem = f"cannot tell whether {brief(names[index])} holds n or k"
            raise sheet.refusal(problem, [*guess[:index], SKIP, *guess[index + 1 :]])
    described = (name or "wavelength" for index, name in enumerate(names) if index in used)
    facts["columns"] = "; ".join(
        filter(None, [facts.get("columns"), columns.listed([*described])])
    )[:400]
    facts["columns"] += "" if sheet.header else " (it has no header)"
    if ignored := [name for index, name in enumerate(names) if index not in used]:
        facts["ignored"] = columns.listed(ignored)

    groups: dict[str, list[int]] = {}
    for number, parts in enumerate(zip(*keys, strict=True) if keys else [()] * len(x)):
        groups.setdefault("/".join(parts), []).append(number)
    places = {role: [i for i in numbers if roles[i] == role] for role in wanted}
    for order in range(most := max(map(len, places.values()))):
        own = {role: at[order] for role, at in places.items() if order < len(at)}
        word = found[min(own.values())].sample
        if most > 1 and len({found[index].sample for index in own.values()}) > 1:
            raise sheet.refusal("cannot tell which n goes with which k", guess)
        word = (word or str(order + 1)) if most > 1 else ""
        values = {role: numbers[index] for role, index in own.items()}
        if wanted != ("n", "k") and len(values) == 2:
            values, facts["values"] = _converted(wanted, *values.values())
        for role, y in values.items() if values.keys() <= {"n", "k"} else ():
            place = own.get(role, min(own.values()))
            axis = max(
                (i for i in numbers if roles[i] == "wl" and i < place), default=roles.index("wl")
            )
            for label, chosen in groups.items() or [("", [])]:
                at, value = numbers[axis][chosen], y[chosen]
                known = np.isfinite(at) & np.isfinite(value)
                sample = "/".join(filter(None, (label, word)))
                yield _IndexSeries(role, sample, title, names[axis], at[known], value[known])


def _converted(pair: Sequence[str], a: Doubles, b: Doubles) -> tuple[dict[str, Doubles], str]:
    if pair[0] == "delta":
        return {"n": 1 - a, "k": b}, "n = 1 - δ and k = β"
    index = np.sqrt(a + 1j * np.abs(b))
    return {"n": index.real, "k": index.imag}, "n + ik is the root of the permittivity"


def _one_material(
    path: Path, found: list[_IndexSeries], option: str, facts: dict[str, str]
) -> list[_IndexSeries]:
    """Blocks and runs of rows are parts of one material, unless they cover the same wavelengths."""
    if not any(series.sample for series in found):
        found = [run for series in found for run in _runs(series)]
        own = [series for series in found if series.role == "n" and len(series.x)]
        spans = sorted((series.x.min(), series.x.max()) for series in own)
        if any(_overlap(one, other) for one, other in pairwise(spans)):
            titles = [series.title for series in own]
            if len(set(titles) - {""}) < len(own):
                titles = [str(number + 1) for number in range(len(own))]
            by_role = {role: [s for s in found if s.role == role and len(s.x)] for role in "nk"}
            if len(by_role["k"]) not in (0, len(own)):
                raise LobelabError(
                    f"{path} holds {len(own)} materials, and not a k for each; split the file"
                )
            found = [
                replace(series, sample=title)
                for each in by_role.values()
                for series, title in zip(each, titles, strict=False)
            ]
    samples = list(dict.fromkeys(series.sample for series in found))
    if len(samples) < 2:
        if option != AUTO and option.lower() not in (ALL, *map(str.lower, samples)):
            raise LobelabError(f"{path} holds one material, so leave out sample={option}")
        return found
    name = columns.chosen(path, option, samples, f"{len(samples)} materials", ALL)
    facts["sample"] = f"{name}, of {columns.listed(samples)}"
    return [series for series in found if series.sample == name or name not in samples]


def _runs(series: _IndexSeries) -> list[_IndexSeries]:
    """Split where the wavelengths start again, unless they are in no order at all."""
    steps = np.sign(np.diff(series.x))
    starts = [0, *(np.flatnonzero(steps == (-1 if steps.sum() >= 0 else 1)) + 1), len(series.x)]
    if min(np.diff(starts)) < 3:
        return [series]
    return [replace(series, x=series.x[a:b], y=series.y[a:b]) for a, b in pairwise(starts)]


def _overlap(one: tuple[float, float], other: tuple[float, float]) -> bool:
    """Whether two ranges cover the same data, rather than a narrow one refining a wide one."""
    shared = min(one[1], other[1]) - max(one[0], other[0])
    return shared > 0.1 * max(one[1] - one[0], other[1] - other[0]) and shared > 0.5 * min(
        one[1] - one[0], other[1] - other[0]
    )


def _unit(
    path: Path, axis: str, found: Sequence[_IndexSeries], notes: Sequence[str], option: str
) -> str:
    """A block of k that names no unit has that of n."""
    if unit := option if option != AUTO else indices_units.unit_of_name(rows.folded(axis)):
        return unit
    own = [each for each in found if each.role == "n" and len(each.x)]
    name, written = rows.folded(own[0].axis), np.concatenate([each.x for each in own])
    return indices_units.unit_of_name(name) or indices_units.inferred(path, name, notes, written)

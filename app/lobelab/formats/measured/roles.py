"""Assigns a role to each column of a BRDF table, or reports the column that is ambiguous."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from lobelab.errors import ColumnsError, brief
from lobelab.formats import columns, rows
from lobelab.formats.columns import AUTO, SKIP, TextTable
from lobelab.formats.measured import geometry
from lobelab.formats.measured.layout import Setting, TableLayout, settings_in
from lobelab.formats.measured.points import warn
from lobelab.formats.measured.vocabulary import GEOMETRY, Column, column_named, likeliest

_FOUR = ["theta_i", "phi_i", "theta_o", "phi_o"]
_XYZ = ("x", "y", "z")
_BY_POSITION = {5: [*_FOUR, "value"], 7: [*_FOUR, "r", "g", "b"]}

_FROM_THE_SURFACE = re.compile(
    r"(?:angle|theta).{0,40}from the (?:surface|horizon)(?!.{0,5} normal)"
)

# Even a constant column with such a name would change the meaning.
_WEIGHTY = re.compile(
    r"scal|factor|gain|mult|norm|offset|unit|quantity|type|cos|angle|theta|phi|azim|zen|elev|rot|tilt"
    r"|brdf|btdf|trans|log"
)


def columns_of(layout: TableLayout, option: str) -> tuple[list[Column], list[Setting], str]:
    """Also the angles and wavelengths that keywords fix, and the system of directions."""
    sheet = layout.sheet
    names, texts = columns.named(sheet, option)
    fixed = [setting for text in texts for setting in settings_in(text, 0)]
    if len(fixed) != len(texts):
        problem = f"`columns` can fix an angle or a wavelength, like theta_i=30, not {brief(texts)}"
        raise sheet.refusal(problem, names)
    given = {setting.column.role for setting in fixed}
    settings = [*(each for each in layout.settings if each.column.role not in given), *fixed]
    for note in map(rows.folded, layout.notes) if option == AUTO else ():
        if _FROM_THE_SURFACE.search(note):
            problem = f"{brief(note)} may mean elevations, whose names are like elevation_i"
            raise sheet.refusal(problem, names or _BY_POSITION.get(sheet.width, []), assumed=True)
    names = names or _by_position(sheet)
    found = [column_named(name) for name in names]
    if sheet.width == len(names) + 1 and [c.role for c in found if c.role in GEOMETRY] == _FOUR[:3]:
        place = [column.role for column in found].index("theta_o") + 1
        found.insert(place, column_named("phi_o"))
        lack = "the header lacks the last azimuth"
        warn(f"{sheet.path}:{sheet.line}: {lack}; taking it from column {place + 1}")
    if sheet.width > len(found):
        widest = max(sheet.body, key=lambda row: len(row.cells))
        problem = f"{sheet.width} values under {len(found)} names, so correct the row or the header"
        raise replace(sheet, line=widest.line).refusal(problem, names)

    stated = {setting.column.role for setting in settings}
    found = _with_values_by_sample(_with_sides(found, stated))
    _refuse_unknown(sheet, found, is_given=option != AUTO)
    found = _without_derived(found)
    found = [replace(c, role=SKIP) if c.role == "unknown" else c for c in found]
    roles = [column.role for column in found]
    for role, count in Counter(roles).items():
        if count > 1 and role in (*GEOMETRY, "wavelength"):
            twins = [column.name for column in found if column.role == role]
            last = len(roles) - 1 - roles[::-1].index(role)
            names = [SKIP if c.role == role and i != last else c.name for i, c in enumerate(found)]
            problem = f"{brief(twins)} both mean {role}"
            raise sheet.refusal(problem, [likeliest(n) or SKIP for n in names], option == AUTO)
    if (system := geometry.system_of([*roles, *stated])) is None:
        lacking = "theta_o" if "theta_i" in (*roles, *stated) else "theta_i"
        problem = f"no column {lacking}; if it is constant, add it to the names like {lacking}=30"
        raise _refusal(sheet, problem, found)
    if unsided := [column.name for column in found if column.role in ("theta", "phi")]:
        problem = f"cannot tell whether {brief(unsided[0])} is the light's or the view's"
        raise _refusal(sheet, problem, found, assumed=True)
    if "value" not in roles:
        problem = "no column holds values, such as r, g, b, or 550nm, or brdf, or brf"
        raise _refusal(sheet, problem, found)
    return found, [each for each in settings if each.column.role not in roles], system


def _refusal(
    sheet: TextTable, problem: str, found: Sequence[Column], assumed: bool = False
) -> ColumnsError:
    names = [SKIP if c.role in ("theta", "phi") else likeliest(c.name) or SKIP for c in found]
    return sheet.refusal(problem, names, assumed)


def _by_position(sheet: TextTable) -> list[str]:
    width = sheet.width
    if width not in _BY_POSITION:
        guess = ["theta_i", "theta_o", *["phi_rel"] * (width > 3), "brdf"]
        if width < 4 and len(set(sheet.texts(0))) == len(sheet.body):
            guess = ["wavelength", "n", "k"]
        problem = f"it has {width} columns and no header that names them"
        raise sheet.refusal(problem, _BY_POSITION[5] if width > 5 else guess)
    polar = [cell for column in (0, 2) for cell in sheet.texts(column) if rows.is_number(cell)]
    if sum(abs(rows.number(cell)) > 90 for cell in polar) > len(polar) / 8:
        problem = "it has no header, and columns 1 and 3 are too large for polar angles"
        raise sheet.refusal(problem, _BY_POSITION[width], assumed=True)
    first, second = (
        [rows.number(cell) for cell in sheet.texts(column) if rows.is_number(cell)]
        for column in (0, 1)
    )
    if len(set(first)) == len(first) == len(set(second)) and sorted(first) in (first, first[::-1]):
        problem = "it has no header, and column 1 runs like the wavelengths of a spectrum"
        raise sheet.refusal(problem, _BY_POSITION[width], assumed=True)
    return _BY_POSITION[width]


def _with_sides(found: Sequence[Column], stated: set[str]) -> list[Column]:
    """Settles the names whose meaning depends on the others."""
    shorts = {columns.compact(rows.folded(column.name)) for column in found}
    roles = {column.role for column in found} | stated
    has_half_angles = "theta_h" in roles
    sun = {"thetas": "theta_i", "phis": "phi_i"} if {"thetas", "thetav"} <= shorts else {}
    roles |= set(sun.values())
    renamed = {"phi_rel": "phi_d"} if has_half_angles and "theta_o" not in roles else {}
    if not has_half_angles:
        renamed |= {"theta_d": "theta_o", "phi_d": "phi_o" if "theta_d" in roles else "phi_rel"}
    if len(lacking := {"theta_i", "theta_o"} - roles) == 1:
        renamed["theta"] = lacking.pop()
    if "phi_o" in roles and "phi_i" not in roles:
        renamed["phi"] = "phi_i"
    elif not roles & {"phi_o", "phi_rel"}:
        is_views = "phi_i" in roles or ("theta" in roles and renamed.get("theta") == "theta_o")
        renamed["phi"] = "phi_o" if is_views else "phi_rel"
    return [
        replace(c, role=sun.get(columns.compact(rows.folded(c.name)), renamed.get(c.role, c.role)))
        for c in found
    ]


def _with_values_by_sample(found: Sequence[Column]) -> list[Column]:
    """Several columns of single values, such as `brdf_a` and `brdf_b`, are samples side by side."""
    if any(column.role == "value" and column.channel not in _XYZ for column in found):
        # Beside a BRDF, they may be a place on the sample.
        found = [replace(c, role="unknown") if c.channel in _XYZ else c for c in found]
    values = dict.fromkeys(column for column in found if column.role == "value" or column.sample)
    channels = {column.channel for column in values}
    if channels >= {*"rgb"} or channels >= {*_XYZ} or any(c.band is not None for c in values):
        is_several = len({column.sample for column in values}) > 1 and all(c.sample for c in values)
        return [replace(c, role="value") if is_several and c.sample else c for c in found]
    if len(values) < 2:
        return list(found)  # a last word that is not known could be anything, as in `brdf_db`
    plain = [column for column in values if column.quantity == "brdf"]
    if len(plain) == 1 and not any(column.sample or column.channel for column in values):
        return [replace(c, role=SKIP) if c in values and c not in plain else c for c in found]
    return [
        replace(c, role="value", channel="", sample=c.name) if c in values else c for c in found
    ]


def _without_derived(found: Sequence[Column]) -> list[Column]:
    """A cosine or an elevation beside its own angle says nothing new."""
    derived = {column for column in found if column.unit == "cosine" or column.is_elevation}
    direct = {column.role for column in found if column not in derived}
    return [replace(c, role=SKIP) if c in derived and c.role in direct else c for c in found]


def _refuse_unknown(sheet: TextTable, found: Sequence[Column], is_given: bool) -> None:
    values = [column for column in found if column.role == "value"]
    # Without values, or with one lone channel, the rest of them are among the unknown.
    is_partial = not values or (len(values) == 1 and values[0].channel and not values[0].quantity)
    unknown = [
        column.name
        for index, column in enumerate(found)
        if column.role == "unknown"
        and (
            is_partial
            or (is_given and column.name not in sheet.header)
            or _WEIGHTY.search(rows.folded(column.name))
            or len(set(sheet.texts(index))) > 1
        )
    ]
    if not unknown:
        return
    problem = f"cannot tell what {columns.listed([*map(brief, unknown)], 6)} "
    problem += "holds" if len(unknown) == 1 else "hold"
    known = sum(column.role in GEOMETRY for column in found)
    if known < 2 and sheet.width in _BY_POSITION and not is_given:
        raise sheet.refusal(problem, _BY_POSITION[sheet.width], assumed=True)
    raise _refusal(sheet, problem, found, assumed=not is_given)

"""Finds a BRDF table's header and rows among its other lines, and what those lines state."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from lobelab.errors import LobelabError, brief
from lobelab.formats import columns, rows
from lobelab.formats.columns import TextTable
from lobelab.formats.measured.vocabulary import GEOMETRY, Column, column_named
from lobelab.formats.rows import Row

_VARS = re.compile(r"vars(?:\s+|$)", re.I)
_LEAD_IN = re.compile(r"(?:columns?|fields?|format)\s*:\s*", re.I)
_CUT_NAME = re.compile(r"(?:theta|phi) (?:i|in|o|out|s|v)(?: [(\[][^)\]]*[)\]])?")
_NAME = r"[^\W\d][\w ]{0,40}?(?:\s*[(\[][^)\]]{1,10}[)\]])?"
_AMOUNT = r"([-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?)\s*((?:deg|rad)[a-z]*|°|[nuµμ]m)?"
_KEYWORD = re.compile(rf"({_NAME})[\s:=]+{_AMOUNT}\W*", re.I)
_ASSIGNMENT = re.compile(rf"(?<!\w)([^\W\d]\w{{0,40}})\s*[:=]\s*{_AMOUNT}", re.I)
_SAMPLE_NAME = re.compile(r"(?:sample[_ ]?name[\s:=]+|(?:sample|material)\s*[:=]\s*)(.+)", re.I)
_FIXED = ("theta_i", "phi_i", "theta_o", "phi_o", "phi_rel", "wavelength")
_MAX_NOTE_LENGTH = 400


@dataclass(frozen=True)
class Setting:
    """An angle or a wavelength that holds from one row on."""

    start: int
    column: Column
    value: float


@dataclass(frozen=True)
class TableLayout:
    sheet: TextTable
    is_astm: bool
    notes: list[str]  # every other line
    settings: list[Setting] = field(default_factory=list)
    blocks: list[tuple[int, str]] = field(
        default_factory=list
    )  # the first row of each, and its title
    sample_names: list[tuple[int, str]] = field(default_factory=list)


def header_of(table: Sequence[Row]) -> Row | None:
    """The line above the numbers that names most columns, if it names a direction."""
    best, best_score = None, 0
    for row in table:
        if _is_numbers(row) and best and not _is_header(row):
            break
        if _is_header(row):
            roles = [column_named(name).role for name in _names(row)]
            score = sum(role != "unknown" for role in roles)
            best, best_score = (row, score) if score >= best_score else (best, best_score)
    return best


def is_astm(header: Row | None) -> bool:
    return bool(header and _VARS.match(header.text))


def layout_of(path: Path, table: Sequence[Row]) -> TableLayout:
    header = header_of(table) or _unknown_header(table)
    names, line = (_names(header), header.line) if header else ([], 0)
    below = next((row for row in table if row.line > line), None)
    joined = header and columns.with_units(replace(header, cells=tuple(names)), below)
    units = below.cells if joined and below else None
    body: list[Row] = []
    layout = TableLayout(TextTable(path, line, joined or names, body), is_astm(header), [])
    between: list[Row] = []  # since the last row of numbers
    is_new_block = False
    for row in table:
        is_text = not rows.is_number(row.cells[0])
        if row.line == line or row.cells == units or (is_text and _names(row) == names):
            is_new_block = True
        elif (
            is_text
            and body
            and _is_header(row)
            and (not row.is_comment or len(_names(row)) == len(names))
        ):
            raise LobelabError(
                f"{path}:{row.line}: a second, different header; split the file there"
            )
        elif row.line < line or not row.is_data or (is_text and _is_keyword(row, names)):
            layout.notes.append(note := " ".join(row.cells)[:_MAX_NOTE_LENGTH])
            stated = list(settings_in(note, len(body)))
            layout.settings.extend(stated)
            if sample := _SAMPLE_NAME.fullmatch(note):
                layout.sample_names.append((len(body), sample[1].strip("\"' ")))
            elif not stated:
                between.append(row)
        else:
            if body and not is_new_block:
                _check_between(path, between)
            if between or is_new_block or not body:
                layout.blocks.append((len(body), " ".join(between[-1].cells) if between else ""))
            body.append(row)
            between, is_new_block = [], False
    return layout


def settings_in(note: str, start: int) -> Iterator[Setting]:
    """As in `THETA_I 30`, or `theta_i = 30 deg, phi_i = 0`."""
    whole = _KEYWORD.fullmatch(note)
    for found in [whole] if whole else _ASSIGNMENT.finditer(note):
        column = column_named(f"{found[1]} {found[3] or ''}".strip())
        if column.role in _FIXED:
            yield Setting(start, column, rows.number(found[2]))


def _check_between(path: Path, between: Sequence[Row]) -> None:
    if row := next((row for row in between if not row.is_comment), None):
        raise LobelabError(
            f"{path}:{row.line}: {brief(' '.join(row.cells))} is neither numbers nor a header; "
            "correct it, or start it with #"
        )


def _is_numbers(row: Row) -> bool:
    return row.is_data and sum(map(rows.is_number, row.cells[:8])) > 1 and not _is_keyword(row, [])


def _is_keyword(row: Row, names: Sequence[str]) -> bool:
    """A word and a number are mostly numbers too."""
    is_short = len(row.cells) < max(len(names), 3) or len(row.cells) == 2
    note = " ".join(row.cells)[:_MAX_NOTE_LENGTH]
    return is_short and bool(_KEYWORD.fullmatch(note) or any(settings_in(note, 0)))


def _is_header(row: Row) -> bool:
    if rows.is_number(row.cells[0]):
        return False
    names = _names(row)[: columns.MAX_COLUMNS]
    roles = [column_named(name).role for name in names if not rows.is_number(name)]
    angles = {role for role in roles if role in GEOMETRY}
    if not angles or "=" in row.text or _KEYWORD.fullmatch(row.text[:_MAX_NOTE_LENGTH]):
        return is_astm(row) and len(names) > 1
    if rows.is_prose(names):
        return False
    return len(angles) > 1 or "value" in roles or is_astm(row)


def _unknown_header(table: Sequence[Row]) -> Row | None:
    """A line of text just above the numbers, with a word for each column."""
    first = next((index for index, row in enumerate(table) if _is_numbers(row)), 0)
    for row in table[max(first - 2, 0) : first]:
        if len(_names(row)) == len(table[first].cells) and not rows.is_prose(_names(row)):
            return row
    return None


def _names(row: Row) -> list[str]:
    if rows.is_number(row.cells[0]):
        return []
    names = list(row.cells)
    if keyword := _VARS.match(names[0]) or _LEAD_IN.match(names[0]):
        rest = names[0][keyword.end() :]
        names[:1] = [rest] if rest else []
    if len(names) == 1:  # a header may have another separator than the rows
        is_listed = re.search("[,;]", names[0])
        names = re.split(r"[,;]" if is_listed else r"(?<=\S)\s+(?![\s(\[])", names[0])
    joined: list[str] = []
    for name in (name.strip().rstrip(",;") for name in names):
        if joined and _CUT_NAME.fullmatch(rows.folded(f"{joined[-1]} {name}")):
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    return joined

"""What the readers of tables share: naming the columns, and choosing one of a file's samples."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from lobelab.errors import ColumnsError, LobelabError, OptionError, brief, unknown
from lobelab.formats import rows
from lobelab.formats.rows import Row

Options = Mapping[str, str]

AUTO, SKIP, ALL = "auto", "skip", "all"
MAX_COLUMNS = 8192
MAX_CELLS = 1 << 24  # with the empty ones that short rows stand for
MAX_NAME = 80  # characters; anything longer is prose

_PREVIEW_ROWS = 6
_SKIPS = (SKIP, "ignore", "-", "_")
_UNCERTAINTY = re.compile(
    r"(?<![a-z])(?:err(?:ors?)?|std(?:dev|err)?|stdev|sd|sigma|unc|uncertainty|variance|snr)(?![a-z])"
    r"|\+/?-|±|^u\s*\("
)
_BOOKKEEPING = re.compile(
    r"time|timestamp|datetime|elapsed|comments?|notes?|remarks?|operator|references?|doi"
    r"|run|rep|repeat|replicate|trial|row|line"
)
_SAMPLE = re.compile(
    r"(?:sample|material|specimen|surface|coating|paint|target|substance)(?:name|id|no|number)?"
    r"|pol|polari[sz]ation|side|channel|band"
)
_LABEL = re.compile(
    r"|unnamed\d*|id|idx|index|i|n|no|nr|num|number|point|name|label|date|temp(?:erature)?|humidity"
)


@dataclass(frozen=True)
class TextTable:
    """A table's rows under one header."""

    path: Path
    line: int  # of the header, or 0
    header: Sequence[str]  # as written; empty if there is none
    body: Sequence[Row]

    @property
    def width(self) -> int:
        return max((len(row.cells) for row in self.body), default=0)

    def texts(self, column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.body]

    def refusal(self, problem: str, names: Sequence[str], assumed: bool = False) -> ColumnsError:
        """The error for unclear columns. `names` is the best guess; old saved files use `assumed`."""
        width = max(self.width, len(self.header))
        names = [*(name.replace(",", ".") for name in names), *[SKIP] * width][:width]
        preview = [row.cells for row in self.body[:_PREVIEW_ROWS]]
        place = f"{self.path}:{self.line}" if self.line else self.path
        error = ColumnsError(place, problem, tuple(self.header), preview, names)
        error.assumed = ",".join(names) if assumed else ""
        return error


def compact(name: str) -> str:
    """A folded name's letters and digits, without what is in brackets."""
    return re.sub(r"[(\[][^)\]]*[)\]]|[\W_]", "", name)


def role_of_extra(name: str) -> str:
    """For a folded name that is no quantity: skip, sample, label, or unknown.

    A label is harmless unless it tells rows apart that would otherwise be repeats.
    """
    short = compact(name)
    if name in _SKIPS or _BOOKKEEPING.fullmatch(short):
        return SKIP
    if _SAMPLE.fullmatch(short):
        return "sample"
    return "label" if _LABEL.fullmatch(short) and (short or len(name) < 2) else "unknown"


def is_uncertainty(name: str) -> bool:
    return bool(_UNCERTAINTY.search(name))


def named(sheet: TextTable, option: str) -> tuple[list[str], list[str]]:
    """The columns' names under the `columns` option, and its settings such as `theta_i=30`.

    It lists a name for each column, of which `auto` keeps the header's, or renames some as OLD:NEW.
    """
    names = list(sheet.header)
    width = max(sheet.width, len(names))
    if width > MAX_COLUMNS or width * len(sheet.body) > MAX_CELLS:
        raise LobelabError(
            f"{sheet.path} has {len(sheet.body):,} rows of up to {width:,} cells; the limits are "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells"
        )
    if option == AUTO:
        return names, []
    items = [item.strip() for item in option.split(",")]
    fixed = [item for item in items if "=" in item]
    renamings = [item.rpartition(":") for item in items if ":" in item and "=" not in item]
    if listed := [item for item in items if "=" not in item and ":" not in item]:
        if not sheet.width <= len(listed) <= width:
            problem = f"it has {sheet.width} columns, but `columns` names {len(listed)}"
            raise sheet.refusal(problem, listed)
        names += ["?"] * (len(listed) - len(names))
        names = [
            old if new.lower() == AUTO else new or SKIP
            for old, new in zip(names, listed, strict=False)
        ]
    for old, _, new in renamings:
        places = [i for i, name in enumerate(sheet.header) if _same(name, old) and i < len(names)]
        if not places:
            raise sheet.refusal(f"`columns` renames {brief(old)}, which it does not have", names)
        for place in places:
            names[place] = new.strip()
    return names, fixed


def with_units(header: Row, below: Row | None) -> list[str] | None:
    """The header's names joined to a row of their units, if that is what follows it."""
    if below is None or below.is_data or not 1 < len(below.cells) <= len(header.cells):
        return None
    units = [cell.strip("()[]") for cell in below.cells]
    known = rows.unit_in([*map(rows.folded, units)], rows.ANGLE_UNITS | rows.SPECTRAL_UNITS)
    if not known or any(len(unit) > 12 or rows.is_number(unit) for unit in units):
        return None
    units += [""] * (len(header.cells) - len(units))
    return [
        f"{name} ({unit})" if unit.strip("-") else name
        for name, unit in zip(header.cells, units, strict=True)
    ]


def chosen(path: Path, option: str, samples: Sequence[str], what: str, assumed: str = "") -> str:
    """The sample that `option` selects. `what` describes the choice, like "2 materials".

    ALL is accepted if there is an `assumed` value for old saved files.
    """
    if option == AUTO and len(samples) > 1:
        error = OptionError(path, f"it holds {what}", "sample", samples)
        error.assumed = assumed
        raise error
    if option == AUTO:
        return samples[0]
    for matches in (str.__eq__, _same):
        if found := [sample for sample in samples if matches(sample, option)]:
            return found[0]
    if assumed and option.lower() == ALL:
        return ALL
    raise LobelabError(f"{path}: {unknown('sample', option, samples[:24])}")


def listed(names: Sequence[str], most: int = 12) -> str:
    shown = names if len(names) <= most else [*names[: most - 2], "...", names[-1]]
    return ", ".join(shown)


def _same(one: str, other: str) -> bool:
    one, other = one.strip(), other.strip()
    if rows.is_number(one) and rows.is_number(other):
        return rows.number(one) == rows.number(other)
    return rows.folded(one) == rows.folded(other)

"""Where the browser's tiles go, and where the arrow keys lead. No widgets here."""

from collections.abc import Sequence
from dataclasses import dataclass

from lobelab.catalog.search import Item


@dataclass(frozen=True)
class Cell:
    item: Item
    column: int
    row: int
    headings: int  # how many rows have headings over them, down to its own
    heading: str = ""  # over the first of a group
    span: int = 1  # the columns that its heading may take


def arranged(groups: dict[str, list[Item]], columns: int) -> list[Cell]:
    """Groups that fit side by side share a row."""
    cells: list[Cell] = []
    row, column, headings = -1, columns, 0
    for heading, items in groups.items():
        span = min(max(len(items), 2), columns)
        if column + max(len(items), span) > columns:
            row, column, headings = row + 1, 0, headings + 1
        for number, item in enumerate(items):
            down, across = divmod(column + number, columns)
            cells.append(Cell(item, across, row + down, headings, "" if number else heading, span))
        row = cells[-1].row
        column = columns if len(items) > columns else column + span
    return cells


def moved(cells: Sequence[Cell], index: int, across: int, down: int) -> int:
    if not down:
        return min(max(index + across, 0), len(cells) - 1)
    row = min(max(cells[index].row + down, 0), cells[-1].row)
    there = [number for number, cell in enumerate(cells) if cell.row == row]
    return min(there, key=lambda number: abs(cells[number].column - cells[index].column))

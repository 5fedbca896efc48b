"""Fits lines to a width, and keeps comments harmless."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

WIDTH = 120
INDENT = "    "

_SYMBOLS = {"−": "-", "–": "-", "—": "-", "·": "*", "×": "x", "°": " deg", "²": "^2", "³": "^3"}
_SYMBOLS |= {"‘": "'", "’": "'", "“": '"', "”": '"', "√": "sqrt", "≤": "<=", "≥": ">="}

_TABLE_ROWS = 5
_DEEPEST = 8  # levels of indentation within one statement
_BRACKET = re.compile(r"[][(){}]")

# Where a line may break, best first: after a comma or a semicolon, or before an operator.
_BREAKS = (", ", "; ", " ? ", " : ", " || ", " && ", " + ", " - ", " / ", " * ")


def comment_text(text: str) -> str:
    """Text that cannot end its comment, continue it onto the next line, or close a page's script."""
    plain = _ascii(" ".join(text.split()))
    return re.sub(r"[^ -~]|[\\`]|\*/|/\*|</|<!|\?\?|\$\{", " ", plain).strip()


def comment(text: str, width: int = WIDTH) -> str:
    return "\n".join(f"// {line}" for line in textwrap.wrap(comment_text(text), width - 3))


def comment_lines(written: str) -> list[str]:
    """A user's comment as every compiler takes it: ASCII, after //, and with no continuation."""
    text = written if written.isascii() and written.isprintable() else _ascii(written)
    first, *continued = text.split("\n")
    lines = [first, *(f"// {row.strip()}" for row in continued)]
    if text.startswith("/*"):  # WGSL's nest, and BRDF Explorer reads markers inside them
        rows = [row.strip() for row in text[2:].replace("*/", "").replace("/*", "").split("\n")]
        lines = [f"// {row.lstrip('*').strip()}" for row in rows if row.strip("*")]
    return [line.rstrip("\\ \t") for line in lines]


def _ascii(text: str) -> str:
    def spelt(match: re.Match[str]) -> str:
        greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(match[0], ""))
        if greek:
            name = greek[2].replace("LAMDA", "LAMBDA")
            return name.lower() if greek[1] == "SMALL" else name.title()
        plain = unicodedata.normalize("NFKD", _SYMBOLS.get(match[0], match[0]))
        return "".join(letter for letter in plain if " " <= letter <= "~")

    return re.sub(r"[^ -~\n\t]", spelt, text)


def unbroken(text: str) -> str:
    """Code without its author's line breaks."""
    return text.replace("(\n", "(").replace("\n", " ")


def fitted(indent: str, text: str) -> list[str]:
    """One statement's lines: with its author's breaks if they still fit, and else with new ones.

    A table keeps its rows in any case.
    """
    rows = text.split("\n")
    lines = list(_laid_out(indent, rows))
    if 1 < len(rows) < min(len(lines), _TABLE_ROWS):
        return list(_laid_out(indent, [unbroken(text)]))
    return lines


def _laid_out(indent: str, rows: Sequence[str]) -> Iterator[str]:
    """A line goes one level further in than the line that opened the bracket around it."""
    levels, level = [0], 0  # of the lines that opened the brackets
    for row in rows:
        start = 0
        while start < len(row):
            margin = indent + INDENT * min(level, _DEEPEST)
            line = margin + row[start : start + 2 * WIDTH]
            cut = len(line) > WIDTH and _best_break(line)
            end = start + cut - len(margin) if cut else len(row)
            yield margin + row[start:end]
            for bracket in _BRACKET.findall(row, start, end) if cut or len(rows) > 1 else ():
                if bracket in "([{":
                    levels.append(level)
                elif len(levels) > 1:
                    levels.pop()
            start, level = end + 1, levels[-1] + 1


def _best_break(line: str) -> int:
    """Where to break a line: at the lowest nesting, then the lowest precedence, then latest."""
    found, depth = [], 0
    start = max(WIDTH // 4, len(line) - len(line.lstrip()))
    for index, letter in enumerate(line[:WIDTH]):
        depth += (letter in "([{") - (letter in ")]}")
        if index > start and letter in ",; ":
            for rank, mark in enumerate(_BREAKS):
                if line.startswith(mark, index):
                    found.append((depth, rank, -index - (mark[0] != " ")))
    return -min(found)[2] if found else 0

"""A formula as one line of plain text, for a terminal."""

import re
import sys
from collections.abc import Sequence

from lobelab.analysis.formulas import tex
from lobelab.analysis.formulas.tex import Command, Fenced, Node, Scripted, Words

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_POWERS, _DIGITS = str.maketrans("0123456789", _RAISED), str.maketrans(_RAISED, "0123456789")
_IN_ASCII = {sign: name[1:] for name, sign in reversed((tex.SPELLING | tex.ACCENTS).items())}
_IN_ASCII |= {sign: f"_{name[1:]}" for name, sign in tex.ACCENTS.items()}
_IN_ASCII |= {"·": ".", "×": "*", "≤": "<=", "≥": ">=", "°": " deg", "⟨": "mean(", "⟩": ")"}
_BRACKETED = re.compile(r"\([^()]*\)|\|[^()|]*\|")


def plain(row: Sequence[Node]) -> str:
    """With the brackets that a fraction or a power needs once it is on one line."""
    text, before = "", None
    for index, node in enumerate(row):
        part, follower = _plain(node), row[index + 1] if index + 1 < len(row) else None
        if is_fraction(node) and (
            before == "/" or starts_factor(follower) or follower in (r"\,", "/")
        ):
            part = f"({part})"
        if node in tex.RELATIONS or (node in tex.SIGNS and ends_factor(before)):
            part = f" {part} "
        elif node == "/" and any(_base(other) in tex.FUNCTIONS for other in row[:index]):
            part = " / "
        elif node == ",":
            part = ", "
        elif ends_factor(before) and starts_factor(node) and not _is_joined(before, node):
            part = f" {part}"
        text, before = text + part, node
    return re.sub(" +", " ", text).strip()


def for_terminal(text: str) -> str:
    """With signs spelt out, if standard output lacks them, as a file does on Windows."""
    try:
        text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except UnicodeEncodeError:
        text = re.sub(f"[{_RAISED}]+", lambda power: "^" + power[0].translate(_DIGITS), text)
        return "".join(c if c.isascii() else _IN_ASCII.get(c, c) for c in text)
    return text


def _plain(node: Node) -> str:
    match node:
        case Command(r"\frac", (top, bottom)):
            is_sum = any(index and n in (*tex.SIGNS, r"\cdot") for index, n in tex.outermost(top))
            over, under = f"({plain(top)})" if is_sum else plain(top), _tight(bottom)
            return f"{over} / {under}" if " " in over + under else f"{over}/{under}"
        case Command(r"\sqrt", (inside,)):
            return f"sqrt({plain(inside)})"
        case Command(name, (inside,)) if name in tex.ACCENTS:
            return _tight(inside) + tex.ACCENTS[name]
        case Command(name, (inside,)):
            return _word(inside) if name else plain(inside)
        case Words(text):
            return text
        case Fenced(left, inside, right):
            opening, closing = (tex.SPELLING[side].strip(".") for side in (left, right))
            return opening + plain(inside) + closing
        case Scripted(base, sub, sup):
            text = f"({_plain(base)})" if is_fraction(base) else _plain(base)
            if sub:
                text += f"_{_word(sub)}" if _word(sub).isalnum() else f"_({plain(sub)})"
            if _word(sup).isdigit() and base not in tex.LARGE:
                return text + _word(sup).translate(_POWERS)
            return text + (f"^{_tight(sup)}" if sup else "")
    assert isinstance(node, str)
    return tex.SPELLING.get(node, node)


def _word(row: Sequence[Node]) -> str:
    return "".join(map(_plain, row))


def _tight(row: Sequence[Node]) -> str:
    """In brackets, unless it is one symbol, one number, or in brackets already."""
    text = outline = plain(row)
    while (shorter := _BRACKETED.sub("#", outline)) != outline:
        outline = shorter
    is_one = re.fullmatch(r"(sqrt|exp|ln)?#[⁰-⁹²³¹]*|[\w.∞\u0300-\u036f]+", outline)
    return text if is_one else f"({text})"


def _base(node: Node | None) -> Node | None:
    return node.base if isinstance(node, Scripted) else node


def is_fraction(node: Node | None) -> bool:
    return isinstance(node, Command) and node.name == r"\frac"


def _is_operand(node: Node | None) -> bool:
    if isinstance(node, str):
        return node.isalnum() or node in tex.LETTERS | tex.FUNCTIONS | tex.LARGE
    return node is not None


def starts_factor(node: Node | None) -> bool:
    return _is_operand(_base(node)) or node in tex.OPENING


def ends_factor(node: Node | None) -> bool:
    return _is_operand(_base(node)) or _base(node) in tex.CLOSING or node == "|"


def _is_joined(before: Node | None, node: Node) -> bool:
    """The digits of a number, a function and its bracket, or a bar and what it holds."""
    first, second = _base(before), _base(node)
    if before in ("|", Command(r"\mathrm", (("d",),))):
        return True
    if second == "(" or (isinstance(second, Fenced) and second.left == "("):
        is_power = isinstance(before, Scripted) and bool(before.sup)
        is_name = second == "(" and bool(before and tex.name_of(before)) and not is_power
        return is_name or first in tex.FUNCTIONS
    return all(isinstance(part, str) and part.isdigit() for part in (before, second))

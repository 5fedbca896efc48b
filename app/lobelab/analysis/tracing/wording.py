"""How a finding quotes an expression, and where it points."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lobelab.analysis.findings import Finding
from lobelab.catalog.shaders.vocabulary import P
from lobelab.compiler import tree
from lobelab.compiler.printers.spelling import POSTFIX, Spelling, Text
from lobelab.compiler.tokens import Place
from lobelab.compiler.unit import Unit

_MAX_LENGTH = 64  # letters of a quotation


class _AsWritten(Spelling):
    """Prints an expression in GLSL syntax, eliding anything more than `depth` levels down."""

    def __init__(self, depth: float) -> None:
        super().__init__()
        self._depth = depth

    def local(self, node: tree.Local) -> Text:
        return node.symbol.name or "...", POSTFIX

    def member(self, node: tree.Member) -> Text:
        is_uniform = isinstance(was := node.owner.stands_for, tree.Global) and was.name == P
        return (node.name, POSTFIX) if is_uniform else super().member(node)

    def text(self, node: tree.Expr, floor: int = 0) -> str:
        if not isinstance(node, tree.Local):  # that of a global has the better name
            node = node.stands_for or node
        if self._depth <= 0 and isinstance(node, tree.Binary | tree.Ternary | tree.Call):
            return f"{node.name}(...)" if isinstance(node, tree.Call) else "..."
        self._depth -= 1
        text = super().text(node, floor)
        self._depth += 1
        return text


def quoted(node: tree.Expr) -> str:
    for depth in (math.inf, 4, 3, 2, 1):
        if len(text := " ".join(_AsWritten(depth).text(node).split())) <= _MAX_LENGTH:
            break
    return f"`{text}`"


def numbers(value: ArrayLike) -> str:
    """One number, or a vector in brackets, with enough digits to tell 1.0000001 from 1."""
    texts = [
        f"{x:.8g}" if 0 < abs(abs(x) - 1) < 1e-2 else f"{x + 0:.3g}".replace("nan", "NaN")
        for x in np.ravel(value).tolist()
    ]
    return texts[0] if len(texts) == 1 else f"({', '.join(texts)})"


def placed(finding: Finding, place: Place, **changes: Any) -> Finding:
    """The finding at that place, unless it is in the text of `--entry`, which has no file."""
    if not place.path.is_absolute():
        return replace(finding, **changes)
    return replace(finding, path=str(place.path), line=place.line, **changes)


def written_at(unit: Unit, wanted: tree.Expr) -> Place:
    """Where an expression is written; for one inside an object-like macro, the macro's line."""
    for definition in unit:
        if definition.kind == "function" and definition.path == wanted.place.path:
            pending: list[tuple[tree.Node, Place | None]] = [(definition.node, None)]
            while pending:
                node, around = pending.pop()
                around = node.macro.place if isinstance(node, tree.Expr) and node.macro else around
                if node is wanted:
                    return around if around and node.PARTS else node.place
                pending += ((part, around) for part in tree.parts(node))
    return wanted.place

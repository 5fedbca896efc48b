"""Finds the expression that a clue describes, by reading and scaling each one as the shader runs."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lobelab.analysis.causes.cause import Clue
from lobelab.analysis.tracing.code import code_of
from lobelab.analysis.tracing.taps import Taps
from lobelab.compiler import tree
from lobelab.compiler.passes.instrument import FLOATS, values_in
from lobelab.compiler.tokens import Place
from lobelab.material import Material
from lobelab.values import Floats

MAX_SITES = 1200  # beyond this the compile takes longer than the rest of a check

_VALUE_TOLERANCE, _CHANGE_TOLERANCE = 0.03, 0.08


class _SiteMatch(NamedTuple):
    rank: tuple[int, int]  # which of the clue's changes and values it has
    function: tree.Function
    site: tree.Expr


class Locator:
    """One compile serves all the clues of a material's value, and one those of its pdf."""

    def __init__(self, material: Material) -> None:
        self._material = material
        self._taps: dict[str, Taps] = {}

    def place(self, clue: Clue) -> Place | None:
        matches = list(self._matches(clue))
        if not matches:
            return None
        best = min(match.rank for match in matches)
        first, *others = (match for match in matches if match.rank == best)
        # For a variable with several uses, blame this use rather than its definition.
        for match in others if clue.prefer == "caller" and clue.changes else ():
            if match.function is first.function and _is_shared(match.site, match.function):
                first = match
        return _written_at(first.site, first.function)

    def _matches(self, clue: Clue) -> Iterator[_SiteMatch]:
        if not 0 < len(sites := self._sites(clue.entry)) <= MAX_SITES:
            return
        if clue.entry not in self._taps:
            self._taps[clue.entry] = Taps(self._material, sites)
        case = self._material.replace(**clue.setting)
        run = partial(
            self._taps[clue.entry].run, clue.pairs.wi, clue.pairs.wo, case=case, entry=clue.entry
        )
        before, wanted = run().result.mean(1), self._wanted(clue)
        for function, site in self._candidates(clue):
            reading = run(site, changed=[site] * bool(clue.changes), scale=clue.scale)
            values, reached = reading.values[:, :3].mean(1), reading.marks > 0
            if not reached.any():
                continue
            value = _first_alike(values[reached], wanted[:, reached], _VALUE_TOLERANCE)
            if value is None:
                continue
            added = reading.result.mean(1) - before
            changes = np.array(clue.changes)
            change = _first_alike(added, changes, _CHANGE_TOLERANCE) if clue.changes else 0
            if change is not None:
                yield _SiteMatch((change, value), function, site)

    def _wanted(self, clue: Clue) -> Floats:
        """The values to look for, also with the cosine or π that `returns` divides out."""
        rows = np.array([np.broadcast_to(each, len(clue.pairs)) for each in clue.values])
        shader = self._material.source.shader
        returns = (shader and shader.returns) or "f"
        if clue.prefer == "caller" or returns == "f":
            return rows
        held = (np.pi if "pi" in returns else 1.0) * (clue.pairs.nl if "cos" in returns else 1.0)
        return np.concatenate([rows, rows * held])

    def _candidates(self, clue: Clue) -> list[tuple[tree.Function, tree.Expr]]:
        functions = self._functions(clue.entry)
        if clue.prefer == "caller":  # blame the caller that passes a wrong value
            functions.reverse()
        found = [
            (function, site)
            for function in functions
            for site in values_in(function)
            if site in self._taps[clue.entry] and (clue.prefer == "caller" or _computes(site))
        ]
        if clue.prefer == "last":  # the last product, since a sum may only add a faint lobe
            return [each for each in found[::-1] if getattr(each[1], "operator", "") != "+"]
        return found

    def _functions(self, entry: str) -> list[tree.Function]:
        code = code_of(self._material)
        functions = [f for f in code.functions(entry) if f.name not in self._generated]
        if entry == "sample":  # only the code that computes the direction
            others = {f.name for other in ("eval", "pdf") for f in code.functions(other)}
            functions = [f for f in functions if f.name not in others]
        return functions

    def _sites(self, entry: str) -> list[tree.Expr]:
        return [s for f in self._functions(entry) for s in values_in(f) if s.type in FLOATS]

    @cached_property
    def _generated(self) -> set[str]:
        shader = self._material.source.shader
        return {"bsdf_eval"} if shader and shader.entry else set()


def _computes(site: tree.Expr) -> bool:
    """Whether the expression computes a value, unlike a variable or a call of a user's function."""
    if isinstance(site, tree.Call):
        return site.role == "builtin"
    return isinstance(site, tree.Binary | tree.Ternary)


def _is_shared(site: tree.Expr, function: tree.Function) -> bool:
    symbols = [each.symbol for each in values_in(function) if isinstance(each, tree.Local)]
    return isinstance(site, tree.Local) and symbols.count(site.symbol) > 1


def _written_at(site: tree.Expr, function: tree.Function) -> Place:
    """The site's place. A uniform's read is placed at its declaration, so use its statement."""
    statements = (each for each in tree.walk(function) if isinstance(each, tree.Stmt))
    *_, statement = (each for each in statements if site in tree.walk(each))
    is_inside = site.place.path == statement.place.path and site.place.line >= statement.place.line
    return site.place if is_inside else statement.place


def _first_alike(values: Floats, wanted: Floats, tolerance: float) -> int | None:
    sizes = np.abs(wanted) + 0.02 * np.abs(wanted).mean(axis=1, keepdims=True)
    alike = np.mean(np.abs(values - wanted) <= tolerance * sizes, axis=1) > 0.98
    return int(alike.argmax()) if alike.any() else None

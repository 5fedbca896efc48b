"""Infers an argument's convention from how a type-checked function uses it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lobelab.catalog.shaders import vocabulary
from lobelab.compiler import tree
from lobelab.compiler.checker import TypeChecker
from lobelab.compiler.constants import NotConstant, value_of
from lobelab.compiler.unit import Unit

_MAX_CALLS = 200  # that are followed; a distribution makes a handful
_HEAD_ON = {"T": (1.0, 0.0, 0.0), "B": (0.0, 1.0, 0.0)} | dict.fromkeys("NLVH", (0.0, 0.0, 1.0))


def takes_alpha(unit: Unit, distribution: tree.Function, name: str) -> bool:
    """Whether the argument is clearly α: the peak of GGX and of Beckmann is 1 / (π α²)."""

    def head_on(argument: tree.Declare, width: float) -> Any:
        if argument.name == name:
            return width
        if not (meaning := vocabulary.geometry(argument.name, argument.type)):
            raise NotConstant
        first, _, second = meaning.name.partition("o")
        if first not in _HEAD_ON:  # a position
            return 0.0
        return np.dot(_HEAD_ON[first], _HEAD_ON[second]) if second else _HEAD_ON[first]

    try:
        narrow, wide = (
            _Run(unit).result(distribution, [head_on(a, width) for a in distribution.arguments])
            for width in (0.4, 0.8)
        )
    except NotConstant:
        return False
    return bool(np.all(wide > 0) and np.allclose(narrow, 4 * wide, rtol=0.02))


def signs(unit: Unit, function: tree.Function, argument: tree.Declare) -> set[int]:
    """A set with -1 if the argument is ever negated, and 1 if it is ever used unchanged."""
    return set(_signs(unit, function, argument.symbol, set()))


def callee(unit: Unit, call: tree.Call) -> tree.Function:
    """The overload that the checker chose."""
    forms = (d.function for d in unit.by_name[call.name] if d.kind == "function")
    return max(
        (form for form in forms if len(form.arguments) == len(call.arguments)),
        key=lambda f: sum(
            a.type == b.type for a, b in zip(f.arguments, call.arguments, strict=True)
        ),
    )


def _signs(
    unit: Unit, function: tree.Function, symbol: tree.Symbol, seen: set[tree.Symbol]
) -> Iterator[int]:
    """The sign at each use, here and in the functions that it is passed to."""
    if symbol in seen:
        return
    seen.add(symbol)
    nodes = list(tree.walk(function.body))
    parents = {part: node for node in nodes for part in tree.parts(node)}
    for use in (n for n in nodes if isinstance(n, tree.Local) and n.symbol is symbol):
        parent = parents[use]
        if isinstance(parent, tree.Call) and parent.role == "function":
            inner = callee(unit, parent)
            taken = inner.arguments[parent.arguments.index(use)]
            yield from _signs(unit, inner, taken.symbol, seen)
        elif isinstance(parent, tree.Unary) and parent.operator == "-":
            # reflect(-L, N) is how a direction towards the light is used.
            yield 1 if getattr(parents[parent], "name", "") in ("reflect", "refract") else -1
        else:
            yield 1


class _Run:
    """Interprets functions that only declare, assign, branch and return; others raise NotConstant."""

    def __init__(self, unit: Unit) -> None:
        self._unit, self._checker, self._calls = unit, TypeChecker(unit), 0

    def result(self, function: tree.Function, arguments: Sequence[Any]) -> Any:
        self._calls += 1
        if self._calls > _MAX_CALLS:
            raise NotConstant
        known = dict(zip((each.symbol for each in function.arguments), arguments, strict=True))
        pending: list[tree.Stmt] = [function.body]
        while pending:
            match pending.pop():
                case tree.Block(statements=statements):
                    pending += reversed(statements)
                case tree.Declare(symbol=symbol, value=value):
                    known[symbol] = self._value(value, known) if value else 0.0
                case tree.Evaluate(value=tree.Assign(target=tree.Local() as target) as change):
                    new, mark = change.value, change.operator[:-1]
                    if mark:
                        new = tree.Binary(new.place, mark, target, new).of(target.type)
                    known[target.symbol] = self._value(new, known)
                case tree.If(test=test, then=then, otherwise=otherwise):
                    pending += filter(None, [then if self._value(test, known) else otherwise])
                case tree.Jump(value=value) if value:
                    return self._value(value, known)
                case _:
                    break
        raise NotConstant

    def _value(self, node: tree.Expr, known: dict[tree.Symbol, Any]) -> Any:
        def named(each: tree.Expr) -> Any:
            if isinstance(each, tree.Call):
                arguments = [self._value(argument, known) for argument in each.arguments]
                return self.result(callee(self._unit, each), arguments)
            return known[each.symbol] if isinstance(each, tree.Local) else self._checker.value(each)

        def fields(struct: str) -> Any:
            raise NotConstant

        return value_of(node, named, fields)

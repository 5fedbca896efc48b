"""Finds the clamps and epsilons in a shader, for analysis/tracing to disable one by one."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from lobelab.compiler import tree
from lobelab.compiler.checker import TypeChecker
from lobelab.compiler.constants import NotConstant
from lobelab.compiler.passes.instrument import FLOATS, callee, values_in
from lobelab.compiler.tree import Expr
from lobelab.compiler.unit import Definition, Unit

SMALL = float(np.float32(0.1))  # a larger floor or addend is a part of the formula
_ENDLESS = 1e30

Role = Literal["ceiling", "floor", "epsilon", "threshold"]


class Clamp(NamedTuple):
    role: Role  # a threshold is compared with, as in `if (d < 1e-6) return 0.0;`
    whole: Expr
    operand: Expr
    bound: Expr
    lifted: float  # the value of the bound that disables it


def with_clamps_inlined(unit: Unit, is_wanted: Callable[[Definition], bool]) -> Unit:
    """Inlines functions like `saturate`, so that each call can be disabled separately."""
    done: list[Definition] = []
    clamps = Unit()

    def change(node: Any) -> Any:
        if not isinstance(node, tree.Call) or not (function := callee(clamps, node)):
            return node
        passed = dict(zip((a.symbol for a in function.arguments), node.arguments, strict=True))

        def moved(each: Any) -> Any:
            if isinstance(each, tree.Local):
                return passed[each.symbol]
            return each.but(place=node.place, macro=None)

        body = tree.rewritten(tree.parts(function.body.statements[0])[0], moved)
        return body.but(stands_for=node, macro=node.macro)

    for definition in unit:
        if definition.kind == "function":
            if is_wanted(definition) and not clamps.names.isdisjoint(definition.uses):
                definition = definition.changed(change)
            if _only_clamps(definition.function):
                clamps += Unit([definition])
        done.append(definition)
    return Unit(done)


def clamps_in(unit: Unit, functions: Iterable[tree.Function]) -> Iterator[Clamp]:
    """The clamps in some functions of a type-checked unit."""
    checker = TypeChecker(unit)
    for function in functions:
        written = tree.written(function)
        declared = {  # `float epsilon = 1e-5;` is as good as a constant
            node.symbol: node if node.symbol in written else node.but(qualifiers=("const",))
            for node in tree.walk(function)
            if isinstance(node, tree.Declare)
        }

        def number(node: Expr, declared: Any = declared) -> float | None:
            with contextlib.suppress(NotConstant):
                return float(np.max(checker.value(node, declared.__getitem__)))
            return None

        for node in values_in(function):
            for role, operand, bound in _bounds(node):
                if operand.type in FLOATS and bound.type in FLOATS:
                    lifted = _lifted(role, number(bound), bound)
                    if lifted is not None and number(operand) is None:
                        yield Clamp(role, node, operand, bound, lifted)


def _bounds(node: Expr) -> Iterator[tuple[Role, Expr, Expr]]:
    role: Role
    match node:
        case tree.Call(role="builtin", name="clamp", arguments=(operand, low, high)):
            yield "floor", operand, low
            yield "ceiling", operand, high
            return
        case tree.Call(role="builtin", name="min" | "max", arguments=(first, second)):
            role = "ceiling" if node.name == "min" else "floor"
        case tree.Binary(operator="+" | "<" | "<=" | ">" | ">=", left=first, right=second):
            role = "epsilon" if node.operator == "+" else "threshold"
        case _:
            return
    yield role, first, second
    yield role, second, first


def _lifted(role: Role, value: float | None, bound: Expr) -> float | None:
    if value is None:
        is_parameter = isinstance(bound, tree.Member) and bound.owner.type.endswith("Params")
        return _ENDLESS if role == "ceiling" and is_parameter else None
    if role != "ceiling" and 0 < value <= SMALL:
        return 0.0
    is_high = (role == "ceiling" and value > 0) or (role == "threshold" and value >= 1)
    return _ENDLESS if is_high else None


def _only_clamps(function: tree.Function) -> bool:
    """Whether it returns a min, a max or a clamp of its arguments, each used once, and of globals."""
    match function.body.statements:
        case (tree.Jump(value=tree.Call(role="builtin") as value),):
            nodes = list(tree.walk(value))
            calls = {n.name for n in nodes if isinstance(n, tree.Call) and n.role != "constructor"}
            plain = (tree.Call, tree.Local, tree.Global, tree.Literal, tree.Unary)
            used = [node.symbol for node in nodes if isinstance(node, tree.Local)]
            return (
                calls <= {"min", "max", "clamp"}
                and all(isinstance(node, plain) for node in nodes)
                and len(used) == len(set(used)) == len(function.arguments)
            )
    return False

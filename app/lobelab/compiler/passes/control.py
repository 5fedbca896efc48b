"""Control flow that every language takes: no case falls through, and every path returns."""

from collections.abc import Sequence
from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.checker import TypeChecker
from lobelab.compiler.tree import Stmt
from lobelab.compiler.unit import Unit

MAX_COPIED = 50_000  # nodes, in the cases that one switch repeats


def simplified(unit: Unit) -> Unit:
    """Removes fall-through and adds missing returns, in a type-checked unit."""
    checker = TypeChecker(unit)
    structs = structs_of(unit)
    constants: dict[tree.Symbol, tree.Declare] = {}

    def number(label: tree.Expr) -> tree.Expr:
        return build.literal(label.place, label.type, checker.value(label, constants.__getitem__))

    def change(node: Any) -> Any:
        if isinstance(node, tree.Declare):
            constants[node.symbol] = node
        elif isinstance(node, tree.Case):
            return node.but(labels=tuple(map(number, node.labels)))
        elif isinstance(node, tree.Switch):
            return _without_falling_through(node)
        elif isinstance(node, tree.Block) and _live(node.statements) != node.statements:
            return node.but(statements=_live(node.statements))
        elif (
            isinstance(node, tree.Function) and node.result.type != "void" and not leaves(node.body)
        ):
            end = tree.Jump(node.place, "return", build.zero(node.place, node.result.type, structs))
            return node.but(body=node.body.but(statements=(*node.body.statements, end)))
        return node

    return unit.changed(change)


def structs_of(unit: Unit) -> dict[str, tree.Struct]:
    found = (definition.node for definition in unit if definition.kind == "struct")
    return {node.name: node for node in found if isinstance(node, tree.Struct)}


def leaves(node: Stmt | None) -> bool:
    """Whether control never reaches the statement after this one."""
    if isinstance(node, tree.Block):
        return any(map(leaves, node.statements))
    if isinstance(node, tree.If):
        return leaves(node.then) and leaves(node.otherwise)
    return isinstance(node, tree.Jump) and node.keyword != "discard"


def _live(statements: Sequence[Stmt]) -> tuple[Stmt, ...]:
    ends = (index for index, each in enumerate(statements, 1) if leaves(each))
    return tuple(statements[: next(ends, len(statements))])


def _without_falling_through(node: tree.Switch) -> list[Stmt]:
    """Each case repeats those that it fell into. A variable that cases share is declared above."""
    before: list[Stmt] = []
    bodies = []
    last_use = {
        each.symbol: index
        for index, case in enumerate(node.cases)
        for each in tree.walk(case)
        if isinstance(each, tree.Local)
    }
    for index, case in enumerate(node.cases):
        body: list[Stmt] = []
        for statement in case.statements:
            if (
                not isinstance(statement, tree.Declare)
                or last_use.get(statement.symbol, 0) <= index
            ):
                body.append(statement)
            elif "const" in statement.qualifiers or statement.value is None:
                before.append(statement)
            else:
                before.append(statement.but(value=None))
                body.append(build.assign(build.use(statement), statement.value))
        bodies.append(body)
    rest: tuple[Stmt, ...] = (tree.Jump(node.place, "break"),)
    cases = [] if any(c.default for c in node.cases) else [tree.Case(node.place, (), True, rest)]
    copied = 0
    for case, body in zip(node.cases[::-1], bodies[::-1], strict=True):
        if not any(map(leaves, body)):
            copied += sum(1 for statement in rest for _ in tree.walk(statement))
            if copied > MAX_COPIED:
                problem = "too much code falls through this switch's cases to be translated"
                raise node.place.error(f"{problem}; end them with break, or call a function")
        rest = _live([*body, *rest])
        cases.append(case.but(statements=rest))
    return [*before, node.but(cases=tuple(reversed(cases)))]

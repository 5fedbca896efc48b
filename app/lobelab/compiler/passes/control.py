"""Control flow that every language takes: no case falls through, and every path returns."""

from collections.abc import Sequence
from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.checker import Checker
from lobelab.compiler.tree import Stmt
from lobelab.compiler.unit import Unit


def simplified(unit: Unit) -> Unit:
    """For a checked unit."""
    checker = Checker(unit)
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
        elif isinstance(node, tree.Block) and len(live := _live(node.statements)) < len(
            node.statements
        ):
            return node.but(statements=live)
        elif (
            isinstance(node, tree.Function)
            and node.result.type != "void"
            and not _leaves(node.body)
        ):
            end = tree.Jump(node.place, "return", build.zero(node.place, node.result.type, structs))
            return node.but(body=node.body.but(statements=(*node.body.statements, end)))
        return node

    return unit.changed(change)


def structs_of(unit: Unit) -> dict[str, tree.Struct]:
    found = (definition.node for definition in unit if definition.kind == "struct")
    return {node.name: node for node in found if isinstance(node, tree.Struct)}


def _leaves(node: Stmt | None) -> bool:
    """Whether the statement after it can never be reached."""
    if isinstance(node, tree.Block):
        return any(map(_leaves, node.statements))
    if isinstance(node, tree.If):
        return _leaves(node.then) and _leaves(node.otherwise)
    return isinstance(node, tree.Jump) and node.keyword != "discard"


def _live(statements: Sequence[Stmt]) -> tuple[Stmt, ...]:
    ends = (index for index, each in enumerate(statements, 1) if _leaves(each))
    return tuple(statements[: next(ends, len(statements))])


def _without_falling_through(node: tree.Switch) -> list[Stmt]:
    """Each case repeats those that it fell into. A variable that cases share is declared above."""
    before: list[Stmt] = []
    bodies = []
    for index, case in enumerate(node.cases):
        later = (each for other in node.cases[index + 1 :] for each in tree.walk(other))
        shared = {each.symbol for each in later if isinstance(each, tree.Local)}
        body: list[Stmt] = []
        for statement in case.statements:
            if not isinstance(statement, tree.Declare) or statement.symbol not in shared:
                body.append(statement)
            elif "const" in statement.qualifiers or statement.value is None:
                before.append(statement)
            else:
                before.append(statement.but(value=None))
                body.append(build.assign(build.use(statement), statement.value))
        bodies.append(body)
    rest: tuple[Stmt, ...] = (tree.Jump(node.place, "break"),)
    cases = [] if any(c.default for c in node.cases) else [tree.Case(node.place, (), True, rest)]
    for case, body in zip(node.cases[::-1], bodies[::-1], strict=True):
        rest = _live([*body, *rest])
        cases.insert(0, case.but(statements=rest))
    return [*before, node.but(cases=tuple(cases))]

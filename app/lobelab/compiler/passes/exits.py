"""Early exits as conditions, for languages with no `switch` or with one `return` to a function."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.passes.control import leaves
from lobelab.compiler.tree import Expr, Stmt
from lobelab.compiler.unit import Unit


def without_switches(unit: Unit) -> Unit:
    """For a checked unit in which no case falls through."""
    return unit.changed(lambda node: _chain(node) if isinstance(node, tree.Switch) else node)


def with_one_return(unit: Unit, only: Callable[[tree.Function], bool] = lambda _: True) -> Unit:
    """For checked functions with no `switch`. It comes last, and a void function has none."""

    def change(node: Any) -> Any:
        if not (isinstance(node, tree.Function) and only(node)):
            return node
        returns = [each for each in tree.walk(node) if _is_jump(each, "return")]
        is_void, statements = node.result.type == "void", node.body.statements
        if returns == ([] if is_void else [statements[-1]]):
            return node
        if is_void:
            body = _Exits(node.place, "return").removed(statements)
        else:
            declared, result = build.variable(node.place, "result", node.result.type)
            body = _Exits(node.place, "return", result).removed(statements)
            body = (declared, *body, tree.Jump(node.place, "return", result))
        return node.but(body=node.body.but(statements=body, inline=False))

    return unit.changed(change)


def _is_jump(node: tree.Node, keyword: str) -> bool:
    return isinstance(node, tree.Jump) and node.keyword == keyword


def _chain(node: tree.Switch) -> list[Stmt]:
    declared, selector = build.variable(node.place, "selector", node.selector.type, node.selector)
    chain: Stmt | None = None
    default_last = sorted(node.cases, key=lambda case: case.default)
    for case in reversed(default_last):
        body = tree.Block(case.place, _Exits(case.place, "break").removed(case.statements))
        tests = [tree.Binary(n.place, "==", selector, n).of("bool") for n in case.labels]
        if case.default:
            chain = body if body.statements else None
        else:
            test = reduce(lambda a, b: tree.Binary(a.place, "||", a, b).of("bool"), tests)
            chain = tree.If(case.place, test, body, chain)
    return [declared.but(above=node.above), *filter(None, [chain])]


class _Exits:
    """Removes one kind of jump. Where `else` cannot stand in for it, a flag does."""

    def __init__(self, place: Any, keyword: str, result: Expr | None = None) -> None:
        self._keyword, self._result = keyword, result
        self._flag, self._done = build.variable(
            place, "done", "bool", build.literal(place, "bool", 0)
        )
        self._has_flag = False

    def removed(self, statements: Sequence[Stmt]) -> tuple[Stmt, ...]:
        body = self._without(statements, flags=False)
        return (self._flag, *body) if self._has_flag else body

    def _exits(self, node: tree.Node | None) -> bool:
        if not isinstance(node, Stmt) or (self._keyword == "break" and isinstance(node, tree.Loop)):
            return False
        return _is_jump(node, self._keyword) or any(map(self._exits, tree.parts(node)))

    def _instead(self, jump: tree.Jump, flags: bool) -> tuple[Stmt, ...]:
        made = [build.assign(self._result, jump.value)] if self._result and jump.value else []
        made += [build.assign(self._done, build.literal(jump.place, "bool", 1))] * flags
        for first in made[:1]:
            first.above, first.remark = jump.above, jump.remark
        return tuple(made)

    def _without(self, statements: Sequence[Stmt], flags: bool) -> tuple[Stmt, ...]:
        start = next((i for i, each in enumerate(statements) if self._exits(each)), None)
        if start is None:
            return tuple(statements)
        before, node, rest = statements[:start], statements[start], statements[start + 1 :]
        if isinstance(node, tree.Jump):
            return (*before, *self._instead(node, flags))
        if isinstance(node, tree.Block):
            return (*before, *self._without([*node.statements, *rest], flags))
        if isinstance(node, tree.If) and (not rest or leaves(node.then) or leaves(node.otherwise)):
            return (*before, self._branches(node, rest, flags))
        self._has_flag = True
        node = self._branches(node, (), True) if isinstance(node, tree.If) else self._loop(node)
        later = tree.Block(node.place, self._without(rest, flags))
        return (
            *before,
            node,
            *[tree.If(node.place, build.negation(self._done), later)] * bool(rest),
        )

    def _branches(self, node: tree.If, rest: Sequence[Stmt], flags: bool) -> Stmt:
        then, otherwise = (
            self._without([*filter(None, [side]), *(() if leaves(side) else rest)], flags)
            if self._exits(side) or not isinstance(side, tree.Block)
            else self._without([*side.statements, *(() if leaves(side) else rest)], flags)
            for side in (node.then, node.otherwise)
        )
        if not then and otherwise:
            return node.but(
                test=build.negation(node.test),
                then=tree.Block(node.place, otherwise),
                otherwise=None,
            )
        is_chain = (
            len(otherwise) == 1 and isinstance(otherwise[0], tree.If) and not otherwise[0].above
        )
        other = (
            otherwise[0] if is_chain else tree.Block(node.place, otherwise) if otherwise else None
        )
        return node.but(then=node.then.but(statements=then, inline=False), otherwise=other)

    def _loop(self, node: Stmt) -> Stmt:
        """Each exit leaves its own loop, and then those around it."""

        def change(each: Any) -> Any:
            if not self._exits(each):
                return each
            leave = tree.Jump(each.place, "break")
            if isinstance(each, tree.Jump):
                return [*self._instead(each, True), leave]
            if isinstance(each, tree.Loop):
                onward = tree.If(each.place, self._done, build.block(each.place, leave))
                return [tree.mapped(each, change), onward]
            return tree.mapped(each, change)

        return tree.mapped(node, change)

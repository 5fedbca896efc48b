"""Hoists side effects out of one function's expressions, into statements. See effects.py."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

from lobelab.compiler import build, tree
from lobelab.compiler.constants import swizzle_indices
from lobelab.compiler.tree import Expr, Stmt
from lobelab.compiler.types import SHAPES, is_matrix, is_vector, vector_of

Variable = tree.Symbol | str  # a local, or a global's name
_ANY_GLOBAL = ""  # the hoister does not tell them apart


class LanguageFeatures(NamedTuple):
    """The expression features that a target language has."""

    array_values: bool = True  # other than as a variable's first value
    any_ternary: bool = True  # of matrices, structs and arrays too
    swizzle_writes: bool = True  # to several components at once
    argument_writes: bool = True
    do_loops: bool = True
    by_value: bool = True  # an input keeps its value when the function writes to the same variable


class Hoister:
    """A method that takes `out` adds to it the statements that must run first."""

    def __init__(
        self,
        features: LanguageFeatures,
        impure: Collection[str],
        only: Callable[[tree.Node], bool] | None = None,
    ) -> None:
        self._has, self._impure, self._only = features, impure, only
        self._hoisted: dict[tree.Node, bool] = {}
        self._temporaries: set[tree.Symbol] = set()  # which nothing writes to again
        self._nesting = 0  # each link of a chain whose test has an effect becomes a block

    def function(self, node: tree.Function) -> tree.Function:
        body, arguments, copies = self._block(node.body), [], []
        written = () if self._has.argument_writes else tree.written(body)
        for argument in node.arguments:
            if argument.symbol in written and not argument.qualifiers:
                given = argument.but(symbol=tree.Symbol(f"{argument.name.rstrip('_')}_in"))
                copies.append(argument.but(value=build.use(given)))
                argument = given
            arguments.append(argument)
        body = body.but(statements=(*copies, *body.statements))
        return node.but(arguments=tuple(arguments), body=body)

    def initial(self, node: Expr, out: list[Stmt]) -> Expr:
        """A variable's first value, which may be a list."""
        if isinstance(node, tree.ArrayValue):
            inside = (each for each in tree.walk(node) if not isinstance(each, tree.ArrayValue))
            if not any(map(self._is_hoisted, inside)):
                return node
            return node.but(arguments=self._operands(node.arguments, out))
        return self._whole(node, out)

    def _is_hoisted(self, node: tree.Node) -> bool:
        """Whether it or a part of it needs a statement."""
        if node not in self._hoisted:
            inside = [self._is_hoisted(part) for part in tree.parts(node)]
            self._hoisted[node] = any(inside) or self._is_statement(node)
        return self._hoisted[node]

    def _is_statement(self, node: tree.Node) -> bool:
        if isinstance(node, tree.Ternary):
            return not self._has.any_ternary and (node.type not in SHAPES or is_matrix(node.type))
        if isinstance(node, tree.ArrayValue):
            return not self._has.array_values
        if isinstance(node, tree.Call) and node.role == "function" and node.name in self._impure:
            return True
        return bool(tree.targets(node)) or (isinstance(node, tree.Binary) and node.operator == ",")

    def _block(self, node: tree.Block) -> tree.Block:
        return tree.mapped(node, self._statement)

    def _statement(self, node: Stmt) -> list[Stmt]:
        if self._only and not any(map(self._only, tree.walk(node))):
            return [node]
        out: list[Stmt] = []
        match node:
            case tree.Declare(value=Expr() as value):
                value = self.initial(value, out)
                out.append(node.but(value=value))
            case tree.Jump(value=Expr() as value):
                value = self._whole(value, out)
                out.append(node.but(value=value))
            case tree.Evaluate():
                self._effect(node.value, out)
            case tree.Block():
                out.append(self._block(node))
            case tree.If():
                self._if(node, out)
            case tree.Switch():
                selector = self._value(node.selector, out)
                cases = tuple(
                    case.but(statements=self._all(case.statements)) for case in node.cases
                )
                out.append(node.but(selector=selector, cases=cases))
            case tree.Loop():
                self._loop(node, out)
            case _:
                out.append(node)
        if out:
            out = [each.but(above=(), remark="", joined=False) for each in out]
            out[0].above, out[0].joined, out[-1].remark = node.above, node.joined, node.remark
        return out

    def _all(self, statements: Sequence[Stmt]) -> tuple[Stmt, ...]:
        return tuple(each for statement in statements for each in self._statement(statement))

    def _if(self, node: tree.If, out: list[Stmt]) -> None:
        start = len(out)
        test, otherwise = self._value(node.test, out), None
        nests = len(out) > start or not isinstance(node.otherwise, tree.If)
        self._nesting += nests
        if self._nesting > 2 * tree.MAX_NESTING:
            raise node.place.error(
                "this chain of conditions has too many side effects; split it up"
            )
        if node.otherwise:
            rest = self._statement(node.otherwise)
            otherwise = rest[0] if len(rest) == 1 else tree.Block(node.place, tuple(rest))
        out.append(node.but(test=test, then=self._block(node.then), otherwise=otherwise))
        self._nesting -= nests

    def _loop(self, node: tree.Loop, out: list[Stmt]) -> None:
        place, start, body = node.place, self._all(node.start), self._block(node.body)
        before: list[Stmt] = []
        steps: list[Stmt] = []
        test = node.test and self._value(node.test, before)
        if node.step:
            self._effect(node.step, steps)
        if len(start) > 1:
            out += start
            start = ()
        is_do = node.keyword == "do"
        one_step = len(steps) < 2 and all(isinstance(each, tree.Evaluate) for each in steps)
        if not before and one_step and (self._has.do_loops or not is_do):
            step = tree.parts(steps[0])[0] if steps else None
            out.append(node.but(start=start, test=test, step=step, body=body))
            return
        if test:
            leave = build.block(place, tree.Jump(place, "break"))
            before.append(tree.If(place, build.negation(test), leave))
        # The step must also run after `continue`, so it then moves to the start of the next iteration.
        opening, ending = ([], before) if is_do else (before, steps)
        out += start
        if ending and _continues(body):
            declared, again = build.variable(
                place, "again", "bool", build.literal(place, "bool", 0)
            )
            out.append(declared)
            set_again = build.assign(again, build.literal(place, "bool", True))
            opening, ending = (
                [tree.If(place, again, tree.Block(place, tuple(ending))), set_again, *opening],
                [],
            )
        turn = body.but(statements=(*opening, *body.statements, *ending), inline=False)
        out.append(tree.Loop(place, "while", None, turn))

    def _effect(self, node: Expr, out: list[Stmt]) -> None:
        """An expression whose value is not needed."""
        if isinstance(node, tree.Binary) and node.operator == ",":
            self._effect(node.left, out)
            self._effect(node.right, out)
        elif isinstance(node, tree.Assign | tree.Increment):
            self._write(node, out)
        elif isinstance(node, tree.Call) and self._is_statement(node):
            call, after = self._call(node, out)
            out += [tree.Evaluate(node.place, call), *after]
        elif isinstance(node, tree.Ternary) and self._is_hoisted(node):
            sides = (
                build.block(node.place, tree.Evaluate(node.place, e)) for e in (node.yes, node.no)
            )
            self._if(tree.If(node.place, node.test, *sides), out)
        elif self._is_hoisted(node):
            self._value(node, out)

    def _write(self, node: tree.Assign | tree.Increment, out: list[Stmt]) -> Expr:
        """Returns the place that it wrote to."""
        target = self._place(node.target, out)
        if isinstance(node, tree.Assign):
            later: list[Stmt] = []
            is_plain = node.operator == "=" and isinstance(target, tree.Local)
            node = node.but(value=(self._whole if is_plain else self._value)(node.value, later))
            if isinstance(target, tree.Member | tree.Index):
                target = self._pinned(target, self._changes(later), out)
            out += later
        node = node.but(target=target)
        is_swizzle = isinstance(target, tree.Member) and is_vector(target.owner.type)
        if self._has.swizzle_writes or not (is_swizzle and is_vector(target.type)):
            out.append(tree.Evaluate(node.place, node))
            return target
        assert isinstance(target, tree.Member)
        value = (
            node.value if isinstance(node, tree.Assign) else build.literal(node.place, node.type, 1)
        )
        if mark := node.operator[:-1]:
            value = tree.Binary(node.place, mark, target, value).of(node.type)
        value = self._saved(value, out, target.name)
        target = self._pinned(target, {_tracked(target)}, out)
        assert isinstance(target, tree.Member)
        for ours, theirs in zip(target.name, "xyzw", strict=False):
            out.append(
                build.assign(build.swizzle(target.owner, ours), build.swizzle(value, theirs))
            )
        return target

    def _place(self, node: Expr, out: list[Stmt]) -> Expr:
        """An l-value whose indices have no side effects."""
        if not isinstance(node, tree.Member | tree.Index):
            return node
        owner = self._place(node.owner, out)
        if isinstance(node, tree.Index):
            later: list[Stmt] = []
            index = self._value(node.index, later)
            owner = self._pinned(owner, self._changes(later), out)
            out += later
            if isinstance(owner, tree.Member) and is_vector(owner.owner.type):  # v.zx[i]
                order = build.literal(node.place, vector_of("int", len(owner.name)), _order(owner))
                index, owner = tree.Index(node.place, order, index).of("int"), owner.owner
            return node.but(owner=owner, index=index)
        if isinstance(owner, tree.Member) and is_vector(owner.owner.type):  # v.zyx.x is v.z
            return build.swizzle(owner.owner, "".join(owner.name[i] for i in _order(node)))
        return node.but(owner=owner)

    def _pinned(self, place: Expr, changes: set[Variable], out: list[Stmt]) -> Expr:
        """The same l-value, with any indices that those writes could change saved in temporaries."""
        if not (changes and isinstance(place, tree.Member | tree.Index)):
            return place
        place = place.but(owner=self._pinned(place.owner, changes, out))
        if isinstance(place, tree.Index):
            return place.but(index=self._kept(place.index, changes, out, "index"))
        return place

    def _call(self, node: tree.Call, out: list[Stmt]) -> tuple[Expr, list[Stmt]]:
        """A call that writes only to whole, distinct locals, and the statements that follow it."""
        roots = list(map(_tracked, tree.targets(node)))
        own = {*roots, _ANY_GLOBAL} if node.name in self._impure else set(roots)
        steps = [self._place if " " in taken else self._value for taken in node.takes]
        arguments, after = [], list[Stmt]()
        for taken, (argument, changes) in zip(
            node.takes, self._in_turn(node.arguments, steps, out), strict=True
        ):
            direction, _, kind = taken.rpartition(" ")
            if not direction:
                argument = self._kept(
                    argument, changes if self._has.by_value else changes | own, out
                )
            elif (
                not isinstance(argument, tree.Local)
                or roots.count(argument.symbol) > 1
                or argument.type != kind
                or (direction == "inout" and argument.symbol in changes)
            ):
                place = self._pinned(argument, changes | own, out)
                first = place if direction == "inout" else None
                declared, argument = build.variable(node.place, "passed", kind, first)
                out.append(declared)
                value = build.converted(argument, place.type)
                self._write(tree.Assign(node.place, "=", place, value).of(place.type), after)
            arguments.append(argument)
        return node.but(arguments=tuple(arguments)), after

    def _whole(self, node: Expr, out: list[Stmt]) -> Expr:
        """Like `_value`, for all of a statement's expression, where one call can stay."""
        if not (isinstance(node, tree.Call) and self._is_statement(node)):
            return self._value(node, out)
        call, after = self._call(node, out)
        if after:
            call = self._saved(call, out, "result")
            out += after
        return call

    def _value(self, node: Expr, out: list[Stmt]) -> Expr:
        """An equivalent expression without side effects."""
        if not self._is_hoisted(node):
            return node
        match node:
            case tree.Increment(postfix=True):
                target = self._place(node.target, out)
                old = self._saved(target, out, "old")
                self._write(node.but(target=target), out)
                return old
            case tree.Assign() | tree.Increment():
                target = self._place(node.target, out)
                target = self._pinned(target, {_tracked(target)}, out)
                return self._write(node.but(target=target), out)
            case tree.Binary(operator=","):
                self._effect(node.left, out)
                return self._value(node.right, out)
            case tree.Binary(operator="&&" | "||") if self._is_hoisted(node.right):
                known = build.literal(node.place, "bool", node.operator == "||")
                sides = (node.right, known) if node.operator == "&&" else (known, node.right)
                return self._branches(tree.Ternary(node.place, node.left, *sides).of("bool"), out)
            case tree.Ternary() if self._is_statement(node) or any(
                map(self._is_hoisted, (node.yes, node.no))
            ):
                return self._branches(node, out)
            case tree.Call() if self._is_statement(node):
                result = self._whole(node, out)
                return (
                    self._saved(result, out, "result") if isinstance(result, tree.Call) else result
                )
            case tree.ArrayValue():
                listed = self.initial(node, out)
                return listed if self._has.array_values else self._saved(listed, out, "values")
        parts: Any = tree.parts(node)
        operands = iter(self._operands(parts, out))
        return tree.mapped(node, lambda _: next(operands))

    def _operands(self, nodes: Sequence[Expr], out: list[Stmt]) -> tuple[Expr, ...]:
        found = self._in_turn(nodes, [self._value] * len(nodes), out)
        return tuple(self._kept(value, changes, out) for value, changes in found)

    def _in_turn(
        self,
        nodes: Sequence[Expr],
        steps: Sequence[Callable[[Expr, list[Stmt]], Expr]],
        out: list[Stmt],
    ) -> Iterator[tuple[Expr, set[Variable]]]:
        """Hoists operands from left to right, saving any that a later operand's effects would change."""
        statements: list[list[Stmt]] = [[] for _ in nodes]
        values = [step(node, own) for step, node, own in zip(steps, nodes, statements, strict=True)]
        changed = [set(), *map(self._changes, statements[1:])]
        last = {name: index for index, names in enumerate(changed) for name in names}
        changes = set(last)
        for index, value in enumerate(values):
            out += statements[index]
            changes -= {name for name in changed[index] if last[name] == index}
            yield value, changes

    def _changes(self, statements: Sequence[Stmt]) -> set[Variable]:
        found: set[Variable] = set()
        for node in (each for statement in statements for each in tree.walk(statement)):
            found.update(map(_tracked, tree.targets(node)))
            if isinstance(node, tree.Call) and node.name in self._impure:
                found.add(_ANY_GLOBAL)
        return found

    def _kept(
        self, value: Expr, changes: set[Variable], out: list[Stmt], name: str = "value"
    ) -> Expr:
        """The value, saved in a temporary if those writes could change it."""
        for node in tree.walk(value) if changes else ():
            is_global = isinstance(node, tree.Global) or getattr(node, "role", "") == "function"
            if (_ANY_GLOBAL if is_global else getattr(node, "symbol", None)) in changes:
                return self._saved(value, out, name)
        return value

    def _branches(self, node: tree.Ternary, out: list[Stmt]) -> Expr:
        declared, chosen = build.variable(node.place, "chosen", node.type)
        out.append(declared)
        sides = (
            build.block(node.place, build.assign(chosen, side)) for side in (node.yes, node.no)
        )
        self._if(tree.If(node.place, node.test, *sides), out)
        return chosen

    def _saved(self, value: Expr, out: list[Stmt], name: str = "value") -> Expr:
        if isinstance(value, tree.Literal) or (
            isinstance(value, tree.Local) and value.symbol in self._temporaries
        ):
            return value
        declared, use = build.variable(value.place, name, value.type, value)
        self._temporaries.add(declared.symbol)
        out.append(declared)
        return use


def _tracked(target: Expr) -> Variable:
    variable = tree.variable_of(target)
    return _ANY_GLOBAL if isinstance(variable, str) else variable


def _order(swizzle: tree.Member) -> list[int]:
    return swizzle_indices(swizzle.name)


def _continues(node: tree.Node) -> bool:
    if isinstance(node, tree.Jump):
        return node.keyword == "continue"
    return (
        isinstance(node, Stmt)
        and not isinstance(node, tree.Loop)
        and any(map(_continues, tree.parts(node)))
    )

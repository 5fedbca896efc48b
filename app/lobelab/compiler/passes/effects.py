"""Moves whatever writes to a variable out of its expression, into a statement of its own.

GLSL evaluates from left to right, and only the side of `?:`, `&&` and `||` that it takes. Other
languages lack these expressions, or evaluate both sides.
"""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from lobelab.compiler import build, tree
from lobelab.compiler.constants import swizzle_indices
from lobelab.compiler.tree import Expr, Stmt
from lobelab.compiler.types import SHAPES, is_matrix, is_vector
from lobelab.compiler.unit import Definition, Unit


class Abilities(NamedTuple):
    """What a language has."""

    array_values: bool = True  # other than as a variable's first value
    swizzle_writes: bool = True  # to several components at once
    argument_writes: bool = True
    do_loops: bool = True


def as_statements(unit: Unit, abilities: Abilities) -> Unit:
    """For a checked unit, in order."""
    impure: set[str] = set()
    definitions = []
    for definition in unit:
        if definition.kind == "function":
            function = definition.function
            writes_global = any(isinstance(name, str) for name in tree.written(function))
            if writes_global or not impure.isdisjoint(definition.uses):
                impure.add(function.name)
            definition = Definition.of(_Hoister(abilities, impure).function(function))
        definitions.append(definition)
    return Unit(definitions)


def in_written_order(unit: Unit, only: Callable[[Definition], bool]) -> Unit:
    """Rewrites just the functions that read a variable, and then change it, in one expression.

    Drivers differ over `n + next()`, where next() changes n: Mesa reads n last.
    """
    changes: dict[str, set[tree.Symbol | str]] = {}  # the globals that each function writes to

    def effects(node: tree.Node) -> tuple[set[tree.Symbol | str], set[tree.Symbol | str], bool]:
        """What it reads, what it writes, and whether the order matters."""
        reads: set[tree.Symbol | str] = set()
        writes = set(changes.get(node.name, ())) if isinstance(node, tree.Call) else set()
        matters = False
        for part in tree.parts(node):
            its_reads, its_writes, inside = effects(part)
            matters |= inside or (isinstance(node, Expr) and not reads.isdisjoint(its_writes))
            reads |= its_reads
            writes |= its_writes
        if isinstance(node, tree.Local | tree.Global):
            reads.add(tree.variable_of(node))
        return reads, writes.union(map(tree.variable_of, tree.targets(node))), matters

    definitions = []
    for definition in unit:
        if definition.kind == "function" and only(definition):
            _, writes, matters = effects(definition.node)
            if written := {name for name in writes if isinstance(name, str)}:
                changes.setdefault(definition.name, set()).update(written)
            if matters:
                hoister = _Hoister(Abilities(), changes)
                definition = Definition.of(hoister.function(definition.function))
        definitions.append(definition)
    return Unit(definitions)


def needs_statements(value: Expr, abilities: Abilities) -> bool:
    """Whether it cannot be a variable's first value as it stands."""
    before: list[Stmt] = []
    _Hoister(abilities, ()).initial(value, before)
    return bool(before)


class _Hoister:
    """A method that takes `out` adds to it the statements that must run first."""

    def __init__(self, abilities: Abilities, impure: Collection[str]) -> None:
        self._has, self._impure = abilities, impure
        self._awkward: dict[tree.Node, bool] = {}
        self._settled: set[tree.Symbol] = set()  # the saved values, which nothing writes to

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
            if not any(map(self._is_awkward, inside)):
                return node
            return node.but(arguments=self._operands(node.arguments, out))
        return self._whole(node, out)

    def _is_awkward(self, node: tree.Node) -> bool:
        """Whether it or a part of it needs a statement."""
        if node not in self._awkward:
            inside = [self._is_awkward(part) for part in tree.parts(node)]
            self._awkward[node] = any(inside) or self._is_statement(node)
        return self._awkward[node]

    def _is_statement(self, node: tree.Node) -> bool:
        if isinstance(node, tree.Ternary):
            return node.type not in SHAPES or is_matrix(node.type)
        if isinstance(node, tree.ArrayValue):
            return not self._has.array_values
        if isinstance(node, tree.Call) and node.role == "function" and node.name in self._impure:
            return True
        return bool(tree.targets(node)) or (isinstance(node, tree.Binary) and node.operator == ",")

    def _block(self, node: tree.Block) -> tree.Block:
        return tree.mapped(node, self._statement)

    def _statement(self, node: Stmt) -> list[Stmt]:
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
        test, otherwise = self._value(node.test, out), None
        if node.otherwise:
            rest = self._statement(node.otherwise)
            otherwise = rest[0] if len(rest) == 1 else tree.Block(node.place, tuple(rest))
        out.append(node.but(test=test, then=self._block(node.then), otherwise=otherwise))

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
        # What ends a turn must also follow a `continue`, so then it starts the next turn instead.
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
        elif isinstance(node, tree.Ternary) and self._is_awkward(node):
            sides = (
                build.block(node.place, tree.Evaluate(node.place, e)) for e in (node.yes, node.no)
            )
            self._if(tree.If(node.place, node.test, *sides), out)
        elif self._is_awkward(node):
            self._value(node, out)

    def _write(self, node: tree.Assign | tree.Increment, out: list[Stmt]) -> Expr:
        """Returns the place that it wrote to."""
        later = isinstance(node, tree.Assign) and self._is_awkward(node.value)
        target = self._place(node.target, out, settle=later)
        node = node.but(target=target)
        if isinstance(node, tree.Assign):
            is_plain = node.operator == "=" and isinstance(target, tree.Local)
            node = node.but(value=(self._whole if is_plain else self._value)(node.value, out))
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
        for ours, theirs in zip(target.name, "xyzw", strict=False):
            out.append(
                build.assign(build.swizzle(target.owner, ours), build.swizzle(value, theirs))
            )
        return target

    def _place(self, node: Expr, out: list[Stmt], settle: bool) -> Expr:
        """Something to write to. If it is to `settle`, later statements cannot move it."""
        if isinstance(node, tree.Index):
            owner = self._place(node.owner, out, settle or self._is_awkward(node.index))
            index = self._value(node.index, out)
            return node.but(
                owner=owner, index=self._saved(index, out, "index") if settle else index
            )
        if not isinstance(node, tree.Member):
            return node
        owner = self._place(node.owner, out, settle)
        if isinstance(owner, tree.Member) and is_vector(owner.owner.type):  # v.zyx.x is v.z
            letters = "".join(owner.name[index] for index in swizzle_indices(node.name))
            return build.swizzle(owner.owner, letters)
        return node.but(owner=owner)

    def _call(self, node: tree.Call, out: list[Stmt]) -> tuple[Expr, list[Stmt]]:
        """A call that writes only to whole, distinct locals, and the statements that follow it."""
        outputs = tree.targets(node)
        roots = [getattr(tree.root_of(each), "symbol", None) for each in outputs]
        arguments, after = [], []
        for index, (argument, taken) in enumerate(zip(node.arguments, node.takes, strict=True)):
            later = any(map(self._is_awkward, node.arguments[index + 1 :]))
            direction, _, kind = taken.rpartition(" ")
            is_plain = isinstance(argument, tree.Local) and roots.count(argument.symbol) == 1
            if not direction:
                argument = self._value(argument, out)
                argument = self._saved(argument, out) if later else argument
            elif not is_plain or argument.type != kind or (later and direction == "inout"):
                place = self._place(argument, out, settle=True)
                first = place if direction == "inout" else None
                declared, argument = build.variable(node.place, "passed", kind, first)
                out.append(declared)
                after += self._statement(build.assign(place, build.converted(argument, place.type)))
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
        """An expression with no effect."""
        if not self._is_awkward(node):
            return node
        match node:
            case tree.Increment(postfix=True):
                target = self._place(node.target, out, settle=True)
                old = self._saved(target, out, "old")
                self._write(node.but(target=target), out)
                return old
            case tree.Assign() | tree.Increment():
                return self._write(node.but(target=self._place(node.target, out, settle=True)), out)
            case tree.Binary(operator=","):
                self._effect(node.left, out)
                return self._value(node.right, out)
            case tree.Binary(operator="&&" | "||") if self._is_awkward(node.right):
                known = build.literal(node.place, "bool", node.operator == "||")
                sides = (node.right, known) if node.operator == "&&" else (known, node.right)
                return self._branches(tree.Ternary(node.place, node.left, *sides).of("bool"), out)
            case tree.Ternary() if self._is_statement(node) or any(
                map(self._is_awkward, (node.yes, node.no))
            ):
                return self._branches(node, out)
            case tree.Call() if self._is_statement(node):
                result = self._whole(node, out)
                return (
                    self._saved(result, out, "result") if isinstance(result, tree.Call) else result
                )
            case tree.ArrayValue() if not self._has.array_values:
                return self._saved(self.initial(node, out), out, "values")
        parts: Any = tree.parts(node)
        operands = iter(self._operands(parts, out))
        return tree.mapped(node, lambda _: next(operands))

    def _operands(self, nodes: Sequence[Expr], out: list[Stmt]) -> tuple[Expr, ...]:
        """Each is saved if a later one could change it."""
        last = max((index for index, node in enumerate(nodes) if self._is_awkward(node)), default=0)
        values = []
        for index, node in enumerate(nodes):
            value = self._value(node, out)
            values.append(self._saved(value, out) if index < last else value)
        return tuple(values)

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
            isinstance(value, tree.Local) and value.symbol in self._settled
        ):
            return value
        declared, use = build.variable(value.place, name, value.type, value)
        self._settled.add(declared.symbol)
        out.append(declared)
        return use


def _continues(node: tree.Node) -> bool:
    if isinstance(node, tree.Jump):
        return node.keyword == "continue"
    return (
        isinstance(node, Stmt)
        and not isinstance(node, tree.Loop)
        and any(map(_continues, tree.parts(node)))
    )

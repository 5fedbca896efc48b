"""Gives a unit its types: resolves names and overloads, and writes out implicit conversions.

What it returns is GLSL 3.30, whichever version went in, and checks again to the same tree.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from lobelab.compiler import tree
from lobelab.compiler.builtins import Signature
from lobelab.compiler.constants import NotConstant, value_of
from lobelab.compiler.scope import MAX_OVERLOADS, Scope
from lobelab.compiler.tree import Declare, Expr
from lobelab.compiler.types import base_of
from lobelab.compiler.unit import Definition, TopLevel, Unit
from lobelab.errors import ShaderError

MAX_STRUCT_DEPTH = 32
MAX_FIELDS = 2048


class TypeChecker:
    """Checks one unit's definitions, each when it is first asked for."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self.needs: dict[Definition, list[Definition]] = {}  # what each checked one uses itself
        self._nodes: dict[Definition, TopLevel | None] = {}  # None while it is being checked
        self._signatures: dict[Definition, Signature] = {}
        self._order = {definition: index for index, definition in enumerate(unit)}
        self._values: dict[Declare, Any] = {}
        self._struct_sizes: dict[str, tuple[int, int]] = {}  # its fields in all, and its depth
        self._open_structs = 0
        if len(self._order) > 100:  # each constant may stand on the one before
            tree.allow_deep_trees()

    def node(self, definition: Definition) -> Any:
        if definition not in self._nodes:
            self._nodes[definition] = None
            scope = self.scope(definition)
            try:
                checked = scope.top_level(definition.node)
                if isinstance(checked, tree.Struct):
                    self._measure(checked)
                self._nodes[definition] = checked
            except BaseException:
                del self._nodes[definition]
                raise
            self.needs[definition] = list(scope.needs)
        if (node := self._nodes[definition]) is None:
            raise definition.place.error(f"{definition.name} is defined in terms of itself")
        return node

    def scope(self, definition: Definition | None = None) -> Scope:
        """A scope for checking that definition, or an expression that follows all definitions."""
        return Scope(self, self._order[definition] if definition else len(self._order))

    def signature(self, function: Definition) -> Signature:
        """A function's argument and result types, without checking its body."""
        if function not in self._signatures:
            scope, node = self.scope(function), function.function
            takes = tuple(
                " ".join(
                    [*(q for q in each.qualifiers if q != "const"), scope.type(each.type_name)]
                )
                for each in node.arguments
            )
            self._signatures[function] = Signature(takes, scope.type(node.result))
        return self._signatures[function]

    def struct(self, name: str) -> tree.Struct | None:
        found = [d for d in self.unit.by_name.get(name, ()) if d.kind == "struct"]
        return self.node(found[0]) if found else None

    def value(self, node: Expr, local: Callable[[tree.Symbol], Declare] | None = None) -> Any:
        """The value of a type-checked constant expression. Raises NotConstant for any other."""

        def named(name: Expr) -> Any:
            if isinstance(name, tree.Local) and local:
                declared = local(name.symbol)
            elif isinstance(name, tree.Global) and name.name in self.unit.by_name:
                declared = self.node(self.unit.by_name[name.name][0])
            else:
                raise NotConstant
            if "const" not in declared.qualifiers or declared.value is None:
                raise NotConstant
            if declared not in self._values:
                self._values[declared] = self.value(declared.value, local)
            return self._values[declared]

        def fields(name: str) -> list[str]:
            return [field.name for field in getattr(self.struct(name), "fields", ())]

        return value_of(node, named, fields)

    def checked(self, roots: Iterable[Definition]) -> dict[Definition, Definition]:
        """The roots and all that they need, with their types."""
        done: dict[Definition, Definition] = {}
        pending = list(roots)[::-1]
        while pending:
            if (definition := pending.pop()) not in done:
                try:
                    done[definition] = Definition.of(self.node(definition))
                except RecursionError:
                    raise definition.place.error("this is nested too deeply") from None
                self._refuse_twin(definition)
                pending += reversed(self.needs[definition])
        return done

    def in_order(self, definitions: Iterable[Definition]) -> Iterator[Definition]:
        """The definitions in their given order, but with each one's dependencies moved before it."""
        state: dict[Definition, bool] = {}  # whether it has been given
        for first in definitions:
            pending = [(first, False)]
            while pending:
                definition, ready = pending.pop()
                if ready:
                    state[definition] = True
                    yield definition
                elif definition not in state:
                    state[definition] = False
                    needs = sorted(self.needs[definition], key=self._order.__getitem__)
                    pending += [(definition, True), *((each, False) for each in reversed(needs))]
                elif not state[definition]:
                    problem = f"{definition.name}() calls itself, which a shader may not do"
                    raise definition.place.error(problem)

    def is_before(self, definition: Definition, position: int) -> bool:
        return self._order[definition] <= position

    def _measure(self, struct: tree.Struct) -> None:
        """Limits a struct's size: passes expand it field by field, so nesting could make millions."""
        too_deep = struct.place.error(f"structs may nest {MAX_STRUCT_DEPTH} deep at most")
        if self._open_structs >= MAX_STRUCT_DEPTH:
            raise too_deep
        self._open_structs += 1
        try:
            inner = [self.struct(base_of(field.type)) for field in struct.fields]
        finally:
            self._open_structs -= 1
        sizes = [self._struct_sizes[each.name] if each else (1, 0) for each in inner]
        count, depth = sum(n for n, _ in sizes), 1 + max((n for _, n in sizes), default=0)
        if depth > MAX_STRUCT_DEPTH:
            raise too_deep
        if count > MAX_FIELDS:
            raise struct.place.error(f"a struct may hold {MAX_FIELDS:,} fields at most, in all")
        self._struct_sizes[struct.name] = count, depth

    def _refuse_twin(self, definition: Definition) -> None:
        if len(others := self.unit.by_name[definition.name]) > MAX_OVERLOADS:
            problem = f"{definition.name}() may have {MAX_OVERLOADS} overloads at most"
            raise others[MAX_OVERLOADS].place.error(problem)
        for other in others:
            if other is not definition and self._clash(other, definition):
                first, second = sorted((other, definition), key=self._order.__getitem__)
                where = f"line {first.place.line}" if first.path == second.path else first.place
                raise second.place.error(f"{second.name} is defined twice; the first is at {where}")

    def _clash(self, first: Definition, second: Definition) -> bool:
        """Whether two definitions of one name cannot both stand."""
        if not first.kind == second.kind == "function":
            return "junk" not in (first.kind, second.kind)
        try:
            ours, theirs = (self.signature(each).takes for each in (first, second))
        except ShaderError:
            return False  # it is reported if it is called
        return [kind.split()[-1] for kind in ours] == [kind.split()[-1] for kind in theirs]


def typed(unit: Unit, roots: Iterable[str] | None = None) -> Unit:
    """What the named definitions reach, or else the whole unit, with its types and in order."""
    names = None if roots is None else set(roots)
    return reached(TypeChecker(unit), (d for d in unit if names is None or d.name in names))


def reached(checker: TypeChecker, roots: Iterable[Definition]) -> Unit:
    done = checker.checked(roots)
    return Unit(done[d] for d in checker.in_order(d for d in checker.unit if d in done))

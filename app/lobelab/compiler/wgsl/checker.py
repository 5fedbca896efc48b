"""Checks a tree that was parsed from WGSL, by WGSL's rules. What it gives is checked GLSL."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from lobelab.compiler import build, tree
from lobelab.compiler import typing_rules as rules
from lobelab.compiler.builtins import Signature
from lobelab.compiler.checker import TypeChecker
from lobelab.compiler.constants import swizzle_indices
from lobelab.compiler.scope import MAX_ARRAY_LENGTH, Scope
from lobelab.compiler.tree import Declare, Expr, Stmt
from lobelab.compiler.types import (
    SHAPES,
    a,
    array_of,
    base_of,
    element_of,
    is_array,
    is_vector,
    length_of,
    scalar_of,
    width_of,
)
from lobelab.compiler.unit import Definition, Unit
from lobelab.compiler.wgsl import abstract
from lobelab.compiler.wgsl.abstract import exact
from lobelab.compiler.wgsl.builtins import BUILT_INS, BuiltinOperations, has_call
from lobelab.compiler.wgsl.types import in_wgsl
from lobelab.errors import ShaderError


class WgslChecker(TypeChecker):
    """The definitions from a file that `is_glsl` are checked as that."""

    def __init__(self, unit: Unit, is_glsl: Callable[[Path], bool]) -> None:
        super().__init__(unit)
        self._is_glsl = is_glsl

    def scope(self, definition: Definition | None = None) -> Scope:
        if definition and self._is_glsl(definition.path):
            return super().scope(definition)
        return WgslScope(self, len(self.unit.definitions))  # the order of the text does not count

    def node(self, definition: Definition) -> Any:
        try:
            return super().node(definition)
        except ShaderError as error:
            raise _reworded(error) from None
        except RecursionError:
            raise definition.place.error("this is nested too deeply") from None

    def signature(self, function: Definition) -> Signature:
        try:
            return super().signature(function)
        except ShaderError as error:
            raise _reworded(error) from None


class WgslScope(BuiltinOperations):
    """`check` gives a concrete expression, and `loose` leaves an abstract one so."""

    def __init__(self, checker: TypeChecker, position: int) -> None:
        super().__init__(checker, position)
        self._pointers: dict[tree.Symbol, Expr] = {}  # what each `let p = &x` stands for
        self._variables: set[tree.Symbol] = set()  # the locals that may be written to

    def top_level(self, node: Any) -> Any:
        if isinstance(node, Declare):
            return self._declared(node)
        if isinstance(node, tree.Struct):
            made = node.but(fields=tuple(map(self._declared, node.fields)))
            return made.but(size=sum(self._size(field.type) for field in made.fields))
        if node.result.name == "auto":  # the entry, which may pass any of its names as a pointer
            self._variables.update(argument.symbol for argument in node.arguments)
        return super().top_level(node)

    def loose(self, node: tree.Node) -> Any:
        return super().check(node)

    def check(self, node: tree.Node) -> Any:
        checked = super().check(node)
        return self.concrete(checked) if isinstance(checked, Expr) else checked

    def initial(self, value: Expr, kind: str, what: str) -> Expr:
        return self.check(value) if kind == "auto" else self.coerced(self.loose(value), kind, what)

    def _test(self, node: Expr) -> Expr:
        return self.initial(node, "bool", "a condition")

    def _size(self, kind: str) -> int:
        """The number of scalars, vectors and matrices in a type."""
        if is_array(kind):
            return length_of(kind) * self._size(element_of(kind))
        return getattr(self.checker.struct(kind), "size", 1)

    def _zero(self, node: tree.Node, kind: str) -> Expr:
        if is_array(kind):
            items = [self._zero(node, element_of(kind)) for _ in range(length_of(kind))]
        elif struct := self.checker.struct(kind):
            items = [self._zero(node, field.type) for field in struct.fields]
        elif kind in SHAPES:
            return build.literal(node.place, kind, 0)
        else:
            raise node.place.error(f"{a(kind)} cannot be made here")
        return build.construct(node.place, kind, items)

    def _writable(self, target: Expr) -> Expr:
        root = tree.root_of(target)
        if isinstance(root, tree.Local) and root.symbol not in self._variables:
            raise target.place.error(f"{root.symbol.name} is not a var, so it cannot be written to")
        return super()._writable(target)

    def _is_pointer(self, node: Expr) -> bool:
        if isinstance(node, tree.Local):
            return node.symbol in self._pointers or "inout" in self.locals[node.symbol].qualifiers
        return isinstance(node, tree.Unary) and node.operator == "&"

    def _is_half(self, node: tree.Node) -> bool:
        """Whether a checked expression that has floats has those of f16."""
        if hasattr(node, "is_half") or scalar_of(base_of(getattr(node, "type", ""))) != "float":
            return getattr(node, "is_half", False)
        if isinstance(node, tree.Local | tree.Global):
            return bool(self._declaration(node).type_name.precision)
        if isinstance(node, tree.Member) and (struct := self.checker.struct(node.owner.type)):
            return any(f.name == node.name and f.type_name.precision for f in struct.fields)
        if isinstance(node, tree.Call) and node.role == "function":
            return bool(self.checker.unit.by_name[node.name][0].function.result.precision)
        return bool(getattr(node, "precision", "")) or any(map(self._is_half, tree.parts(node)))

    def _on_TypeName(self, node: tree.TypeName) -> tree.TypeName:
        checked = super()._on_TypeName(node)
        if self._size(checked.type) > MAX_ARRAY_LENGTH:
            raise node.place.error(f"a type may hold {MAX_ARRAY_LENGTH:,} values at most")
        return checked

    def _on_Local(self, node: tree.Local | tree.Global) -> Expr:
        if isinstance(node, tree.Local) and node.symbol in self._pointers:
            target = self._pointers[node.symbol]
            return tree.rewritten(target, lambda each: each.but(place=node.place))
        declared = self._declaration(node)
        return node.but(type=declared.type, exact=exact(declared))

    _on_Global = _on_Local

    def _on_Unary(self, node: tree.Unary) -> Expr:
        operand: Expr = self.loose(node.operand)
        if node.operator == "*" and not self._is_pointer(node.operand):
            raise node.place.error(f"'*' takes a pointer, but this is {a(operand.type)}")
        if node.operator in "*&":
            return operand.but(grouped=False)
        if node.operator == "!" and is_vector(operand.type) and scalar_of(operand.type) == "bool":
            return build.builtin("not", operand.type, operand).but(takes=(operand.type,))
        made = node.but(operand=operand, type=rules.unary(node, operand))
        if (value := exact(operand)) is None:
            return made
        return abstract.valued(made, -value if node.operator == "-" else ~value)

    def _on_Binary(self, node: tree.Binary) -> Expr:
        return self.binary(node.but(left=self.loose(node.left), right=self.loose(node.right)))

    def _on_Assign(self, node: tree.Assign) -> Expr:
        target = self._writable(self.check(node.target))
        what, mark = "the value that is assigned", node.operator[:-1]
        if not mark:
            value = self.initial(node.value, target.type, what)
            return node.but(target=target, value=value, type=target.type)
        old = tree.rewritten(target, tree.Node.but)
        whole = self.binary(tree.Binary(node.place, mark, old, self.loose(node.value)))
        if whole.type != target.type:
            problem = f"'{node.operator}' cannot put {a(whole.type)} into {a(target.type)}"
            raise node.place.error(problem)
        if isinstance(whole, tree.Binary) and whole.operator == mark:
            return node.but(target=target, value=whole.right, type=target.type)
        if has_call(target):
            raise node.place.error(f"with '{node.operator}', put this index in a `let` first")
        return node.but(operator="=", target=target, value=whole, type=target.type)

    def _on_Member(self, node: tree.Member) -> Expr:
        owner = self.loose(node.owner)
        if owner.type in SHAPES and (width_of(owner.type) == 1 or node.name[0] in "stpq"):
            raise node.place.error(f"{a(owner.type)} has no member '{node.name}'")
        made = super()._on_Member(node.but(owner=_Checked(owner)))
        if exact(owner) is None:
            return made
        return abstract.valued(made, exact(owner)[swizzle_indices(node.name)].squeeze())

    def _on_Index(self, node: tree.Index) -> Expr:
        owner, index = self.loose(node.owner), self.check(node.index)
        at = self._constant(index) if index.type in ("int", "uint") else None
        if at is None:
            owner = self.concrete(owner)
        made = super()._on_Index(node.but(owner=_Checked(owner), index=_Checked(index)))
        if at is not None and not 0 <= at < length_of(owner.type):
            raise node.place.error(f"{a(owner.type)} has no element {at}")
        return made if exact(owner) is None else abstract.valued(made, exact(owner)[at])

    def _on__Checked(self, node: "_Checked") -> Expr:
        return node.node.but(exact=None)

    def _on_ArrayValue(self, node: tree.ArrayValue) -> Expr:
        if node.type_name:
            return self._from_list(node, self.type(node.type_name))
        if not (items := self.alike(list(map(self.loose, node.arguments)))):
            raise node.place.error("an array with no values needs its type")
        for item in items:
            if item.type != items[0].type or item.type == "void":
                problem = f"each element must be {a(items[0].type)}, but this is {a(item.type)}"
                raise item.place.error(problem)
        kind = self.type(build.type_name(node.place, array_of(items[0].type, len(items))))
        made = build.construct(node.place, kind, items).but(breaks=node.breaks)
        if exact(items[0]) is None:
            return made
        return abstract.valued(made, np.stack(list(map(exact, items))))

    def _from_list(self, node: tree.ArrayValue | tree.Call, kind: str) -> Expr:
        return super()._from_list(node, kind) if node.arguments else self._zero(node, kind)

    def _on_Call(self, node: tree.Call) -> Expr:
        name, unit = node.name, self.checker.unit
        is_ours = node.role == "builtin" and name in BUILT_INS
        if not is_ours and self._named(name, "struct"):
            return self._from_list(node, self.type(tree.TypeName(node.place, name)))
        given = [self.loose(argument) for argument in node.arguments]
        if node.role in ("constructor", "inferred"):
            return self.constructor(node, given)
        if node.role == "builtin" and (made := self.built_in(node, given)):
            return made
        if not self._named(name, "function"):
            known = [d.name for d in unit if d.kind == "function"]
            raise self.undefined(node.place, name, "function", [*known, *BUILT_INS])
        made = self.function(node, given, name)
        if self._function and self._function.result.type != "auto":
            for target in tree.targets(made):
                if not isinstance(tree.root_of(target), tree.Global):
                    self._writable(target)
        return made

    def _on_Evaluate(self, node: tree.Evaluate) -> Stmt | list[Stmt]:
        value = self.check(node.value)
        if getattr(value, "role", "") == "function" or tree.targets(value):
            return node.but(value=value)
        if not has_call(value):
            return []
        unused = build.variable(node.place, "unused", value.type, value)[0]
        return unused.but(above=node.above, remark=node.remark)

    def _on_Declare(self, node: Declare) -> Any:
        if "let" in node.qualifiers and node.value and self._is_pointer(node.value):
            return self._pointer(node, self.check(node.value))
        is_argument = self._function is not None and node in self._function.arguments
        if node.qualifiers == (("inout",) if is_argument else ()):
            self._variables.add(node.symbol)
        made = self._declared(node)
        if made.value is None and not is_argument:
            made = self.locals[node.symbol] = made.but(value=self._zero(made, made.type))
        return made

    def _declared(self, node: Declare) -> Declare:
        kind, value, known = self._on_TypeName(node.type_name), node.value, None
        qualifiers = tuple(word for word in node.qualifiers if word != "let")
        if value and kind.type == "auto":
            value = self.loose(value)
            known = exact(value) if "const" in qualifiers else None
            value = self.concrete(value, wraps=known is not None)
            kind = self._on_TypeName(build.type_name(kind.place, value.type))
            kind = kind.but(precision="mediump" * self._is_half(value))
        elif value:
            value = self.initial(value, kind.type, node.name)
        if value and "const" in qualifiers and not self.is_constant(value):
            qualifiers = ()
        if node.symbol.is_repeat:
            raise node.place.error(f"{node.name} is declared twice")
        if kind.type == "void":
            raise node.place.error(f"the value of {node.name} is a call that returns nothing")
        made = node.but(type_name=kind, value=value, qualifiers=qualifiers, exact=known)
        self.locals[node.symbol] = made
        return made

    def _pointer(self, node: Declare, target: Expr) -> list[Stmt]:
        """Each use of it becomes what it points at, with the indices that it had here."""
        saved: list[Stmt] = []

        def pinned(part: Expr) -> Expr:
            if not isinstance(part, tree.Member | tree.Index):
                return part
            part = part.but(owner=pinned(part.owner))
            if isinstance(part, tree.Index) and self._constant(part.index) is None:
                name = f"{node.name}_index"
                declared, index = build.variable(node.place, name, part.index.type, part.index)
                self.locals[declared.symbol] = declared
                saved.append(declared)
                return part.but(index=index)
            return part

        if not isinstance(tree.root_of(target), tree.Local | tree.Global):
            raise node.place.error("'&' takes a variable")
        self._pointers[node.symbol] = pinned(target)
        return saved

    def _on_Loop(self, node: tree.Loop | tree.Switch) -> Stmt:
        assert isinstance(node, tree.Loop)
        self._within.append(tree.Loop)
        start = tree.mapped(build.block(node.place, *node.start), self.check).statements
        test = node.test and self._test(node.test)
        body, step = self.check(node.body), node.step and self.check(node.step)
        self._within.pop()
        made = node.but(start=start, test=test, body=body, step=step)
        return made if len(start) < 2 else build.block(node.place, *start, made.but(start=()))

    def _on_Switch(self, node: tree.Switch) -> Stmt:
        given = [node.selector, *(label for case in node.cases for label in case.labels)]
        selector, *labels = map(self.concrete, self.alike(list(map(self.loose, given))))
        if selector.type not in ("int", "uint"):
            raise node.place.error(f"a switch takes an int, but this is {a(selector.type)}")
        seen: set[int] = set()
        for label in labels:
            if (value := self._constant(self.coerced(label, selector.type, "a case"))) is None:
                raise label.place.error("a case must be a constant whole number")
            if int(value) in seen:
                raise label.place.error("this case is there twice")
            seen.add(int(value))
        self._within.append(tree.Switch)
        pending = iter(labels)
        cases = tuple(
            tree.mapped(case.but(labels=()), self.check).but(
                labels=tuple(next(pending) for _ in case.labels)
            )
            for case in node.cases
        )
        self._within.pop()
        return node.but(selector=selector, cases=cases)


class _Checked(Expr):
    """Holds an operand that has its type, for a rule of GLSL's that would check it again."""

    def __init__(self, node: Expr) -> None:
        self.node = node


def with_fewer_pointers(unit: Unit) -> Unit:
    """For a checked unit, in order. A pointer that is only read becomes a plain argument."""
    takes: dict[tuple[str, tuple[str, ...]], tuple[str, ...]] = {}

    def change(node: Any) -> Any:
        is_call = isinstance(node, tree.Call) and (node.name, node.takes) in takes
        return node.but(takes=takes[node.name, node.takes]) if is_call else node

    def form(function: tree.Function) -> tuple[str, ...]:
        return tuple(" ".join([*each.qualifiers, each.type]) for each in function.arguments)

    definitions = []
    for definition in unit:
        if any(name in definition.uses for name, _ in takes):
            definition = definition.changed(change)
        if isinstance(old := definition.node, tree.Function) and any(
            "inout" in each.qualifiers for each in old.arguments
        ):
            written = tree.written(old)
            arguments = (x if x.symbol in written else x.but(qualifiers=()) for x in old.arguments)
            definition = Definition.of(old.but(arguments=tuple(arguments)))
            takes[old.name, form(old)] = form(definition.function)
        definitions.append(definition)
    return Unit(definitions)


def _reworded(error: ShaderError) -> ShaderError:
    error.problem = in_wgsl(error.problem)
    error.args = (*error.args[:2], error.problem)
    return error

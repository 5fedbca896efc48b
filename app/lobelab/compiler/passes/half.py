"""Finds the values that a GPU would hold in 16 bits, by the rules of GLSL ES 3.00, section 4.5.2.

An operation has the highest precision of its operands. A literal has none; where no operand has one,
that of whatever consumes the result counts. `lowp` is taken as `mediump`, as on current GPUs.
"""

from collections.abc import Collection
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lobelab.compiler import tree
from lobelab.compiler.builtins import BIT_CASTS, LOOKUPS
from lobelab.compiler.definitions import generated
from lobelab.compiler.passes.control import structs_of
from lobelab.compiler.passes.instrument import (
    FLOATS,
    called,
    callee,
    instrumented,
    is_constant_declaration,
)
from lobelab.compiler.tree import Declare, Expr
from lobelab.compiler.types import base_of, scalar_of
from lobelab.compiler.unit import Unit, unused_name

ROUND = "lobelab_half"  # T lobelab_half(T x), in shaders/passes/half.glsl
SMALLEST_NORMAL, LARGEST = 2.0**-14, 65504.0

# Their results are among their operands, or whole numbers, so they need no rounding of their own.
_EXACT = frozenset(("min", "max", "clamp", "abs", "sign", "step", "floor", "ceil", "trunc"))


class Precision(IntEnum):
    NONE = 0
    HALF = 1
    HIGH = 2


class Rounding(NamedTuple):
    """Why a value is rounded: it goes into a variable, or else it is an operand or a result."""

    into: Declare | None = None
    is_constant: bool = False


def has_half_types(unit: Unit) -> bool:
    """Whether a float is declared or cast to be `mediump`, `half` or the like."""
    return any(
        _is_low(node) and scalar_of(base_of(node.type)) == "float"
        for definition in unit
        for node in tree.walk(definition.node)
        if isinstance(node, Expr)
    )


def roundings(unit: Unit, entries: Collection[str]) -> dict[Expr, Rounding]:
    """For a checked unit with no compound assignment: all that the entries reach, operands first.

    If that code has no half types, every float is taken for one. Matrices are left as they are.
    """
    unit = unit.reachable_from(entries)
    finder = _Finder(unit, everything=not has_half_types(unit))
    for definition in unit:
        if definition.kind == "function":
            finder.function(definition.function, definition.name in entries)
    return finder.found


def in_half(unit: Unit, entries: Collection[str], sampler: str, value: str) -> Unit:
    """With the entries in half precision. All else, such as a pdf, goes on using exact copies.

    The weights of the function `sampler`, if there is one, follow the entry `value`.
    """
    found = roundings(unit, entries)

    def change(original: Expr, rebuilt: Expr) -> Expr:
        return called(ROUND, original.type, rebuilt) if original in found else rebuilt

    copies = Unit(d for d in unit.reachable_from(entries) if d.kind == "function")
    helpers = {n: unused_name(f"half_{n}", unit.names) for n in copies.names if n not in entries}
    exact = {n: unused_name(f"exact_{n}", unit.names) for n in (*entries, sampler) if n}
    result = unit.renamed(exact) + instrumented(copies, change).renamed(helpers)
    if not sampler:
        return result
    drawing = unit.by_name[sampler][0].function
    wrapper = f"""{drawing.result.type} {sampler}(Params p, vec3 wo, vec3 u) {{
        {drawing.result.type} drawn = {exact[sampler]}(p, wo, u);
        if (drawn.delta || !(drawn.pdf > 0.0)) {{ return drawn; }}
        vec3 f = {exact[value]}(p, drawn.wi, wo);
        drawn.weight *= mix(vec3(1.0), {value}(p, drawn.wi, wo) / f, greaterThan(f, vec3(1e-20)));
        return drawn;
    }}"""
    return result + generated(wrapper, drawing.place)


def _is_low(node: Expr) -> bool:
    return node.precision in ("mediump", "lowp")


class _Finder:
    def __init__(self, unit: Unit, everything: bool) -> None:
        self.found: dict[Expr, Rounding] = {}
        self._unit, self._everything, self._structs = unit, everything, structs_of(unit)
        nodes = (definition.node for definition in unit)
        self._variables: dict[tree.Symbol | str, Declare] = {
            node.name: node for node in nodes if isinstance(node, Declare)
        }
        self._unrounded: set[tree.Symbol | str] = set(self._variables)  # so each read is rounded
        self._precisions: dict[Expr, Precision] = {}
        self._constants: dict[Expr, bool] = {}

    def function(self, function: tree.Function, is_entry: bool) -> None:
        for node in tree.walk(function):
            if isinstance(node, Declare):
                self._variables[node.symbol] = node
                if is_constant_declaration(node) or (is_entry and node in function.arguments):
                    self._unrounded.add(node.symbol)
            elif isinstance(node, tree.Call):
                self._unrounded.update(map(tree.variable_of, tree.targets(node)))
        result = Declare(function.place, function.result, tree.Symbol(f"{function.name}()"))
        self._statement(function.body, result)

    def _statement(self, node: tree.Node, result: Declare) -> None:
        if isinstance(node, Declare):
            if node.value and not is_constant_declaration(node):
                self._store(node.value, self._declared(node), node)
        elif isinstance(node, tree.Jump) and node.value:
            self._store(node.value, self._declared(result), result)
        elif isinstance(node, Expr):
            self._visit(node, Precision.NONE)
        else:
            for part in tree.parts(node):
                self._statement(part, result)

    def _store(self, value: Expr, precision: Precision, into: Declare | None = None) -> None:
        if not self._visit(value, precision) and precision == Precision.HALF:
            self._round(value, Rounding(into, self._is_constant(value)))

    def _round(self, node: Expr, why: Rounding) -> None:
        if node.type in FLOATS:
            self.found[node] = why

    def _visit(self, node: Expr, consumer: Precision) -> bool:
        """Notes the roundings within an expression, and says whether its value then fits 16 bits."""
        if self._is_constant(node):  # the compiler works it out in full
            return _fits(node)
        own = self._precision(node) or (Precision.HALF if self._everything else consumer)
        if isinstance(node, tree.Local | tree.Global | tree.Member | tree.Index):
            return self._read(node, own)
        if isinstance(node, tree.Assign):
            self._store(node.value, self._precision(node.target), self._holder(node.target))
            return own == Precision.HALF
        if isinstance(node, tree.Call) and (slots := self._slots(node)) is not None:
            for argument, slot in zip(node.arguments, slots, strict=True):
                if argument not in tree.targets(node):
                    self._store(argument, self._declared(slot), slot)
            return self._precision(node) == Precision.HALF
        operands = [part for part in _operands(node) if part not in tree.targets(node)]
        if scalar_of(base_of(node.type)) != "float":  # a comparison, or a conversion
            own = max(map(self._precision, operands), default=Precision.NONE)
            own = Precision.HALF if self._everything else own
        for operand in operands:
            self._store(operand, own)
        if own == Precision.HALF and not _is_exact(node):
            self._round(node, Rounding())
        return own == Precision.HALF

    def _read(self, node: Expr, own: Precision) -> bool:
        if isinstance(node, tree.Index):
            self._visit(node.index, Precision.NONE)
        root = tree.root_of(node)
        is_fresh = tree.variable_of(node) in self._unrounded or self._is_parameter(node)
        if not isinstance(root, tree.Local | tree.Global):
            is_fresh |= not self._visit(root, own)
        if self._precision(node) != Precision.HALF:
            return False
        if is_fresh:
            self._round(node, Rounding(self._holder(node)))
        return True

    def _slots(self, call: tree.Call) -> tuple[Declare, ...] | None:
        """A function's arguments or a struct's fields."""
        if function := callee(self._unit, call):
            return function.arguments
        return self._structs[call.name].fields if call.name in self._structs else None

    def _holder(self, node: Expr) -> Declare | None:
        """The variable or the field that it is a part of."""
        while isinstance(node, tree.Member | tree.Index):
            if isinstance(node, tree.Member) and (struct := self._structs.get(node.owner.type)):
                return next(field for field in struct.fields if field.name == node.name)
            node = node.owner
        return self._variables.get(tree.variable_of(node)) if not node.PARTS else None

    def _is_parameter(self, node: Expr) -> bool:
        while isinstance(node, tree.Member | tree.Index):
            if (node := node.owner).type.endswith("Params"):
                return True
        return False

    def _declared(self, node: Declare) -> Precision:
        if scalar_of(base_of(node.type)) != "float":
            return Precision.NONE
        if self._everything or _is_low(node.type_name):
            return Precision.HALF
        if is_constant_declaration(node) and not node.type_name.precision:
            return Precision.NONE  # as a macro's number has
        if node.value and node.type_name.precision == "auto":  # another compiler's temporary
            return self._precision(node.value) or Precision.HIGH
        return Precision.HIGH

    def _precision(self, node: Expr) -> Precision:
        if node not in self._precisions:
            self._precisions[node] = self._own_precision(node)
        return self._precisions[node]

    def _own_precision(self, node: Expr) -> Precision:
        if scalar_of(base_of(node.type)) != "float":
            return Precision.NONE
        if self._everything or _is_low(node):
            return Precision.HALF
        if node.precision:
            return Precision.HIGH
        if isinstance(node, tree.Member | tree.Index) and node.owner.type not in self._structs:
            return self._precision(node.owner)
        if isinstance(node, tree.Local | tree.Global | tree.Member):
            holder = self._holder(node)  # a `@param` states no precision
            is_stated = holder and not self._is_parameter(node)
            return self._declared(holder) if holder and is_stated else Precision.NONE
        if isinstance(node, tree.Assign):
            return self._precision(node.target)
        if isinstance(node, tree.Call):
            if function := callee(self._unit, node):
                return Precision.HALF if _is_low(function.result) else Precision.HIGH
            if node.name in (*BIT_CASTS, *LOOKUPS):
                return Precision.HIGH
        return max(map(self._precision, _operands(node)), default=Precision.NONE)

    def _is_constant(self, node: Expr) -> bool:
        if node not in self._constants:
            if isinstance(node, tree.Local | tree.Global):
                declared = self._variables.get(tree.variable_of(node))
                found = declared is not None and is_constant_declaration(declared)
            else:
                is_pure = getattr(node, "role", "") != "function"
                found = is_pure and all(map(self._is_constant, _operands(node)))
            self._constants[node] = found
        return self._constants[node]


def _operands(node: Expr) -> list[Expr]:
    parts = (part for part in tree.parts(node) if not isinstance(part, tree.TypeName))
    return [part for part in parts if isinstance(part, Expr)]


def _is_exact(node: Expr) -> bool:
    if isinstance(node, tree.Call):
        is_packing = node.role == "constructor" and all(a.type in FLOATS for a in node.arguments)
        return is_packing or node.name in _EXACT
    return not isinstance(node, tree.Binary) or node.operator == ","


def _fits(constant: Expr) -> bool:
    """Whether it is clearly a constant that fp16 represents exactly."""
    if not isinstance(constant, tree.Literal) or constant.type != "float":
        is_packing = _is_exact(constant) and isinstance(constant, tree.Call | tree.Unary)
        return is_packing and all(map(_fits, _operands(constant)))
    size = abs(float(constant.text))
    return size == 0 or (SMALLEST_NORMAL <= size <= LARGEST and float(np.float16(size)) == size)

"""Writes out, component by component, what a language with few vector types lacks.

Afterwards a swizzle has one letter, and a constructor has one scalar or one for each component. A vector
type that the language lacks, and any matrix, is a struct, and an unsigned integer can be printed as signed.
"""

from collections.abc import Callable, Collection, Sequence
from functools import reduce
from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.builtins import COMPARISONS
from lobelab.compiler.checker import typed
from lobelab.compiler.constants import swizzle_indices
from lobelab.compiler.passes import formulas
from lobelab.compiler.passes.helper_maker import HelperMaker
from lobelab.compiler.passes.indexing import is_indexed_at_run_time, plain_write
from lobelab.compiler.tree import Expr
from lobelab.compiler.types import (
    SCALARS,
    SHAPES,
    base_of,
    element_of,
    is_matrix,
    is_vector,
    length_of,
    scalar_of,
    width_of,
)
from lobelab.compiler.unit import Definition, Unit, unused_name

_OPERATIONS = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide", "%": "remainder"}
_OPERATIONS |= {"&": "and", "|": "or", "^": "xor", "<<": "shift_left", ">>": "shift_right"}
_OPERATIONS |= {"==": "equal", "!=": "differ", "~": "complement"}


def by_components(
    unit: Unit, prefix: str, vectors: Collection[str], has: Callable[[tree.Call], bool]
) -> Unit:
    """For a checked unit with no overloads, whose writes are statements and have no run-time index.

    `vectors` are the language's own types, and `has` says whether it has a built-in with those arguments.
    """
    unit = _Components(unit, prefix, vectors, has).result()
    return _with_structs(unit, prefix, {*vectors, *SCALARS})


def is_path(node: Expr) -> bool:
    """Whether it is a variable or part of one, and so free to repeat."""
    root = tree.root_of(node)
    has_call = any(isinstance(each, tree.Call) for each in tree.walk(node))
    return isinstance(root, tree.Local | tree.Global) and not has_call


def element(node: Expr, index: int) -> Expr:
    """A vector's component or a matrix's column; for a scalar, the scalar itself."""
    if node.type in SCALARS:
        return node
    if isinstance(node, tree.Call) and _is_constructor(node):
        return node.arguments[index % len(node.arguments)]
    if isinstance(node, tree.Binary | tree.Unary):
        return tree.mapped(node, lambda part: element(part, index)).but(type=element_of(node.type))
    if is_matrix(node.type):
        number = build.literal(node.place, "int", index)
        return tree.Index(node.place, node, number).of(element_of(node.type))
    return build.swizzle(node, "xyzw"[index])


def _is_constructor(node: tree.Node) -> bool:
    return isinstance(node, tree.Call) and node.role == "constructor"


def _is_cheap(node: Expr) -> bool:
    """Whether a scalar can be repeated, or a vector taken apart, without repeating any work."""
    if isinstance(node, tree.Literal) or is_path(node):
        return True
    parts: Any = tree.parts(node)
    if node.type in SCALARS:
        return isinstance(node, tree.Unary) and _is_cheap(node.operand)
    if _is_constructor(node):
        return all(_is_cheap(p) for p in parts if len(parts) == 1 or p.type not in SCALARS)
    return isinstance(node, tree.Binary | tree.Unary) and all(map(_is_cheap, parts))


def _elements(node: Expr) -> list[Expr]:
    return [element(node, index) for index in range(length_of(node.type))]


def _folded(mark: str, kind: str, items: Sequence[Expr]) -> Expr:
    return reduce(lambda a, b: tree.Binary(a.place, mark, a, b).of(kind), items)


def _times(a: Expr, b: Expr) -> Expr:
    """Of a scalar with anything, or of a matrix and a vector."""
    kind = b.type if a.type in SCALARS else element_of(a.type) if is_vector(b.type) else a.type
    return tree.Binary(a.place, "*", a, b).of(kind)


def _suffix(kind: str) -> str:
    return f"_matrix{kind[3:]}" if is_matrix(kind) else str(width_of(kind)) * is_vector(kind)


class _Components(HelperMaker):
    def __init__(
        self, unit: Unit, prefix: str, vectors: Collection[str], has: Callable[[tree.Call], bool]
    ) -> None:
        super().__init__(unit, prefix)
        self._own, self._has = {*vectors, *SCALARS}, has

    def rule(self, node: Any) -> Any:
        match node:
            case tree.Assign(operator="="):
                return node
            case tree.Assign() | tree.Increment():
                written = plain_write(node)
                value = self.rule(written.value)
                return node if value is written.value else written.but(value=value)
            case tree.Member() if is_vector(node.owner.type):
                return self._swizzle(node)
            case tree.Index() if node.owner.type in SHAPES:
                return self._index(node)
            case tree.Unary() | tree.Binary():
                return self._operation(node)
            case tree.Call(role="constructor") if node.type in SHAPES:
                return self._constructor(node)
            case tree.Call(role="builtin") if not self._has(node):
                return self._built_in(node)
        return node

    def _written_out(
        self, stem: str, node: Expr, make: Callable[[list[Expr]], Expr], inline: bool = True
    ) -> Expr:
        """In place if that repeats no work, and else as a helper."""
        operands: Any = tree.parts(node)
        if inline and all(map(_is_cheap, operands)):
            made: Expr = self.again(make(operands))
            return made
        widest = max([*(each.type for each in operands), node.type], key=width_of)
        return self.call(stem + _suffix(widest), node.type, operands, make)

    def _swizzle(self, node: tree.Member) -> Expr:
        indices = swizzle_indices(node.name)
        if len(indices) == 1 and not isinstance(node.owner, tree.Binary | tree.Unary):
            return node.but(name="xyzw"[indices[0]])

        def make(operands: list[Expr]) -> Expr:
            chosen = [element(operands[0], index) for index in indices]
            return build.construct(node.place, node.type, chosen) if chosen[1:] else chosen[0]

        return self._written_out("".join("xyzw"[i] for i in indices) + "_of", node, make)

    def _index(self, node: tree.Index) -> Expr:
        if not is_indexed_at_run_time(node):
            assert isinstance(node.index, tree.Literal)
            number = int(node.index.text.rstrip("u"), 0)
            is_column = is_matrix(node.owner.type)
            return node if is_column else self._swizzle(build.swizzle(node.owner, "xyzw"[number]))  # type: ignore[arg-type]

        def make(operands: list[Expr]) -> Expr:
            owner, index = operands
            *others, chosen = _elements(owner)
            for number, value in reversed(list(enumerate(others))):
                here = tree.Binary(
                    node.place, "==", index, build.literal(node.place, "int", number)
                )
                chosen = tree.Ternary(node.place, here.of("bool"), value, chosen).of(node.type)
            return chosen

        node = node.but(index=build.converted(node.index, "int"))
        stem = "column" if is_matrix(node.owner.type) else "component"
        return self._written_out(stem, node, make, inline=False)

    def _operation(self, node: tree.Unary | tree.Binary) -> Expr:
        operands: Any = tree.parts(node)
        kinds, mark = [operand.type for operand in operands], node.operator
        if kinds[0] == "uint" == node.type.replace("bool", "uint") and mark in formulas.OF_UNSIGNED:
            stem, body = formulas.OF_UNSIGNED[mark]
            return self.call(stem, node.type, operands, body)
        is_comparison = mark in ("==", "!=") and is_vector(kinds[0])
        if not is_comparison and self._own.issuperset(kinds):
            return node
        is_product = mark == "*" and any(map(is_matrix, kinds)) and min(map(width_of, kinds)) > 1

        def make(sides: list[Expr]) -> Expr:
            if is_product:
                return _product(node.type, *sides)
            kind, length = (
                ("bool", kinds[0]) if is_comparison else (element_of(node.type), node.type)
            )
            plain = node.but(type=kind, grouped=False, broken=False)
            names = ("operand",) if len(sides) == 1 else ("left", "right")
            each = [
                plain.but(**{n: element(side, i) for n, side in zip(names, sides, strict=True)})
                for i in range(length_of(length))
            ]
            if is_comparison:
                return _folded("&&" if mark == "==" else "||", "bool", each)
            return build.construct(node.place, node.type, each)

        stem = "negate" if len(kinds) == 1 and mark == "-" else _OPERATIONS[mark]
        is_short = not any(map(is_matrix, kinds)) and all(map(_is_small, operands))
        return self._written_out(stem, node, make, inline=is_short)

    def _constructor(self, node: tree.Call) -> Expr:
        kinds, scalar = [argument.type for argument in node.arguments], scalar_of(node.type)
        if node.type in SCALARS and {*kinds, node.type} == {"uint", "float"}:
            stem, body = formulas.OF_UNSIGNED[node.type]
            return self.call(stem, node.type, node.arguments, body)
        is_filled = node.type in self._own and len(kinds) == 1 and kinds[0] in SCALARS
        if is_filled or kinds == [element_of(node.type)] * length_of(node.type):
            return node

        def make(given: list[Expr]) -> Expr:
            numbers = [build.converted(n, scalar) for each in given for n in _elements(each)]
            numbers = (numbers * width_of(node.type))[: width_of(node.type)]
            if is_matrix(node.type):
                column, rows = element_of(node.type), SHAPES[node.type][2]
                starts = range(0, len(numbers), rows)
                numbers = [build.construct(node.place, column, numbers[i:][:rows]) for i in starts]
            return build.construct(node.place, node.type, numbers) if numbers[1:] else numbers[0]

        if len(kinds) > 1 and all(_is_cheap(a) for a in node.arguments if a.type not in SCALARS):
            made: Expr = self.again(make(list(node.arguments)))  # each scalar is used once
            return made
        return self._written_out("make", node, make)

    def _built_in(self, node: tree.Call) -> Expr:
        name, kinds = node.name, [argument.type for argument in node.arguments]
        if kinds[-1] == "bool" and name == "mix":
            no, yes, test = node.arguments
            return tree.Ternary(node.place, test, yes, no).of(node.type)
        is_scalar = all(kind in SCALARS for kind in kinds)
        if body := (formulas.OF_SCALARS if is_scalar else formulas.OF_VECTORS).get(name):
            stem = name + _suffix(kinds[0]) + "_int" * (kinds[0] in ("int", "uint"))
            return self.call(stem, node.type, node.arguments, body.replace("T(", f"{node.type}("))
        if is_scalar:
            return node  # the printer refuses it

        def make(given: list[Expr]) -> Expr:
            if name in _OF_WHOLES:
                return _OF_WHOLES[name](node.type, *given)
            rows = [[element(each, i) for each in given] for i in range(length_of(node.type))]
            kind = scalar_of(node.type)
            if name in COMPARISONS:
                each = [_folded(COMPARISONS[name], kind, row) for row in rows]
            elif name == "not":
                each = [build.negation(row[0]) for row in rows]
            else:
                each = [build.builtin(name, kind, *row) for row in rows]
            return build.construct(node.place, node.type, each)

        return self._written_out(name, node, make, inline=False)


def _is_small(node: Expr) -> bool:
    """Whether expanding it per component still gives a readable line."""
    return sum(1 for _ in tree.walk(node)) <= 6


def _dot(kind: str, a: Expr, b: Expr) -> Expr:
    return _folded("+", kind, list(map(_times, _elements(a), _elements(b))))


def _product(kind: str, a: Expr, b: Expr) -> Expr:
    if is_vector(b.type):
        return _folded("+", kind, list(map(_times, _elements(a), _elements(b))))
    columns = [
        build.builtin("dot", "float", a, column) if is_vector(a.type) else _times(a, column)
        for column in _elements(b)
    ]
    return build.construct(a.place, kind, columns)


def _transpose(kind: str, a: Expr) -> Expr:
    rows = zip(*map(_elements, _elements(a)), strict=True)
    return build.construct(a.place, kind, [number for row in rows for number in row])


def _determinant(kind: str, a: Expr) -> Expr:
    def minor(columns: list[list[Expr]]) -> Expr:
        total = None
        for index, column in enumerate(columns):
            others = [each[1:] for each in columns if each is not column]
            term = _times(column[0], minor(others)) if others else column[0]
            total = _folded("+-"[index % 2], kind, [total, term]) if total else term
        assert total
        return total

    return minor(list(map(_elements, _elements(a))))


_OF_WHOLES: dict[str, Callable[..., Expr]] = {
    "dot": _dot,
    "any": lambda kind, a: _folded("||", kind, _elements(a)),
    "all": lambda kind, a: _folded("&&", kind, _elements(a)),
    "transpose": _transpose,
    "determinant": _determinant,
}


def _with_structs(unit: Unit, prefix: str, own: Collection[str]) -> Unit:
    names: dict[str, str] = {}
    structs: list[Definition] = []

    def struct_for(kind: str, place: Any) -> str:
        if kind in SHAPES and kind not in own and kind not in names:
            field = build.type_name(place, struct_for(element_of(kind), place))
            fields = (tree.Declare(place, field, tree.Symbol(x)) for x in "xyzw"[: length_of(kind)])
            stem = _suffix(kind)[1:] if is_matrix(kind) else scalar_of(kind) + _suffix(kind)
            names[kind] = unused_name(f"{prefix}_{stem}", unit.names)
            structs.append(Definition.of(tree.Struct(place, names[kind], tuple(fields))))
        return names.get(kind, kind)

    def change(node: Any) -> Any:
        if isinstance(node, tree.Index) and is_matrix(node.owner.type):
            assert isinstance(node.index, tree.Literal)
            letter = "xyzw"[int(node.index.text.rstrip("u"), 0)]
            return tree.Member(node.place, node.owner, letter).of(node.type)
        if isinstance(node, tree.TypeName) or _is_constructor(node):
            return node.but(name=struct_for(base_of(node.name), node.place))
        return node

    changed = unit.changed(change)
    return typed(Unit(structs) + changed) if structs else changed

"""Short ways to make typed nodes, for the checker and the passes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lobelab.compiler import tree
from lobelab.compiler.tokens import Place
from lobelab.compiler.tree import Expr
from lobelab.compiler.types import SHAPES, element_of, is_array, length_of, scalar_of, vector_of

Structs = Mapping[str, tree.Struct]


def float_text(value: float) -> str:
    """The shortest text that gives the same float32."""
    with np.printoptions(legacy=False):  # a caller's legacy mode would drop digits
        text = str(np.float32(value))
    return text.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def literal(place: Place, kind: str, value: Any) -> Expr:
    """A scalar or a vector. One number fills a vector, and a matrix's diagonal."""
    scalar = scalar_of(kind)
    if scalar != kind:
        items = np.ravel(value).tolist()
        items = items if len(set(items)) > 1 else items[:1]
        return construct(place, kind, [literal(place, scalar, item) for item in items])
    if kind == "float":
        text = float_text(math.copysign(min(abs(value), 3.4028235e38), value))
    else:
        text = (
            str(bool(value)).lower() if kind == "bool" else f"{int(value)}{'u' * (kind == 'uint')}"
        )
    return tree.Literal(place, text).of(kind)


def construct(place: Place, kind: str, arguments: Sequence[Expr]) -> Expr:
    """Of any type: an array and a struct too."""
    if is_array(kind):
        return tree.ArrayValue(place, type_name(place, kind), tuple(arguments)).of(kind)
    return tree.Call(place, kind, tuple(arguments), role="constructor").of(kind)


def zero(place: Place, kind: str, structs: Structs) -> Expr:
    if is_array(kind):
        return construct(place, kind, [zero(place, element_of(kind), structs)] * length_of(kind))
    if kind in SHAPES:
        return literal(place, kind, 0)
    return construct(place, kind, [zero(place, f.type, structs) for f in structs[kind].fields])


def type_name(place: Place, kind: str) -> tree.TypeName:
    name, *sizes = kind.replace("]", "").split("[")
    return tree.TypeName(place, name, tuple(tree.Literal(place, n).of("int") for n in sizes)).of(
        kind
    )


def variable(
    place: Place, name: str, kind: str, value: Expr | None = None
) -> tuple[tree.Declare, Expr]:
    """A new local's declaration, and a use of it."""
    declared = tree.Declare(place, type_name(place, kind), tree.Symbol(name), value)
    return declared, use(declared)


def use(declared: tree.Declare) -> Expr:
    return tree.Local(declared.place, declared.symbol).of(declared.type)


def assign(target: Expr, value: Expr) -> tree.Stmt:
    return tree.Evaluate(value.place, tree.Assign(value.place, "=", target, value).of(target.type))


def swizzle(vector: Expr, letters: str) -> Expr:
    kind = vector_of(scalar_of(vector.type), len(letters))
    return tree.Member(vector.place, vector, letters).of(kind)


def builtin(name: str, kind: str, *arguments: Expr) -> Expr:
    return tree.Call(arguments[0].place, name, arguments, role="builtin").of(kind)


def negation(test: Expr) -> Expr:
    return tree.Unary(test.place, "!", test).of("bool")


def block(place: Place, *statements: tree.Stmt) -> tree.Block:
    return tree.Block(place, statements, inline=len(statements) == 1 and not statements[0].above)


def converted(value: Expr, kind: str) -> Expr:
    """The value as another type of the same shape, with the conversion written out."""
    if value.type == kind:
        return value
    negative = isinstance(value, tree.Unary) and value.operator == "-" and value.type == "int"
    number = value.operand if negative and isinstance(value, tree.Unary) else value
    is_whole = value.type in ("int", "uint") and not value.macro
    if is_whole and isinstance(number, tree.Literal) and kind != "bool":
        if kind == "uint" and not negative and number.text[0] != "-":
            return tree.Literal(value.place, f"{number.text}u").of(kind)  # it may be hexadecimal
        whole = int(number.text.rstrip("u"), 0) * (-1 if negative else 1)
        wrapped = {"float": whole, "uint": whole % 2**32, "int": (whole + 2**31) % 2**32 - 2**31}
        return literal(value.place, kind, wrapped[kind])
    return construct(value.place, kind, [value.but(grouped=False)])

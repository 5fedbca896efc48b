"""The types of operators, swizzles and constructors, given operands that have theirs.

Each rule returns the node with its type, and with every implicit conversion written out.
"""

from collections.abc import Sequence

from lobelab.compiler import build, tree
from lobelab.compiler.constants import swizzle_indices
from lobelab.compiler.tree import BITWISE, LOGICAL, RELATIONS, Expr
from lobelab.compiler.types import (
    SHAPES,
    a,
    conversion_cost,
    is_matrix,
    matrix_of,
    scalar_of,
    vector_of,
    width_of,
    with_scalar,
)


def coerced(value: Expr, kind: str, what: str) -> Expr:
    """The value converted to a type. `what` names it in the error message."""
    if conversion_cost(value.type, kind) is None:
        raise value.place.error(f"{what} must be {a(kind)}, but this is {a(value.type)}")
    return build.converted(value, kind)


def unary(node: tree.Unary | tree.Increment, operand: Expr) -> str:
    scalars = {"!": ("bool",), "~": ("int", "uint")}.get(node.operator, ("float", "int", "uint"))
    if scalar_of(operand.type) not in scalars or (node.operator == "!" and operand.type != "bool"):
        raise node.place.error(f"'{node.operator}' cannot take {a(operand.type)}")
    return operand.type


def balanced(left: Expr, right: Expr) -> tuple[Expr, Expr]:
    """The operands converted to a common component type, where that is implicit."""
    scalars = {scalar_of(left.type), scalar_of(right.type)}
    if len(scalars) == 1 or not scalars <= {"float", "int", "uint"}:
        return left, right
    wide = "float" if "float" in scalars else "uint"
    return (
        build.converted(left, with_scalar(left.type, wide)),
        build.converted(right, with_scalar(right.type, wide)),
    )


def binary(node: tree.Binary) -> Expr:
    mark, left, right = node.operator, node.left, node.right
    if mark not in (",", "<<", ">>"):
        left, right = balanced(left, right)
    if not (kind := _result(mark, left.type, right.type)):
        operands = f"{a(node.left.type)} and {a(node.right.type)}"
        raise node.place.error(f"'{mark}' cannot take {operands}")
    return node.but(left=left, right=right, type=kind)


def _result(mark: str, left: str, right: str) -> str | None:
    if mark == ",":
        return right
    if mark in LOGICAL:
        return "bool" if left == right == "bool" else None
    if mark in RELATIONS:
        ordered = mark in ("==", "!=") or left in ("float", "int", "uint")
        return "bool" if left == right != "void" and ordered else None
    allowed = ("int", "uint") if mark in (*BITWISE, "%") else ("float", "int", "uint")
    if scalar_of(left) not in allowed or scalar_of(right) not in allowed:
        return None
    if mark in ("<<", ">>"):
        return left if width_of(right) in (1, width_of(left)) else None
    if width_of(left) == 1 or width_of(right) == 1:
        return max(left, right, key=width_of)
    if mark != "*" or not (is_matrix(left) or is_matrix(right)):
        return left if left == right else None
    (_, columns, rows), (_, right_columns, right_rows) = SHAPES[left], SHAPES[right]
    if columns == 1:  # a vector on the left is a row
        return vector_of("float", right_columns) if rows == right_rows else None
    if columns != right_rows:
        return None
    return matrix_of(right_columns, rows) if right_columns > 1 else vector_of("float", rows)


def swizzle(node: tree.Member) -> Expr:
    owner, name = node.owner, node.name
    lettered = any(set(name) <= set(letters) for letters in ("xyzw", "rgba", "stpq"))
    if owner.type not in SHAPES or is_matrix(owner.type) or not lettered or len(name) > 4:
        raise node.place.error(f"{a(owner.type)} has no member '{name}'")
    if max(swizzle_indices(name)) >= width_of(owner.type):
        raise node.place.error(f"{a(owner.type)} is too short for .{name}")
    kind = vector_of(scalar_of(owner.type), len(name))
    if width_of(owner.type) == 1:  # GLSL 4.20
        return owner if len(name) == 1 else build.construct(node.place, kind, [owner])
    if name[0] in "stpq":
        name = "".join("xyzw"[index] for index in swizzle_indices(name))
    return node.but(name=name, type=kind)


def constructor(node: tree.Call, arguments: Sequence[Expr]) -> Expr:
    """Checks the constructor of a scalar, a vector or a matrix."""
    kind, room = node.name, width_of(node.name)
    widths = [width_of(argument.type) for argument in arguments]
    for argument in arguments:
        if argument.type not in SHAPES:
            raise argument.place.error(f"{a(kind)} cannot be made from {a(argument.type)}")
        if is_matrix(kind) and is_matrix(argument.type) and len(arguments) > 1:
            raise node.place.error("a matrix that is made from a matrix takes nothing else")
    alone = widths == [1] or (len(widths) == 1 and is_matrix(kind) and is_matrix(arguments[0].type))
    if not alone and not sum(widths[:-1]) < room <= sum(widths):
        raise node.place.error(f"{a(kind)} has {room} components, but this gives {sum(widths)}")
    return node.but(arguments=tuple(arguments), role="constructor", type=kind)

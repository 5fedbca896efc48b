"""Abstract numbers: those with no suffix, which have 64 bits until their use gives them a type.

Such an expression is a tree of ints or floats with its value beside it. The tree is kept, as its
author wrote it, wherever 32 bits give the same value.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lobelab.compiler import build, tree
from lobelab.compiler.constants import NUMERIC_OPERATORS, NotConstant
from lobelab.compiler.tokens import Place
from lobelab.compiler.tree import Expr
from lobelab.compiler.types import (
    a,
    base_of,
    element_of,
    is_array,
    is_matrix,
    scalar_of,
    with_scalar,
)

_RANGES = {"int": (-(2**31), 2**31 - 1), "uint": (0, 2**32 - 1)}
_RANGES["float"] = (-(2**128) + 2**103 + 2**76, 2**128 - 2**103 - 2**76)  # what rounds to an f32
_ONE_STEP = 1.2e-7  # between neighbouring floats, at most, as a part of their size

OPERATIONS: dict[str, Callable[..., Any]] = NUMERIC_OPERATORS | {
    "/": lambda x, y: x / y if (x + y).dtype.kind == "f" else (x - np.fmod(x, y)) // y,
    "min": np.minimum,
    "max": np.maximum,
    "clamp": lambda x, low, high: np.minimum(np.maximum(x, low), high),
    "abs": np.abs,
    "sign": np.sign,
}


def exact(node: tree.Node) -> Any:
    """The value of an abstract expression or constant, as an array; or None."""
    return node.__dict__.get("exact")


def valued(node: Expr, value: Any) -> Expr:
    dtype = np.float64 if component(node.type) == "float" else np.int64
    return node.but(exact=np.asarray(value).astype(dtype))


def worked_out(node: Expr, operation: str, operands: Sequence[Expr]) -> Expr:
    """The node, with its exact value attached if all of its operands are abstract."""
    values = [exact(each) for each in operands]
    if operation not in OPERATIONS or any(value is None for value in values):
        return node
    if any(is_matrix(each.type) for each in operands):
        return node
    with np.errstate(all="ignore"):
        return valued(node, OPERATIONS[operation](*values))


def folded(node: Expr) -> Expr:
    """An abstract expression as its value alone."""
    return valued(_literal(node.place, node.type, np.nan_to_num(exact(node))), exact(node))


def component(kind: str) -> str:
    return scalar_of(base_of(kind))


def retyped(kind: str, scalar: str) -> str:
    """`with_scalar`, for arrays too."""
    base = base_of(kind)
    return with_scalar(base, scalar) + kind[len(base) :]


def can_be(node: Expr, scalar: str) -> bool:
    own = component(node.type)
    return own == scalar or (own == "int" and scalar in _RANGES and exact(node) is not None)


def common_scalar(nodes: Sequence[Expr]) -> str:
    """The component type that all the operands convert to."""
    concrete = [component(node.type) for node in nodes if exact(node) is None]
    is_real = any(component(node.type) == "float" for node in nodes)
    return concrete[0] if concrete else "float" if is_real else "int"


def concrete(node: Expr, scalar: str, evaluate: Callable[[Expr], Any], wraps: bool = False) -> Expr:
    """Converts an abstract value to that component type if possible, or else to its default.

    A value that does not fit is an error, unless it `wraps`.
    """
    if (value := exact(node)) is None:
        return node
    scalar = scalar if can_be(node, scalar) else component(node.type)
    kind, (low, high) = retyped(node.type, scalar), _RANGES[scalar]
    for number in value.ravel().tolist():
        if not low <= number <= high and not (wraps and number == number):
            raise node.place.error(f"{number} does not fit in {a(scalar)}")
    node = node.but(exact=None)
    is_plain = isinstance(node, tree.Literal) and kind == node.type
    if is_plain and (scalar == "float" or not wraps):
        return node
    can_convert = kind == node.type or not (is_array(kind) or isinstance(node, tree.Call))
    if can_convert and not any(map(_is_too_large, tree.walk(node))):
        try:
            with np.errstate(all="ignore"):
                error = np.abs(np.asarray(evaluate(node), np.float64) - value)
            if np.all(error <= _ONE_STEP * np.abs(value) * (value.dtype.kind == "f")):
                return build.converted(node, kind)
        except NotConstant:
            pass
    return _literal(node.place, kind, value)


def _is_too_large(node: tree.Node) -> bool:
    return isinstance(node, tree.Literal) and node.type == "int" and int(node.text, 0) >= 2**31


def _literal(place: Place, kind: str, value: Any) -> Expr:
    if is_array(kind) or is_matrix(kind):
        items = [_literal(place, element_of(kind), each) for each in value]
        return build.construct(place, kind, items)
    if scalar_of(kind) != "float":
        value = value.astype(np.int32 if scalar_of(kind) == "int" else np.uint32)
    return build.literal(place, kind, value if value.ndim else value.item())

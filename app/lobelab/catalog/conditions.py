"""Conditions on parameters, as written after `if` in a declaration.

They use GLSL's operators. A name that is no parameter stands for itself, which is how an option is
written: `variant == full`. A comparison of colours or pairs holds if it holds for any component.
"""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


_TRUTH = {"true": True, "false": False}


def names_in(condition: str) -> set[str]:
    return set(re.findall(r"\b[A-Za-z_]\w*", condition))


def holds(condition: str, values: Mapping[str, Any]) -> bool:
    """Whether the condition is true; an empty one is. Raises ValueError for a malformed one."""
    try:
        return not condition or bool(_evaluate(_parse(condition), values))
    except (SyntaxError, TypeError, KeyError, ValueError, RecursionError):
        raise ValueError(f"cannot make sense of the condition `{condition}`") from None


@cache
def _parse(condition: str) -> ast.expr:
    python = re.sub(r"!(?!=)", " not ", condition).replace("&&", " and ").replace("||", " or ")
    return ast.parse(python.strip(), mode="eval").body


def _evaluate(node: ast.expr, values: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as value):
            return value
        case ast.Name(id=name):
            found = values.get(name, _TRUTH.get(name, name.lower()))  # options are in lower case
            return np.array(found) if isinstance(found, tuple) else found
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return not _evaluate(operand, values)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_evaluate(operand, values)
        case ast.BoolOp(op=op, values=operands):
            combine = all if isinstance(op, ast.And) else any
            return combine([_evaluate(operand, values) for operand in operands])
        case ast.BinOp(left=left, op=op, right=right):
            operands_ = _evaluate(left, values), _evaluate(right, values)
            if any(isinstance(operand, str) for operand in operands_):
                raise TypeError
            return _OPERATORS[type(op)](*operands_)
        case ast.Compare(left=left, ops=[op], comparators=[right]):
            return np.any(_OPERATORS[type(op)](_evaluate(left, values), _evaluate(right, values)))
    raise SyntaxError

"""GLSL's values in NumPy, for the program generator. It shares nothing with the compiler.

A scalar, a vector or a matrix is an array, a matrix by columns. An array or a struct is a list.
Floats stay on a coarse grid, where float32 is exact in any order, so results compare for equality.
"""

import operator
from typing import NamedTuple

import numpy as np

_STEMS = {"float": "vec", "int": "ivec", "uint": "uvec", "bool": "bvec"}
GRID = 64  # steps in 1.0


class Undefined(Exception):
    """GLSL leaves this input's result open, or it would be rounded."""


class Basic(NamedTuple):
    scalar: str
    shape: tuple = ()

    def __str__(self):
        if len(self.shape) == 2:
            columns, rows = self.shape
            return f"mat{columns}" + f"x{rows}" * (rows != columns)
        return f"{_STEMS[self.scalar]}{self.shape[0]}" if self.shape else self.scalar

    @property
    def size(self):
        return int(np.prod(self.shape))

    @property
    def is_matrix(self):
        return len(self.shape) == 2


class Array(NamedTuple):
    element: object
    length: int

    def __str__(self):
        return f"{self.element}[{self.length}]"


class Struct(NamedTuple):
    name: str
    fields: tuple  # of names and types
    is_struct: bool = True

    def __str__(self):
        return self.name


FLOAT, INT, UINT, BOOL = map(Basic, _STEMS)


def vector(scalar, width):
    return Basic(scalar, (width,) * (width > 1))


def cast(value, kind):
    """As a constructor converts it, and as an operator's result wraps."""
    if not isinstance(kind, Basic):
        return value
    value = np.broadcast_to(value, kind.shape)
    if kind.scalar == "bool":
        return value != 0
    if kind.scalar == "float":
        value = value.astype(float)
        if np.any(abs(value) > 4096) or np.any(value * GRID % 1):
            raise Undefined
        return value
    if value.dtype == float and kind.scalar == "uint" and np.any(value < 0):
        raise Undefined
    return value.astype(np.int64).astype(f"{kind.scalar}32").astype(np.int64)


def constructed(kind, values):
    if not isinstance(kind, Basic):
        return list(values)
    if len(values) == 1 and kind.is_matrix and values[0].ndim != 1:
        (given,), made = values, np.eye(*kind.shape)
        if not given.ndim:
            return cast(made * given, kind)
        columns, rows = np.minimum(kind.shape, given.shape)
        made[:columns, :rows] = given[:columns, :rows]
        return made
    numbers = [cast(x, Basic(kind.scalar)) for value in values for x in value.flat]
    return cast(np.resize(numbers, kind.shape), kind)


def same(a, b):
    return all(map(same, a, b)) if isinstance(a, list) else bool(np.all(a == b))


def replaced(whole, path, part):
    """A copy of a value with another part at a path of indices."""
    if not path:
        return part
    if whole is None:
        raise Undefined
    copy = list(whole) if isinstance(whole, list) else np.array(whole)
    copy[path[0]] = replaced(copy[path[0]], path[1:], part)
    return copy


def product(a, b):
    """GLSL's `*`."""
    return b @ a if a.ndim + b.ndim > 2 else np.multiply(a, b)


def _quotient(a, b):
    return a / b if float in (a.dtype, b.dtype) else np.sign(a) * (abs(a) // b)


# With their precedence.
OPERATORS = {
    "*": (13, product),
    "/": (13, _quotient),
    "%": (13, operator.mod),
    "+": (12, operator.add),
    "-": (12, operator.sub),
    "<<": (11, operator.lshift),
    ">>": (11, operator.rshift),
    "<": (10, operator.lt),
    ">": (10, operator.gt),
    "<=": (10, operator.le),
    ">=": (10, operator.ge),
    "==": (9, same),
    "!=": (9, lambda a, b: not same(a, b)),
    "&": (8, operator.and_),
    "^": (7, operator.xor),
    "|": (6, operator.or_),
    "&&": (5, None),
    "^^": (4, operator.ne),
    "||": (3, None),
}
COMMA, ASSIGNMENT, TERNARY, UNARY, POSTFIX = 0, 1, 2, 14, 15

COMPARISONS = {"lessThan": "<", "greaterThan": ">", "lessThanEqual": "<=", "greaterThanEqual": ">="}
BUILT_INS = {
    **{name: getattr(np, name) for name in ["abs", "sign", "floor", "ceil", "trunc", "mod", "dot"]},
    **{name: getattr(np, name) for name in ["cross", "any", "all", "transpose", "equal"]},
    **{name: OPERATORS[mark][1] for name, mark in COMPARISONS.items()},
    "min": np.minimum,
    "max": np.maximum,
    "clamp": np.clip,
    "not": np.logical_not,
    "notEqual": np.not_equal,
    "roundEven": np.round,
    "fract": lambda x: x % 1,
    "step": lambda edge, x: x >= edge,
    "mix": lambda x, y, t: x * (1.0 - t) + y * t,
    "matrixCompMult": np.multiply,
    "outerProduct": lambda column, row: np.outer(row, column),
}

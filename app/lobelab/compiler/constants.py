"""The values of constant expressions: for an array's length, a case, or a uniform's default."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lobelab.compiler import tree
from lobelab.compiler.builtins import COMPARISONS
from lobelab.compiler.types import SHAPES, is_matrix, scalar_of, width_of

_DTYPES = {"float": np.float32, "int": np.int32, "uint": np.uint32, "bool": np.bool_}
NUMERIC_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,  # cutting the result to an int rounds towards zero
    "%": np.fmod,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "&": np.bitwise_and,
    "|": np.bitwise_or,
    "^": np.bitwise_xor,
    "<<": np.left_shift,
    ">>": np.right_shift,
}
_OPERATORS = NUMERIC_OPERATORS | {
    "&&": np.logical_and,
    "||": np.logical_or,
    "^^": np.logical_xor,
}
_UNARY: dict[str, Callable[..., Any]] = {"-": np.negative, "+": np.positive}
_UNARY |= {"!": np.invert, "~": np.invert}
_SAME = (
    "radians degrees sin cos tan sinh cosh tanh asin acos asinh acosh atanh exp exp2 log log2 sqrt"
)
_BUILT_INS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _SAME.split()},
    **{name: getattr(np, name) for name in ("abs", "sign", "floor", "ceil", "trunc", "round")},
    **{name: getattr(np, name) for name in ("pow", "mod", "dot", "cross", "any", "all")},
    **{name: _OPERATORS[mark] for name, mark in COMPARISONS.items()},
    "min": np.minimum,
    "max": np.maximum,
    "clamp": np.clip,
    "not": np.invert,
    "roundEven": np.round,
    "atan": lambda y, x=1: np.atan2(y, x),
    "fract": lambda x: x - np.floor(x),
    "inversesqrt": lambda x: 1 / np.sqrt(x),
    "mix": lambda x, y, t: x * (1 - t) + y * t,
    "step": lambda edge, x: x >= edge,
    "length": lambda x: np.sqrt(np.dot(x, x)),
    "normalize": lambda x: x / np.sqrt(np.dot(x, x)),
}
_COMPONENTS = {
    letter: index for names in ("xyzw", "rgba", "stpq") for index, letter in enumerate(names)
}


class NotConstant(Exception):
    """It is no constant, or none of the kinds that are worked out here, such as a matrix."""


def swizzle_indices(name: str) -> list[int]:
    return [_COMPONENTS[letter] for letter in name]


def value_of(
    node: tree.Expr, named: Callable[[tree.Expr], Any], fields: Callable[[str], Any]
) -> Any:
    """A checked expression's value: a NumPy scalar or vector, a list, or a dict for a struct.

    `named` gives the value of a Local, a Global or a function's Call, and `fields` the names of a
    struct's fields.
    """

    def value(each: tree.Expr) -> Any:
        if is_matrix(each.type):
            raise NotConstant
        result = unconverted(each)
        if each.type not in SHAPES:
            return result
        shape = (width_of(each.type),) * (width_of(each.type) > 1)
        if scalar_of(each.type) in ("int", "uint"):
            result = np.asarray(result).astype(np.int64)
        return np.broadcast_to(np.asarray(result).astype(_DTYPES[scalar_of(each.type)]), shape)

    def unconverted(each: tree.Expr) -> Any:
        match each:
            case tree.Literal(text=text):
                if each.type == "bool":
                    return text == "true"
                return float(text) if each.type == "float" else int(text.rstrip("u"), 0)
            case tree.Local() | tree.Global() | tree.Call(role="function"):
                return named(each)
            case tree.Unary():
                return _UNARY[each.operator](value(each.operand))
            case tree.Binary(operator=mark) if mark in _OPERATORS and each.left.type in SHAPES:
                result = _OPERATORS[mark](value(each.left), value(each.right))
                return {"==": np.all, "!=": np.any}.get(mark, np.asarray)(result)
            case tree.Ternary():
                return value(each.yes if value(each.test) else each.no)
            case tree.Member() if each.owner.type in SHAPES:
                return value(each.owner).reshape(-1)[swizzle_indices(each.name)].squeeze()
            case tree.Member():
                return value(each.owner)[each.name]
            case tree.Index():
                return value(each.owner)[int(value(each.index))]
            case tree.ArrayValue():
                return list(map(value, each.arguments))
            case tree.Call(role="constructor") if each.type in SHAPES:
                numbers = np.hstack([value(argument) for argument in each.arguments])
                return numbers[: width_of(each.type)].squeeze()
            case tree.Call(role="constructor"):
                return dict(zip(fields(each.type), map(value, each.arguments), strict=True))
            case tree.Call(role="builtin", name=name) if name in _BUILT_INS:
                return _BUILT_INS[name](*map(value, each.arguments))
        raise NotConstant

    try:
        with np.errstate(all="ignore"):
            return value(node)
    except IndexError:
        raise NotConstant from None

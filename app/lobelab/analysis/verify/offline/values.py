"""Typed values for many shading points at once, and each language's conversions and operators."""

import operator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lobelab.analysis.verify.offline.dialects import ARITHMETIC, RSL, SAFE, WIDTHS, Dialect, dot

RELATION = "relation"  # RSL's tests, which are no values

_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_COMPARISONS |= {"==": np.equal, "!=": np.not_equal}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_OF_INTEGERS = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_OF_INTEGERS |= {"<<": operator.lshift, ">>": operator.rshift, "%": np.fmod}


class Mistake(Exception):
    """A rule is broken. Whoever catches it knows the line."""


@dataclass
class Value:
    """`data` is (1 or lanes, components); for a struct a dict of values, and for an array a list."""

    type: str
    data: Any

    def copy(self) -> "Value":
        if isinstance(self.data, dict):
            return Value(self.type, {name: each.copy() for name, each in self.data.items()})
        is_array = isinstance(self.data, list)
        return Value(self.type, [each.copy() for each in self.data] if is_array else self.data)

    def store(self, other: "Value", lanes: Any) -> None:
        if isinstance(self.data, dict):
            for name, each in self.data.items():
                each.store(other.data[name], lanes)
        elif isinstance(self.data, list):
            self.data += [each.copy() for each in other.data[len(self.data) :]]
            for each, theirs in zip(self.data, other.data, strict=False):
                each.store(theirs, lanes)
        else:
            self.data = np.where(lanes, other.data, self.data)


def number(kind: str, data: Any) -> Value:
    dtype = {"int": np.int32, RELATION: bool}.get(kind, np.float32)
    return Value(kind, np.atleast_2d(np.asarray(data).astype(dtype, copy=False)))


def family(kind: str, dialect: Dialect) -> str:
    """The same for types that mix freely. In RSL a colour is no vector."""
    is_triple = WIDTHS.get(kind) == 3 and not (dialect is RSL and kind == "color")
    return "vector" if is_triple else kind


def converted(value: Value, kind: str, dialect: Dialect) -> Value:
    """As an assignment would, without a warning."""
    if family(value.type, dialect) == family(kind, dialect):
        return Value(kind, value.data)
    if value.type not in ("int", "float") or kind not in ("float", *WIDTHS):
        raise Mistake(f"{value.type} cannot become {kind}")
    return number(kind, np.repeat(value.data, WIDTHS.get(kind, 1), 1))


def truth(value: Value, dialect: Dialect) -> Any:
    if value.type != (RELATION if dialect is RSL else "int"):
        raise Mistake(f"{value.type} cannot be a condition")
    return value.data != 0


def tested(passes: Any, dialect: Dialect) -> Value:
    return number(RELATION if dialect is RSL else "int", passes)


def operated(mark: str, a: Value, b: Value, dialect: Dialect) -> Value:
    kinds = {family(a.type, dialect), family(b.type, dialect)}
    vectors = kinds - {"int", "float"}
    if len(vectors) > 1 or not vectors <= WIDTHS.keys():
        raise Mistake(f"{mark} does not take {a.type} and {b.type}")
    if kinds == {"int", "float"} and a.type == "int" and mark not in _COMPARISONS:
        raise Mistake(f"int {mark} float is an int in some versions")
    if dialect is RSL and mark in ".^" and kinds == {"vector"}:
        is_dot = mark == "."
        return number(
            "float" if is_dot else "vector", (dot if is_dot else np.cross)(a.data, b.data)
        )
    if mark in _COMPARISONS and not vectors:
        return tested(_COMPARISONS[mark](a.data, b.data), dialect)
    kind = vectors.pop() if vectors else "int" if kinds == {"int"} else "float"
    x, y = (number(kind, each.data).data for each in (a, b))
    if mark in _ARITHMETIC:
        return Value(kind, _ARITHMETIC[mark](x, y))
    if mark in _OF_INTEGERS and kind == "int":
        return Value(kind, _OF_INTEGERS[mark](x, y))
    if mark != "/":
        raise Mistake(f"{mark} does not take {a.type} and {b.type}")
    quotient = np.trunc(x / y) if kind == "int" else x / y
    return number(kind, np.where(y == 0, 0, quotient) if dialect.divides_safely else quotient)


def built_in(name: str, arguments: list[Value], dialect: Dialect) -> Value:
    given = [family(each.type, dialect) for each in arguments]
    for form in dialect.forms(name):
        for width in ("float", *WIDTHS):
            kinds = {"f": "float", "i": "int", "v": "vector", "c": "color", "T": width}
            kinds["V"] = width if width != "float" else ""
            *takes, result = (kinds[letter] for letter in form.replace(">", ""))
            if takes == given:
                safe = SAFE.get(name) if dialect.divides_safely else None
                function = safe or ARITHMETIC.get(name) or getattr(np, name)
                return number(result, function(*(each.data for each in arguments)))
    raise Mistake(f"there is no function {name}({', '.join(each.type for each in arguments)})")

"""Random GLSL expressions, each as its text and a function that evaluates it from left to right."""

import random
from collections import ChainMap
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tests.compiler import semantics as glsl
from tests.compiler.semantics import (
    ASSIGNMENT,
    BOOL,
    COMMA,
    FLOAT,
    INT,
    OPERATORS,
    POSTFIX,
    TERNARY,
    UINT,
    UNARY,
    Array,
    Basic,
    Struct,
    cast,
    vector,
)

_FLOATS = "0.5 .5 2. 1.0 3.0f 25e-2 1E1 0.0 -1.5 -2.0 1.5F 4e0"


class Code(NamedTuple):
    text: str
    run: Callable
    level: int = POSTFIX

    def at(self, floor):
        return self.text if self.level >= floor else f"({self.text})"


@dataclass(eq=False)
class Variable:
    name: str
    kind: object
    access: str = "write"  # or "read", "const", or "hidden" where it may have no value
    value: object = None


@dataclass(eq=False)
class Function:
    name: str
    result: object
    arguments: list  # of a direction and a variable
    body: Callable = None
    is_pure: bool = True
    weight: int = 1  # the calls that a driver would inline


class Place(NamedTuple):
    """A variable or a part of it. `locate` evaluates its indices."""

    text: str
    kind: object
    root: Variable
    locate: Callable = list

    def get(self, path):
        value = self.root.value
        if value is None:
            raise glsl.Undefined
        for step in path:
            value = value[step]
        return value

    def set(self, path, value):
        self.root.value = glsl.replaced(self.root.value, path, cast(value, self.kind))

    def read(self):
        """The variable is read before its indices are evaluated."""

        def run():
            snapshot = self._replace(root=Variable("", None, value=self.root.value))
            return snapshot.get(self.locate())

        return Code(self.text, run)


def number(text, value, kind):
    return Code(text, lambda: cast(value, kind), UNARY if text[0] == "-" else POSTFIX)


def binary(left, mark, right, kind):
    level, operation = OPERATORS[mark]

    def run():
        first = left.run()
        if not operation:
            return first if bool(first) == (mark == "||") else right.run()
        return cast(operation(first, right.run()), kind)

    return Code(f"{left.at(level)} {mark} {right.at(level + 1)}", run, level)


def applied(name, operation, arguments):
    listed = ", ".join(argument.at(ASSIGNMENT) for argument in arguments)
    return Code(f"{name}({listed})", lambda: operation([each.run() for each in arguments]))


def built_in(name, kind, *arguments):
    return applied(name, lambda values: cast(glsl.BUILT_INS[name](*values), kind), arguments)


def construct(kind, *arguments):
    return applied(str(kind), lambda values: glsl.constructed(kind, values), arguments)


def whole(value, kind=INT):
    return number(f"{value}{'u' * (kind.scalar == 'uint')}", value, Basic(kind.scalar))


class Expressions:
    """With `effects`, an expression may write to variables. `portable` keeps to square matrices."""

    def __init__(self, seed, effects, portable):
        self.random = random.Random(seed)
        self.effects, self.portable = effects, portable
        self.names = ChainMap()
        self.structs, self.functions, self.macros = [], [], []
        self.function = Function("", None, [])  # that is being written
        self.is_constant = False  # whether only constant expressions may be made

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *choices):
        return self.random.choice(choices)

    def numeric(self, scalars=("float", "float", "int", "uint")):
        return vector(self.pick(*scalars), self.pick(1, 1, 1, 2, 3, 4))

    def matrix(self):
        columns = self.pick(2, 2, 3)
        return Basic("float", (columns, columns if self.portable else self.pick(2, 3, 4)))

    def kind(self, arrays=True):
        roll = self.random.random()
        if roll < 0.1 and arrays:
            return Array(self.kind(arrays=False), self.pick(2, 4))
        if roll < 0.2 and self.structs:
            return self.pick(*self.structs)
        if 0.2 < roll < 0.3:
            return self.matrix()
        return self.numeric(["bool"]) if roll > 0.9 else self.numeric()

    def literal(self, kind):
        if isinstance(kind, Array):
            return construct(kind, *(self.literal(kind.element) for _ in range(kind.length)))
        if isinstance(kind, Struct):
            return construct(kind, *(self.literal(field) for _, field in kind.fields))
        if kind.shape:
            count = self.pick(1, kind.size)
            return construct(kind, *(self.literal(Basic(kind.scalar)) for _ in range(count)))
        if kind == BOOL:
            return self.pick(number("true", 1, kind), number("false", 0, kind))
        if kind == FLOAT:
            text = self.pick(*_FLOATS.split())
            return number(text, float(text.rstrip("fF")), kind)
        value, suffix = self.pick(0, 1, 2, 3, 5, 9, 12, 77), self.pick("u", "U") * (kind == UINT)
        return number(self.pick("{}", "{}", "0x{:X}", "0{:o}").format(value) + suffix, value, kind)

    def value(self, kind, depth=2):
        """An expression of exactly that type."""
        ways = [self._variable] * 3
        if depth > 0:
            ways = [self._variable, self._constructor, self._ternary, self._call, self._call]
            ways += [self._effect] * 2 * (self.effects and not self.is_constant)
            if isinstance(kind, Basic):
                ways += [self._logic if kind.scalar == "bool" else self._arithmetic] * 4
                ways += [self._built_in, self._built_in, self._macro, self._selection]
        for _ in range(3):
            if made := self.pick(*ways)(kind, depth - 1):
                return Code(f"({made.text})", made.run) if self.chance(0.05) else made
        return self.literal(kind)

    def convertible(self, kind, depth):
        """Of that type, or of one that GLSL 3.30 converts to it by itself."""
        is_float = isinstance(kind, Basic) and kind.scalar == "float" and not kind.is_matrix
        if not is_float or self.chance(0.85):
            return self.value(kind, depth)
        small = self.masked(kind._replace(scalar=self.pick("int", "uint")), depth, 7)
        return small._replace(run=lambda: cast(small.run(), kind))

    def masked(self, kind, depth, mask):
        return binary(self.value(kind, depth), "&", whole(mask, kind), kind)

    def tame(self, kind, depth):
        """Floats are brought back to small whole numbers, or they would soon leave the grid."""
        is_float = isinstance(kind, Basic) and kind.scalar == "float" and not kind.is_matrix
        if not is_float or self.chance(0.6):
            return self.convertible(kind, depth)
        rounded = built_in("floor", kind, self.value(kind, depth))
        return built_in("mod", kind, rounded, number("4.0", 4, FLOAT))

    def variables(self, *access):
        found = (each for each in self.names.values() if isinstance(each, Variable))
        return [each for each in found if each.access in access]

    def place(self, kind, depth, access=("write",), avoid=()):
        """Of that type, or None."""
        roots = [each for each in self.variables(*access) if each not in avoid]
        for root in self.random.sample(roots, len(roots)):
            found = Place(root.name, root.kind, root)
            while found and (found.kind != kind or self.chance(0.1)):
                found = self._part(found, kind, depth, is_written=access == ("write",))
            if found:
                if access == ("write",) and self.names.maps[-1].get(root.name) is root:
                    self.function.is_pure = False
                return found
        return None

    def _part(self, owner, wanted, depth, is_written):
        kind = owner.kind
        if isinstance(kind, Struct):
            index, (name, part) = self.pick(*enumerate(kind.fields))
            text, step = f".{name}", lambda: index
        elif isinstance(kind, Basic) and not kind.shape:
            return None
        elif isinstance(kind, Basic) and not kind.is_matrix and self.chance(0.8):
            width = wanted.size if isinstance(wanted, Basic) and wanted.size <= 4 else 1
            if is_written:
                chosen = self.random.sample(range(kind.size), min(width, kind.size))
            else:
                chosen = self.random.choices(range(kind.size), k=width)
            letters = self.pick("xyzw", "xyzw", "rgba", "stpq")
            text, part = "." + "".join(letters[i] for i in chosen), vector(kind.scalar, len(chosen))
            if part != wanted and self.chance(0.7):
                return None
            step = lambda: chosen if len(chosen) > 1 else chosen[0]  # noqa: E731
        else:
            is_array = isinstance(kind, Array)
            length = kind.length if is_array else kind.shape[0]
            part = kind.element if is_array else kind._replace(shape=kind.shape[1:])
            index = whole(self.random.randrange(length))
            if depth >= 0 and self.chance(0.5) and not self.is_constant:
                index = self.masked(self.pick(INT, UINT), depth, 3 if length == 4 else 1)
            text, step = f"[{index.text}]", lambda: int(index.run())
        return Place(owner.text + text, part, owner.root, lambda: [*owner.locate(), step()])

    def _variable(self, kind, depth):
        access = ("const",) if self.is_constant else ("write", "read", "const")
        found = self.place(kind, depth, access)
        return found and found.read()

    def _constructor(self, kind, depth):
        if isinstance(kind, Array):
            return construct(kind, *(self.value(kind.element, depth) for _ in range(kind.length)))
        if isinstance(kind, Struct):
            return construct(kind, *(self.convertible(field, depth) for _, field in kind.fields))
        if kind.is_matrix and self.chance(0.4):
            given = self.matrix()
            # Mesa 22.3 fills a constant with the wrong ones, where a matrix that is not square grows.
            is_safe = len({*kind.shape}) == len({*given.shape}) == 1 or max(kind.shape) <= min(
                given.shape
            )
            return construct(kind, self.value(self.pick(FLOAT, given) if is_safe else FLOAT, depth))
        arguments, room = [], kind.size
        while room > 0:
            given = self.numeric([kind.scalar, kind.scalar, "bool", "int", "float"])
            if kind.is_matrix and self.chance(0.7):
                given = vector("float", kind.shape[1])
            elif kind.scalar == "float" and not kind.is_matrix and self.chance(0.05):
                given = self.matrix()
            value = self.value(given, depth)
            if (given.scalar, kind.scalar) == ("int", "float"):
                value = binary(value, "&", whole(7), given)
            elif (given.scalar, kind.scalar) == ("float", "uint"):
                value = built_in("abs", given, value)
            arguments.append(value)
            room -= given.size
        return construct(kind, *arguments)

    def _selection(self, kind, depth):
        """A swizzle of what is no variable."""
        if kind.is_matrix:
            return None
        owner = self.value(vector(kind.scalar, 3), depth)
        chosen = self.random.choices(range(3), k=kind.size)
        text = f"{owner.at(POSTFIX)}.{''.join('xyz'[index] for index in chosen)}"
        return Code(text, lambda: owner.run()[chosen].reshape(kind.shape))

    def _ternary(self, kind, depth):
        test, yes, no = (self.value(each, depth) for each in (BOOL, kind, kind))
        text = f"{test.at(TERNARY + 1)} ? {yes.at(ASSIGNMENT)} : {no.at(ASSIGNMENT)}"
        return Code(text, lambda: (yes if test.run() else no).run(), TERNARY)

    def right_operand(self, kind, mark, depth):
        """One that keeps the result defined, and of the left one's type."""
        other = self.pick(kind, Basic(kind.scalar))
        if mark in ("<<", ">>"):
            return self.masked(other._replace(scalar=self.pick("int", "uint")), depth, 7)
        if mark in "/%" and kind.scalar == "float":
            return self.pick(number("2.0", 2, FLOAT), whole(-2), number("0.5", 0.5, FLOAT))
        if mark in "/%":
            return binary(self.masked(other, depth, 7), "+", whole(1, kind), other)
        if mark == "*" and kind.scalar == "float" and kind.shape and self.chance(0.3):
            size = kind.shape[0]
            return self.value(Basic("float", (size, size)), depth)
        return self.convertible(FLOAT if mark == "*" and kind.is_matrix else other, depth)

    def operator(self, kind):
        whole_only = ["&", "|", "^", "<<", ">>"] * (kind.scalar != "float")
        return self.pick("+", "+", "-", "-", "*", "*", "/", *whole_only)

    def _arithmetic(self, kind, depth):
        left, mark = self.value(kind, depth), self.operator(kind)
        if self.chance(0.15):
            mark = self.pick("-", "-", "+", "-" if kind.scalar == "float" else "~")
            operation = {"-": np.negative, "+": np.positive, "~": np.invert}[mark]
            gap = " " * (left.text[0] in "+-")
            return Code(
                mark + gap + left.at(UNARY), lambda: cast(operation(left.run()), kind), UNARY
            )
        if kind.scalar != "float" and self.chance(0.1):
            left, mark = binary(left, "&", whole(255, kind), kind), "%"
        right = self.right_operand(kind, mark, depth)
        is_square = len(set(kind.shape)) < 2
        if mark in ("+", "-", "*", "&", "|", "^") and is_square and self.chance(0.4):
            left, right = right, left
        return binary(left, mark, right, kind)

    def _logic(self, kind, depth):
        if kind.shape:
            return None
        mark = self.pick("&&", "&&", "||", "||", "^^", "!", "<", ">", "<=", ">=", "==", "!=")
        if mark == "!":
            operand = self.value(BOOL, depth)
            return Code(f"!{operand.at(UNARY)}", lambda: ~operand.run(), UNARY)
        given = BOOL if mark in ("&&", "||", "^^") else self.pick(FLOAT, INT, UINT)
        given = self.kind() if mark in ("==", "!=") else given
        return binary(self.value(given, depth), mark, self.convertible(given, depth), BOOL)

    def _built_in(self, kind, depth):
        scalar, either = Basic(kind.scalar), self.pick(kind, Basic(kind.scalar))
        other = self.numeric()._replace(shape=kind.shape)
        if kind.is_matrix:
            columns, rows = kind.shape
            forms = [("matrixCompMult", kind, kind), ("transpose", Basic("float", (rows, columns)))]
            forms *= not self.is_constant  # glslang takes neither for a constant
            forms += [("outerProduct", vector("float", rows), vector("float", columns))]
        elif kind == BOOL:
            forms = [(name, vector("bool", self.pick(2, 3))) for name in ("any", "all")]
        elif kind.scalar == "bool":
            forms = [(name, other, other) for name in (*glsl.COMPARISONS, "equal", "notEqual")]
            forms += [("not", kind), ("equal", kind, kind)]
        else:
            forms = [("min", kind, either), ("max", kind, either), ("clamp", kind)]
            forms += [("abs", kind), ("sign", kind)] * (scalar != UINT)
        if scalar == FLOAT and not kind.is_matrix:
            forms += [(name, kind) for name in ("floor", "ceil", "trunc", "fract", "roundEven")]
            forms += [("step", either, kind), ("mix", kind, kind, either), ("mod", kind)]
            forms += [("mix", kind, kind, kind._replace(scalar="bool"))]
            forms += [("dot", *[self.numeric(["float"])] * 2)] * 2 * (kind == FLOAT)
            forms += [("cross", kind, kind)] * (kind.size == 3)
        name, *takes = self.pick(*forms)
        last = {"clamp": [whole(1, kind), whole(5, kind)], "mod": [whole(self.pick(2, 4, -2))]}
        given = [self.value(each, depth) for each in takes]
        return built_in(name, kind, *given, *last.get(name, ()))

    def _macro(self, kind, depth):
        if not self.macros or kind.scalar == "bool" or kind.is_matrix:
            return None
        name, meaning = self.pick(*self.macros)
        a, b = self.value(kind, depth), self.value(kind, depth)
        return Code(f"{name}({a.at(ASSIGNMENT)}, {b.at(ASSIGNMENT)})", meaning(a, b, kind).run)

    def _call(self, kind, depth):
        offered = [f for f in self.functions if f.result == kind and (f.is_pure or self.effects)]
        return self.call(self.pick(*offered), depth) if offered else None

    def call(self, function, depth):
        if self.is_constant or function.name in self.names or self.function.weight > 5:
            return None
        is_overloaded = sum(other.name == function.name for other in self.functions) > 1
        given, outputs = [], []
        for direction, argument in function.arguments:
            if "out" not in direction:
                given.append((self.value if is_overloaded else self.tame)(argument.kind, depth))
            elif found := self.place(argument.kind, depth, avoid=outputs):
                given.append(found)
                outputs.append(found.root)
            else:
                return None
        self.function.weight += function.weight
        self.function.is_pure &= function.is_pure

        def run():
            values, paths = [], {}
            for index, each in enumerate(given):
                if isinstance(each, Place):
                    paths[index] = each.locate()
                    is_read = function.arguments[index][0] == "inout"
                    values.append(each.get(paths[index]) if is_read else None)
                else:
                    values.append(each.run())
            for (_, argument), value in zip(function.arguments, values, strict=True):
                argument.value = value
            result = function.body()
            for index, path in paths.items():
                given[index].set(path, function.arguments[index][1].value)
            return result

        texts = (each.text if isinstance(each, Place) else each.at(ASSIGNMENT) for each in given)
        return Code(f"{function.name}({', '.join(texts)})", run)

    def _effect(self, kind, depth):
        is_number = isinstance(kind, Basic) and kind.scalar != "bool"
        if is_number and self.chance(0.4) and (target := self.place(kind, -1)):
            return binary(target.read(), "-", self.write(kind, depth, target), kind)
        if self.chance(0.8):
            return self.write(kind, depth)
        first, second = self.write(self.numeric(), depth), self.value(kind, depth)
        text = first and f"{first.text}, {second.at(ASSIGNMENT)}"
        return first and Code(text, lambda: (first.run(), second.run())[1], COMMA)

    def write(self, kind, depth, target=None):
        """An assignment or an increment. `x += y` reads x after it has evaluated y."""
        if not (target := target or self.place(kind, depth)):
            return None
        is_number = isinstance(kind, Basic) and kind.scalar != "bool"
        form = self.pick("=", "op=", "op=", "prefix", "postfix") if is_number else "="
        if form == "=":
            mark, value = "", self.tame(kind, depth)
        elif form == "op=":
            value = self.right_operand(kind, mark := self.operator(kind), depth)
        else:
            mark, value = self.pick("+", "-"), whole(1)

        def run():
            path, new = target.locate(), value.run()
            old = target.get(path) if mark else None
            target.set(path, OPERATORS[mark][1](old, new) if mark else new)
            return old if form == "postfix" else target.get(path)

        if form == "prefix":
            return Code(mark * 2 + target.text, run, UNARY)
        if form == "postfix":
            return Code(target.text + mark * 2, run)
        return Code(f"{target.text} {mark}= {value.at(ASSIGNMENT)}", run, ASSIGNMENT)

"""Counts the scalar operations of a function's longest path, with its calls inlined."""

import math
from collections import Counter
from typing import Any

from lobelab.compiler import tree
from lobelab.compiler.builtins import BIT_CASTS, LOOKUPS
from lobelab.compiler.checker import TypeChecker, typed
from lobelab.compiler.constants import NotConstant
from lobelab.compiler.passes.overloads import without_overloads
from lobelab.compiler.tokens import Place
from lobelab.compiler.types import SHAPES, is_matrix, length_of, scalar_of, width_of
from lobelab.compiler.unit import Unit

Counts = Counter[str]

KINDS = ARITHMETIC, DIVISIONS, ROOTS, TRANSCENDENTALS, TEXTURES = (
    "arithmetic",
    "divisions",
    "square_roots",
    "transcendentals",
    "lookups",
)

_TRANSCENDENTAL = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp exp2 log log2"
# For each component. A GPU has no pow: it takes exp2(y * log2(x)).
_OF_EACH: dict[str, dict[str, int]] = {
    **{name: {TRANSCENDENTALS: 1} for name in _TRANSCENDENTAL.split()},
    **{name: {} for name in BIT_CASTS},
    "pow": {TRANSCENDENTALS: 2, ARITHMETIC: 1},
    "sqrt": {ROOTS: 1},
    "inversesqrt": {ROOTS: 1},
    "clamp": {ARITHMETIC: 2},
    "mix": {ARITHMETIC: 3},
    "mod": {ARITHMETIC: 3, DIVISIONS: 1},
    "smoothstep": {ARITHMETIC: 8, DIVISIONS: 1},
}
# For vectors of n: the arithmetic is a * n + b, and then the square roots.
_OF_VECTORS = {
    "dot": (2, -1, 0),
    "length": (2, -1, 1),
    "distance": (3, -1, 1),
    "normalize": (3, -1, 1),
    "cross": (3, 0, 0),
    "reflect": (4, 0, 0),
    "faceforward": (3, 0, 0),
    "refract": (6, 7, 1),
    "any": (1, -1, 0),
    "all": (1, -1, 0),
}
_OF_MATRICES = {"determinant": (3, 14, 45), "inverse": (7, 41, 150), "transpose": (0, 0, 0)}


class Costs:
    """Arithmetic on constants alone is free, and so are swizzles, constructors and negation."""

    def __init__(self, unit: Unit) -> None:
        self._unit = without_overloads(typed(unit))
        self._checker = TypeChecker(self._unit)
        self._known: dict[str, Counts] = {}
        self._constants: dict[tree.Symbol, tree.Declare] = {}
        self.open_loops: list[Place] = []  # with data-dependent trip counts; each counts once

    def of_function(self, name: str) -> Counts:
        if name not in self._known:
            self._known[name] = self._of(self._unit.by_name[name][0].function.body)
        return self._known[name]

    def _of(self, node: Any) -> Counts:
        if node is None or (isinstance(node, tree.Expr) and self._is_constant(node)):
            return Counts()
        if isinstance(node, tree.Declare):
            self._constants[node.symbol] = node
        if isinstance(node, tree.If):
            return self._of(node.test) + _larger(self._of(node.then), self._of(node.otherwise))
        if isinstance(node, tree.Switch):
            return self._of(node.selector) + _larger(Counts(), *map(self._of, node.cases))
        if isinstance(node, tree.Block):
            return self._of_statements(node.statements)
        if isinstance(node, tree.Loop):
            first = sum(map(self._of, node.start), Counts())
            turn = self._of(node.test) + self._of(node.body) + self._of(node.step)
            return first + _times(turn, self._turns(node))
        return sum(map(self._of, tree.parts(node)), self._own(node))

    def _of_statements(self, statements: tuple[tree.Stmt, ...]) -> Counts:
        """A branch that returns is an alternative to all that follows it."""
        before, paths = Counts(), []
        for each in statements:
            last = each.then.statements[-1:] if isinstance(each, tree.If) else ()
            if last and getattr(last[0], "keyword", "") == "return" and isinstance(each, tree.If):
                before += self._of(each.test)
                paths.append(before + self._of(each.then))
                before += self._of(each.otherwise)
            else:
                before += self._of(each)
        return _larger(before, *paths)

    def _is_constant(self, node: tree.Expr) -> bool:
        def varies(each: tree.Node) -> bool:
            if isinstance(each, tree.Global):
                found = self._unit.by_name.get(each.name)
                return not found or "const" not in getattr(found[0].node, "qualifiers", ())
            return isinstance(each, tree.Local) or getattr(each, "role", "") == "function"

        return not any(map(varies, tree.walk(node)))

    def _own(self, node: Any) -> Counts:
        if isinstance(node, tree.Call):
            if node.role == "function":
                return Counts(self.of_function(node.name))
            return _of_built_in(node) if node.role == "builtin" else Counts()
        if isinstance(node, tree.Increment | tree.Ternary):
            return Counts({ARITHMETIC: width_of(node.type)})
        if not isinstance(node, tree.Binary | tree.Assign) or node.operator in ("=", ","):
            return Counts()
        left, right = (side for side in tree.parts(node) if isinstance(side, tree.Expr))
        mark, count = node.operator[0], max(width_of(left.type), width_of(right.type))
        kinds = left.type, right.type
        if mark == "*" and any(map(is_matrix, kinds)) and min(map(width_of, kinds)) > 1:
            count = width_of(node.type) * (2 * length_of(left.type) - 1)
        is_scaled = scalar_of(node.type) == "float" and self._is_constant(right)
        if mark in "/%" and not is_scaled:  # a vector over a scalar takes one reciprocal
            return +Counts(
                {DIVISIONS: width_of(right.type), ARITHMETIC: count - width_of(right.type)}
            )
        return Counts({ARITHMETIC: count})

    def _turns(self, loop: tree.Loop) -> int:
        match loop:
            case tree.Loop(
                start=(tree.Declare(symbol=counter, value=tree.Expr() as first),),
                test=tree.Binary(
                    left=tree.Local() as tested, operator="<" | "<=" | ">" | ">="
                ) as test,
                step=tree.Increment() | tree.Assign(operator="+=" | "-=") as step,
            ) if tested.symbol is counter:
                try:
                    span = self._number(test.right) - self._number(first)
                    size = self._number(step.value) if isinstance(step, tree.Assign) else 1
                    steps = span / (size if step.operator[0] == "+" else -size)
                    return max(
                        math.floor(steps) + 1 if "=" in test.operator else math.ceil(steps), 0
                    )
                except (NotConstant, ArithmeticError, ValueError):
                    pass
        self.open_loops.append(loop.place)
        return 1

    def _number(self, node: tree.Expr) -> float:
        def declared(symbol: tree.Symbol) -> tree.Declare:
            if symbol not in self._constants:
                raise NotConstant
            return self._constants[symbol]

        return float(self._checker.value(node, declared))


def _of_built_in(node: tree.Call) -> Counts:
    first = node.arguments[0].type
    if node.name in LOOKUPS:
        return Counts({TEXTURES: 1})
    if node.name in _OF_VECTORS:
        each, more, roots = _OF_VECTORS[node.name]
        return +Counts({ARITHMETIC: each * width_of(first) + more, ROOTS: roots})
    if node.name in _OF_MATRICES:
        count = _OF_MATRICES[node.name][SHAPES[first][1] - 2]
        return +Counts({ARITHMETIC: count, DIVISIONS: int(node.name == "inverse")})
    return _times(Counts(_OF_EACH.get(node.name, {ARITHMETIC: 1})), width_of(node.type))


def _times(counts: Counts, factor: int) -> Counts:
    return Counts({kind: count * factor for kind, count in counts.items()})


def _larger(*paths: Counts) -> Counts:
    """The costlier of two paths. GPUs run special functions at about a quarter of the ALU rate."""
    return max(paths, key=lambda counts: 4 * counts.total() - 3 * counts[ARITHMETIC])

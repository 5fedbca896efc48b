"""Computes a declared formula in float64, from its TeX alone, as a reader with a calculator would.

A symbol is looked up among the arguments in force, then the formulas, then the parameters. Numbers
have the shape (directions, channels).
"""

from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from scipy import special

from lobelab.analysis.formulas import tex
from lobelab.analysis.formulas.sheet import formula
from lobelab.analysis.formulas.tex import Command, Fenced, Scripted


class Vector(NamedTuple):
    x: object
    y: object
    z: object

    @staticmethod
    def of(array):
        return Vector(*np.asarray(array, float).T[..., None])


def _times(a, b):
    if isinstance(b, Vector):
        a, b = b, a
    return Vector(*(part * b for part in a)) if isinstance(a, Vector) else a * b


def _plus(a, b):
    return Vector(*map(np.add, a, b)) if isinstance(a, Vector) else a + b


def _dot(a, b):
    return a.x * b.x + a.y * b.y + a.z * b.z


@np.errstate(all="ignore")
def _gamma(a, x):
    """The upper incomplete one, by its recurrence where `a` is negative."""
    above = special.gamma(a + 1) * special.gammaincc(a + 1, x)
    return np.where(a == 0, special.exp1(x), (above - x**a * np.exp(-x)) / a)


_BUILT_IN = {
    **{f"\\{name}": getattr(np, name) for name in ("sin", "cos", "tan", "exp", "arctan")},
    **{f"\\{name}": getattr(np, name) for name in ("arcsin", "sinh", "cosh", "tanh")},
    r"\arccos": lambda x: np.arccos(np.clip(x, -1, 1)),
    r"\ln": np.log,
    r"\max": lambda *values: reduce(np.maximum, values),
    r"\min": lambda *values: reduce(np.minimum, values),
    r"\mathrm{erfc}": special.erfc,
    r"\Gamma": _gamma,
    "W": lambda x: special.lambertw(x).real,
    r"\pi": np.pi,
    r"\infty": np.inf,
    "i": 1j,
}
_COMPARISONS = {"<": np.less, ">": np.greater, r"\leq": np.less_equal}
_DIFFERENTIAL = Command(r"\mathrm", (("d",),))
_TERMS_OF_A_SERIES = 60


class Evaluator:
    """`given` supplies the symbols that the formulas define in words. With `sharp`, δ(0) is 1."""

    def __init__(self, material, wi, wo, given=None, sharp=False):
        wi, wo = np.asarray(wi, float), np.asarray(wo, float)
        half = (wi + wo) / np.maximum(np.linalg.norm(wi + wo, axis=-1, keepdims=True), 1e-30)
        self.scope = {"n": Vector(0, 0, 1), "l": Vector.of(wi), "v": Vector.of(wo)}
        self.scope |= {"h": Vector.of(half)} | (given or {})
        self.scope[r"\delta"] = lambda w: 1.0 * (sharp & (_dot(w, w) < 1e-10))
        self.definitions, self.parameters, self.used = {}, {}, set()
        declared = {parameter.name: parameter for parameter in material.parameters}
        for section in (section for section in formula(material).sections if not section.scope):
            for each in section.formulas:
                assert each.name not in self.definitions, f"{each.name} has two meanings"
                self.definitions[each.name] = each
            for symbol in section.symbols:
                name, parameter = tex.name_of(symbol.row[0]), declared[symbol.parameter]
                assert name not in self.parameters, f"{name} has two meanings"
                if parameter.width:
                    self._tie(name, parameter, material.params[parameter.name])
        assert not self.parameters.keys() & self.definitions.keys()

    def __call__(self, text, **arguments):
        with np.errstate(all="ignore"):
            return self.value(tex.parse(text), self.scope | arguments)

    def _tie(self, name, parameter, value):
        full = np.float32(parameter.widened(value)).astype(float)
        parts = {"pair": "xy", "triple": "123", "color": "rgb"}.get(parameter.kind, "")
        self.parameters |= {f"{name}_{part}": x for part, x in zip(parts, full, strict=False)}
        if parameter.kind in ("color", "rgb"):
            self.parameters[name] = full
        elif len(set(full)) == 1:  # an unequal pair has no one value
            self.parameters[name] = full[0]

    def symbol(self, name, scope):
        stem, _, part = name.partition("_")
        if name in scope:
            return scope[name]
        if part == "j":
            return self.symbol(f"{stem}_{scope['j']:.0f}", scope)
        if name in self.definitions:
            self.used.add(name)
            row = self.definitions[name].row
            assert "=" in row, f"{name} is defined in words; give its value"
            left, right = row[1 : row.index("=")], row[row.index("=") + 1 :]
            names = list(tex.names_in(left))
            if not names:
                return self.value(right, scope)
            return lambda *values: self.value(right, scope | dict(zip(names, values, strict=True)))
        if name in self.parameters or name in _BUILT_IN:
            return (_BUILT_IN | self.parameters)[name]
        assert part, f"{name} is not defined"
        if stem in (r"\theta", r"\phi"):
            w = self.symbol(part, scope)
            return np.arctan2(w.y, w.x) if stem == r"\phi" else np.arctan2(np.hypot(w.x, w.y), w.z)
        return getattr(self.symbol(stem, scope), part)

    def value(self, row, scope):
        row = _bracketed([node for node in row if node not in tex.SPACES])
        for sign, compare in _COMPARISONS.items():
            if sign in row:
                at = row.index(sign)
                return compare(self.value(row[:at], scope), self.value(row[at + 1 :], scope))
        ends = [at for at, node in enumerate(row) if at and node in ("+", "-")]
        spans = zip([0, *ends], [*ends, len(row)], strict=True)
        return reduce(_plus, (self._product(row[start:end], scope) for start, end in spans))

    def _product(self, row, scope):
        result = 1.0
        while row:
            if row[0] in ("+", "-"):
                result = -1.0 if row.pop(0) == "-" else 1.0
            elif row[0] == "/":
                row.pop(0)
                result = _times(result, 1 / self._factor(row, scope))
            elif row[0] == r"\cdot":
                row.pop(0)
                result = _dot(result, self._factor(row, scope))
            else:
                factor = self._factor(row, scope)
                product = _times(result, factor)
                if not isinstance(product, Vector):  # what is switched off need not be defined
                    product = np.where((result == 0) | (factor == 0), 0, product)
                result = product
        return result

    def _factor(self, row, scope):
        """Takes it off the row."""
        node = row.pop(0)
        base, power = (node.base, node.sup) if isinstance(node, Scripted) else (node, ())
        if base in tex.LARGE:
            rest, row[:] = row[:], []
            return (self._sum if base == r"\sum" else self._integral)(node, rest, scope)
        if isinstance(base, str) and base.isdigit():
            while row and isinstance(more := getattr(row[0], "base", row[0]), str):
                if more not in "0123456789.":
                    break
                base, power = base + more, getattr(row.pop(0), "sup", ())
            value = float(base)
        elif name := tex.name_of(node) or (base in tex.FUNCTIONS and base):
            if callable(value := self.symbol(name, scope)):
                value, after = self._call(value, row, scope)
                power = power or after
        else:
            value = self._compound(base, scope)
        if row[:1] == ["!"]:
            value = special.factorial(value) * bool(row.pop(0))
        return np.power(value, self.value(power, scope)) if power else value

    def _call(self, function, row, scope):
        """Its value, and the power that follows its bracket."""
        if not isinstance(bracket := getattr(row[0], "base", row[0]), Fenced):
            return function(self._factor(row, scope)), ()
        arguments = [[]]
        for node in _bracketed(bracket.inside):
            arguments.append([]) if node == "," else arguments[-1].append(node)
        return function(*(self.value(a, scope) for a in arguments)), getattr(row.pop(0), "sup", ())

    def _compound(self, node, scope):
        of = partial(self.value, scope=scope)
        match node:
            case Command(r"\frac", (top, bottom)):
                return _times(of(top), 1 / of(bottom))
            case Command(r"\sqrt", (inside,)):
                return np.emath.sqrt(of(inside))
            case Fenced("|", inside, _):
                return np.abs(of(inside))
            case Fenced(r"\langle", inside, _):
                return np.mean(of(inside))
            case Fenced(_, inside, _):
                return of(inside)
        raise AssertionError(node)

    def _sum(self, sign, row, scope):
        index, _, *first = sign.sub
        last = min(self.value(sign.sup, scope), _TERMS_OF_A_SERIES)
        steps = np.arange(self.value(first, scope), last + 1)
        return sum(self.value(row, scope | {index: step}) for step in steps)

    def _integral(self, sign, row, scope):
        """All nodes at once, along a new first axis."""
        assert row[-2] == _DIFFERENTIAL
        assert self.value(sign.sub, scope) == 0
        if np.isinf(end := self.value(sign.sup, scope)):
            at = np.exp(np.arange(-25, 4, 0.2))
            weights = 0.2 * at
        else:
            at, weights = special.roots_sh_legendre(400)
            at, weights = at * end, weights * end
        values = self.value(row[:-2], scope | {row[-1]: at[:, None, None]})
        return (values * weights[:, None, None]).sum(0)


def _bracketed(row):
    """With plain brackets and bars paired, as `\\left` and `\\right` are."""
    stack = [("", [])]
    for node in row:
        base = node.base if isinstance(node, Scripted) else node
        if base in tex.CLOSING or base == "|" == stack[-1][0]:
            left, inside = stack.pop()
            fenced = Fenced(left, tuple(inside), base)
            stack[-1][1].append(Scripted(fenced, (), node.sup) if base is not node else fenced)
        elif base in tex.OPENING or base == "|":
            stack.append((base, []))
        else:
            stack[-1][1].append(node)
    assert len(stack) == 1, "a bracket is not closed"
    return stack[0][1]

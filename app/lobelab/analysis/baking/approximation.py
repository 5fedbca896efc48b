"""A short polynomial or rational function in place of a table."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lobelab import values
from lobelab.analysis.baking.lookup import argument_of, coordinate_of
from lobelab.analysis.baking.table import BakedTable, centres
from lobelab.compiler.build import float_text
from lobelab.compiler.definitions import generated
from lobelab.compiler.printers.layout import comment
from lobelab.compiler.tokens import Place
from lobelab.errors import LobelabError
from lobelab.export.snippet import Snippet
from lobelab.export.targets import TARGETS
from lobelab.spectra import Doubles

FORMS = {"polynomial": 4, "rational": 2}  # and the usual degree of each
MAX_DEGREE = 8

_MAX_POINTS = 64  # along each side
_MIN_DENOMINATOR = 5e-3  # of its mean, anywhere in the square


@dataclass(frozen=True, eq=False)
class Approximation:
    """In x, the cosine, and y, the parameter's coordinate. Coefficients are (terms, channels)."""

    table: BakedTable
    degree: int
    numerator: Doubles
    denominator: Doubles | None
    rms: float
    largest: float

    def __str__(self) -> str:
        form = "polynomial" if self.denominator is None else "rational function"
        return f"a {form} of degree {self.degree}: {self.rms:.1e} rms, at most {self.largest:.1e}"

    def code(self, target: str = "glsl") -> str:
        table, place = self.table, Place(Path("approximation"), 1)
        kind, name = f"vec{self.numerator.shape[1]}", f"baked_{table.kind}"
        lines = ["float x = NoV;", f"float y = {coordinate_of(table.axis)};"]
        lines.append(f"{kind} value = {self._sum(self.numerator)};")
        if self.denominator is not None:
            lines.append(f"value /= {self._sum(self.denominator)};")
        given = f"float NoV, float {argument_of(table.axis)}"
        head, result = f"{kind} {name}({given})", "value"
        if table.kind == "dfg":
            head, result = f"vec3 {name}(vec3 f0, {given})", "f0 * value.x + value.y"
        unit = generated("\n".join([f"{head} {{", *lines, f"return {result};", "}"]), place)
        about = comment(f"The {table.kind} of {table.material}, as {self} off.")
        return f"{about}\n{TARGETS[target].code(Snippet(unit, (), ()), 'baked')}\n"

    def _sum(self, coefficients: Doubles) -> str:
        """The polynomial as GLSL, by Horner's rule in x and then in y."""
        kind = f"vec{coefficients.shape[1]}"
        texts = iter(f"{kind}({', '.join(map(float_text, row))})" for row in coefficients)
        rows = [
            _nested([next(texts) for _ in range(n)], "x", " ")
            for n in range(self.degree + 1, 0, -1)
        ]
        return _nested(rows, "y", "\n")


def _nested(terms: list[str], variable: str, gap: str) -> str:
    if len(terms) == 1:
        return terms[0]
    rest = _nested(terms[1:], variable, gap)
    return f"{terms[0]}{gap}+ {variable} * {f'({rest})' if '+ ' in rest else rest}"


def check_form(kind: str, form: str, degree: int | None) -> tuple[str, int]:
    if kind == "ltc":
        raise LobelabError(
            "an LTC's matrix is too steep for a short function; bake it as a texture"
        )
    form = values.one_of("fit", form, FORMS)
    return form, FORMS[form] if degree is None else values.whole("degree", degree, 1, MAX_DEGREE)


def approximate(
    table: BakedTable, form: str = "rational", degree: int | None = None
) -> Approximation:
    form, degree = check_form(table.kind, form, degree)
    size, wanted = len(table.plain), table.plain.astype(float)
    if size <= 2 * degree:
        raise LobelabError(f"a degree of {degree} needs a table of more than {2 * degree} a side")
    chosen = np.unique(np.linspace(0, size - 1, _MAX_POINTS).round().astype(int))
    terms, some = _terms(centres(size)[chosen], degree), wanted[np.ix_(chosen, chosen)]
    fit = _rational if form == "rational" else _polynomial
    fits = [fit(terms, channel, degree) for channel in some.reshape(len(terms), -1).T]
    numerator, denominator = (
        np.array(side, np.float32).T.astype(float) for side in zip(*fits, strict=True)
    )
    terms = _terms(centres(size), degree)
    error = np.abs(terms @ numerator / (terms @ denominator) - wanted.reshape(len(terms), -1))
    below = denominator if form == "rational" else None
    return Approximation(table, degree, numerator, below, np.sqrt(np.mean(error**2)), error.max())


def _terms(grid: Doubles, degree: int) -> Doubles:
    """x^i y^j at each point, with i the faster."""
    x, y = (each.ravel() for each in np.meshgrid(grid, grid))
    powers = ((i, j) for j in range(degree + 1) for i in range(degree + 1 - j))
    return np.stack([x**i * y**j for i, j in powers], -1)


def _polynomial(terms: Doubles, wanted: Doubles, degree: int) -> tuple[Doubles, Doubles]:
    return np.asarray(np.linalg.lstsq(terms, wanted)[0], float), np.eye(terms.shape[1])[0]


def _rational(terms: Doubles, wanted: Doubles, degree: int) -> tuple[Doubles, Doubles]:
    """Least squares from the polynomial fit, with a penalty that keeps the denominator from 0."""
    from scipy.optimize import least_squares

    count, corners = terms.shape[1], _terms(np.linspace(0, 1, 33), degree)
    scale = corners.mean(0)  # the denominator's mean is held at 1

    def residuals(both: Doubles) -> Doubles:
        above, below = both[:count], both[count:]
        shortfall = np.minimum(corners @ below - 2 * _MIN_DENOMINATOR, 0)
        ratio = terms @ above / np.maximum(terms @ below, _MIN_DENOMINATOR / 2)
        return np.concatenate([ratio - wanted, 300 * shortfall, [scale @ below - 1]])

    start = _polynomial(terms, wanted, degree)
    both = least_squares(residuals, np.concatenate(start), max_nfev=150).x
    has_no_pole = (corners @ both[count:]).min() > _MIN_DENOMINATOR
    return (both[:count], both[count:]) if has_no_pole else start

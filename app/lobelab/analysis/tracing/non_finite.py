"""Locates the first expression whose NaN or infinity reaches the result."""

import itertools
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from lobelab.analysis.checks import pointwise
from lobelab.analysis.checks.subject import CheckSubject
from lobelab.analysis.findings import Finding
from lobelab.analysis.tracing.code import Code, code_of
from lobelab.analysis.tracing.taps import Taps, check_size
from lobelab.analysis.tracing.wording import numbers, placed, quoted, written_at
from lobelab.catalog.source import is_in_library
from lobelab.compiler import tree
from lobelab.compiler.passes.instrument import FLOATS, inlined_count
from lobelab.compiler.tree import Expr
from lobelab.material import Material
from lobelab.values import Floats

KINDS = ("nan", "infinity", "tiny_cosine")

_MAX_PATCHED = 24  # harmless NaN sites that may precede the one to blame
_FEW_SITES = 250  # each takes llvmpipe some 4 ms to compile
_HARMLESS = frozenset(("min", "max", "clamp", "abs", "sign", "step", "floor", "ceil", "fract"))
_FIXES = {
    "/": "keep the divisor above 0, or return before dividing",
    "pow": "clamp the base to 0 or more; if it can be 0, keep the exponent above 0",
    "sqrt": "take the root of max(x, 0.0)",
    "inversesqrt": "keep the argument above 0",
    "normalize": "handle the zero vector before normalizing",
    **dict.fromkeys(("acos", "asin"), "clamp the argument to [-1, 1]"),
    **dict.fromkeys(("log", "log2"), "keep the argument above 0"),
}


class Point(NamedTuple):
    """One call of a material's function, with the two vectors that `Taps.run` takes."""

    case: Material
    entry: str
    first: Floats
    second: Floats


class Origin(NamedTuple):
    site: Expr
    patched: list[Expr]  # the others, which must be finite for this to be the first


class Tracer:
    """Compiles once per program and entry; for a long shader, again for each faulty site."""

    def __init__(self) -> None:
        self._compiled = cache(self._taps)
        self._narrow = cache(lambda case, *sites: Taps(case, sites, "trace"))
        self._first: dict[Code, Material] = {}

    def _taps(self, code: Code, entry: str) -> Taps:
        """Instruments the operations that can fail. A long shader's sums and products are skipped."""
        names = ("dirac", "dirac_count") if entry == "dirac" else (entry,)
        sites = [node for name in names for node in code.expressions(name) if _may_fail(code, node)]
        risky = [node for node in sites if _symbol(node) not in ("+", "-", "*")]
        sites += [operand for node in risky for operand in _operands(node)]
        if inlined_count(code.unit, set(sites), f"bsdf_{entry}") > _FEW_SITES:
            sites = risky
            check_size(code.unit, sites, entry)
        return Taps(self._first[code], sites, "trace")

    def _taps_for(self, point: Point) -> Taps:
        self._first.setdefault(code := code_of(point.case), point.case)
        return self._compiled(code, point.entry)

    def origin(self, point: Point) -> Origin | None:
        """Patches non-finite sites in order until the result is finite, then finds the one that
        mattered.
        """
        taps = self._taps_for(point)

        def run(patched: list[Expr]) -> tuple[bool, Expr | None]:
            result, _, (mark,) = taps.run(
                point.first, point.second, case=point.case, entry=point.entry, changed=patched
            )
            return bool(np.isfinite(result).all()), taps.sites[mark - 1] if mark else None

        patched: list[Expr] = []
        while not (outcome := run(patched))[0]:
            if outcome[1] is None or len(patched) == _MAX_PATCHED:
                return None
            patched.append(outcome[1])
        for site in patched:
            others = [each for each in patched if each is not site]
            if not run(others)[0]:
                return Origin(site, others)
        return None

    def explained(self, finding: Finding, point: Point, origin: Origin) -> Finding:
        site, taps = origin.site, self._taps_for(point)
        operands = _operands(site)
        if not all(operand in taps for operand in operands):
            taps = self._narrow(taps.material, *origin.patched, site, *operands)

        def value(node: Expr) -> Floats:
            case, entry, first, second = point
            reading = taps.run(first, second, node, case=case, entry=entry, changed=origin.patched)
            return reading.values.ravel()

        made = "NaN" if np.isnan(result := value(site)).any() else "infinite"
        if np.isfinite(result).all():  # with fewer taps, the compiler rounded it otherwise
            made, operands = "not finite", []
        given = dict.fromkeys(f"{quoted(node)} is {numbers(value(node))}" for node in operands)
        message = f"{finding.message}: {quoted(site)} is {made}"
        message += f" when {' and '.join(given)}" if given else ""
        place = written_at(code_of(point.case).unit, site)
        return placed(finding, place, message=message, fix=_FIXES.get(_symbol(site), finding.fix))


def traced(subject: CheckSubject) -> Iterator[Finding]:
    """The non-finite findings again, each with its line."""
    tracer = Tracer()
    for finding in subject.findings:
        if finding.kind in KINDS and finding.line is None:
            for point in itertools.islice(_points(subject.material, finding), 3):
                if origin := tracer.origin(point):
                    yield tracer.explained(finding, point, origin)
                    break


def _points(material: Material, finding: Finding) -> Iterator[Point]:
    """Calls that reproduce the finding, starting with its own directions."""
    case = material.replace(**finding.params)
    wi, wo = (np.array(w or (0, 0, 0), np.float32) for w in (finding.wi, finding.wo))
    if finding.wi and finding.wo and "for u =" not in finding.message:
        yield Point(case, "pdf" if finding.message.startswith("the pdf") else "eval", wi, wo)
    for output in pointwise.outputs(case):
        if finding.message.startswith(output.what):
            rows = np.flatnonzero(~np.isfinite(output.values).all(axis=1))
            for row in rows[(output.wo[rows] == wo).all(axis=1)]:
                told = output.fault(case, row, np.nan, False).message.partition(" for u =")[2]
                if told in finding.message:
                    yield _point(case, output, row)


def _point(case: Material, output: pointwise.Output, row: int) -> Point:
    wo = output.wo[row]
    if output.u is not None:
        return Point(case, "sample", wo, output.u[row])
    if output.wi is None:
        return Point(case, "dirac", wo, wo)
    return Point(case, "pdf" if output.values.shape[1] == 1 else "eval", output.wi[row], wo)


def _symbol(node: Expr) -> str:
    return str(getattr(node, "operator", "") or getattr(node, "name", ""))


def _may_fail(code: Code, node: Expr) -> bool:
    """A call into the library counts as one operation."""
    if isinstance(node, tree.Binary):
        return node.operator in ("+", "-", "*", "/")
    if isinstance(node, tree.Call) and (function := code.callee(node)):
        return is_in_library(function.place.path)
    return isinstance(node, tree.Call) and node.role == "builtin" and node.name not in _HARMLESS


def _operands(node: Expr) -> list[Expr]:
    """The float operands that are worth quoting, so not literals."""
    if not isinstance(node, tree.Binary | tree.Call):
        return []
    parts = (part for part in tree.parts(node) if part not in tree.targets(node))
    found = (part for part in parts if isinstance(part, Expr) and part.type in FLOATS)
    return [part for part in found if not isinstance(part, tree.Literal)]

"""The known formulas of shaders/audit, in each form in which a function may return them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from lobelab.analysis.audit.cases import Cases, dot
from lobelab.analysis.audit.probes import FunctionProbe, compile_probes
from lobelab.catalog.library import library_source
from lobelab.catalog.link import link_plain
from lobelab.catalog.shaders.module import CheckedFunction
from lobelab.catalog.variant import choose
from lobelab.compiler.checker import typed
from lobelab.compiler.definitions import parse
from lobelab.compiler.unit import Unit
from lobelab.errors import GraphicsError
from lobelab.gpu.device import Device, current_device
from lobelab.values import Floats

_PREFIX = "known_"
_HEADING = re.compile(r"// \[(.*)\] (.*)")
_MISTAKE = re.compile(r"// Mistake, (\w+): (.*)")
_WRONG_WIDTHS = ((2.0, "α²"), (0.5, "√α"))
_SIDES = {"h": "th bh", "v": "tv bv", "l": "tl bl", "width": "width_y"}


class Form(NamedTuple):
    role: str
    noun: str  # for the title's braces, or else its end
    factor: Callable[[Cases], Any] = lambda c: 1.0
    needs: str = ""
    density: str = ""  # "h" or "l", if a sampler could draw that from it


def _cosines(c: Cases) -> Any:
    return c.wi[:, 2] * c.wo[:, 2]


_OF_H, _OF_L = "as a pdf of the half vector", "as a pdf of the reflected direction"
_VISIBILITY = Form("visibility", "visibility", lambda c: 0.25 / _cosines(c))
_LIT = ", times n·l"
_FORMS = {
    "ndf": (
        Form("ndf", ""),
        Form("pdf", f"normals, {_OF_H}", lambda c: c.h[:, 2], density="h"),
        Form("pdf", f"normals, {_OF_L}", lambda c: c.h[:, 2] / (4 * dot(c.wo, c.h)), "d"),
    ),
    "term": (Form("ndf", ""),),
    "normals": (
        Form("pdf", f", {_OF_H}", density="h"),
        Form("pdf", f", {_OF_L}", lambda c: 0.25 / dot(c.wo, c.h)),
    ),
    "directions": (Form("pdf", ", as a pdf", density="l"),),
    "g2": (Form("masking", "G2"), _VISIBILITY),
    "g1": (
        Form("masking", "G1"),
        Form("visibility", "G1 / (2 cos θ)", lambda c: 0.5 / c.wo[:, 2]),
    ),
    "lambda": (Form("masking", ""),),
    "fresnel": (Form("fresnel", ""),),
    "diffuse": (
        Form("diffuse", "", needs="color?"),
        Form("diffuse", _LIT, lambda c: c.wi[:, 2], "l color?"),
    ),
    "part": (Form("other", ""),),
}


class FormulaRef(NamedTuple):
    number: int
    is_anisotropic: bool = False
    power: float = 1.0  # of α


class KnownTerm(NamedTuple):
    """One formula in one form. Its flags are:

    anisotropic: it has such a form too.
    lobe: it may be a factor of a whole BRDF. With `factor`, it is nothing else.
    exact: it is so simple that a near match means nothing.
    strict: it has one accepted scale, and one meaning of α.
    lit: it includes the light's cosine.
    """

    title: str
    form: Form
    library: str | None
    needs: frozenset[str]
    flags: frozenset[str]
    formulas: tuple[FormulaRef, ...]  # whose product it is
    mistake: str = ""  # the kind of finding, if it is one
    fix: str = ""
    subject: str = ""  # the title without its form

    @property
    def role(self) -> str:
        return self.form.role

    @property
    def generality(self) -> int:
        """The number of required inputs. With an input fixed, a formula may reduce to a simpler one."""
        return sum(not need.endswith("?") for need in self.needs)


@cache
def catalogue() -> tuple[KnownTerm, ...]:
    terms = [known for index in range(len(_names())) for known in _forms_of(index)]
    return (*(known for known in terms if "factor" not in known.flags), *_lobes(terms))


def evaluate(knowns: Sequence[KnownTerm], cases: Cases) -> Floats:
    """The values, indexed by known term and case."""
    wanted = list(dict.fromkeys(formula for known in knowns for formula in known.formulas))
    which, is_anisotropic, power = np.array(wanted).T[..., None]
    alpha_y = np.where(is_anisotropic, cases.alpha_y, cases.alpha)
    alpha = np.stack([cases.alpha**power, alpha_y**power], -1)
    scalars = [each[..., None] for each in (cases.f0, cases.f90, cases.eta, cases.k, which)]
    with current_device() as device:
        probe = device.cached("known", lambda: _Formulas(device), cache="audit", most=1).probe
        values = probe.values([cases.wi, cases.wo, cases.h, alpha, *scalars])
    rows = dict(zip(wanted, values, strict=True))
    with np.errstate(all="ignore"):
        products = (np.prod([rows[formula] for formula in k.formulas], 0) for k in knowns)
        return np.array([x * k.form.factor(cases) for x, k in zip(products, knowns, strict=True)])


class _Formulas:
    """One compiled program for all known formulas."""

    def __init__(self, device: Device) -> None:
        # Early returns would nest, and llvmpipe gives 0 from below 80 levels.
        calls = "".join(f"if (i == {i}) {{ value = {n}(c); }}" for i, n in enumerate(_names()))
        unit = typed(
            _unit()
            + parse(
                f"float any_known(Case c, int i) {{ float value = 0.0; {calls} return value; }}"
            ),
            ["any_known"],
        )
        self.probe = FunctionProbe(
            CheckedFunction(unit, unit.by_name["any_known"][0].function), 0, is_strict=False
        )
        self.probe.has_loops = False  # the library's need no guard
        self._stack = ExitStack()
        compile_probes(device, [self.probe], self._stack)
        if self.probe.fault:
            raise GraphicsError(
                f"the driver could not build the known formulas: {self.probe.fault}"
            )

    def release(self) -> None:
        self._stack.close()


@cache
def _unit() -> Unit:
    return link_plain(choose(library_source("audit/known"), {})).unit


@cache
def _names() -> list[str]:
    return [definition.name for definition in _unit() if definition.name.startswith(_PREFIX)]


def _forms_of(index: int) -> Iterator[KnownTerm]:
    comments = _unit().by_name[_names()[index]][0].function.above
    heading = _HEADING.fullmatch(comments[-1])
    assert heading, f"{_names()[index]} has no heading"
    kind, library, inputs, flags = [*map(str.strip, heading[1].split(";")), ""][:4]
    mistake, fix = next((m.groups() for m in map(_MISTAKE.match, comments) if m), ("", ""))
    for form, is_anisotropic in product(_FORMS[kind], {False, "anisotropic" in flags}):
        needs = {*inputs.split(), *form.needs.split()}
        if is_anisotropic:
            needs |= {side for need in needs for side in _SIDES.get(need, "").split()}
        subject = "anisotropic " * is_anisotropic + heading[2]
        title = subject.format(form.noun) if "{}" in subject else f"{subject} {form.noun}"
        yield KnownTerm(
            title.strip().replace(" ,", ","),
            form,
            None if library == "-" else library,
            frozenset(needs),
            frozenset(flags.split()),
            (FormulaRef(index, "width_y" in needs),),
            mistake,
            fix,
            subject + " normals" * (kind == "ndf"),
        )


def _lobes(terms: Sequence[KnownTerm]) -> Iterator[KnownTerm]:
    """D V, with and without F, and with and without the light's cosine."""
    usable = [known for known in terms if "lobe" in known.flags and "width_y" not in known.needs]
    ds, vs, fs = ([k for k in usable if k.role == r] for r in ("ndf", "visibility", "fresnel"))
    for smith, (power, text) in product([v for v in vs if "strict" in v.flags], _WRONG_WIDTHS):
        formulas = (smith.formulas[0]._replace(power=power),)
        title = f"{smith.title} with {text} for α"
        vs.append(smith._replace(title=title, formulas=formulas, fix="give D and G the same α"))
    lit = Form("brdf", _LIT, lambda c: 0.25 / c.wo[:, 2])
    for form, d, v, f in product((_VISIBILITY._replace(role="brdf"), lit), ds, vs, (None, *fs)):
        parts = [d, v, *[f] * bool(f)]
        needs = {"l", "v", "d?", "color?"}.union(*(part.needs for part in parts if part))
        yield KnownTerm(
            " × ".join(part.title for part in parts if part) + _LIT * (form is lit),
            form,
            "microfacet",
            frozenset(needs - {"l?", "v?", "outer?"}),
            frozenset({"lit"} if form is lit else ()),
            tuple(part.formulas[0] for part in parts if part),
            "alpha_mismatch" * bool(v.fix),
            v.fix,
        )

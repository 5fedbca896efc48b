"""Finds functions that are each correct, but inconsistent with one another."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from lobelab.analysis.audit.matching import TermMatch
from lobelab.analysis.audit.probes import FunctionProbe
from lobelab.analysis.findings import Finding
from lobelab.catalog.shaders.module import CheckedFunction
from lobelab.catalog.shaders.usage import callee
from lobelab.compiler import tree

_ROUGHNESS_NAME = re.compile("rough|alpha", re.I)


class Term(NamedTuple):
    name: str
    probe: FunctionProbe
    match: TermMatch

    @property
    def width(self) -> tuple[str, str] | None:
        """The name of the input that holds its roughness, and what that is."""
        found = self.match.width
        return found and (self.probe.inputs[found[0]].word, found[1])

    @property
    def subject(self) -> str:
        return self.match.known.subject.removeprefix("anisotropic ")


def disagreements(
    terms: Mapping[int, Term], callers: Sequence[CheckedFunction]
) -> Iterator[tuple[int, Finding]]:
    """The findings, each with the key of the term that it concerns."""
    sound = [term for term in terms.values() if not term.match.known.fix]
    samplers = [term for term in sound if term.match.known.role == "sampler"]
    pdfs = [term for term in sound if term.match.known.role == "pdf"]
    ggx = [t for t in sound if t.match.known.role == "ndf" and t.match.known.library == "ndf/ggx"]
    for key, term in terms.items():
        known = term.match.known
        if term in pdfs and known.library and all(s.subject != term.subject for s in samplers):
            alone = [s for s in samplers if all(s.subject != pdf.subject for pdf in pdfs)]
            if alone := [s for s in alone if s.match.known.library]:
                yield key, _other_density(term, alone[0])
        uses_ggx = known.library == "ndf/ggx" or ("strict" in known.flags and known.role != "ndf")
        if uses_ggx and known.role != "ndf" and (finding := _width_finding(term, ggx, callers)):
            yield key, finding


def _width_finding(
    term: Term, ds: Sequence[Term], callers: Sequence[CheckedFunction]
) -> Finding | None:
    """Finds a term that reads its roughness differently from D.

    It compares what a caller passes to both or, without a caller, arguments of the same name.
    """
    if not (width := term.width):
        return None
    ds = [d for d in ds if d.width]
    shared = [(d, _passed(term, code), _passed(d, code)) for d in ds for code in callers]
    if shared := [(d, ours, theirs) for d, ours, theirs in shared if ours and theirs]:
        wrong = (
            d for d, ours, theirs in shared if ours == theirs and d.width and d.width[1] != width[1]
        )
        return next((_other_width(term, d, is_seen=True) for d in wrong), None)
    namesakes = [
        d for d in ds if d.width and d.width[0] == width[0] and _ROUGHNESS_NAME.search(width[0])
    ]
    if namesakes and all(d.width != width for d in namesakes):
        return _other_width(term, namesakes[0], is_seen=False)
    return None


def _passed(term: Term, caller: CheckedFunction) -> set[object]:
    """What a caller passes as the term's roughness. Only unmodified variables compare equal."""
    found: set[object] = set()
    changed = tree.written(caller.function)
    for call in tree.walk(caller.function):
        if isinstance(call, tree.Call) and call.role == "function" and term.width:
            called = callee(caller.unit, call)
            for declared, given in zip(called.arguments, call.arguments, strict=True):
                if called.place == term.probe.place and declared.name == term.width[0]:
                    variable = tree.variable_of(given)
                    fields = [n.name for n in tree.walk(given) if isinstance(n, tree.Member)]
                    is_unchanged = variable and variable not in changed
                    found.add((variable, *fields) if is_unchanged else given)
    return found


def _other_density(pdf: Term, sampler: Term) -> Finding:
    return Finding(
        "sample_distribution",
        "warning",
        f"it is the pdf of {pdf.subject}, but {sampler.name}() beside it draws {sampler.subject}",
        fix=f"use the pdf of {sampler.subject} for those samples",
        confidence="likely",
    )


def _other_width(term: Term, distribution: Term, is_seen: bool) -> Finding:
    assert term.width and distribution.width
    (name, own), other = term.width, distribution.width[1]
    both = ", which is given the same value," * is_seen
    return Finding(
        "sampler_alpha" if term.match.known.role == "sampler" else "alpha_mismatch",
        "warning",
        f"it takes `{name}` for {own}, but {distribution.name}(){both} takes it for {other}",
        fix="give both the same α" + ", or check that their callers do" * (not is_seen),
        confidence="certain" if is_seen else "likely",
    )

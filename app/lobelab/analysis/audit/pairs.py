"""Finds functions that are right on their own, and disagree with the one beside them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from lobelab.analysis.audit.matching import Match
from lobelab.analysis.audit.probes import Probe
from lobelab.analysis.findings import Finding


class Term(NamedTuple):
    name: str
    probe: Probe
    match: Match

    @property
    def width(self) -> tuple[str, str] | None:
        """The name of the input that holds its roughness, and what that is."""
        found = self.match.width
        return found and (self.probe.inputs[found[0]].word, found[1])

    @property
    def subject(self) -> str:
        return self.match.known.subject.removeprefix("anisotropic ")


def disagreements(terms: Mapping[int, Term]) -> Iterator[tuple[int, Finding]]:
    """Only where the file has nothing that it does agree with. The callers may still put it right."""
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
        if uses_ggx and known.role != "ndf" and (width := term.width):
            namesakes = [d for d in ggx if d.width and d.width[0] == width[0]]
            if namesakes and all(d.width != width for d in namesakes):
                yield key, _other_width(term, namesakes[0])


def _other_density(pdf: Term, sampler: Term) -> Finding:
    return Finding(
        "sample_distribution",
        "warning",
        f"it is the pdf of {pdf.subject}, but {sampler.name}() beside it draws {sampler.subject}",
        fix=f"use the pdf of {sampler.subject} for those draws",
        confidence="likely",
    )


def _other_width(term: Term, distribution: Term) -> Finding:
    assert term.width and distribution.width
    name, own = term.width
    return Finding(
        "sampler_alpha" if term.match.known.role == "sampler" else "alpha_mismatch",
        "warning",
        f"it takes `{name}` for {own}, but {distribution.name}() takes it for {distribution.width[1]}",
        fix="give both the same α, or check that their callers do",
        confidence="likely",
    )

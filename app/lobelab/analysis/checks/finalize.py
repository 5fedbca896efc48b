"""The last step of a check: merges its findings, completes them, and applies suppression comments."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from lobelab.analysis.checks import repro
from lobelab.analysis.checks.cases import changed_params
from lobelab.analysis.checks.report import Report, Result
from lobelab.analysis.checks.subject import CheckSubject
from lobelab.analysis.findings import Finding, ranked
from lobelab.analysis.reporting.suppression import sifted
from lobelab.catalog.source import Source
from lobelab.errors import LobelabError
from lobelab.material import Material

# The findings that make each check fail.
_KINDS_OF = {
    "finite": ("nan", "infinity"),
    "non_negative": ("negative",),
    "reciprocity": ("reciprocity",),
    "energy": ("gain", "grazing_gain", "fading_peak", "unnormalized", "fresnel_limit", "rounding"),
    "sampling": (
        "sample_distribution",
        "sample_pdf",
        "sample_weight",
        "sample_direction",
        "never_sampled",
        "dirac_weight",
    ),
}
# Several of these may be symptoms of one line.
_MERGED = ("nan", "infinity", "negative", "rounding", "clamped_peak")


def finalized(report: Report, subject: CheckSubject, is_complete: bool) -> Report:
    """The final report. Unused `ignore` comments are reported only if the check `is_complete`."""
    files = [file.path for file in own_sources(subject.material)]
    found = [_completed(subject, finding, files) for finding in _merged(subject.findings)]
    kept, suppressed, unused = sifted(found, files)
    results = {name: _excused(result, kept, suppressed) for name, result in report.results.items()}
    findings = ranked(kept + unused * is_complete)
    return replace(report, results=results, findings=findings, suppressed=suppressed)


def own_sources(material: Material) -> Iterator[Source]:
    """The user's shader files that the material and its children use."""
    if material.source.shader or not (material.source.in_library or material.source.tables):
        yield from (file for file in material.source.files() if not file.in_library)
    for child in material.children.values():
        yield from own_sources(child)


def _merged(findings: Iterable[Finding]) -> list[Finding]:
    """Keeps the worst finding per kind and line. One without a line stays only if it is the worst."""
    kept: list[Finding] = []
    for finding in ranked(findings):
        places = [(each.path, each.line) for each in kept if each.kind == finding.kind]
        is_new = not places or (finding.line and (finding.path, finding.line) not in places)
        if is_new or finding.kind not in _MERGED:
            kept.append(finding)
    return kept


def _completed(subject: CheckSubject, finding: Finding, files: Sequence[Path]) -> Finding:
    """Adds the file, the changed parameters and the command that reproduces the finding."""
    given = subject.material
    if finding.path is None and files and files[0] == given.source.path:
        finding = replace(finding, path=str(files[0]))
    try:
        case = given.replace(**finding.params)
    except LobelabError:  # its params are not the material's own
        return finding
    options = ["--precision", subject.precision] if subject.precision else []
    if subject.against:
        options += ["--against", repro.reference_word(subject.against)]
        if (shader := subject.against.source.shader) and shader.entry:
            options.append(f"--against-entry={shader.entry}")
    command = repro.command(case, options) if repro.can_be_named(case) else ""
    return replace(finding, changed=changed_params(given, case), command=finding.command or command)


def _excused(result: Result, kept: Sequence[Finding], suppressed: Sequence[Finding]) -> Result:
    """Marks a failed check as expected if all of its findings are suppressed."""
    kinds = _KINDS_OF[result.name]
    silenced = [finding for finding in suppressed if finding.kind in kinds]
    if result.ok or not silenced or any(each.kind in kinds and not each.reason for each in kept):
        return result
    return replace(result, status="expected", reason=f"Suppressed: {silenced[0].reason}")

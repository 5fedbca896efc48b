"""`lobelab.audit`: runs every function of a file, and tells what each is. See docs/audit.md."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from lobelab.analysis.audit import matching, samplers, terms, unmatched, whole
from lobelab.analysis.audit.bindings import trial
from lobelab.analysis.audit.consistency import Term, disagreements
from lobelab.analysis.audit.matching import TermMatch
from lobelab.analysis.audit.opening import AuditedFile, ModelModule, Opened
from lobelab.analysis.audit.probes import FunctionProbe, compile_probes
from lobelab.analysis.audit.quantities import QUANTITIES, UNUSED
from lobelab.analysis.audit.report import NOTHING, Audit, AuditedFunction
from lobelab.analysis.findings import Finding, ranked
from lobelab.analysis.reporting.suppression import sifted
from lobelab.catalog.shader import Shader
from lobelab.catalog.shaders.candidates import PART, WHOLE, candidates
from lobelab.compiler.collector import collector_paused
from lobelab.errors import GraphicsError, LobelabError
from lobelab.formats.files import PathLike
from lobelab.formats.languages import CLAMP_NAN
from lobelab.gpu.device import current_device

# What a model's own functions are, by its contract.
_HOOKS = {"bsdf_eval": "brdf", "BRDF": "brdf", "bsdf_pdf": "pdf"}
_HOOKS |= {"bsdf_draw": "sampler", "bsdf_sample": "sampler"}


@dataclass(eq=False)
class _FunctionState:
    """A function, and what is known of it so far."""

    opened: Opened
    probe: FunctionProbe | None = None
    match: TermMatch | None = None
    role: str = "other"
    description: str = NOTHING
    findings: list[Finding] = field(default_factory=list)
    skipped: str = ""
    entry: str = ""
    returns: str | None = None
    may_be_brdf: bool = False
    takes_a_light: bool = False
    rank: int = 0  # as a whole BRDF; see candidates.py


def audit(path: PathLike | Shader) -> Audit:
    """Identify each function of a shader file, and find its mistakes. See docs/audit.md.

    Args:
        path: A file in any language that Lobelab opens, or a `Shader` with options. A `Shader`'s
            `entry` is checked too.

    Returns:
        An `Audit`.
    """
    shader = path if isinstance(path, Shader) else Shader(path)
    with collector_paused():
        file = AuditedFile(shader)
        is_strict = file.module.language not in CLAMP_NAN
        rows = [_prepared(each, number, is_strict) for number, each in enumerate(file.functions())]
    with current_device() as device, np.errstate(all="ignore"):
        with ExitStack() as stack:
            compile_probes(device, [row.probe for row in rows if row.probe], stack)
            for row in rows:
                _examine(row, file.module.language)
        found = {
            i: Term(r.opened.name, r.probe, r.match)
            for i, r in enumerate(rows)
            if r.probe and r.match
        }
        for index, finding in disagreements(found, [r.opened.code for r in rows if r.opened.code]):
            rows[index].findings.append(finding)
        _without_repeats(rows)
        others = _check_whole(file, shader, rows)
    return _report(file, rows, others)


def _prepared(opened: Opened, number: int, is_strict: bool) -> _FunctionState:
    try:
        return _FunctionState(
            opened,
            opened.code and FunctionProbe(opened.code, number, is_strict),
            skipped=opened.fault,
        )
    except LobelabError as error:
        return _FunctionState(opened, skipped=str(error))


def _examine(row: _FunctionState, language: str) -> None:
    if row.probe and row.probe.fault:
        row.skipped = row.probe.fault
    elif row.probe:
        try:
            _identify(row, row.probe, language)
        except GraphicsError:
            raise
        except LobelabError as error:  # a loop that never ends
            row.skipped, row.match = str(error).replace(f"{row.opened.place.path}:", "line "), None


def _identify(row: _FunctionState, probe: FunctionProbe, language: str) -> None:
    name, prototype, tried = row.opened.name, row.opened.prototype, trial(probe)
    count = len(prototype.arguments) if prototype else -1
    row.may_be_brdf = unmatched.may_be_brdf(probe, tried)
    row.takes_a_light = whole.takes_a_light(probe, tried.live)
    if drawn := samplers.identify(probe, tried):
        row.match, row.findings = drawn
    elif match := matching.identify(probe, tried.live, name):
        row.match, row.findings = match, terms.findings_of(probe, match)
    elif guess := unmatched.described(probe, tried.live, name):
        row.role, row.description, row.findings = guess
    elif lobe := unmatched.as_brdf(probe, tried.live):
        row.role, row.rank, row.returns = "brdf", PART, "f_cos" if lobe[1] else None
        row.description = "a reciprocal BRDF" + ", times n·l" * lobe[1]
        row.entry = whole.entry_for(name, probe, lobe[0], count, language)
    if row.match:
        row.role, row.description = row.match.known.role, matching.description(probe, row.match)
        if row.role == "brdf":
            row.rank, row.entry = (
                PART,
                whole.entry_for(name, probe, row.match.binding, count, language),
            )
            has_pi = matching.factor_text(row.match.factor) == "π"
            row.returns = "pi_" * has_pi + "f" + "_cos" * ("lit" in row.match.known.flags)


def _without_repeats(rows: Sequence[_FunctionState]) -> None:
    """Drops a wrapper's findings if a function that it calls has the same ones."""
    own = {row: {finding.kind for finding in row.findings} for row in rows}
    for row in rows:
        reached = {d.place for d in row.opened.code.unit} if row.opened.code else set()
        inner = [r for r in rows if r.opened.place in reached - {row.opened.place}]
        told = {kind for r in inner for kind in own[r] if r.role == row.role or kind == "nan"}
        row.findings = [finding for finding in row.findings if finding.kind not in told]


def _check_whole(file: AuditedFile, given: Shader, rows: Sequence[_FunctionState]) -> list[Finding]:
    """Runs `check` on complete BRDFs, assigns its findings to functions, and returns the rest."""
    module = file.module
    is_model = isinstance(module, ModelModule)
    if given.entry or is_model or module.own_entry:
        entry, owner = given.entry or module.own_entry.removesuffix("()"), None
        for row in rows:
            name = row.opened.name
            if role := "brdf" if name == entry else _HOOKS.get(name) if is_model else None:
                owner = row if role == "brdf" else owner
                if not row.match:
                    row.description, row.skipped = f"the shader's {role}", ""
                row.role = row.role if row.match and not is_model else role
        shader = module.shader.replace(entry=given.entry, returns=given.returns)
        return list(_assign_findings(whole.checked(shader, is_guess=False), owner, rows))

    by_prototype = {row.opened.place: row for row in rows if row.opened.code}
    for candidate in candidates(module):
        named = candidate.function and by_prototype.get(candidate.function.place)
        if named and candidate.rank >= PART and named.role in ("other", "brdf"):
            if named.skipped or not named.may_be_brdf:
                continue
            if named.description == NOTHING:
                named.description = "a BRDF, going by its name and arguments"
            if not (named.match and named.entry) or named.match.fixed:
                named.entry = candidate.entry
            named.role, named.rank = "brdf", max(candidate.rank, named.rank)
    lobes = [row for row in rows if row.entry]
    lobes.sort(key=lambda row: (row.takes_a_light, -min(row.rank, WHOLE + 9)))
    others: list[Finding] = []
    for row in lobes[: whole.MAX_CHECKED]:
        shader = module.shader.replace(entry=row.entry, returns=given.returns or row.returns)
        others += _assign_findings(whole.checked(shader, is_guess=True), row, rows)
    for row in lobes[whole.MAX_CHECKED :]:
        row.description += "; not checked, but --entry does that"
    return others


def _assign_findings(
    findings: Sequence[Finding], owner: _FunctionState | None, rows: Sequence[_FunctionState]
) -> Iterator[Finding]:
    """Adds each finding to the function that contains its line, and yields the others."""
    for finding in findings:
        place = (Path(finding.path or ""), finding.line or 0)
        before = [r for r in rows if r.opened.place.path == place[0] and r.opened.place <= place]
        row = before[-1] if before else owner
        if not row:
            yield finding
        elif all(
            old.kind != finding.kind or old.severity == "note" != finding.severity
            for old in row.findings
        ):
            row.findings = [old for old in row.findings if old.kind != finding.kind] + [finding]


def _report(file: AuditedFile, rows: Sequence[_FunctionState], others: Sequence[Finding]) -> Audit:
    path = file.module.shader.path
    placed = [[_placed(finding, row) for finding in row.findings] for row in rows]
    every = [*(finding for findings in placed for finding in findings), *others]
    kept, suppressed, _ = sifted(every, [path, *(row.opened.place.path for row in rows)])
    functions = [
        AuditedFunction(
            row.opened.name,
            str(row.opened.place.path),
            row.opened.place.line,
            row.role,
            row.match and row.match.known.library,
            "" if row.skipped else row.description,
            ranked(finding for finding in findings if finding in kept),
            _arguments(row),
            row.entry,
            row.skipped,
        )
        for row, findings in zip(rows, placed, strict=True)
    ]
    rest = [finding for finding in kept if not any(finding in findings for findings in placed)]
    return Audit(str(path), functions, rest, suppressed, file.notes)


def _placed(finding: Finding, row: _FunctionState) -> Finding:
    if finding.line:
        return finding
    path, line = row.opened.place
    return replace(
        finding, path=str(path), line=line, message=f"{row.opened.name}(): {finding.message}"
    )


def _arguments(row: _FunctionState) -> dict[str, str]:
    if not (row.probe and row.match):
        return {}
    pairs = zip(row.probe.inputs, row.match.binding, strict=True)
    return {slot.name: QUANTITIES[index].label for slot, index in pairs if index != UNUSED}

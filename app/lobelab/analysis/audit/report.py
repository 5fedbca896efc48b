"""What `audit` gives back, and how it is printed."""

import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lobelab.analysis.findings import Finding, ranked
from lobelab.analysis.reporting.text import WIDTH, finding_json, finding_text, tally
from lobelab.catalog.shader import short_path

NOTHING = "matches nothing"


@dataclass(frozen=True)
class AuditedFunction:
    """One function of an audited file.

    Attributes:
        name, path, line: Where it is defined.
        role: "ndf", "masking", "visibility", "fresnel", "diffuse", "brdf", "sampler", "pdf" or
            "other".
        matches: The library's name for it, such as "ndf/ggx", or None.
        description: The same in words, such as "GGX, takes α".
        arguments: What each argument turned out to be.
        findings: Its own, worst first.
        entry: For a whole BRDF, the `Shader` entry that opens it as a material.
        skipped: Why it could not be run, or "".
    """

    name: str
    path: str
    line: int
    role: str = "other"  # or ndf, masking, visibility, fresnel, diffuse, brdf, sampler or pdf
    matches: str | None = None  # a name of the library's, such as "ndf/ggx"
    description: str = NOTHING  # such as "GGX, takes α"
    findings: list[Finding] = field(default_factory=list)  # worst first
    arguments: dict[str, str] = field(default_factory=dict)  # what each input turned out to be
    entry: str = ""  # that opens it as a material, for a whole BRDF
    skipped: str = ""  # why it could not be run


@dataclass(frozen=True)
class Audit:
    """The result of `audit`. Printing it gives the table of functions and the findings.

    Attributes:
        functions: An `AuditedFunction` for each, in the order of the file.
        findings: Every `Finding`, worst first.
        suppressed: The findings that a comment in the file silences.
        skipped: The functions that could not be run.
        notes: What Lobelab supplied or left out to compile the file.
        ok: Whether no finding is an error.
    """

    path: str
    functions: list[AuditedFunction]
    other_findings: list[Finding] = field(default_factory=list)  # that are no function's
    suppressed: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was supplied or left out

    @property
    def findings(self) -> list[Finding]:
        """All of them, worst first."""
        own = (finding for function in self.functions for finding in function.findings)
        return ranked([*own, *self.other_findings])

    @property
    def skipped(self) -> list[AuditedFunction]:
        """Those of `functions` that could not be run."""
        return [function for function in self.functions if function.skipped]

    @property
    def ok(self) -> bool:
        """Whether no finding is an error."""
        return all(finding.severity != "error" for finding in self.findings)

    def as_json(self) -> dict[str, Any]:
        functions = [
            vars(function) | {"findings": list(map(finding_json, function.findings))}
            for function in self.functions
        ]
        return {
            "path": self.path,
            "ok": self.ok,
            "functions": functions,
            "findings": list(map(finding_json, self.findings)),
            "suppressed": list(map(finding_json, self.suppressed)),
            "notes": self.notes,
        }

    def __str__(self) -> str:
        ran = [function for function in self.functions if not function.skipped]
        known = [function for function in ran if function.description != NOTHING]
        rest = dict.fromkeys(f"{f.name} ({f.line})" for f in ran if f.description == NOTHING)
        name = short_path(Path(self.path))
        lines = [name, *_table([(f, f"{f.role:<10}  ", f.description) for f in known])]
        if rest:
            lines += ["These ran, and match no known term:", *_wrapped(", ".join(rest), "  ")]
        if self.skipped:
            lines += [
                "These could not be run:",
                *_table([(f, "", f.skipped) for f in self.skipped]),
            ]
        lines += [line for note in self.notes for line in _wrapped(note, "Note: ")]
        lines += [f"\n{finding_text(finding, name)}" for finding in self.findings]
        counts = f"{len(ran)} of {len(self.functions)} functions run"
        silenced = f", {len(self.suppressed)} suppressed" * bool(self.suppressed)
        return "\n".join([*lines, "", f"{name}: {counts}; {tally(self.findings)}{silenced}"])


def _table(rows: list[tuple[AuditedFunction, str, str]]) -> list[str]:
    width = min(max((len(function.name) for function, _, _ in rows), default=0), WIDTH // 3)
    heads = [f"{f.line:>5}  {f.name:<{width}}  {role}" for f, role, _ in rows]
    # A macro may define several overloads on one line.
    distinct = dict.fromkeys(zip(heads, (text for _, _, text in rows), strict=True))
    return [line for head, text in distinct for line in _wrapped(text, head)]


def _wrapped(text: str, head: str) -> list[str]:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    width = max(WIDTH, len(head) + WIDTH // 3)
    indents: dict[str, Any] = {"initial_indent": head, "subsequent_indent": " " * len(head)}
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False, **indents)
